//! A pinhole camera, which keeps +Y up.

use glam::{Vec2, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub eye: Vec3,
    pub target: Vec3,
    /// The vertical field of view, in degrees.
    pub fov: f32,
}

impl Camera {
    pub const DEFAULT_FOV: f32 = 40.0;

    /// The unit vectors right, up and forward. If the camera looks straight up or down, right is +X.
    pub fn axes(&self) -> [Vec3; 3] {
        let forward = (self.target - self.eye).normalize_or(Vec3::NEG_Z);
        let right = forward.cross(Vec3::Y).normalize_or(Vec3::X);
        [right, right.cross(forward), forward]
    }

    /// How far ahead of the eye a point lies.
    pub fn depth_of(&self, point: Vec3) -> f32 {
        (point - self.eye).dot(self.axes()[2])
    }

    /// Half the picture's width and height at a distance of 1.
    pub fn half_extent(&self, aspect: f32) -> Vec2 {
        (0.5 * self.fov.to_radians()).tan() * Vec2::new(aspect, 1.0)
    }

    /// The direction through `uv`, which runs from (0, 0) at the picture's top left to (1, 1).
    pub fn direction(&self, uv: Vec2, aspect: f32) -> Vec3 {
        let [right, up, forward] = self.axes();
        let offset = (2.0 * uv - 1.0) * self.half_extent(aspect);
        (forward + offset.x * right - offset.y * up).normalize()
    }
}
