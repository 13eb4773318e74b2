//! Finds foci, which are light portals such as windows and doors, or patches of sun, and tells which of them light a
//! guiding region. They have nothing to do with the portals between a probe volume's cells.
//!
//! An outlier path may have passed a window, or met a patch of sun. Rays fan out from it until the light falls off.
//! Either way they then land on a ring around the place, and the ring gives the focus's ball.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::math::trig::circle;

use super::training_region::{OutlierPath, TrainingRegion};
use crate::trace::guide::foci::{Foci, Focus, MOST_FOCI};
use crate::trace::{Termination, Tracer};

/// The most foci in a scene.
const MOST_IN_SCENE: usize = 1024;
/// This many outlier paths are followed in parallel. Each batch skips the foci that earlier ones have found.
const BATCH: usize = 16;
/// Rays fan out from an outlier path along this many spokes.
const SPOKES: usize = 8;
/// The tangents of the angles to which rays step out along a spoke, until the light falls off.
const TANGENTS: [f32; 5] = [0.03, 0.07, 0.15, 0.3, 0.6];
/// The last of those steps is then bisected this many times.
const HALVINGS: usize = 3;
/// A focus ends where the radiance falls to this share of the outlier path's.
const FALL: f32 = 0.3;
/// A ring's far side is at most this many times as far as its near side. Otherwise it is not around one thing.
const MOST_DISTANCE_RATIO: f32 = 2.0;
/// A ball is this many times as wide as its ring, whose spokes miss the corners.
const MARGIN: f32 = 1.15;
/// A guiding region tries this many foci, those that should bring it the most light.
const CANDIDATES: usize = 8;
/// A guiding region takes a focus only if it brings this share of the region's light.
const LEAST_SHARE: f32 = 0.03;
/// A guiding region takes a focus only if its cone is this many times as bright as the mean.
const LEAST_CONTRAST: f32 = 3.0;

pub struct FoundFocus {
    focus: Focus,
    /// The luminance along the outlier path that led to the focus.
    radiance: f32,
}

#[derive(Clone, Copy)]
pub struct PortalFinder<'a> {
    pub tracer: &'a Tracer,
    pub termination: Termination<'a>,
    pub seed: u64,
}

impl PortalFinder<'_> {
    /// The luminance that a bounce in `direction` finds, and the distance to the surface that it hits.
    fn look(self, [position, normal]: [Vec3; 2], direction: Vec3, sampler: &mut Sampler) -> (f32, f32) {
        let (light, distance) =
            self.tracer.arriving(&self.tracer.receiver(position, normal), direction, sampler, self.termination);
        (luminance(light), distance)
    }

    /// Follows the guiding regions' outlier paths, the brightest first, and adds the new foci that they lead to.
    pub fn add_foci(self, foci: &mut Vec<FoundFocus>, regions: &[TrainingRegion]) {
        let mut outliers: Vec<OutlierPath> = regions.iter().filter_map(|region| region.outlier).collect();
        outliers.sort_by(|a, b| b.light.total_cmp(&a.light));
        for batch in outliers.chunks(BATCH) {
            let is_new = |outlier: &&OutlierPath| {
                foci.len() < MOST_IN_SCENE && !foci.iter().any(|it| self.explains(it, outlier))
            };
            let found: Vec<FoundFocus> =
                batch.par_iter().filter(is_new).filter_map(|outlier| self.outline(outlier)).collect();
            for new in found {
                let is_same = |old: &&mut FoundFocus| {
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

    /// Whether an outlier path leads into a focus that has been found already.
    fn explains(self, found: &FoundFocus, &OutlierPath { point: [position, _], direction, .. }: &OutlierPath) -> bool {
        let Focus { center, radius } = found.focus;
        let along = (center - position).dot(direction);
        along > radius
            && center.distance(position + along * direction) < radius
            && self.tracer.geometry.sees(position, position + (along - radius) * direction)
    }

    /// The focus around an outlier path, if the light falls off on all sides of it.
    fn outline(self, &OutlierPath { point, direction, .. }: &OutlierPath) -> Option<FoundFocus> {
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
            let (mut outer, mut distance) = TANGENTS.into_iter().find_map(&mut if_dim)?;
            let mut inner = TANGENTS.into_iter().rfind(|&step| step < outer).unwrap_or(0.0);
            for _ in 0..HALVINGS {
                match if_dim(inner.midpoint(outer)) {
                    Some(dim) => (outer, distance) = dim,
                    None => inner = inner.midpoint(outer),
                }
            }
            ring.push(distance * turned(outer));
        }
        let distances = || ring.iter().map(|offset| offset.length());
        let nearest = distances().fold(f32::INFINITY, f32::min);
        let furthest = distances().fold(0.0, f32::max);
        let middle = Bounds::around(ring.iter().copied()).center();
        let radius = MARGIN * ring.iter().map(|offset| offset.distance(middle)).fold(0.0, f32::max);
        (furthest < MOST_DISTANCE_RATIO * nearest)
            .then_some(FoundFocus { focus: Focus { center: point[0] + middle, radius }, radiance })
    }

    /// The foci worth aiming at from the guiding region `index`, which has these `points` and the mean luminance
    /// `light`.
    pub fn foci_for(self, foci: &[FoundFocus], points: &[[Vec3; 2]], light: f32, index: usize) -> Option<Foci> {
        let bounds = Bounds::around(points.iter().map(|point| point[0]));
        let expected_share = |found: &FoundFocus| {
            let Focus { center, radius } = found.focus;
            let faces_it =
                points.iter().any(|&[position, normal]| (center - position).dot(normal) >= -radius * normal.length());
            let distance = center.distance(bounds.center()).max(bounds.radius()).max(radius);
            f32::from(faces_it) * found.radiance * std::f32::consts::PI * (radius / distance).powi(2) / light
        };
        let mut candidates: Vec<(f32, Focus)> = foci.iter().map(|found| (expected_share(found), found.focus)).collect();
        candidates.retain(|&(share, _)| share.is_finite() && share > LEAST_SHARE);
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut sampler = Sampler::new(subseed(self.seed, index as u64), 1);
        let mut tried = Vec::new();
        for (_, focus) in candidates.into_iter().take(CANDIDATES) {
            let alone = Foci::new(&[(focus, 1.0)]);
            // Summed over the points: the cone's share of the light, its projected solid angle, and the probability
            // that an unguided bounce lands in it.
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
                    chance += solid_angle * at.unguided_pdf(direction);
                }
            }
            if brought > LEAST_SHARE * points.len() as f32 && brought > LEAST_CONTRAST * chance {
                // Foci are ranked by the variance that they would cause without guidance.
                tried.push((brought * brought / chance, (focus, brought / weight)));
            }
        }
        tried.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best: Vec<(Focus, f32)> = tried.into_iter().take(MOST_FOCI).map(|(_, focus)| focus).collect();
        (!best.is_empty()).then(|| Foci::new(&best))
    }
}
