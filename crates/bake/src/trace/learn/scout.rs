//! Finds foci, and tells which of them light a region.
//!
//! A path that has found far more light than usual may have passed a window, or met a patch of sun. Rays fan out from
//! it until the light falls off. Either way they then land on a ring around the place, and the ring gives its ball.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::math::trig::circle;

use super::pupil::{Glimpse, Pupil};
use crate::trace::guide::foci::{Foci, Focus, MOST_FOCI};
use crate::trace::{Termination, Tracer};

/// The most foci in a scene.
const MOST_IN_SCENE: usize = 1024;
/// Glimpses that are followed side by side. Each such batch skips what the earlier ones have found.
const BATCH: usize = 16;
/// Rays fan out along so many spokes.
const SPOKES: usize = 8;
/// They step out to these tangents, and the last step is then halved a few times.
const STEPS: [f32; 5] = [0.03, 0.07, 0.15, 0.3, 0.6];
const HALVINGS: usize = 3;
/// A focus ends where the light falls to this share.
const FALL: f32 = 0.3;
/// A ring's far side is at most this many times as far as its near side. Otherwise it is not around one thing.
const MOST_DEPTH: f32 = 2.0;
/// A ball is this much larger than its ring, whose spokes miss the corners.
const MARGIN: f32 = 1.15;
/// A region tries so many foci, those that should bring it the most.
const CANDIDATES: usize = 8;
/// It takes one that brings this share of its light, from a cone that is so many times as bright as the rest.
const LEAST_SHARE: f32 = 0.03;
const LEAST_CONTRAST: f32 = 3.0;

pub struct Found {
    focus: Focus,
    radiance: f32,
}

#[derive(Clone, Copy)]
pub struct Scout<'a> {
    pub tracer: &'a Tracer,
    pub termination: Termination<'a>,
    pub seed: u64,
}

impl Scout<'_> {
    /// The luminance from `direction` that is a bounce's to find, and how far away its surface is.
    fn look(self, [position, normal]: [Vec3; 2], direction: Vec3, sampler: &mut Sampler) -> (f32, f32) {
        let (light, distance) =
            self.tracer.arriving(&self.tracer.receiver(position, normal), direction, sampler, self.termination);
        (luminance(light), distance)
    }

    /// Follows the regions' glimpses, the brightest first.
    pub fn add_foci(self, foci: &mut Vec<Found>, pupils: &[Pupil]) {
        let mut glimpses: Vec<Glimpse> = pupils.iter().filter_map(|pupil| pupil.glimpse).collect();
        glimpses.sort_by(|a, b| b.light.total_cmp(&a.light));
        for batch in glimpses.chunks(BATCH) {
            let is_new =
                |glimpse: &&Glimpse| foci.len() < MOST_IN_SCENE && !foci.iter().any(|it| self.explains(it, glimpse));
            let found: Vec<Found> =
                batch.par_iter().filter(is_new).filter_map(|glimpse| self.outline(glimpse)).collect();
            for new in found {
                let is_same = |old: &&mut Found| {
                    let a = old.focus;
                    let b = new.focus;
                    a.center.distance(b.center) < a.radius.max(b.radius) && (0.5..2.0).contains(&(a.radius / b.radius))
                };
                match foci.iter_mut().find(is_same) {
                    Some(old) if new.focus.radius > old.focus.radius => *old = new,
                    Some(_) => {}
                    None => foci.push(new),
                }
            }
        }
    }

    fn explains(self, found: &Found, &Glimpse { point: [position, _], direction, .. }: &Glimpse) -> bool {
        let Focus { center, radius } = found.focus;
        let along = (center - position).dot(direction);
        along > radius
            && center.distance(position + along * direction) < radius
            && self.tracer.geometry.sees(position, position + (along - radius) * direction)
    }

    fn outline(self, &Glimpse { point, direction, .. }: &Glimpse) -> Option<Found> {
        let mut sampler = Sampler::new(subseed(self.seed, direction.x.to_bits().into()), 0);
        let (radiance, _) = self.look(point, direction, &mut sampler);
        let (tangent, bitangent) = direction.any_orthonormal_pair();
        let mut ring = Vec::new();
        for spoke in (0..SPOKES).map(|spoke| circle(spoke as f32 / SPOKES as f32)) {
            let turned = |step: f32| (direction + step * (spoke.x * tangent + spoke.y * bitangent)).normalize();
            let mut if_dim = |step: f32| {
                let (light, distance) = self.look(point, turned(step), &mut sampler);
                (light < FALL * radiance).then_some((step, distance))
            };
            let (mut outer, mut distance) = STEPS.into_iter().find_map(&mut if_dim)?;
            let mut inner = STEPS.into_iter().rfind(|&step| step < outer).unwrap_or(0.0);
            for _ in 0..HALVINGS {
                match if_dim(inner.midpoint(outer)) {
                    Some(dim) => (outer, distance) = dim,
                    None => inner = inner.midpoint(outer),
                }
            }
            ring.push(distance * turned(outer));
        }
        let (nearest, furthest) =
            ring.iter().fold((f32::INFINITY, 0.0_f32), |all, it| (all.0.min(it.length()), all.1.max(it.length())));
        let middle = Bounds::around(ring.iter().copied()).center();
        let radius = MARGIN * ring.iter().map(|offset| offset.distance(middle)).fold(0.0, f32::max);
        (furthest < MOST_DEPTH * nearest)
            .then_some(Found { focus: Focus { center: point[0] + middle, radius }, radiance })
    }

    /// The foci worth aiming at from the region `index`, which has these `points`, and so much `light` in all.
    pub fn foci_for(self, foci: &[Found], points: &[[Vec3; 2]], light: f32, index: usize) -> Option<Foci> {
        let bounds = Bounds::around(points.iter().map(|point| point[0]));
        let hoped = |found: &Found| {
            let Focus { center, radius } = found.focus;
            let faces_it =
                points.iter().any(|&[position, normal]| (center - position).dot(normal) >= -radius * normal.length());
            let distance = center.distance(bounds.center()).max(bounds.radius()).max(radius);
            f32::from(faces_it) * found.radiance * std::f32::consts::PI * (radius / distance).powi(2) / light
        };
        let mut candidates: Vec<(f32, Focus)> = foci.iter().map(|found| (hoped(found), found.focus)).collect();
        candidates.retain(|&(share, _)| share.is_finite() && share > LEAST_SHARE);
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut sampler = Sampler::new(subseed(self.seed, index as u64), 1);
        let mut tried = Vec::new();
        for (_, focus) in candidates.into_iter().take(CANDIDATES) {
            let alone = Foci::new(&[(focus, 1.0)]);
            let mut brought = 0.0;
            let mut weight = 0.0;
            let mut chance = 0.0;
            for &[position, normal] in points {
                let u = Vec2::new(sampler.random(), sampler.random());
                let at = self.tracer.receiver(position, normal);
                let (direction, solid_angle) = alone.cones(position, normal).within(0, u);
                let cosine = at.cosine(direction);
                if cosine > 0.0 {
                    brought += solid_angle * cosine * self.look([position, normal], direction, &mut sampler).0 / light;
                    weight += solid_angle * cosine;
                    chance += solid_angle * at.plain_density(direction);
                }
            }
            if brought > LEAST_SHARE * points.len() as f32 && brought > LEAST_CONTRAST * chance {
                // The variance that it would bring if it were left to chance.
                tried.push((brought * brought / chance, (focus, brought / weight)));
            }
        }
        tried.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best: Vec<(Focus, f32)> = tried.into_iter().take(MOST_FOCI).map(|(_, focus)| focus).collect();
        (!best.is_empty()).then(|| Foci::new(&best))
    }
}
