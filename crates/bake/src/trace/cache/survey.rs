//! Finds the surfaces whose light matters, by short random walks from the points that are to be lit. Each hit leaves a
//! *surfel*. Surfels lie as densely as paths will land, so cache records are small where they are seen the most.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Sampler, cosine_hemisphere, subseed, uniform_sphere};

use crate::trace::Ray;
use crate::trace::geometry::Geometry;

/// A walk goes on with the probability of the albedo, clamped between these.
const LEAST_SURVIVAL: f32 = 0.3;
const MOST_SURVIVAL: f32 = 0.7;
/// Walks are taken in at most this many batches, until there are enough surfels.
const BATCHES: usize = 12;

/// A point just clear of a surface.
#[derive(Clone, Copy)]
pub struct Surfel {
    pub position: Vec3,
    pub normal: Vec3,
    /// How far from the surfel's face a ray must start.
    pub clearance: f32,
}

/// About `count` surfels, or fewer where most rays escape.
pub fn survey(geometry: &Geometry, origins: &[Vec3], count: usize, seed: u64) -> Vec<Surfel> {
    let walk = |number: usize| {
        // The golden ratio spreads any run of walks evenly over the origins.
        let origin = (number as f64 * 0.618_033_988_749_895).fract() * origins.len() as f64;
        let mut sampler = Sampler::new(subseed(seed, 0), number as u32);
        let mut ray = Some(Ray::new(origins[origin as usize], uniform_sphere(sampler.stratified()[0])));
        std::iter::from_fn(move || {
            let hit = geometry.trace(&ray.take()?, sampler.bits())?;
            if sampler.random() < geometry.albedo(&hit).max_element().clamp(LEAST_SURVIVAL, MOST_SURVIVAL) {
                ray = Some(Ray::new(hit.position, cosine_hemisphere(hit.normal, sampler.stratified()[0])));
            }
            Some(Surfel { position: hit.position, normal: hit.normal, clearance: geometry.face(hit.face).clearance() })
        })
    };
    let mut surfels = Vec::new();
    let batch = count.div_ceil(BATCHES);
    for first in (0..count).step_by(batch) {
        if surfels.len() < count {
            surfels.par_extend((first..first + batch).into_par_iter().flat_map_iter(walk));
        }
    }
    surfels
}
