//! The points at which a bake measures its own error: what viewers all over the volume would look at.

use glam::{Vec2, Vec3};

use super::outlook::Surveyor;
use super::spots::{Kind, Spot};
use crate::math::bounds::Bounds;
use crate::math::sampling::{Distribution, Sampler, uniform_sphere};
use crate::trace::Ray;

const TRIES_PER_CHECK: usize = 64;
/// A point in the air lies no further than so many sight lines from its viewer.
const AIR_DISTANCE: f32 = 4.0;

/// Up to `count` spots on surfaces and as many in the air, all within `volume`. Each viewer comes with its odds.
pub fn choose(surveyor: Surveyor, viewers: &[(Vec3, f32)], volume: Bounds, count: usize, seed: u64) -> [Vec<Spot>; 2] {
    let mut checks = [Vec::new(), Vec::new()];
    if viewers.is_empty() {
        return checks;
    }
    let by_odds = Distribution::new(&viewers.iter().map(|&(_, odds)| odds).collect::<Vec<_>>());
    let mut sampler = Sampler::new(seed, 0);
    for _ in 0..TRIES_PER_CHECK * count {
        let [toward, facing] = [(); 2].map(|()| uniform_sphere(Vec2::new(sampler.random(), sampler.random())));
        let ray = Ray::new(viewers[by_odds.pick(sampler.random()).0].0, toward);
        let hit = surveyor.tracer.geometry.first_solid(&ray);
        if hit.is_some_and(|hit| surveyor.statues.is_inside_of_one(&hit)) {
            continue;
        }
        let free = hit.map_or(f32::INFINITY, |hit| 0.95 * hit.distance).min(AIR_DISTANCE * surveyor.sight_line);
        let to_sides = ((volume.min - ray.origin) / toward).max((volume.max - ray.origin) / toward);
        let on_the_way = ray.at(sampler.random() * free.min(to_sides.min_element()).max(0.0));
        let on_surface = hit.map(|hit| Spot { position: hit.position, normal: hit.normal, kind: Kind::Surface });
        for spot in on_surface.into_iter().chain([Spot { position: on_the_way, normal: facing, kind: Kind::Air }]) {
            if volume.contains(spot.position) && checks[spot.kind as usize].len() < count {
                checks[spot.kind as usize].push(spot);
            }
        }
        if checks.iter().all(|of_one_kind| of_one_kind.len() == count) {
            break;
        }
    }
    checks
}
