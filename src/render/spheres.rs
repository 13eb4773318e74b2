//! Probes as shaded balls, drawn in the geometry pass.

use glam::Vec3;

use super::targets::geometry_raster;
use super::view::{View, ViewSlot};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::math::sh::Sh;
use crate::probes::storage::fold;
use crate::shader::Shader;

/// Of more balls than this, an even selection is drawn. So many are smaller than a pixel anyway.
const MOST: usize = 500_000;

pub struct Ball {
    pub center: Vec3,
    pub radius: f32,
    pub light: Sh,
    /// The radiance of a ring around it.
    pub rim: Option<Vec3>,
}

pub(super) fn shader() -> Shader {
    Shader::new("pass/spheres.wgsl").with_struct::<View>()
}

pub struct Spheres {
    pub(super) instances: wgpu::Buffer,
    count: u32,
    pipeline: wgpu::RenderPipeline,
}

impl Spheres {
    pub fn new(gpu: &Gpu, balls: impl ExactSizeIterator<Item = Ball>) -> Result<Self> {
        let instance = |ball: Ball| {
            let mut floats = [0.0; 36];
            ball.center.extend(ball.radius).write_to_slice(&mut floats);
            ball.rim.map_or(Vec3::ZERO.extend(1.0), |rim| rim.extend(0.6)).write_to_slice(&mut floats[4..]);
            floats[8..35].copy_from_slice(&fold(&ball.light));
            floats
        };
        let step = balls.len().div_ceil(MOST).max(1);
        let instances: Vec<[f32; 36]> = balls.step_by(step).map(instance).collect();
        let attribute = |i: usize| wgpu::VertexAttribute {
            format: wgpu::VertexFormat::Float32x4,
            offset: 16 * i as u64,
            shader_location: i as u32,
        };
        let attributes: [_; 9] = std::array::from_fn(attribute);
        let layout = wgpu::VertexBufferLayout {
            array_stride: 16 * 9,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &attributes,
        };
        Ok(Self {
            pipeline: gpu.pipeline(shader().source(), &[&ViewSlot::new(gpu).group], &geometry_raster(&[Some(layout)])),
            count: instances.len() as u32,
            instances: gpu.buffer(wgpu::BufferUsages::VERTEX, &instances)?,
        })
    }

    pub(super) fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_vertex_buffer(0, self.instances.slice(..));
        pass.draw(0..6, 0..self.count);
    }
}
