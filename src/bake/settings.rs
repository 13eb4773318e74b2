//! What a user may choose for a bake.

use crate::math::sampling::subseed;
use crate::probes::Recipe;

/// How to bake. Start from [`Default`], and set the fields that should differ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakeSettings {
    /// Paths from each probe. The irradiance cache and the fit's samples take paths of their own, in proportion.
    pub samples: u32,
    /// The most bounces that light may take, or no limit.
    pub bounces: Option<u32>,
    /// Another seed gives other noise.
    pub seed: u64,
    /// Probes on each axis, in place of the scene's own numbers.
    pub grid: Option<[u32; 3]>,
    /// Place this many probes where they are needed most, in place of a grid.
    pub scatter: Option<u32>,
    /// Bake only the radiance at the exact positions, without what finished lighting needs.
    pub raw: bool,
}

impl Default for BakeSettings {
    fn default() -> Self {
        Self { samples: 4096, bounces: None, seed: 0, grid: None, scatter: None, raw: false }
    }
}

/// Keeps the random numbers of different kinds of work apart.
#[derive(Clone, Copy)]
pub enum Stream {
    Probe,
    Relocated,
    Samples,
    Cache,
    Checks,
}

impl BakeSettings {
    /// The seed of one probe's work of one kind.
    pub(super) fn seed_for(&self, stream: Stream, probe: usize) -> u64 {
        subseed(subseed(self.seed, stream as u64), probe as u64)
    }

    pub(super) fn recipe(&self) -> Recipe {
        Recipe { samples: self.samples, seed: self.seed, bounces: self.bounces }
    }
}
