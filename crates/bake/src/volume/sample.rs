//! A sample of a pilot round, with its light.

use super::visibility::VisibilityStats;
use crate::jobs::SamplePoint;
use crate::jobs::results::{Reading, brightness};

pub struct PilotSample {
    pub point: SamplePoint,
    pub visibility: VisibilityStats,
    /// One for each class of light groups: daylight, and lamplight if any layer is only that.
    pub readings: Vec<Reading>,
    pub paths: u32,
    pub in_void: bool,
}

impl PilotSample {
    pub fn brightness(&self, class: usize) -> f32 {
        brightness(&self.readings[class].irradiance)
    }

    pub fn is_lit(&self) -> bool {
        (0..self.readings.len()).any(|class| self.brightness(class) > 0.0)
    }
}

/// The classes that light any of `samples`, or else the first.
pub fn lit_classes(samples: &[PilotSample]) -> Vec<usize> {
    let all = 0..samples.first().map_or(0, |sample| sample.readings.len());
    let lit: Vec<usize> = all.filter(|&class| samples.iter().any(|sample| sample.brightness(class) > 0.0)).collect();
    if lit.is_empty() { vec![0] } else { lit }
}
