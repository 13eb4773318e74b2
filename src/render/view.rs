//! A camera, or one face of a light's shadow map, as `shaders/view.wgsl` reads it.

use bytemuck::Zeroable;
use glam::{Mat4, UVec2, Vec2, Vec3, Vec4};

use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Group};
use crate::packed::shared_struct;
use crate::scene::camera::Camera;

shared_struct! {
    pub struct View {
        /// From positions relative to `eye`, which keeps their precision far from the origin.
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
    pub fn from_rows(eye: Vec3, rows: [Vec4; 4]) -> Self {
        let clip_from_world = Mat4::from_cols(rows[0], rows[1], rows[2], rows[3]).transpose();
        Self { clip_from_world, eye: eye.extend(0.0), ..Self::zeroed() }
    }

    /// Depth is `near` over the distance along `forward`, so nothing is too far to draw.
    pub fn perspective(eye: Vec3, [right, up, forward]: [Vec3; 3], half_extent: Vec2, near: f32, shift: Vec2) -> Self {
        let (x, y) = (right / half_extent.x + shift.x * forward, up / half_extent.y + shift.y * forward);
        let (right, up) = (right * half_extent.x, up * half_extent.y);
        Self {
            right: right.extend(0.0),
            up: up.extend(0.0),
            forward: (forward - shift.x * right - shift.y * up).extend(0.0),
            ..Self::from_rows(eye, [x.extend(0.0), y.extend(0.0), near * Vec4::W, forward.extend(0.0)])
        }
    }

    pub fn of(camera: &Camera, size: UVec2, jitter: Vec2, scene_radius: f32) -> Self {
        let near = 1e-3 * camera.eye.distance(camera.target).min(scene_radius);
        let half_extent = camera.half_extent(size.x as f32 / size.y as f32);
        Self::perspective(camera.eye, camera.axes(), half_extent, near, 2.0 * jitter / size.as_vec2())
    }
}

/// A view's place on the device.
pub struct ViewSlot {
    buffer: wgpu::Buffer,
    pub group: Group,
}

impl ViewSlot {
    pub fn new(gpu: &Gpu) -> Self {
        let buffer = gpu.uniform(&View::zeroed());
        Self { group: gpu.bind(&[Binding::Uniform(&buffer)]), buffer }
    }

    pub fn set(&self, gpu: &Gpu, view: &View) {
        gpu.write(&self.buffer, view);
    }
}
