//! What a user may choose for a bake.

use tetraprobe_probes::Recipe;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_scene::Scene;

use crate::Quality;

/// How to bake. Start from [`Default`], which bakes as the commands do, and set the fields that should differ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeSettings {
    /// How much time to take.
    pub quality: Quality,
    /// Paths for each probe, or 0 to leave that to the quality. The irradiance cache and the fit's samples take paths
    /// of their own, in proportion. Where the density is adaptive it is a mean over all probes.
    pub samples: u32,
    /// The most bounces that light may take, or no limit.
    pub bounces: Option<u32>,
    /// Another seed gives other noise.
    pub seed: u64,
    /// Probes on each axis, in place of the scene's own numbers.
    pub grid: Option<[u32; 3]>,
    /// Place this many probes where they are needed most, in place of a grid.
    pub scatter: Option<u32>,
    /// Bake only the radiance at the exact positions, without what fitted lighting needs.
    pub raw: bool,
    /// The most bytes that the look-up may read where the density is adaptive, in place of the scene's number.
    pub budget: Option<u64>,
}

/// Keeps the random numbers of different kinds of work apart.
#[derive(Clone, Copy)]
pub enum Stream {
    /// The points that scattered probes find.
    Samples,
    Cache,
    Validation,
    Walks,
    /// The points of a probe volume.
    SamplePoints,
    Round,
    Normalisation,
    Witnesses,
}

impl BakeSettings {
    /// The [`samples`](Self::samples) of the standard quality where the density is adaptive. Such probes are many, and
    /// are fitted to each other's paths too.
    pub const ADAPTIVE_SAMPLES: u32 = 768;
    /// The [`budget`](Self::budget) of a scene that names none. A bake that is still poor there goes on, to 64 MiB at
    /// most.
    pub const DEFAULT_BUDGET: u64 = 8 << 20;

    #[doc(hidden)]
    pub fn are_adaptive_for(&self, scene: &Scene) -> bool {
        scene.is_adaptive() && self.grid.is_none() && self.scatter.is_none() && !self.raw
    }

    /// These settings with other values for the fields that say where probes stand.
    #[doc(hidden)]
    pub fn with_layout(self, grid: Option<[u32; 3]>, scatter: Option<u32>, budget: Option<u64>) -> Self {
        Self { grid, scatter, budget, ..self }
    }

    /// These settings with so many paths for each probe.
    #[doc(hidden)]
    pub fn with_paths(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// The paths for each probe of an adaptive bake, or of any other.
    #[doc(hidden)]
    pub fn paths(&self, is_adaptive: bool) -> u32 {
        if self.samples > 0 { self.samples } else { self.quality.samples(is_adaptive) }
    }

    /// The seed of one probe's or one round's work of one kind.
    pub(crate) fn seed_for(&self, stream: Stream, index: usize) -> u64 {
        subseed(subseed(self.seed, stream as u64), index as u64)
    }

    pub(crate) fn recipe(&self, scene: &Scene) -> Recipe {
        Recipe { samples: self.samples, seed: self.seed, bounces: self.bounces, scene: Some(scene.digest()) }
    }
}
