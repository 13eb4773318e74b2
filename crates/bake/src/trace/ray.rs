//! A ray.

use glam::Vec3;

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub origin: Vec3,
    pub direction: Vec3,
    /// Hits count from 0 up to here, in lengths of `direction`.
    pub length: f32,
}

impl Ray {
    pub fn new(origin: Vec3, direction: Vec3) -> Self {
        Self { origin, direction, length: f32::INFINITY }
    }

    pub fn between(from: Vec3, to: Vec3) -> Self {
        Self { origin: from, direction: to - from, length: 1.0 }
    }

    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + distance * self.direction
    }
}
