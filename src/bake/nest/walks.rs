//! Random walks from surface to surface. They start in the light, so they find where a viewer can be, and never enter
//! a solid. A ray that escapes is tried again, so they linger in rooms and pass quickly over open ground.

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::outlook::is_lit;
use super::statues::Statues;
use crate::math::sampling::{Distribution, Sampler, cosine_hemisphere, subseed, uniform_triangle};
use crate::trace::{Ray, Tracer};

const STEPS: usize = 32;
/// A walk ends where this many rays in a row escape.
const TRIES: usize = 8;

pub struct Walks {
    /// Points in the air, one on each step.
    pub points: Vec<Vec3>,
    /// The median length of a step.
    pub sight_line: f32,
}

/// `count` walks are tried. Those that would start in the dark are not taken.
pub fn walk(tracer: &Tracer, statues: &Statues, count: usize, seed: u64) -> Walks {
    let geometry = &*tracer.geometry;
    let faces = geometry.faces.len();
    let by_area = Distribution::new(&(0..faces as u32).map(|face| geometry.area(face)).collect::<Vec<_>>());
    let one_walk = |number: usize| {
        let seed = subseed(seed, number as u64);
        let mut sampler = Sampler::new(seed, 0);
        // Half start by area and half by triangle, so that a small house on wide ground gets its share.
        let face =
            if number.is_multiple_of(2) { by_area.pick(sampler.random()).0 } else { sampler.bits() as usize % faces };
        let facts = &geometry.faces[face];
        let mut normal = if sampler.random() < 0.5 { facts.normal } else { -facts.normal };
        let on_face = geometry.point(face as u32, uniform_triangle(Vec2::new(sampler.random(), sampler.random())));
        let mut position = on_face + 2.0 * facts.clearance * normal;
        let mut steps = Vec::new();
        if !is_lit(tracer, statues, position, seed) {
            return steps;
        }
        for _ in 0..STEPS {
            let cast = |_| {
                let direction = cosine_hemisphere(normal, Vec2::new(sampler.random(), sampler.random()));
                geometry.trace(&Ray::new(position, direction), sampler.bits())
            };
            let Some(hit) = (0..TRIES).find_map(cast).filter(|hit| !statues.is_inside_of_one(hit)) else { break };
            steps.push((position.lerp(hit.position, 0.05 + 0.9 * sampler.random()), hit.distance));
            (position, normal) = (hit.position, hit.normal);
        }
        steps
    };
    let walks = if faces == 0 { 0 } else { count };
    let (points, mut lengths): (Vec<Vec3>, Vec<f32>) = (0..walks).into_par_iter().flat_map_iter(one_walk).unzip();
    lengths.sort_by(f32::total_cmp);
    Walks { points, sight_line: lengths.get(lengths.len() / 2).copied().unwrap_or(tracer.scene.bounds().radius()) }
}
