//! The results of jobs, which are plain numbers.
//!
//! ```text
//!           without layers                 with layers
//! sample    a reading                      in a pilot round a reading for each group, then its paths, then tracks
//! check     irradiance, noise              tracks of those
//! probe     27 coefficients                tracks of those
//!
//! reading   the irradiance for each normal, the variance of one such value, the basis's mean square error
//! tracks    their number, and for each its id and its numbers. A sample's are its deviation and its irradiance
//! ```
//!
//! Readings are of the balanced scene, and tracks of the true one.

use std::slice::ChunksExact;

use glam::Vec3;

use super::spots::Kind;
use crate::error::{Error, Result};
use crate::mix::TrackId;
use crate::probes::nest::samples::AIR_NORMALS;

pub const CHECK_NUMBERS: usize = 6;
pub const PROBE_NUMBERS: usize = 27;
/// A reading's numbers after its light.
pub const SAMPLE_EXTRAS: usize = 2;

pub fn light_numbers(kind: Kind) -> usize {
    3 * if kind == Kind::Air { AIR_NORMALS } else { 1 }
}

/// The light at a sample: all of it, or that of one group of tracks.
pub struct Reading {
    /// For each of the spot's normals.
    pub light: Vec<Vec3>,
    pub variance: f32,
    /// The mean square of what nine coefficients cannot hold of that light.
    pub basis_error: f32,
}

pub fn mean_square_difference(a: &[Vec3], b: &[Vec3]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a.distance_squared(*b)).sum::<f32>() / a.len() as f32
}

pub fn brightness(light: &[Vec3]) -> f32 {
    light.iter().map(|light| light.length()).sum::<f32>() / light.len() as f32
}

impl Reading {
    /// From the light that each half of its paths has found. It has no error of the basis yet.
    pub fn of_halves(first: &[Vec3], second: &[Vec3]) -> Self {
        let light: Vec<Vec3> = first.iter().zip(second).map(|(a, b)| a.midpoint(*b)).collect();
        Self { variance: mean_square_difference(&light, first), basis_error: 0.0, light }
    }

    pub fn numbers(&self) -> Vec<f32> {
        [bytemuck::cast_slice(&self.light), &[self.variance, self.basis_error]].concat()
    }
}

/// Appends tracks, each with its numbers, to `results`.
pub fn write_tracks<N: IntoIterator<Item = f32>>(
    results: &mut Vec<f32>,
    tracks: impl ExactSizeIterator<Item = (TrackId, N)>,
) {
    results.push(tracks.len() as f32);
    for (track, numbers) in tracks {
        results.push(track.into());
        results.extend(numbers);
    }
}

/// The results that are still to be read. They may come from a file.
pub struct Results<'a>(pub &'a [f32]);

pub fn misfit() -> Error {
    Error::Invalid("the traced light does not fit its points; it is of another bake".into())
}

impl<'a> Results<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [f32]> {
        self.0.split_off(..count).ok_or_else(misfit)
    }

    pub fn reading(&mut self, kind: Kind) -> Result<Reading> {
        let (light, extras) = (self.take(light_numbers(kind))?, self.take(SAMPLE_EXTRAS)?);
        Ok(Reading { light: bytemuck::cast_slice(light).to_vec(), variance: extras[0], basis_error: extras[1] })
    }

    /// Each has its id, and so many numbers.
    pub fn tracks(&mut self, numbers: usize) -> Result<ChunksExact<'a, f32>> {
        let count = self.take(1)?[0] as usize;
        Ok(self.take(count.saturating_mul(1 + numbers))?.chunks_exact(1 + numbers))
    }

    /// A sample's paths, and its tracks.
    pub fn sample_tracks(&mut self, kind: Kind) -> Result<(f32, ChunksExact<'a, f32>)> {
        Ok((self.take(1)?[0], self.tracks(1 + light_numbers(kind))?))
    }

    pub fn end(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(misfit()) }
    }
}
