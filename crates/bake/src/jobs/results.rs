//! What jobs give back. Shards and checkpoints store these values as serde writes them, so a change to any but a
//! pilot's result is a new version of the shard format.

use std::ops::Deref;
use std::sync::Arc;

use glam::Vec3;
use serde::{Deserialize, Serialize};
use tetraprobe_probes::error::Error;
use tetraprobe_probes::mix::GroupId;
use tetraprobe_probes::volume::samples::AIR_NORMALS;

/// A value for each light group that reaches a point. Most points are reached by few of a scene's groups.
pub type ByGroup<T> = Box<[(GroupId, T)]>;

/// The result of one [`Job`](super::Job).
#[derive(Clone, Serialize, Deserialize)]
pub enum JobResult {
    Sample(SampleResult),
    Validation(ByGroup<ValidationLight>),
    /// The nine coefficients of the radiance.
    Probe(ByGroup<[Vec3; 9]>),
    Pilot(Arc<PilotResult>),
}

/// The light at a point that probes are fitted to.
#[derive(Clone, Serialize, Deserialize)]
pub struct SampleResult {
    pub paths: u32,
    /// As [`ByGroup`]. The last round shares those of the pilot rounds.
    pub groups: Arc<[(GroupId, SampleLight)]>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SampleLight {
    pub irradiance: Irradiance,
    /// The standard deviation of the irradiance for one normal, estimated from the two halves of the paths.
    pub deviation: f32,
}

/// The irradiance for each normal of a sample point.
#[derive(Clone, Serialize, Deserialize)]
pub enum Irradiance {
    Surface(Vec3),
    Air(Box<[Vec3; AIR_NORMALS]>),
}

impl Irradiance {
    /// `values` has one colour for a point on a surface, and [`AIR_NORMALS`] for one in the air.
    pub fn new(values: &[Vec3]) -> Self {
        values.try_into().map_or(Self::Surface(values[0]), |for_each_normal| Self::Air(Box::new(for_each_normal)))
    }
}

impl Deref for Irradiance {
    type Target = [Vec3];

    fn deref(&self) -> &[Vec3] {
        match self {
            Self::Surface(irradiance) => std::slice::from_ref(irradiance),
            Self::Air(irradiance) => &irradiance[..],
        }
    }
}

/// The light at a validation point.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ValidationLight {
    pub irradiance: Vec3,
    /// Half the difference between two independent estimates, of which `irradiance` is the mean.
    pub noise: Vec3,
}

/// A sample of a pilot round, with what the planning of the next round needs to know.
#[derive(Clone, Serialize, Deserialize)]
pub struct PilotResult {
    pub sample: SampleResult,
    /// One for each [`Class`](crate::trace::balance::Class) of light groups.
    pub readings: Box<[Reading]>,
}

/// The summed light of one class of light groups at a sample point. Unlike all other results it is in the units of the
/// [balanced](crate::trace::balance) scene, where a candle counts as much as the sun.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reading {
    pub irradiance: Irradiance,
    /// The variance of the irradiance for one normal.
    pub variance: f32,
    /// The mean square by which even a probe at this very point would miss the irradiance, as it has only nine
    /// coefficients.
    pub basis_error: f32,
}

/// The mean length of some colours.
pub fn brightness(colors: &[Vec3]) -> f32 {
    colors.iter().map(|color| color.length()).sum::<f32>() / colors.len() as f32
}

/// The error for results from a file that do not answer the jobs that they are taken for.
pub fn wrong_results() -> Error {
    Error::Invalid("the traced light does not fit its points; it is of another bake".into())
}
