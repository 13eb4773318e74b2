//! What a user is told of a finished bake's error.

use tetraprobe_bake::{BakeSettings, Quality};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::lighting::tables::volume_bytes;

use super::console;

/// An error above these is poor. Nine coefficients miss more in the air, which is seen with every normal.
const POOR_ON_SURFACES: f32 = 0.07;
const POOR_IN_AIR: f32 = 0.1;
/// The budget that is suggested is at least this many times the bytes that were used.
const BUDGET_STEP: u64 = 4;

/// Prints a probe volume's error in the default blend mode, and what would help if it is poor. Other probes do not know
/// their validation points' noise.
pub fn print_accuracy(probes: &ProbeSet, quality: Quality) -> Result<()> {
    let Some(accuracy) = Accuracy::of_default_mode(probes)? else { return Ok(()) };
    console::note(&accuracy);
    if accuracy.surfaces > Some(POOR_ON_SURFACES) || accuracy.air > Some(POOR_IN_AIR) {
        console::note(format!("warning: that error is poor. {}", remedies(probes, quality)));
    }
    Ok(())
}

fn remedies(probes: &ProbeSet, quality: Quality) -> String {
    if quality == Quality::Draft {
        return "This is a draft; bake without `--quality draft` before you judge the light".into();
    }
    let volume = probes.structure.adaptive_volume();
    let more_probes = match volume {
        Some(volume) => format!(
            "`--budget {}` allows more probes, and `min` and `max` under [probes] keep them to where players go",
            byte_size((BUDGET_STEP * volume_bytes(volume)).next_power_of_two())
        ),
        None => "A finer `--grid` gives more probes, and with no fixed size they go where the light needs them".into(),
    };
    let samples = probes.recipe.map_or(0, |recipe| recipe.samples).saturating_mul(4);
    let samples = samples.max(BakeSettings::default().paths(volume.is_some()));
    format!("{more_probes}. If the light is too soft, `--samples {samples}` lowers its noise and so shows more detail")
}
