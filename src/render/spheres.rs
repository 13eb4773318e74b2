//! Probes as shaded balls, drawn in the geometry pass.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::storage::fold;

use super::targets::geometry_raster;
use super::view::{View, ViewUniform};
use crate::gpu::Gpu;
use crate::shader::Shader;

/// With more balls than this, only every nth is drawn. By then each is smaller than a pixel anyway.
const MOST_BALLS: usize = 500_000;
/// Where a ball's rim begins, as the squared distance from its centre in units of its radius.
const RIM_START: f32 = 0.6;

pub struct Ball {
    pub center: Vec3,
    pub radius: f32,
    pub light: Sh,
    /// The radiance of a ring along the ball's outline, if it is to have one.
    pub rim: Option<Vec3>,
}

/// A ball as vertex attributes of four floats each, which the shader takes in this order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Instance {
    center: Vec3,
    radius: f32,
    rim: Vec3,
    rim_start: f32,
    /// The probe's coefficients, with the constants of the irradiance formula folded in.
    factors: [f32; 27],
    unused: f32,
}

impl Instance {
    fn new(ball: Ball) -> Self {
        Self {
            center: ball.center,
            radius: ball.radius,
            rim: ball.rim.unwrap_or(Vec3::ZERO),
            rim_start: if ball.rim.is_some() { RIM_START } else { 1.0 },
            factors: fold(&ball.light),
            unused: 0.0,
        }
    }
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
        let step = balls.len().div_ceil(MOST_BALLS).max(1);
        let instances: Vec<Instance> = balls.step_by(step).map(Instance::new).collect();
        let attribute = |i: usize| wgpu::VertexAttribute {
            format: wgpu::VertexFormat::Float32x4,
            offset: (i * size_of::<Vec4>()) as u64,
            shader_location: i as u32,
        };
        let attributes: [_; size_of::<Instance>() / size_of::<Vec4>()] = std::array::from_fn(attribute);
        let layout = wgpu::VertexBufferLayout {
            array_stride: size_of::<Instance>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &attributes,
        };
        Ok(Self {
            pipeline: gpu.pipeline(
                shader().source(),
                &[&ViewUniform::new(gpu).group],
                &geometry_raster(&[Some(layout)]),
            )?,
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
