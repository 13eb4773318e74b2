//! A sample of a pilot round, with its light.

use std::sync::Arc;

use super::outlook::Outlook;
use super::results::{Reading, Results, brightness};
use super::spots::Spot;
use crate::error::Result;
use crate::trace::balance::GROUPS;

pub struct Traced {
    pub spot: Spot,
    pub outlook: Outlook,
    /// One, or where there are layers, one for each group of tracks.
    pub readings: Vec<Reading>,
    /// Where there are layers, the rest of its results.
    pub tracks: Option<Arc<[f32]>>,
    pub paths: u32,
    pub in_void: bool,
}

impl Traced {
    pub fn read((spot, outlook): (Spot, Outlook), paths: u32, has_layers: bool, results: &mut Results) -> Result<Self> {
        let readings =
            (0..if has_layers { GROUPS } else { 1 }).map(|_| results.reading(spot.kind)).collect::<Result<_>>()?;
        let (before, mut tracks) = (results.0, None);
        if has_layers {
            let _ = results.sample_tracks(spot.kind)?;
            tracks = Some(before[..before.len() - results.0.len()].into());
        }
        Ok(Self { spot, outlook, readings, tracks, paths, in_void: false })
    }

    pub fn brightness(&self, group: usize) -> f32 {
        brightness(&self.readings[group].light)
    }

    pub fn is_lit(&self) -> bool {
        (0..self.readings.len()).any(|group| self.brightness(group) > 0.0)
    }
}

/// The groups that light any of `samples`, or else the first.
pub fn lit_groups(samples: &[Traced]) -> Vec<usize> {
    let all = 0..samples.first().map_or(0, |sample| sample.readings.len());
    let lit: Vec<usize> = all.filter(|&group| samples.iter().any(|sample| sample.brightness(group) > 0.0)).collect();
    if lit.is_empty() { vec![0] } else { lit }
}
