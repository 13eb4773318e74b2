//! A camera, or one face of a light's shadow map, as `shaders/view.wgsl` reads it.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{Mat4, UVec2, Vec2, Vec3, Vec4};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::packed::shared_struct;
use tetraprobe_scene::camera::Camera;

use crate::gpu::pipeline::BoundUniform;

shared_struct! {
    #[derive(PartialEq)]
    pub struct View {
        /// It takes positions relative to `eye`, which keeps their precision far from the origin.
        clip_from_world: Mat4,
        eye: Vec4,
        /// The direction through the point (x, y) of clip space is forward + x × right + y × up.
        right: Vec4,
        up: Vec4,
        forward: Vec4,
    }
}

impl View {
    /// `rows` turn an offset from `eye` into clip space.
    fn from_rows(eye: Vec3, rows: [Vec4; 4]) -> Self {
        let clip_from_world = Mat4::from_cols(rows[0], rows[1], rows[2], rows[3]).transpose();
        Self { clip_from_world, eye: eye.extend(0.0), ..Self::zeroed() }
    }

    /// Depth is `near` over the distance along `forward`, so nothing is too far to draw.
    pub fn perspective(eye: Vec3, [right, up, forward]: [Vec3; 3], half_extent: Vec2, near: f32, shift: Vec2) -> Self {
        let x = right / half_extent.x + shift.x * forward;
        let y = up / half_extent.y + shift.y * forward;
        let right = right * half_extent.x;
        let up = up * half_extent.y;
        Self {
            right: right.extend(0.0),
            up: up.extend(0.0),
            forward: (forward - shift.x * right - shift.y * up).extend(0.0),
            ..Self::from_rows(eye, [x.extend(0.0), y.extend(0.0), near * Vec4::W, forward.extend(0.0)])
        }
    }

    /// Depth falls from 1 to 0 over `depths`, which are distances along `forward`.
    pub fn orthographic(eye: Vec3, [right, up, forward]: [Vec3; 3], half_side: f32, depths: Range<f32>) -> Self {
        let depth = (-forward).extend(depths.end) / (depths.end - depths.start);
        let right = right.extend(0.0);
        let up = up.extend(0.0);
        let forward = forward.extend(0.0);
        Self { right, up, forward, ..Self::from_rows(eye, [right / half_side, up / half_side, depth, Vec4::W]) }
    }

    pub fn frustum(&self) -> Frustum {
        let [x, y, w] = [0, 1, 3].map(|row| self.clip_from_world.row(row));
        Frustum { eye: self.eye.truncate(), sides: [w + x, w - x, w + y, w - y, w] }
    }

    pub fn of(camera: &Camera, size: UVec2, jitter: Vec2, scene_radius: f32) -> Self {
        let near = 1e-3 * camera.eye.distance(camera.target).min(scene_radius);
        let half_extent = camera.half_extent(size.x as f32 / size.y as f32);
        Self::perspective(camera.eye, camera.axes(), half_extent, near, 2.0 * jitter / size.as_vec2())
    }
}

/// What a view sees, at any depth.
pub struct Frustum {
    eye: Vec3,
    /// Planes that face inward, for positions relative to `eye`.
    sides: [Vec4; 5],
}

impl Frustum {
    /// Whether the box may be in view. The test is conservative: a box that only comes near can pass too.
    pub fn meets(&self, bounds: Bounds) -> bool {
        self.sides.iter().all(|side| {
            let innermost = Vec3::select(side.truncate().cmpgt(Vec3::ZERO), bounds.max, bounds.min);
            side.dot((innermost - self.eye).extend(1.0)) >= 0.0
        })
    }
}

pub type ViewUniform = BoundUniform<View>;
