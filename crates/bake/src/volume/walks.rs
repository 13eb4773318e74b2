//! Random walks from surface to surface. They start in the light, so they find where a viewer can be, and never enter
//! a solid. A ray that escapes is tried again, so they linger in rooms and pass quickly over open ground.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Sampler, cosine_hemisphere, subseed, uniform_triangle};

use super::visibility::{DARKNESS_PATHS, is_lit};
use crate::trace::face_distribution::FaceDistribution;
use crate::trace::geometry::{Face, Geometry};
use crate::trace::{Ray, Tracer};

/// The most steps of one walk.
const STEPS: usize = 32;
/// A walk ends where this many rays in a row escape.
const TRIES: usize = 8;
/// A step that is shorter than this share of both its faces' widths crosses a gap, as in a stack of sheets. No viewer
/// is there, so the walk ends.
const GAP: f32 = 0.002;
/// A step is indoors if no ray has escaped for this many steps.
const INDOOR_RUN: usize = 6;
/// A scene has rooms if at least this many walks have indoor steps.
const INDOOR_WALKS: usize = 8;
/// The indoor sight line is at least this share of the overall one. Shorter steps are those in crevices.
const SMALLEST_ROOM: f32 = 1.0 / 32.0;

pub struct Walks {
    /// Points in the air, one on each step.
    pub points: Vec<Vec3>,
    /// The median length of a step.
    pub sight_line: f32,
    /// The median length of an indoor step, if that is shorter. Among hills, most steps cross a valley and say nothing
    /// of a house.
    pub indoor_sight_line: f32,
}

struct WalkStep {
    point: Vec3,
    length: f32,
    is_indoors: bool,
}

fn median_length<'a>(steps: impl Iterator<Item = &'a WalkStep>) -> Option<f32> {
    let mut lengths: Vec<f32> = steps.map(|step| step.length).collect();
    lengths.sort_by(f32::total_cmp);
    lengths.get(lengths.len() / 2).copied()
}

/// Picks a scene's faces at random.
pub struct FacePicker<'a> {
    by_area: FaceDistribution<'a>,
    by_upright_area: FaceDistribution<'a>,
}

impl<'a> FacePicker<'a> {
    /// A scene without faces has none.
    pub fn new(geometry: &'a Geometry) -> Option<Self> {
        (geometry.face_count() > 0).then(|| {
            let (by_area, by_upright_area) = rayon::join(
                || FaceDistribution::new(geometry, |face| face.area()),
                || FaceDistribution::new(geometry, |face| face.upright_area()),
            );
            Self { by_area, by_upright_area }
        })
    }

    /// Favouring `upright` faces finds a house on ground that has nearly all of the area.
    pub fn by_area(&self, upright: bool, sampler: &mut Sampler) -> Face<'a> {
        let faces = if upright { &self.by_upright_area } else { &self.by_area };
        faces.pick(sampler.random())
    }
}

/// A random point on a random side of `face`, and its normal.
pub fn beside(face: Face, sampler: &mut Sampler) -> (Vec3, Vec3) {
    let normal = if sampler.random() < 0.5 { face.normal() } else { -face.normal() };
    let on_face = face.point(uniform_triangle(Vec2::new(sampler.random(), sampler.random())));
    (on_face + 2.0 * face.clearance() * normal, normal)
}

/// One walk from a random point beside `face`. It has no steps if that point is dark.
fn walk_from(tracer: &Tracer, face: Face, mut sampler: Sampler, seed: u64) -> Vec<WalkStep> {
    let (mut position, mut normal) = beside(face, &mut sampler);
    let mut steps = Vec::new();
    if !is_lit(tracer, position, DARKNESS_PATHS, seed) {
        return steps;
    }
    let mut steps_since_escape = 0;
    let mut last_area = face.area();
    for _ in 0..STEPS {
        let cast = |escaped: usize| {
            let direction = cosine_hemisphere(normal, Vec2::new(sampler.random(), sampler.random()));
            tracer.geometry.trace(&Ray::new(position, direction), sampler.bits()).map(|hit| (hit, escaped))
        };
        let Some((hit, escaped)) = (0..TRIES).find_map(cast) else { break };
        let area = tracer.geometry.face(hit.face).area();
        if hit.distance < GAP * area.min(last_area).sqrt() {
            break;
        }
        last_area = area;
        steps_since_escape = if escaped == 0 { steps_since_escape + 1 } else { 0 };
        let point = position.lerp(hit.position, 0.05 + 0.9 * sampler.random());
        steps.push(WalkStep { point, length: hit.distance, is_indoors: steps_since_escape >= INDOOR_RUN });
        position = hit.position;
        normal = hit.normal;
    }
    steps
}

/// Tries `count` walks from any face, and `from_walls` more from upright ones. A walk that would start in the dark is
/// not taken.
pub fn walk(tracer: &Tracer, picker: Option<&FacePicker>, count: usize, from_walls: usize, seed: u64) -> Walks {
    let geometry = &*tracer.geometry;
    let one_walk = |picker: &FacePicker, number: usize| {
        let seed = subseed(seed, number as u64);
        let mut sampler = Sampler::new(seed, 0);
        let face = if number >= count || number.is_multiple_of(2) {
            picker.by_area(number >= count, &mut sampler)
        } else {
            geometry.face((sampler.bits() % u64::from(geometry.face_count())) as u32)
        };
        walk_from(tracer, face, sampler, seed)
    };
    let all_walks = |picker| (0..count + from_walls).into_par_iter().map(|number| one_walk(picker, number)).collect();
    let walks: Vec<Vec<WalkStep>> = picker.map(all_walks).unwrap_or_default();
    let sight_line = median_length(walks.iter().flatten()).unwrap_or(tracer.scene.bounds().radius());
    let has_rooms = walks.iter().filter(|steps| steps.iter().any(|step| step.is_indoors)).count() >= INDOOR_WALKS;
    let indoors = median_length(walks.iter().flatten().filter(|step| has_rooms && step.is_indoors));
    Walks {
        points: walks.iter().flatten().map(|step| step.point).collect(),
        sight_line,
        indoor_sight_line: indoors.unwrap_or(sight_line).clamp(SMALLEST_ROOM * sight_line, sight_line),
    }
}
