//! Picks faces by a weight such as their area, without a table of every instance's faces.

use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Distribution, subseed};

use super::geometry::{Face, Geometry};

/// About this many of the instances' faces stand for all of them.
const LISTED_FACES: usize = 1 << 19;

pub struct FaceOdds<'a> {
    geometry: &'a Geometry,
    faces: Vec<u32>,
    by_weight: Distribution,
}

impl<'a> FaceOdds<'a> {
    pub fn new(geometry: &'a Geometry, weight: impl Fn(Face) -> f32 + Sync) -> Self {
        let single = geometry.single_faces();
        let instanced = geometry.face_count() - single;
        let stride = (instanced as usize).div_ceil(LISTED_FACES).max(1) as u32;
        // One face of each stretch, by chance, since an even step could keep time with a shape's triangles.
        let of_stretch =
            |stretch: u32| single + stretch * stride + (subseed(0, stretch.into()) % u64::from(stride)) as u32;
        let faces: Vec<u32> = (0..single).chain((0..instanced / stride).map(of_stretch)).collect();
        let weigh = |&face: &u32| weight(geometry.face(face)) * if face < single { 1.0 } else { stride as f32 };
        Self { geometry, by_weight: Distribution::new(&faces.par_iter().map(weigh).collect::<Vec<_>>()), faces }
    }

    /// There must be a face.
    pub fn pick(&self, u: f32) -> Face<'a> {
        self.geometry.face(self.faces[self.by_weight.pick(u).0])
    }
}
