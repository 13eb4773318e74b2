//! A bake that can be watched as it goes.

use super::baker::Baker;
use crate::error::Result;
use crate::probes::ProbeSet;
use crate::progress::Progress;

/// Paths for each probe in the first, raw pass, which comes before any probe is placed.
const PREVIEW_SAMPLES: u32 = 64;
/// Each later pass takes this many times the paths of the one before.
const GROWTH: u32 = 8;
/// No pass is put before the last with fewer paths than this.
const LEAST_SAMPLES: u32 = 256;

impl Baker<'_> {
    /// Bakes with ever more paths, and shows each result. The last is what [`Self::run`] gives. The probes are placed
    /// and their visibility is found once, and each pass only traces light.
    pub fn run_in_passes(&self, progress: &Progress, mut show: impl FnMut(ProbeSet)) -> Result<()> {
        let with_samples = |samples: u32| {
            let mut pass = self.clone();
            pass.settings.samples = samples;
            pass
        };
        let mut preview = with_samples(PREVIEW_SAMPLES);
        preview.settings.raw = true;
        let mut passes = vec![self.clone()];
        let mut samples = self.settings.samples / GROWTH;
        while samples >= LEAST_SAMPLES {
            passes.insert(0, with_samples(samples));
            samples /= GROWTH;
        }

        let light_work: u64 = passes.iter().map(|pass| pass.light_work(self.layout.count())).sum();
        progress.expect(self.structure_work(&self.whole()) + light_work);
        show(preview.run(progress)?);
        let built = self.build(progress)?;
        for pass in passes {
            show(pass.light(&built, progress)?);
        }
        Ok(())
    }
}
