//! `--mix` and `--time`.

use std::path::Path;

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::mix::{LightGroups, Mix};
use tetraprobe_scene::Scene;

use super::{console, options};

#[derive(clap::Args)]
pub struct MixArgs {
    /// Dim or tint light layers, by one factor or one for each of R, G and B: `sky=0.1,lamps=1:0.5:0.2`. Layers that
    /// are not named keep 1, or take the factor given for `*`
    #[arg(long, value_name = "LAYER=FACTOR,…")]
    mix: Vec<String>,
    /// The time of day, from 0 at a moving sun's first direction to 1 at its last [default: 0.5]
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = time)]
    time: Option<f32>,
}

fn time(text: &str) -> Result<f32, String> {
    let time = options::finite(text)?;
    if (0.0..=1.0).contains(&time) { Ok(time) } else { Err("the time runs from 0 to 1".into()) }
}

impl MixArgs {
    fn is_given(&self) -> bool {
        !self.mix.is_empty() || self.time.is_some()
    }

    /// The mix that the user asked for, if any. Fails if it names a layer that the light `groups` of `file` lack.
    fn of(&self, groups: &LightGroups, file: &Path) -> Result<Option<Mix>> {
        let mut mix: Mix = self.mix.join(",").parse().map_err(|error| Error::Usage(format!("--mix: {error}")))?;
        mix.check(groups).map_err(|error| error.in_file(file))?;
        if let Some(time) = self.time {
            mix = mix.with_time(time);
            if !groups.has_day() {
                console::note(format!(
                    "warning: {}: no sun has `directions`, so --time changes nothing",
                    file.display()
                ));
            }
        }
        Ok(self.is_given().then_some(mix))
    }

    /// The probes of a file, under the mix if there is one.
    pub fn load(&self, file: &Path) -> Result<ProbeSet> {
        let set = ProbeSet::load(file)?;
        match self.of(set.groups(), file)? {
            Some(mix) => set.mixed(&mix).map_err(|error| error.in_file(file)),
            None => Ok(set),
        }
    }

    /// The mix that the user asked for, if any, for the scene from `path`. If `probes` from a file are to be mixed
    /// along with it, they must have the same layers.
    pub fn for_scene(&self, scene: &Scene, path: &Path, probes: Option<(&ProbeSet, &Path)>) -> Result<Option<Mix>> {
        if let Some((set, file)) = probes.filter(|(set, _)| self.is_given() && !set.groups().are_like(&scene.groups)) {
            let listed = |layers: Vec<&str>| layers.into_iter().map(quoted).collect::<Vec<_>>().join(", ");
            let own = listed(set.layers());
            let wanted = listed(scene.layers());
            let cause = if own == wanted {
                "its sun has other directions than".into()
            } else {
                format!("it has the layers {own}, and not {wanted} as")
            };
            return Err(Error::file(file, format!("{cause} {}; bake it again", path.display())));
        }
        self.of(&scene.groups, path)
    }
}
