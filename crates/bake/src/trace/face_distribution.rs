//! Picks faces by a weight such as their area, without a table of every instance's faces.

use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Distribution, subseed};

use super::geometry::{Face, Geometry};

/// At most about this many of the instances' faces are listed. Each stands for a run of its neighbours.
const LISTED_FACES: usize = 1 << 19;

pub struct FaceDistribution<'a> {
    geometry: &'a Geometry,
    /// The numbers of the listed faces.
    faces: Vec<u32>,
    by_weight: Distribution,
}

impl<'a> FaceDistribution<'a> {
    pub fn new(geometry: &'a Geometry, weight: impl Fn(Face) -> f32 + Sync) -> Self {
        let single = geometry.single_faces();
        let instanced = geometry.face_count() - single;
        let stride = (instanced as usize).div_ceil(LISTED_FACES).max(1) as u32;
        // A random face of each run, since a fixed stride could always land on the same triangle of a shape.
        let face_of_run = |run: u32| single + run * stride + (subseed(0, run.into()) % u64::from(stride)) as u32;
        let faces: Vec<u32> = (0..single).chain((0..instanced / stride).map(face_of_run)).collect();
        let weigh = |&face: &u32| weight(geometry.face(face)) * if face < single { 1.0 } else { stride as f32 };
        let weights: Vec<f32> = faces.par_iter().map(weigh).collect();
        Self { geometry, faces, by_weight: Distribution::new(&weights) }
    }

    /// The geometry must have at least one face.
    pub fn pick(&self, u: f32) -> Face<'a> {
        self.geometry.face(self.faces[self.by_weight.pick(u).0])
    }
}
