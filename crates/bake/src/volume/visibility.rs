//! Visibility statistics: what a few rays tell of whether a place is lit, has room, and is likely to be looked at.

use glam::{FloatExt, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::fibonacci_sphere;

use crate::trace::geometry::{Geometry, Surface};
use crate::trace::{Paths, Purpose, Ray, Termination, Tracer};

const RAYS: usize = 12;
/// The paths that must all find nothing for no walk to start at a place.
pub const DARKNESS_PATHS: u32 = 8;
/// A place is tight if most rays from it are shorter than this share of the scene's sight line.
const TIGHT: f32 = 0.2;
/// A place is cramped if most rays are shorter than this share of the sight line, all the way to its middle.
const CRAMPED: f32 = 0.15;
/// The moves toward a place's middle, after each of which it is tested for being cramped.
const STEPS_TO_THE_MIDDLE: usize = 4;
/// What is left of a place's weight with no floor below it.
const NO_FLOOR: f32 = 0.1;
/// What is left of a place's weight if it lies outside the domain, with no sight of it.
const HIDDEN: f32 = 1e-4;
/// What is left of a place's claim if it lies behind faces. It may still be a room whose walls face outward.
const BEHIND: f32 = 0.25;

#[derive(Clone, Copy)]
pub struct VisibilityStats {
    /// Whether most rays are [short](TIGHT).
    pub is_tight: bool,
    /// Whether most rays meet the backs of faces.
    pub is_behind: bool,
    /// How likely the place is to be looked at: up to 1 in a room, and less in a crevice, in the open, and where no one
    /// can stand.
    pub weight: f32,
    /// The mean length of the rays in sight lines, each counted up to 1. A surface with long rays is seen from more
    /// places than one in a crevice.
    pub openness: f32,
    /// How much a sample there counts in the fit. It falls steeply with the openness, so that a groove, or the wall
    /// behind a poster, cannot stain the face with which it shares its probes.
    pub fit_weight: f32,
}

impl VisibilityStats {
    /// The place's claim to probes and paths. Gaps and the spaces behind faces are large and hard to light, and would
    /// take a third of them in a building whose walls are hollow.
    pub fn claim(self) -> f32 {
        self.weight * self.openness * if self.is_behind { BEHIND } else { 1.0 }
    }
}

pub struct Sighting {
    ray: Ray,
    pub hit: Option<Surface>,
    /// Infinite if the ray escapes.
    length: f32,
}

/// Rays all around a point, sorted from short to long. If `normal` is not zero, all leave on its side.
pub fn look_around(geometry: &Geometry, position: Vec3, normal: Vec3) -> [Sighting; RAYS] {
    let mut rays: [_; RAYS] = std::array::from_fn(|ray| {
        let ray = Ray::new(position, (fibonacci_sphere(ray, RAYS) + 1.01 * normal).normalize());
        let hit = geometry.first_solid(&ray);
        Sighting { ray, hit, length: hit.map_or(f32::INFINITY, |hit| hit.distance) }
    });
    rays.sort_by(|a, b| a.length.total_cmp(&b.length));
    rays
}

fn meet_backs(rays: &[Sighting]) -> bool {
    rays.iter().filter(|ray| ray.hit.is_some_and(|hit| !hit.front)).count() > RAYS / 2
}

/// What a point in the air has around it.
#[derive(Default)]
pub struct Surroundings {
    /// Whether most rays from there meet the backs of faces.
    pub is_behind: bool,
    /// The length that three in four of them stay within.
    pub room: f32,
}

pub fn surroundings(geometry: &Geometry, position: Vec3) -> Surroundings {
    let rays = look_around(geometry, position, Vec3::ZERO);
    Surroundings { is_behind: meet_backs(&rays), room: rays[RAYS * 3 / 4 - 1].length }
}

/// Whether any of so many `paths` finds light at a point.
pub fn is_lit(tracer: &Tracer, position: Vec3, paths: u32, seed: u64) -> bool {
    let at = tracer.receiver(position, Vec3::ZERO);
    let finds_light = |path: u32| {
        let mut light = Vec3::ZERO;
        let paths = Paths { seed, numbers: path..path + 1, purpose: Purpose::Probe, termination: Termination::ENDLESS };
        tracer.trace_paths(|_| at, paths, &mut (), |_, sample, ()| light += sample.light);
        light != Vec3::ZERO
    };
    (0..paths).any(finds_light)
}

#[derive(Clone, Copy)]
pub struct VisibilityTester<'a> {
    pub tracer: &'a Tracer,
    /// The median distance between two surfaces that see each other. It is the scene's unit of length.
    pub sight_line: f32,
    /// The box that is to be lit.
    pub domain: Bounds,
    /// What is left of a place's weight under open sky.
    pub open_sky_weight: f32,
}

impl VisibilityTester<'_> {
    /// `normal` is zero in the air.
    pub fn visibility(self, position: Vec3, normal: Vec3) -> VisibilityStats {
        let rays = look_around(&self.tracer.geometry, position, normal);
        let openness = rays.iter().map(|ray| (ray.length / self.sight_line).min(1.0)).sum::<f32>() / RAYS as f32;
        let hit_share = rays.iter().filter(|ray| ray.hit.is_some()).count() as f32 / RAYS as f32;
        // Half of all rays from the air meet the ground, however open it is.
        let enclosure = if normal == Vec3::ZERO { (2.0 * hit_share - 1.0).max(0.0) } else { hit_share };
        let shelter = self.open_sky_weight.lerp(1.0, enclosure * enclosure);
        let has_floor = self.tracer.geometry.first_solid(&Ray::new(position, Vec3::NEG_Y)).is_some();
        let nearest = position.clamp(self.domain.min, self.domain.max);
        // The nearest point may lie in an object that stands on the domain's edge.
        let sees_the_domain =
            |sighting: &Sighting| self.domain.is_met(position, sighting.ray.direction, sighting.length);
        let is_hidden =
            nearest != position && !rays.iter().any(sees_the_domain) && !self.tracer.geometry.sees(position, nearest);
        let reach = if is_hidden {
            HIDDEN
        } else if has_floor {
            1.0
        } else {
            NO_FLOOR
        };
        let is_behind = meet_backs(&rays);
        let in_crevices = openness * openness * if normal == Vec3::ZERO { 1.0 } else { openness };
        // Open sky must not count against a table top, which would then lose to its own underside.
        let in_reach = if has_floor { reach } else { shelter * reach };
        VisibilityStats {
            is_tight: rays[RAYS / 2].length < TIGHT * self.sight_line,
            is_behind,
            weight: openness * shelter * reach,
            openness,
            fit_weight: in_crevices * in_reach.sqrt(),
        }
    }

    /// Whether all the space around a point is tight. It may lie in a room's corner, so that
    /// is asked again and again on the way to the middle of what it sees.
    pub fn is_cramped(self, mut position: Vec3) -> bool {
        for _ in 0..STEPS_TO_THE_MIDDLE {
            let rays = look_around(&self.tracer.geometry, position, Vec3::ZERO);
            // Long rays count the most.
            let mut sum = Vec3::ZERO;
            let mut total = f32::MIN_POSITIVE;
            for Sighting { ray, length, .. } in &rays {
                let length = length.min(self.sight_line);
                sum += 0.5 * length * length * ray.direction;
                total += length;
            }
            let next = position + sum / total;
            if rays[RAYS / 2].length >= CRAMPED * self.sight_line || !self.tracer.geometry.sees(position, next) {
                return false;
            }
            position = next;
        }
        true
    }
}
