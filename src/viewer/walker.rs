//! A body that walks on floors, climbs stairs, and slides along walls. Its sizes are in eye heights.

use glam::Vec3;
use tetraprobe_bake::trace::Ray;
use tetraprobe_bake::trace::geometry::{Geometry, Surface};

use crate::camera::floors::FLOOR_COSINE;

const RADIUS: f32 = 0.14;
/// The heights above the feet at which rays look for walls. The body steps onto what is lower than the first.
const RAY_HEIGHTS: [f32; 3] = [0.3, 0.65, 1.0];
/// The angles between the rays that look for walls and the direction of walking, in radians. The rays to each side
/// keep the eye off a wall that the body walks along.
const RAY_ANGLES: [f32; 3] = [0.0, -0.9, 0.9];
/// The rate of the exponential decay with which the eye settles to its height, per second.
const SETTLING_RATE: f32 = 10.0;
const SETTLED: f32 = 1e-3;

pub struct Walker<'a> {
    pub geometry: &'a Geometry,
    pub eye_height: f32,
}

impl Walker<'_> {
    pub fn floor_under(&self, eye: Vec3) -> Option<Surface> {
        self.geometry.first_solid(&Ray::new(eye, Vec3::NEG_Y))
    }

    /// Where the eye is after a horizontal step. It never walks off the edge of the world.
    pub fn walk(&self, mut eye: Vec3, step: Vec3) -> Vec3 {
        let strides = (step.length() / (0.5 * RADIUS * self.eye_height)).ceil();
        for _ in 0..strides as usize {
            let Some(floor) = self.floor_under(eye) else { return eye + step };
            let feet = floor.position.y.max(eye.y - self.eye_height);
            let next = eye + self.slide(eye, feet, step / strides);
            match self.floor_under(next) {
                // On stairs the eye lags behind the feet, but never by more than a step.
                Some(floor) => eye = self.rise(next, floor.position.y + (1.0 - RAY_HEIGHTS[0]) * self.eye_height),
                None => break,
            }
        }
        eye
    }

    /// What is left of a stride along the walls in its way.
    fn slide(&self, eye: Vec3, feet: f32, mut stride: Vec3) -> Vec3 {
        for _ in 0..2 {
            let Some(wall) = self.wall_ahead(eye, feet, stride) else { return stride };
            stride = stride.reject_from(wall);
        }
        if self.wall_ahead(eye, feet, stride).is_some() { Vec3::ZERO } else { stride }
    }

    /// The horizontal normal of the wall that a stride would come too near to, if there is one.
    fn wall_ahead(&self, eye: Vec3, feet: f32, stride: Vec3) -> Option<Vec3> {
        let heading = stride.try_normalize()?;
        let length = RADIUS * self.eye_height + stride.length();
        for height in RAY_HEIGHTS {
            let origin = eye.with_y((feet + height * self.eye_height).min(eye.y));
            for direction in RAY_ANGLES.map(|angle| heading.rotate_y(angle)) {
                let Some(hit) = self.geometry.first_solid(&Ray { origin, direction, length }) else { continue };
                let is_ramp = height < 1.0 && hit.normal.y >= FLOOR_COSINE;
                let normal = hit.normal.with_y(0.0).normalize_or(-direction);
                if !is_ramp && normal.dot(heading) < -SETTLED {
                    return Some(normal);
                }
            }
        }
        None
    }

    /// Raises the eye to `height` if it is lower, as far as the ceiling lets it.
    fn rise(&self, eye: Vec3, height: f32) -> Vec3 {
        let ceiling = self.geometry.first_solid(&Ray::new(eye, Vec3::Y));
        let most = ceiling.map_or(f32::INFINITY, |ceiling| ceiling.position.y - 0.5 * RADIUS * self.eye_height);
        eye.with_y(height.min(most).max(eye.y))
    }

    /// Where the eye is after `seconds` of settling to its height over the floor, or `None` if it has arrived.
    pub fn settle(&self, eye: Vec3, seconds: f32) -> Option<Vec3> {
        let standing = self.floor_under(eye)?.position.y + self.eye_height;
        let reachable = if standing > eye.y { self.rise(eye, standing).y } else { standing };
        let remaining = reachable - eye.y;
        let settled = eye + remaining * (1.0 - (-SETTLING_RATE * seconds).exp()) * Vec3::Y;
        (remaining.abs() > SETTLED * self.eye_height && settled != eye).then_some(settled)
    }
}
