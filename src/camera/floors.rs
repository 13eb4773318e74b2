//! Where a person could stand, and how tall that person is. Files do not say what their unit is, so the rooms must.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::face_distribution::FaceDistribution;
use tetraprobe_bake::trace::geometry::Geometry;
use tetraprobe_bake::trace::{Ray, Termination, Tracer};
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere, uniform_triangle};

use super::exterior::MOST_TILT;

/// The height of a person's eyes, in metres.
const EYE_HEIGHT: f32 = 1.65;
/// The heights of rooms for people, in metres.
const ROOM_HEIGHTS: std::ops::Range<f32> = 1.9..25.0;
/// The units that a scene may be in, in the order in which they are tried: metres and centimetres.
const UNITS_PER_METRE: [f32; 2] = [1.0, 100.0];
/// In rooms that are not for people in either unit, and beside an object, the eye is at this share of the height.
const EYE_SHARE: f32 = 0.55;

/// Floors are looked for along this many *columns*, which are vertical lines, anywhere in the scene. As many again
/// stand beside walls, which finds a house on wide ground.
const COLUMNS: usize = 256;
/// How far from its wall such a column stands, as a share of the scene's radius.
const FROM_WALL: std::ops::Range<f32> = 1e-3..0.1;
/// The most surfaces that are followed down one column.
const MOST_STOREYS: usize = 24;
/// The least cosine between a floor's normal and the vertical.
pub const FLOOR_COSINE: f32 = 0.75;
/// The paths that measure the light above a footing.
const LIGHT_PATHS: usize = 16;
/// The horizontal rays that look for walls around a footing.
const HEADINGS: usize = 8;
/// A footing is walled in if at least this many of those rays meet something within [`WALL_REACH`].
const LEAST_WALLS: usize = 5;
/// How far a wall may be, as a multiple of the rays' height above the footing.
const WALL_REACH: f32 = 24.0;
/// A footing is built up if at least this many of its rays meet a vertical face.
const LEAST_VERTICAL_WALLS: usize = 4;
/// It takes this many walled footings to show that a scene has rooms, or streets.
const ENOUGH_FOOTINGS: usize = 4;
/// The least width of a level, in eye heights.
const LEAST_WIDTH: f32 = 7.0;
/// A level has floors under at least this share of its ground plan.
const LEAST_COVER: f32 = 0.4;
/// The greatest height of a level with rooms, as a share of its width.
const MOST_HEIGHT_WITH_ROOMS: f32 = 0.8;
/// A scene is flat if its height is below this share of its width. A level with streets alone must be flat.
const MOST_HEIGHT_IF_FLAT: f32 = 0.25;

/// A point on a floor.
#[derive(Clone, Copy)]
pub struct Footing {
    pub position: Vec3,
    /// The distance to the ceiling, which is infinite under the sky.
    pub headroom: f32,
    /// The luminance of the irradiance in the air above it, averaged over all directions.
    pub light: f32,
    /// Whether the floor shows its front. It does not inside a hollow object, whose faces look outward.
    pub is_front: bool,
}

/// The floors of a scene, and what they tell of it.
pub struct Floors {
    /// How high above a floor the camera stands, in scene units.
    pub eye_height: f32,
    /// Whether the scene is a game's level: wide and low, with rooms or streets.
    pub is_level: bool,
    /// Whether the scene is a level, or open ground of a size for people.
    pub is_walkable: bool,
    /// Whether the scene has rooms of a height for people.
    pub has_rooms: bool,
    /// Whether those rooms spread far and flat, as corridors do.
    pub sprawls: bool,
    /// Whether most walled footings lie between vertical walls.
    pub is_built_up: bool,
    /// The footings with light and room to stand that are under a roof and within walls.
    pub indoors: Vec<Footing>,
    /// The other footings with light and room to stand.
    pub outdoors: Vec<Footing>,
}

/// Horizontal directions, evenly around.
pub fn headings(count: usize) -> impl Iterator<Item = Vec3> {
    (0..count)
        .map(move |index| Vec2::from_angle(TAU * index as f32 / count as f32))
        .map(|turn| Vec3::new(turn.y, 0.0, -turn.x))
}

impl Floors {
    pub fn find(tracer: &Tracer) -> Self {
        let geometry = &*tracer.geometry;
        let columns: Vec<Vec<Footing>> =
            column_tops(tracer).into_par_iter().map(|top| footings_under(tracer, top)).collect();
        let cover = columns.iter().take(COLUMNS).filter(|column| !column.is_empty()).count() as f32 / COLUMNS as f32;
        let mut footings = columns.concat();
        // The inside of a solid has a floor too, and is dark.
        footings.retain(|footing| footing.light > 0.0);

        let room_height = room_height(geometry, &footings);
        let units_per_metre = room_height.and_then(units_per_metre);
        let has_rooms = units_per_metre.is_some();
        let human_eye_height = EYE_HEIGHT * units_per_metre.unwrap_or(1.0);

        // Here a street is any walled footing where a person can stand, with a roof or without.
        let streets: Vec<Surroundings> = footings
            .iter()
            .filter(|footing| footing.headroom > human_eye_height)
            .map(|footing| Surroundings::of(geometry, footing, human_eye_height))
            .filter(|around| around.is_walled)
            .collect();
        let has_streets = streets.len() >= ENOUGH_FOOTINGS;
        let is_built_up = 2 * streets.iter().filter(|around| around.is_built_up).count() > streets.len();

        let size = tracer.scene.bounds().size();
        let width = size.x.max(size.z);
        let is_wide = width >= LEAST_WIDTH * human_eye_height;
        let is_flat = size.y < MOST_HEIGHT_IF_FLAT * width;
        let has_wide_floor = is_wide && cover >= LEAST_COVER;
        let has_shape_of_level =
            if has_rooms { size.y < MOST_HEIGHT_WITH_ROOMS * width } else { has_streets && is_flat };
        let is_level = has_wide_floor && has_shape_of_level;
        let is_landscape = has_wide_floor && is_flat && room_height.is_none();
        let is_walkable = is_level || is_landscape;
        let sprawls = has_rooms && is_wide && is_flat;

        let eye_height = if is_walkable || has_rooms {
            human_eye_height
        } else {
            EYE_SHARE * room_height.unwrap_or(size.y.max(0.1 * width))
        };
        footings.retain(|footing| footing.headroom > 1.1 * eye_height);
        let (indoors, outdoors) = footings.into_iter().partition(|footing| is_indoors(geometry, footing, eye_height));
        Self { eye_height, is_level, is_walkable, has_rooms, sprawls, is_built_up, indoors, outdoors }
    }
}

/// The scene's units in a metre, if rooms of this height are for people in any of the usual units.
fn units_per_metre(room_height: f32) -> Option<f32> {
    UNITS_PER_METRE.into_iter().find(|units| ROOM_HEIGHTS.contains(&(room_height / units)))
}

/// The points above the scene from which floors are looked for: first those that fall anywhere, then those by walls.
fn column_tops(tracer: &Tracer) -> Vec<Vec3> {
    let geometry = &*tracer.geometry;
    let bounds = tracer.scene.bounds();
    if geometry.face_count() == 0 {
        return Vec::new();
    }
    let walls = FaceDistribution::new(geometry, |face| face.upright_area());
    let mut random = Sampler::new(0, 0);
    let mut points: Vec<Vec3> = (0..COLUMNS).map(|_| bounds.at(random.random_vector())).collect();
    for _ in 0..COLUMNS {
        let face = walls.pick(random.random());
        let u = random.random_vector();
        let away = bounds.radius() * FROM_WALL.start * (FROM_WALL.end / FROM_WALL.start).powf(u.z);
        let side = if random.random() < 0.5 { away } else { -away };
        points.push(face.point(uniform_triangle(u.truncate())) + side * face.normal());
    }
    points.into_iter().map(|point| point.with_y(bounds.max.y + 0.01 * bounds.radius())).collect()
}

/// The floors straight below `top`, from the highest down.
fn footings_under(tracer: &Tracer, top: Vec3) -> Vec<Footing> {
    let mut footings = Vec::new();
    let mut from = top;
    let mut ceiling = f32::INFINITY;
    for _ in 0..MOST_STOREYS {
        let Some(floor) = tracer.geometry.first_solid(&Ray::new(from, Vec3::NEG_Y)) else { break };
        let position = floor.position;
        let headroom = ceiling - floor.position.y;
        if floor.normal.y >= FLOOR_COSINE && headroom > 0.0 {
            footings.push(Footing {
                position,
                headroom,
                light: light_at(tracer, position.midpoint(from)),
                is_front: floor.front,
            });
        }
        ceiling = from.y - floor.distance;
        from.y = ceiling - 8.0 * tracer.geometry.face(floor.face).clearance().max(f32::EPSILON * top.y.abs());
    }
    footings
}

/// The luminance of the irradiance at a point, averaged over all directions.
fn light_at(tracer: &Tracer, point: Vec3) -> f32 {
    let seed = u64::from(point.x.to_bits() ^ point.z.to_bits());
    let path = |index: usize| {
        let mut sampler = Sampler::new(seed, index as u32);
        let normal = fibonacci_sphere(index, LIGHT_PATHS);
        luminance(tracer.probe_irradiance(point, normal, &mut sampler, Termination::ENDLESS))
    };
    (0..LIGHT_PATHS).map(path).sum::<f32>() / LIGHT_PATHS as f32
}

/// What horizontal rays meet around a footing.
struct Surroundings {
    /// Whether walls stand around the footing, and leave room between them.
    is_walled: bool,
    /// Whether much of what stands around is vertical, as houses are and the things on a table are not.
    is_built_up: bool,
}

impl Surroundings {
    /// Casts the rays at `height` above the footing.
    fn of(geometry: &Geometry, footing: &Footing, height: f32) -> Self {
        let eye = footing.position + height * Vec3::Y;
        let mut distances = [f32::INFINITY; HEADINGS];
        let mut vertical_walls = 0;
        for (heading, distance) in headings(HEADINGS).zip(&mut distances) {
            if let Some(wall) = geometry.first_solid(&Ray::new(eye, heading)) {
                *distance = wall.distance;
                vertical_walls += usize::from(wall.normal.y.abs() < MOST_TILT);
            }
        }
        distances.sort_by(f32::total_cmp);
        let has_walls = distances[LEAST_WALLS - 1] < WALL_REACH * height;
        let leaves_room = distances[HEADINGS / 2] > height;
        Self { is_walled: has_walls && leaves_room, is_built_up: vertical_walls >= LEAST_VERTICAL_WALLS }
    }
}

/// Whether a footing is under a roof, and walled in at `height` above it.
fn is_indoors(geometry: &Geometry, footing: &Footing, height: f32) -> bool {
    footing.headroom.is_finite() && Surroundings::of(geometry, footing, height).is_walled
}

/// The median height of the scene's rooms, if it has any. Each footing is weighted by its headroom, so that the space
/// under a table counts for little.
fn room_height(geometry: &Geometry, footings: &[Footing]) -> Option<f32> {
    let in_rooms = footings.iter().filter(|footing| is_indoors(geometry, footing, 0.5 * footing.headroom));
    let mut heights: Vec<f32> = in_rooms.map(|footing| footing.headroom).collect();
    heights.sort_by(f32::total_cmp);
    let mut left = 0.5 * heights.iter().sum::<f32>();
    let median = heights.iter().copied().find(|height| {
        left -= height;
        left <= 0.0
    });
    median.filter(|_| heights.len() >= ENOUGH_FOOTINGS)
}
