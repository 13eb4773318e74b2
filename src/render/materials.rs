//! The scene's materials on the device. Twin of `shaders/mesh.wgsl`.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine2, UVec2, Vec3, Vec4};
use image::RgbaImage;

use super::vertices::Vertices;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Group};
use crate::gpu::texture::Shape;
use crate::packed::shared_struct;
use crate::scene::Scene;
use crate::scene::material::{Material, Texture, Wrap};

shared_struct! {
    pub struct MaterialUniform {
        albedo: Vec3,
        opacity: f32,
        emission: Vec3,
        /// The surface is drawn where its opacity reaches this.
        cutoff: f32,
        /// Two rows of an affine map for each texture's coordinates.
        uv_rows: [Vec4; 6],
    }
}

pub struct GpuMaterial {
    pub group: Group,
    /// Whether it has an albedo, an emission and an opacity texture.
    pub textures: [bool; 3],
}

fn upload_image(gpu: &Gpu, image: &RgbaImage, halvings: &[RgbaImage]) -> Result<wgpu::TextureView> {
    let most = gpu.device.limits().max_texture_dimension_2d;
    let levels: Vec<_> =
        std::iter::once(image).chain(halvings).filter(|level| level.width().max(level.height()) <= most).collect();
    let shape = Shape::flat("a texture", UVec2::from(levels[0].dimensions()), wgpu::TextureFormat::Rgba8UnormSrgb);
    let view = gpu.texture(Shape { levels: levels.len() as u32, ..shape }, wgpu::TextureUsages::COPY_DST)?;
    (0..).zip(levels).for_each(|(index, level)| gpu.fill(&view, index, level.as_raw()));
    Ok(view)
}

pub fn upload(gpu: &Gpu, scene: &Scene, source: &Vertices) -> Result<Vec<GpuMaterial>> {
    let upload = |(image, halvings): &(Arc<RgbaImage>, Vec<RgbaImage>)| {
        Ok((Arc::as_ptr(image), upload_image(gpu, image, halvings)?))
    };
    let views: HashMap<_, _> = source.images.iter().map(upload).collect::<Result<_>>()?;
    let unused = upload_image(gpu, &RgbaImage::new(1, 1), &[])?;
    let modes = [wgpu::AddressMode::Repeat, wgpu::AddressMode::ClampToEdge, wgpu::AddressMode::MirrorRepeat];
    let sampler = |address_mode_u, address_mode_v| {
        let (mag_filter, min_filter, mipmap_filter) =
            (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear, wgpu::MipmapFilterMode::Linear);
        gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u,
            address_mode_v,
            mag_filter,
            min_filter,
            mipmap_filter,
            ..Default::default()
        })
    };
    let samplers = modes.map(|u| modes.map(|v| sampler(u, v)));

    let convert = |material: &Material| {
        let rows = |texture: Option<&Texture>| {
            let Affine2 { matrix2, translation } = texture.map_or(Affine2::IDENTITY, |texture| texture.transform);
            [0, 1].map(|row| matrix2.row(row).extend(translation[row]).extend(0.0))
        };
        let uniform = gpu.uniform(&MaterialUniform {
            albedo: material.albedo,
            opacity: material.opacity,
            emission: material.emission,
            cutoff: material.cutoff.unwrap_or(Material::SOLID),
            uv_rows: bytemuck::cast(material.textures().map(rows)),
        });
        let mut bindings = vec![Binding::Uniform(&uniform)];
        for texture in material.textures() {
            let [u, v] = texture.map_or([Wrap::Repeat; 2], |texture| texture.wrap);
            let view = texture.map_or(&unused, |texture| &views[&Arc::as_ptr(&texture.image)]);
            bindings.extend([Binding::Filtered(view), Binding::Sampler(&samplers[u as usize][v as usize])]);
        }
        GpuMaterial { group: gpu.bind(&bindings), textures: material.textures().map(|texture| texture.is_some()) }
    };
    Ok(scene.materials.iter().map(convert).collect())
}
