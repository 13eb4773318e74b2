//! The three qualities of a bake, and all that differs between them.

use crate::settings::BakeSettings;

/// The paths of each probe of a uniform grid, or of each scattered probe, at the standard quality.
const FIXED_SAMPLES: u32 = 4096;
/// A draft takes one in so many of the budget's bytes.
const DRAFT_BUDGET_DIVISOR: u64 = 5;
/// A draft has at least this many bytes, if the budget does.
const LEAST_DRAFT_BUDGET: u64 = 512 << 10;

/// How much time a bake takes. It chooses the paths where none are given, and how far cells are refined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// Soft light in a fraction of the time, for laying out a level and its lamps.
    Draft,
    /// Clean light. Cells are refined until finer ones would gain little.
    #[default]
    Standard,
    /// Four times the paths, and cells that are refined until the budget is used.
    Final,
}

impl Quality {
    /// From the quickest to the best.
    pub const ALL: [Self; 3] = [Self::Draft, Self::Standard, Self::Final];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Draft => "draft",
            Self::Standard => "standard",
            Self::Final => "final",
        }
    }

    /// The factor on the standard's paths and rays.
    pub(crate) fn effort(self) -> f32 {
        match self {
            Self::Draft => 0.25,
            Self::Standard => 1.0,
            Self::Final => 4.0,
        }
    }

    /// The paths for each probe.
    pub(crate) fn samples(self, is_adaptive: bool) -> u32 {
        let standard = if is_adaptive { BakeSettings::ADAPTIVE_SAMPLES } else { FIXED_SAMPLES };
        (self.effort() * standard as f32) as u32
    }

    /// How many bytes of a `budget` it may use.
    pub(crate) fn share_of(self, budget: u64) -> u64 {
        match self {
            Self::Draft => (budget / DRAFT_BUDGET_DIVISOR).max(LEAST_DRAFT_BUDGET).min(budget),
            Self::Standard | Self::Final => budget,
        }
    }

    /// The factor on the errors at which refining stops.
    pub(crate) fn tolerance(self) -> f32 {
        match self {
            Self::Draft => 2.5,
            Self::Standard => 1.0,
            Self::Final => 0.2,
        }
    }
}
