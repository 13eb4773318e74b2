//! A bake that can be watched as it goes.

use super::baker::Baker;
use super::share::Shard;
use crate::error::Result;
use crate::probes::ProbeSet;
use crate::progress::Progress;

/// Paths for each probe in the first, raw pass.
const PREVIEW_SAMPLES: u32 = 64;
/// Scattered probes are first finished with this many times fewer paths, if that leaves the second number.
const EARLY_PASS: (u32, u32) = (8, 256);

impl Baker<'_> {
    /// Shows ever better light: a raw preview, and then each round of a nest. The last is what [`Self::run`] gives.
    pub fn run_in_passes(&self, progress: &Progress, mut show: impl FnMut(ProbeSet)) -> Result<()> {
        self.check_memory(Shard::WHOLE)?;
        let pass = |samples: u32, raw: bool| {
            let mut pass = self.clone();
            (pass.settings.samples, pass.settings.raw) = (samples, raw);
            pass.run(progress)
        };
        // The bar is not to fill up before the real work has begun.
        progress.expect(u64::from(self.settings.samples) * self.layout.count() as u64);
        let preview = pass(PREVIEW_SAMPLES, true)?;
        let raw = preview.light.clone();
        show(preview);
        let last = if self.bakes_a_nest() {
            self.run_rounds(progress, |rounds| rounds.preview(&raw, progress).into_iter().for_each(&mut show))?
        } else {
            let early = self.settings.samples / EARLY_PASS.0;
            if early >= EARLY_PASS.1 {
                show(pass(early, self.settings.raw)?);
            }
            progress.expect_only(0);
            self.run(progress)?
        };
        show(last);
        Ok(())
    }
}
