//! The scene's materials on the device. Twin of `shaders/mesh.wgsl`.

use std::sync::Arc;

use glam::{Affine2, Vec3, Vec4};
use image::{Rgba, RgbaImage};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::shared_struct;
use tetraprobe_scene::Scene;
use tetraprobe_scene::material::{Material, Shadows};
use tetraprobe_scene::texture::{Image, Texels, Texture, Wrap};

use super::textures;
use super::vertices::Vertices;
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Group};

shared_struct! {
    pub struct MaterialUniform {
        albedo: Vec3,
        opacity: f32,
        emission: Vec3,
        /// The surface is drawn where its opacity reaches this.
        cutoff: f32,
        /// Two rows of a UV transform for each of the albedo, emission and opacity textures. `w` is the UV set to read.
        uv_rows: [Vec4; 6],
        double_sided: u32,
        unlit: u32,
        /// A lamp's bulb casts no shadow from lamps within this distance. It is 0 for other materials.
        bulb_reach: f32,
        unused: u32,
    }
}

/// What a material needs of a shader, which is compiled without the rest.
#[derive(Clone, Copy)]
pub struct Features {
    pub albedo_texture: bool,
    pub emission_texture: bool,
    /// Whether the material is alpha-tested.
    pub cut_out: bool,
}

pub struct GpuMaterial {
    pub group: Group,
    pub features: Features,
    pub shadows: Shadows,
    values: MaterialUniform,
    uniform: wgpu::Buffer,
}

impl GpuMaterial {
    pub fn set_emission(&mut self, gpu: &Gpu, emission: Vec3) {
        if std::mem::replace(&mut self.values.emission, emission) != emission {
            gpu.write(&self.uniform, &self.values);
        }
    }
}

fn uv_rows(texture: Option<&Texture>) -> [Vec4; 2] {
    let Affine2 { matrix2, translation } = texture.map_or(Affine2::IDENTITY, |texture| texture.transform);
    let uv_set = texture.map_or(0, |texture| texture.uv_set);
    [0, 1].map(|row| matrix2.row(row).extend(translation[row]).extend(uv_set as f32))
}

/// Every sampler that a material may need, indexed by the [`Wrap`] along u, that along v, and whether it is pixelated.
fn samplers(gpu: &Gpu) -> [[[wgpu::Sampler; 2]; 3]; 3] {
    let modes = [wgpu::AddressMode::Repeat, wgpu::AddressMode::ClampToEdge, wgpu::AddressMode::MirrorRepeat];
    let sampler = |address_mode_u, address_mode_v, mag_filter| {
        gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u,
            address_mode_v,
            mag_filter,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        })
    };
    let filters = [wgpu::FilterMode::Linear, wgpu::FilterMode::Nearest];
    modes.map(|u| modes.map(|v| filters.map(|filter| sampler(u, v, filter))))
}

pub fn upload(gpu: &Gpu, scene: &Scene, source: &Vertices) -> Result<Vec<GpuMaterial>> {
    let views = source.textures.upload(gpu)?;
    let white =
        textures::upload(gpu, &Image::new(Texels::Bytes(RgbaImage::from_pixel(1, 1, Rgba([u8::MAX; 4])))), &[])?;
    let samplers = samplers(gpu);

    let convert = |(index, material): (usize, &Material)| {
        let textures = source.textures.of(index, material);
        let cutout = source.textures.cutout(index, material);
        let values = MaterialUniform {
            albedo: material.drawn_albedo(),
            opacity: cutout.opacity,
            emission: material.emission,
            cutoff: cutout.cutoff,
            uv_rows: bytemuck::cast(textures.map(uv_rows)),
            double_sided: material.double_sided.into(),
            unlit: material.unlit.into(),
            bulb_reach: if let Shadows::Bulb { reach } = material.shadows { reach } else { 0.0 },
            unused: 0,
        };
        let uniform = gpu.uniform(&values);
        let mut bindings = vec![Binding::Uniform(&uniform)];
        for texture in textures {
            let [u, v] = texture.map_or([Wrap::Repeat; 2], |texture| texture.wrap);
            let view = texture.map_or(&white, |texture| &views[&Arc::as_ptr(&texture.image)]);
            let filter = usize::from(texture.is_some_and(|texture| texture.is_pixelated));
            bindings.extend([Binding::Filtered(view), Binding::Sampler(&samplers[u as usize][v as usize][filter])]);
        }
        let [albedo, emission, opacity] = textures.map(|texture| texture.is_some());
        let cut_out = opacity || source.with_vertex_alpha.contains(&index);
        let features = Features { albedo_texture: albedo, emission_texture: emission, cut_out };
        GpuMaterial { group: gpu.bind(&bindings), features, shadows: material.shadows, values, uniform }
    };
    Ok(scene.materials.iter().enumerate().map(convert).collect())
}
