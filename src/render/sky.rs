//! The environment, drawn behind the meshes in the geometry pass.

use std::sync::Arc;

use glam::{Mat4, UVec2, Vec3, Vec4};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::shared_struct;
use tetraprobe_scene::environment::{Environment, Panorama};

use super::targets::{LIGHT_FORMAT, geometry_raster};
use super::view::{View, ViewUniform};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Group};
use crate::gpu::texture::Shape;
use crate::shader::Shader;

/// A panorama with more texels than this on a side is scaled down for display. The bake always uses its full size.
const WIDEST: usize = 4096;

shared_struct! {
    struct SkyUniform {
        panorama_from_world: Mat4,
        intensity: Vec4,
    }
}

impl SkyUniform {
    fn of(environment: &Environment) -> Self {
        Self {
            panorama_from_world: Mat4::from_mat3(environment.rotation.transpose()),
            intensity: environment.intensity.extend(0.0),
        }
    }
}

pub fn shader() -> Shader {
    Shader::new("pass/sky.wgsl").with_struct::<View>().with_struct::<SkyUniform>()
}

fn upload(gpu: &Gpu, panorama: &Panorama) -> Result<wgpu::TextureView> {
    let step = panorama.width.max(panorama.height).div_ceil(WIDEST);
    let width = panorama.width.div_ceil(step);
    let height = panorama.height.div_ceil(step);
    let block_mean = |texel: usize| {
        let left = texel % width * step;
        let top = texel / width * step;
        let block = (0..step * step).map(|k| panorama.texel((left + k % step) as isize, (top + k / step) as isize));
        block.sum::<Vec3>().extend(0.0) / (step * step) as f32
    };
    let shape = Shape::flat("the environment", UVec2::new(width as u32, height as u32), LIGHT_FORMAT);
    gpu.upload(shape, &(0..width * height).map(block_mean).collect::<Vec<_>>())
}

pub struct Sky {
    panorama: Arc<Panorama>,
    uniform: wgpu::Buffer,
    group: Group,
    pipeline: wgpu::RenderPipeline,
}

impl Sky {
    pub fn new(gpu: &Gpu, environment: &Environment) -> Result<Self> {
        let panorama = environment.panorama.clone();
        let texture = upload(gpu, &panorama)?;
        let uniform = gpu.uniform(&SkyUniform::of(environment));
        let group = gpu.bind(&[Binding::Uniform(&uniform), Binding::Texels(&texture)]);
        let pipeline =
            gpu.pipeline(shader().source(), &[&ViewUniform::new(gpu).group, &group], &geometry_raster(&[]))?;
        Ok(Self { panorama, uniform, group, pipeline })
    }

    pub fn replace(&mut self, gpu: &Gpu, environment: &Environment) -> Result<()> {
        if !Arc::ptr_eq(&self.panorama, &environment.panorama) {
            *self = Self::new(gpu, environment)?;
        }
        gpu.write(&self.uniform, &SkyUniform::of(environment));
        Ok(())
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(1, &self.group.group, &[]);
        pass.draw(0..3, 0..1);
    }
}
