//! Shadow maps, and the pass that sums the direct light. Twin of `shaders/pass/direct.wgsl`.
//!
//! Each light has one layer of an array. A sun's covers the whole scene. A point light's holds six faces of a cube.

use bytemuck::Zeroable;
use glam::{Mat4, UVec2, Vec2, Vec3, Vec4};

use super::Pass;
use super::meshes::{GpuMaterial, MaterialUniform, Meshes, VERTEX_LAYOUTS};
use super::targets::{LIGHT_FORMAT, Targets};
use super::view::{View, ViewSlot};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, DEPTH_FORMAT, Fullscreen, Raster, begin};
use crate::gpu::texture::Shape;
use crate::gpu::timer::Timer;
use crate::limits::SHADOWED_LIGHTS;
use crate::math::bounds::Bounds;
use crate::packed::shared_struct;
use crate::scene::light::Light;
use crate::shader::Shader;

/// Lets the filter read a few texels past a cube face's edge.
const SPREAD: f32 = 1.03;

shared_struct! {
    struct DirectLight {
        /// For a sun, the map from the world to its shadow map.
        shadow_from_world: Mat4,
        /// A point light's position, or the direction toward a sun.
        place: Vec3,
        is_point: u32,
        color: Vec3,
        /// Negative for a light without a shadow map.
        layer: i32,
        cone_axis: Vec3,
        cone_offset: f32,
        /// The width of a shadow texel: in the world for a sun, and at a distance of 1 for a point light.
        texel: f32,
        near: f32,
        /// How much wider than a right angle each face of a point light sees.
        spread: f32,
        /// The side of one such face in the map.
        tile: f32,
    }
}

pub fn shadow_shader() -> Shader {
    Shader::new("pass/shadow.wgsl").with_struct::<View>().with_struct::<MaterialUniform>()
}

pub fn direct_shader() -> Shader {
    Shader::new("pass/direct.wgsl").with_struct::<DirectLight>()
}

pub struct Lights {
    lights: Vec<Light>,
    buffer: wgpu::Buffer,
    side: u32,
    maps: wgpu::TextureView,
    /// For each light with a shadow, its layer and the views that are drawn to it.
    layers: Vec<(wgpu::TextureView, Vec<ViewSlot>)>,
    pipelines: Vec<wgpu::RenderPipeline>,
}

fn faces(light: &Light) -> usize {
    if matches!(light, Light::Sun { .. }) { 1 } else { 6 }
}

impl Lights {
    pub fn new(gpu: &Gpu, meshes: &Meshes, lights: &[Light]) -> Result<Self> {
        let shadowed = &lights[..lights.len().min(SHADOWED_LIGHTS)];
        let side = match shadowed.len() {
            0 => 1,
            1..=8 => 2048,
            _ => 1024,
        };
        let mut shape = Shape::flat("the shadow maps", UVec2::splat(side), DEPTH_FORMAT);
        shape.size.z = shadowed.len().max(1) as u32;
        let maps = gpu.texture(shape, wgpu::TextureUsages::RENDER_ATTACHMENT)?;
        let view = |dimension, base_array_layer, array_layer_count| {
            maps.texture().create_view(&wgpu::TextureViewDescriptor {
                dimension: Some(dimension),
                base_array_layer,
                array_layer_count,
                ..Default::default()
            })
        };
        let layer = |(index, light)| {
            (
                view(wgpu::TextureViewDimension::D2, index, Some(1)),
                (0..faces(light)).map(|_| ViewSlot::new(gpu)).collect(),
            )
        };
        let any_view = ViewSlot::new(gpu);
        let pipeline = |material: &GpuMaterial| {
            let depth = Some(wgpu::DepthBiasState { constant: 0, slope_scale: -1.0, clamp: 0.0 });
            let raster =
                Raster { buffers: &VERTEX_LAYOUTS, targets: &[], depth, without_fragments: !material.textures[2] };
            gpu.pipeline(shadow_shader().source(), &[&any_view.group, &material.group], &raster)
        };
        let lights = Self {
            lights: lights.to_vec(),
            buffer: gpu.buffer(wgpu::BufferUsages::STORAGE, &vec![DirectLight::zeroed(); lights.len().max(1)])?,
            side,
            layers: (0..).zip(shadowed).map(layer).collect(),
            maps: view(wgpu::TextureViewDimension::D2Array, 0, None),
            pipelines: meshes.materials.iter().map(pipeline).collect::<Result<_>>()?,
        };
        lights.aim(gpu, meshes.bounds());
        Ok(lights)
    }

    /// Keeps the shadow maps' memory if the new lights are of the same kinds.
    pub fn replace(&mut self, gpu: &Gpu, meshes: &Meshes, lights: &[Light]) -> Result<()> {
        if self.lights.iter().map(faces).eq(lights.iter().map(faces)) {
            self.lights.copy_from_slice(lights);
            self.aim(gpu, meshes.bounds());
        } else {
            *self = Self::new(gpu, meshes, lights)?;
        }
        Ok(())
    }

    /// Fits the shadow maps to `bounds`.
    pub fn aim(&self, gpu: &Gpu, bounds: Bounds) {
        for (index, light) in self.lights.iter().enumerate() {
            let views = self.layers.get(index).map_or(&[][..], |(_, views)| views);
            let mut uniform = match *light {
                Light::Sun { direction, irradiance } => {
                    DirectLight { color: irradiance, ..self.aim_sun(gpu, direction, bounds, views) }
                }
                Light::Point { position, intensity, cone } => DirectLight {
                    color: intensity,
                    cone_axis: cone.map_or(Vec3::ZERO, |cone| cone.scale * cone.direction),
                    cone_offset: cone.map_or(1.0, |cone| cone.offset),
                    ..self.aim_point(gpu, position, 1e-4 * bounds.radius(), views)
                },
            };
            uniform.layer = if views.is_empty() { -1 } else { index as i32 };
            gpu.write_at(&self.buffer, index, &[uniform]);
        }
    }

    fn aim_sun(&self, gpu: &Gpu, direction: Vec3, bounds: Bounds, views: &[ViewSlot]) -> DirectLight {
        let [right, up, _] = crate::scene::camera::Camera { eye: Vec3::ZERO, target: direction, fov: 0.0 }.axes();
        let reach = |axis: Vec3| 0.5 * bounds.size().dot(axis.abs()) + 0.01 * bounds.radius();
        let depth = (-0.5 * direction / reach(direction)).extend(0.5);
        let rows = [(right / reach(right)).extend(0.0), (up / reach(up)).extend(0.0), depth, Vec4::W];
        views.iter().for_each(|view| view.set(gpu, &View::from_rows(bounds.center(), rows)));
        let to_map = Mat4::from_cols(0.5 * (Vec4::W + rows[0]), 0.5 * (Vec4::W - rows[1]), depth, Vec4::W).transpose();
        DirectLight {
            shadow_from_world: to_map * Mat4::from_translation(-bounds.center()),
            place: -direction,
            texel: 2.0 * reach(right).max(reach(up)) / self.side as f32,
            ..DirectLight::zeroed()
        }
    }

    fn aim_point(&self, gpu: &Gpu, place: Vec3, near: f32, views: &[ViewSlot]) -> DirectLight {
        for (face, view) in views.iter().enumerate() {
            let [forward, right, up] = [0, 1, 2].map(|step| Vec3::AXES[(face + step) % 3]);
            let axes = [right, up, if face < 3 { forward } else { -forward }];
            view.set(gpu, &View::perspective(place, axes, Vec2::splat(SPREAD), near, Vec2::ZERO));
        }
        let (texel, tile) = (2.0 * SPREAD / self.tile(), self.tile() / self.side as f32);
        DirectLight { place, is_point: 1, texel, near, spread: SPREAD, tile, ..DirectLight::zeroed() }
    }

    /// The side of a cube face, in texels.
    fn tile(&self) -> f32 {
        (self.side / 3) as f32
    }

    pub fn draw_shadows(&self, encoder: &mut wgpu::CommandEncoder, meshes: &Meshes, timer: &mut Timer<Pass>) {
        for (layer, views) in &self.layers {
            let mut pass = begin(encoder, [], Some(layer), timer.stamps(Pass::Shadows));
            for (face, view) in views.iter().enumerate() {
                if views.len() > 1 {
                    let tile = self.tile();
                    pass.set_viewport((face % 3) as f32 * tile, (face / 3) as f32 * tile, tile, tile, 0.0, 1.0);
                }
                pass.set_bind_group(0, &view.group.group, &[]);
                meshes.draw(&mut pass, &self.pipelines);
            }
        }
    }

    pub(super) fn direct_pass(&self, gpu: &Gpu, targets: &Targets) -> Result<Fullscreen> {
        let (mag_filter, min_filter) = (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear);
        let compare = Some(wgpu::CompareFunction::GreaterEqual);
        let nearer = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter,
            min_filter,
            compare,
            ..Default::default()
        });
        let bindings = [
            Binding::Texels(&targets.surfaces),
            Binding::Storage(&self.buffer),
            Binding::DepthArray(&self.maps),
            Binding::Comparison(&nearer),
        ];
        Fullscreen::new(gpu, direct_shader().source(), &[&gpu.bind(&bindings)], LIGHT_FORMAT)
    }
}
