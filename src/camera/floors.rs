//! Where a person could stand, and how tall that person is. Files do not say what their unit is, so the rooms must.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::face_odds::FaceOdds;
use tetraprobe_bake::trace::geometry::Geometry;
use tetraprobe_bake::trace::{Ray, Termination, Tracer};
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere, uniform_triangle};

use super::exterior::TILT;

/// In metres.
const EYE_HEIGHT: f32 = 1.65;
const ROOM_HEIGHTS: std::ops::Range<f32> = 1.9..25.0;
/// Metres and centimetres.
const UNITS_PER_METRE: [f32; 2] = [1.0, 100.0];
/// In rooms of any other height, and beside an object, the eye is at this share of the height.
const EYE_SHARE: f32 = 0.55;

/// So many vertical lines fall anywhere, and as many again beside walls, which finds a house on wide ground.
const COLUMNS: usize = 256;
/// The latter lie between these shares of the scene's radius from their wall.
const FROM_WALL: (f32, f32) = (1e-3, 0.1);
const MOST_STOREYS: usize = 24;
/// A floor's normal rises at least this much.
pub const FLOOR_COSINE: f32 = 0.75;
const LIGHT_PATHS: usize = 16;
const HEADINGS: usize = 8;
/// A place is walled in if so many of its headings meet something within so many times its height.
const WALLED: (usize, f32) = (5, 24.0);
/// In a street, so many of them meet something plumb.
const PLUMB_WALLS: usize = 4;
/// It takes so many places to tell of rooms or streets.
const ENOUGH_PLACES: usize = 4;
/// A level is at least so many eye heights wide, and has floors under this share of its plan.
const LEAST_WIDTH: f32 = 7.0;
const LEAST_COVER: f32 = 0.4;
/// Its height is at most this share of its width: with rooms, and with streets alone.
const MOST_HEIGHT: (f32, f32) = (0.8, 0.25);

/// A point on a floor.
#[derive(Clone, Copy)]
pub struct Footing {
    pub position: Vec3,
    /// Infinite under the sky.
    pub headroom: f32,
    /// The mean luminance of the irradiance above it.
    pub light: f32,
    /// False on the inside of a hollow thing, whose faces look outward.
    pub is_front: bool,
}

pub struct Floors {
    pub eye_height: f32,
    /// Whether the scene is a place to walk in, and not a thing to look at.
    pub is_level: bool,
    /// Whether it is a level, or open ground of a size for people.
    pub is_walkable: bool,
    /// Whether it has rooms of a height for people, and whether those spread far and flat, as corridors do.
    pub has_rooms: bool,
    pub sprawls: bool,
    /// Whether most of its walled places lie between plumb walls.
    pub is_built: bool,
    /// Those with light and room to stand: under a roof and within walls, and the others.
    pub indoors: Vec<Footing>,
    pub outdoors: Vec<Footing>,
}

/// Level directions, evenly around.
pub fn headings(count: usize) -> impl Iterator<Item = Vec3> {
    (0..count)
        .map(move |index| Vec2::from_angle(TAU * index as f32 / count as f32))
        .map(|way| Vec3::new(way.y, 0.0, -way.x))
}

impl Floors {
    pub fn find(tracer: &Tracer) -> Self {
        let geometry = &*tracer.geometry;
        let size = tracer.scene.bounds().size();
        let columns: Vec<Vec<Footing>> =
            columns(tracer).into_par_iter().map(|top| footings_under(tracer, top)).collect();
        let cover = columns.iter().take(COLUMNS).filter(|column| !column.is_empty()).count() as f32 / COLUMNS as f32;
        let mut footings = columns.concat();
        // The inside of a solid has a floor too, and is dark.
        footings.retain(|footing| footing.light > 0.0);

        let width = size.x.max(size.z);
        let room_height = room_height(geometry, &footings);
        let human = |height: f32| UNITS_PER_METRE.into_iter().find(|unit| ROOM_HEIGHTS.contains(&(height / unit)));
        let unit = room_height.and_then(human);
        let standing = EYE_HEIGHT * unit.unwrap_or(1.0);
        let is_street = |footing: &&Footing| footing.headroom > standing && is_walled(geometry, footing, standing);
        let streets: Vec<&Footing> = footings.iter().filter(is_street).collect();
        let built_up = streets.iter().filter(|footing| is_built_up(geometry, footing, standing)).count();
        let is_built = 2 * built_up > streets.len();
        let most_height = match unit {
            Some(_) => MOST_HEIGHT.0,
            None if streets.len() >= ENOUGH_PLACES => MOST_HEIGHT.1,
            None => 0.0,
        };
        let is_wide = cover >= LEAST_COVER && width >= LEAST_WIDTH * standing;
        let is_level = is_wide && size.y < most_height * width;
        let is_landscape = is_wide && room_height.is_none() && size.y < MOST_HEIGHT.1 * width;
        let is_walkable = is_level || is_landscape;
        let eye_height = if is_walkable || unit.is_some() {
            standing
        } else {
            EYE_SHARE * room_height.unwrap_or(size.y.max(0.1 * width))
        };
        footings.retain(|footing| footing.headroom > 1.1 * eye_height);
        let (indoors, outdoors) = footings
            .into_iter()
            .partition(|footing| footing.headroom.is_finite() && is_walled(geometry, footing, eye_height));
        let has_rooms = unit.is_some();
        let sprawls = has_rooms && width >= LEAST_WIDTH * standing && size.y < MOST_HEIGHT.1 * width;
        Self { eye_height, is_level, is_walkable, has_rooms, sprawls, is_built, indoors, outdoors }
    }
}

/// The points above the scene from which floors are looked for.
fn columns(tracer: &Tracer) -> Vec<Vec3> {
    let geometry = &*tracer.geometry;
    let bounds = tracer.scene.bounds();
    if geometry.face_count() == 0 {
        return Vec::new();
    }
    let walls = FaceOdds::new(geometry, |face| face.upright_area());
    let mut random = Sampler::new(0, 0);
    let mut points: Vec<Vec3> = (0..COLUMNS).map(|_| bounds.at(random.random_vector())).collect();
    for _ in 0..COLUMNS {
        let face = walls.pick(random.random());
        let u = random.random_vector();
        let away = bounds.radius() * FROM_WALL.0 * (FROM_WALL.1 / FROM_WALL.0).powf(u.z);
        let side = if random.random() < 0.5 { away } else { -away };
        points.push(face.point(uniform_triangle(u.truncate())) + side * face.normal());
    }
    points.into_iter().map(|point| point.with_y(bounds.max.y + 0.01 * bounds.radius())).collect()
}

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

fn light_at(tracer: &Tracer, point: Vec3) -> f32 {
    let seed = u64::from(point.x.to_bits() ^ point.z.to_bits());
    let path = |index: usize| {
        let mut sampler = Sampler::new(seed, index as u32);
        luminance(tracer.probe_irradiance(
            point,
            fibonacci_sphere(index, LIGHT_PATHS),
            &mut sampler,
            Termination::ENDLESS,
        ))
    };
    (0..LIGHT_PATHS).map(path).sum::<f32>() / LIGHT_PATHS as f32
}

/// Whether walls stand around a footing at `height`, and leave room.
fn is_walled(geometry: &Geometry, footing: &Footing, height: f32) -> bool {
    let eye = footing.position + height * Vec3::Y;
    let reach = |heading| geometry.first_solid(&Ray::new(eye, heading)).map_or(f32::INFINITY, |hit| hit.distance);
    let mut reaches: Vec<f32> = headings(HEADINGS).map(reach).collect();
    reaches.sort_by(f32::total_cmp);
    reaches[WALLED.0 - 1] < WALLED.1 * height && reaches[HEADINGS / 2] > height
}

/// Whether much of what stands around a footing at `height` is plumb, as houses are and the things on a table are not.
fn is_built_up(geometry: &Geometry, footing: &Footing, height: f32) -> bool {
    let eye = footing.position + height * Vec3::Y;
    let walls = headings(HEADINGS).filter_map(|heading| geometry.first_solid(&Ray::new(eye, heading)));
    walls.filter(|wall| wall.normal.y.abs() < TILT).count() >= PLUMB_WALLS
}

/// The median by volume, so that the space under a table counts for little.
fn room_height(geometry: &Geometry, footings: &[Footing]) -> Option<f32> {
    let is_room =
        |footing: &&Footing| footing.headroom.is_finite() && is_walled(geometry, footing, 0.5 * footing.headroom);
    let mut heights: Vec<f32> = footings.iter().filter(is_room).map(|footing| footing.headroom).collect();
    heights.sort_by(f32::total_cmp);
    let mut left = 0.5 * heights.iter().sum::<f32>();
    let median = heights.iter().copied().find(|height| {
        left -= height;
        left <= 0.0
    });
    median.filter(|_| heights.len() >= ENOUGH_PLACES)
}
