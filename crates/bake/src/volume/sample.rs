//! A sample of a pilot round, with its light.

use std::sync::Arc;

use super::verdict::Reason;
use super::visibility::VisibilityStats;
use crate::jobs::SamplePoint;
use crate::jobs::results::{PilotResult, Reading, brightness};
use crate::noise;

/// A sample point that has yet to be traced.
#[derive(Clone, Copy)]
pub struct FreshPoint {
    pub point: SamplePoint,
    pub visibility: VisibilityStats,
    /// Why its space is lit coarsely, if it is.
    pub unseen: Option<Reason>,
}

pub struct PilotSample {
    pub point: SamplePoint,
    pub visibility: VisibilityStats,
    /// As in [`FreshPoint`]. Such a sample gives its space light, but earns it no probes and no paths.
    pub unseen: Option<Reason>,
    pub result: Arc<PilotResult>,
}

impl PilotSample {
    pub fn brightness(&self, class: usize) -> f32 {
        brightness(&self.readings()[class].irradiance)
    }

    /// One for each class of light groups: daylight, and lamplight if any layer is only that.
    pub fn readings(&self) -> &[Reading] {
        &self.result.readings
    }

    pub fn paths(&self) -> u32 {
        self.result.sample.paths
    }

    pub fn path_variance(&self, class: usize) -> f32 {
        noise::path_variance(self.point.kind, self.paths(), self.readings()[class].variance)
    }

    pub fn is_lit(&self) -> bool {
        (0..self.readings().len()).any(|class| self.brightness(class) > 0.0)
    }
}

/// The classes that light any of `samples`, or else the first.
pub fn lit_classes(samples: &[PilotSample]) -> Vec<usize> {
    let all = 0..samples.first().map_or(0, |sample| sample.readings().len());
    let lit: Vec<usize> = all.filter(|&class| samples.iter().any(|sample| sample.brightness(class) > 0.0)).collect();
    if lit.is_empty() { vec![0] } else { lit }
}
