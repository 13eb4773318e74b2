//! How a scene looks from outside, which tells a car or a machine from a building.

use tetraprobe_bake::trace::Ray;
use tetraprobe_bake::trace::geometry::Geometry;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};

const RAYS: usize = 1024;
/// A face is level or plumb if the sine of its tilt is below this.
pub const TILT: f32 = 0.03;
const FACES: usize = 256;
/// A face is seen from outside if so many of so many rays from it get away.
const ESCAPES: (usize, usize) = (3, 64);

/// Each is a share from 0 to 1.
pub struct Exterior {
    /// Of what is seen from all around: how much shows its front, and how much is level or plumb.
    pub fronts: f32,
    pub square: f32,
    /// Of all triangles: how many a good part of the space around can see.
    pub seen: f32,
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
            square += usize::from(hit.normal.y.abs() < TILT || hit.normal.with_y(0.0).length() < TILT);
        }
        let share = |count: usize| count as f32 / hits.max(1) as f32;
        Self { fronts: share(fronts), square: share(square), seen: share_seen(geometry) }
    }
}

fn share_seen(geometry: &Geometry) -> f32 {
    let faces = geometry.face_count() as usize;
    let count = faces.min(FACES);
    let seen = |&i: &usize| {
        let face = geometry.face((i * faces / count) as u32);
        let center = face.center();
        let clearance = face.clearance();
        let rays = (0..ESCAPES.1).map(|k| fibonacci_sphere(k, ESCAPES.1));
        let escapes =
            rays.filter(|&way| geometry.first_solid(&Ray::new(center + 8.0 * clearance * way, way)).is_none());
        escapes.count() >= ESCAPES.0
    };
    if count == 0 { 1.0 } else { (0..count).filter(seen).count() as f32 / count as f32 }
}
