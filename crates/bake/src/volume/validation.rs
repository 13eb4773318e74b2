//! Validation points, at which a bake measures its own error: what viewers in every room would look at.
//!
//! They are chosen from the triangles alone. No light, region or verdict has a say, so a room that the bake has
//! misjudged is measured like any other.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use glam::{IVec3, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::lattice::corner_offset;
use tetraprobe_probes::math::sampling::{Distribution, Sampler, subseed, uniform_sphere};
use tetraprobe_probes::structure::OrientedPoint;

use super::schedule::Schedule;
use super::visibility::VisibilityTester;
use super::walks::{FacePicker, beside};
use crate::jobs::SampleKind;
use crate::trace::Ray;

/// A probe volume of more bytes than this gets more validation points, by the square root and up to `MOST_MULTIPLE`.
const USUAL_BYTES: f32 = (2 << 20) as f32;
const MOST_MULTIPLE: f32 = 4.0;
/// For each validation point, this many places are tried as viewers.
const VIEWERS_PER_POINT: usize = 16;
const TRIES_PER_POINT: usize = 64;
/// A point in the air lies no further than this many sight lines from its viewer.
const AIR_DISTANCE: f32 = 4.0;
/// Viewers that see each other are in one room, unless they are more than about this many sight lines apart.
const ROOM_WIDTH: f32 = 4.0;
/// A viewer is tested against at most this many of the rooms in each block of space around it.
const ROOMS_TRIED: usize = 16;
/// A place behind faces gets this share of the points.
const BEHIND: f32 = 0.1;
/// A place with less openness than this, such as a gap or the inside of a wall, gets fewer too.
const ROOMY: f32 = 0.4;
/// A room whose viewers weigh less than this together is a crevice, and gets no more points than that weight.
const CREVICE_WEIGHT: f32 = 4.0;

struct Viewer {
    position: Vec3,
    /// How likely one is to stand there.
    weight: f32,
    /// What is left of that if the place looks like the inside of something.
    discount: f32,
}

/// Validation points on surfaces and about as many in the air, for a probe volume of so many `bytes`.
pub fn choose(tester: VisibilityTester, schedule: &Schedule, bytes: u64, seed: u64) -> [Vec<OrientedPoint>; 2] {
    let multiple = (bytes as f32 / USUAL_BYTES).sqrt().clamp(1.0, MOST_MULTIPLE);
    let count = (multiple * schedule.validation_points as f32) as usize;
    let viewers = viewers(tester, schedule.viewer_bounds, VIEWERS_PER_POINT * count, seed);
    let mut validation = [Vec::new(), Vec::new()];
    if viewers.is_empty() {
        return validation;
    }
    let by_weight = Distribution::new(&weights_by_room(tester, &viewers));
    let bounds = schedule.sampled_bounds;
    let mut sampler = Sampler::new(seed, 0);
    for _ in 0..TRIES_PER_POINT * count {
        let toward = uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let facing = uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let (viewer, _) = by_weight.pick(sampler.random());
        let ray = Ray::new(viewers[viewer].position, toward);
        let hit = tester.tracer.geometry.first_solid(&ray);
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

/// Of so many `tries`, the viewers within `bounds`. Most stand before a random side of a random face, lit or not. The
/// rest stand anywhere, for bounds that have few faces near them.
fn viewers(tester: VisibilityTester, bounds: Bounds, tries: usize, seed: u64) -> Vec<Viewer> {
    let geometry = &*tester.tracer.geometry;
    let picker = FacePicker::new(geometry);
    let viewer = |number: usize| {
        let mut sampler = Sampler::new(subseed(seed, number as u64), 1);
        let position = match picker.as_ref().filter(|_| !number.is_multiple_of(8)) {
            Some(picker) => {
                let (position, normal) = beside(picker.by_area(number.is_multiple_of(2), &mut sampler), &mut sampler);
                let free = geometry.first_solid(&Ray::new(position, normal)).map_or(f32::INFINITY, |hit| hit.distance);
                position + (0.1 + 0.8 * sampler.random()) * free.min(tester.sight_line) * normal
            }
            None => bounds.at(sampler.random_vector()),
        };
        let visibility = bounds.contains(position).then(|| tester.visibility(position, Vec3::ZERO))?;
        let for_size = (visibility.openness / ROOMY).min(1.0);
        let discount = if visibility.is_behind { BEHIND * for_size * for_size } else { for_size };
        (visibility.weight > 0.0).then_some(Viewer { position, weight: visibility.weight, discount })
    };
    (0..tries).into_par_iter().filter_map(viewer).collect()
}

/// The viewers' weights, scaled so that each room has about the square root of its sum. A closet then counts beside a
/// hall.
fn weights_by_room(tester: VisibilityTester, viewers: &[Viewer]) -> Vec<f32> {
    let mut founders = HashMap::<IVec3, Vec<usize>, FixedState>::default();
    let mut room_weights = vec![0.0_f32; viewers.len()];
    let mut rooms = Vec::with_capacity(viewers.len());
    for (number, viewer) in viewers.iter().enumerate() {
        // A room is known by its founder, which is the first viewer in it.
        let in_blocks = viewer.position / (ROOM_WIDTH * tester.sight_line);
        let lowest = (in_blocks - 0.5).floor().as_ivec3();
        let around = (0..8).filter_map(|corner| founders.get(&(lowest + corner_offset(corner).as_ivec3())));
        let mut tried = around.flat_map(|founders| founders.iter().take(ROOMS_TRIED).copied());
        let seen = tried.find(|&founder| tester.tracer.geometry.sees(viewer.position, viewers[founder].position));
        if seen.is_none() {
            founders.entry(in_blocks.floor().as_ivec3()).or_default().push(number);
        }
        let room = seen.unwrap_or(number);
        room_weights[room] += viewer.weight;
        rooms.push(room);
    }
    viewers
        .iter()
        .zip(rooms)
        .map(|(viewer, room)| viewer.discount * viewer.weight / (room_weights[room] + CREVICE_WEIGHT).sqrt())
        .collect()
}
