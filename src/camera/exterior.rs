//! How a scene looks from outside, which tells a car or a machine from a building.

use tetraprobe_bake::trace::Ray;
use tetraprobe_bake::trace::geometry::{Face, Geometry};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};

/// The rays that are cast at the scene from all around.
const RAYS: usize = 1024;
/// A face counts as horizontal, or as vertical, if the sine of its tilt from that is below this.
pub const MOST_TILT: f32 = 0.03;
/// The most faces that are tested for whether they are visible from outside.
const TESTED_FACES: usize = 256;
/// The rays from each tested face.
const FACE_RAYS: usize = 64;
/// A face is visible from outside if at least this many of its rays meet nothing.
const LEAST_ESCAPES: usize = 3;

pub struct Exterior {
    /// The share of the surface seen from all around that shows its front.
    pub front_share: f32,
    /// The share of the surface seen from all around that is horizontal or vertical.
    pub square_share: f32,
    /// The share of all triangles that are visible from outside.
    pub visible_share: f32,
}

impl Exterior {
    pub fn of(geometry: &Geometry, bounds: Bounds) -> Self {
        let mut random = Sampler::new(0, 0);
        let mut hits = 0;
        let mut fronts = 0;
        let mut square = 0;
        for back in (0..RAYS).map(|index| fibonacci_sphere(index, RAYS)) {
            let origin = bounds.at(random.random_vector()) + 2.0 * bounds.radius() * back;
            let Some(hit) = geometry.first_solid(&Ray::new(origin, -back)) else { continue };
            hits += 1;
            fronts += usize::from(hit.front);
            square += usize::from(hit.normal.y.abs() < MOST_TILT || hit.normal.with_y(0.0).length() < MOST_TILT);
        }
        let share = |count: usize| count as f32 / hits.max(1) as f32;
        Self { front_share: share(fronts), square_share: share(square), visible_share: visible_share(geometry) }
    }

    pub fn hides_most_faces(&self) -> bool {
        self.visible_share < 0.5
    }
}

fn visible_share(geometry: &Geometry) -> f32 {
    let faces = geometry.face_count() as usize;
    let count = faces.min(TESTED_FACES);
    if count == 0 {
        return 1.0;
    }
    let tested = (0..count).map(|index| geometry.face((index * faces / count) as u32));
    tested.filter(|face| is_visible_from_outside(geometry, face)).count() as f32 / count as f32
}

fn is_visible_from_outside(geometry: &Geometry, face: &Face) -> bool {
    let center = face.center();
    let offset = 8.0 * face.clearance();
    let directions = (0..FACE_RAYS).map(|index| fibonacci_sphere(index, FACE_RAYS));
    let rays = directions.map(|direction| Ray::new(center + offset * direction, direction));
    rays.filter(|ray| geometry.first_solid(ray).is_none()).count() >= LEAST_ESCAPES
}
