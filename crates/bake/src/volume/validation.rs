//! Validation points, at which a bake measures its own error: what viewers all over the domain would look at.

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::{Distribution, Sampler, uniform_sphere};
use tetraprobe_probes::structure::OrientedPoint;

use super::visibility::VisibilityTester;
use crate::jobs::SampleKind;
use crate::trace::Ray;

const TRIES_PER_POINT: usize = 64;
/// A point in the air lies no further than this many sight lines from its viewer.
const AIR_DISTANCE: f32 = 4.0;

/// Up to `count` validation points on surfaces and as many in the air, all within `bounds`. Each viewer is a position,
/// and a weight by which it is picked.
pub fn choose(
    tester: VisibilityTester,
    viewers: &[(Vec3, f32)],
    bounds: Bounds,
    count: usize,
    seed: u64,
) -> [Vec<OrientedPoint>; 2] {
    let mut validation = [Vec::new(), Vec::new()];
    if viewers.is_empty() {
        return validation;
    }
    let by_weight = Distribution::new(&viewers.iter().map(|&(_, weight)| weight).collect::<Vec<_>>());
    let mut sampler = Sampler::new(seed, 0);
    for _ in 0..TRIES_PER_POINT * count {
        let toward = uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let facing = uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let (viewer, _) = by_weight.pick(sampler.random());
        let ray = Ray::new(viewers[viewer].0, toward);
        let hit = tester.tracer.geometry.first_solid(&ray);
        if hit.is_some_and(|hit| tester.statues.is_inside_of_one(&hit)) {
            continue;
        }
        let free = hit.map_or(f32::INFINITY, |hit| 0.95 * hit.distance).min(AIR_DISTANCE * tester.sight_line);
        let to_sides = ((bounds.min - ray.origin) / toward).max((bounds.max - ray.origin) / toward);
        let on_the_way = ray.at(sampler.random() * free.min(to_sides.min_element()).max(0.0));
        let on_surface =
            hit.map(|hit| (SampleKind::Surface, OrientedPoint { position: hit.position, normal: hit.normal }));
        let in_air = (SampleKind::Air, OrientedPoint { position: on_the_way, normal: facing });
        for (kind, point) in on_surface.into_iter().chain([in_air]) {
            if bounds.contains(point.position) && validation[kind as usize].len() < count {
                validation[kind as usize].push(point);
            }
        }
        if validation.iter().all(|of_one_kind| of_one_kind.len() == count) {
            break;
        }
    }
    validation
}
