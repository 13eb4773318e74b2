//! The images that the device needs for a scene's materials, with their mip maps.

use std::collections::HashMap;
use std::sync::Arc;

use half::f16;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_scene::cutout::{Cutout, opacity_texture};
use tetraprobe_scene::material::Material;
use tetraprobe_scene::texture::{Image, Texels, Texture, halve};

use crate::gpu::Gpu;
use crate::gpu::texture::Shape;

pub struct Textures {
    /// Each image, and its mip levels down to one texel.
    images: Vec<(Arc<Image>, Vec<Image>)>,
    /// The shaders read opacity from one alpha channel. Materials that keep it elsewhere get a texture made for them,
    /// which is here under the material's index.
    opacities: HashMap<usize, Texture>,
}

impl Textures {
    pub fn new(materials: &[Material]) -> Self {
        let opacities =
            materials.par_iter().enumerate().filter_map(|(index, material)| Some((index, opacity_texture(material)?)));
        let mut textures = Self { images: Vec::new(), opacities: opacities.collect() };
        let used = materials.iter().enumerate().flat_map(|(index, material)| textures.of(index, material));
        let mut images: Vec<Arc<Image>> = used.flatten().map(|texture| texture.image.clone()).collect();
        images.sort_by_key(Arc::as_ptr);
        images.dedup_by_key(|image| Arc::as_ptr(image));
        let with_mips = |image: Arc<Image>| (image.clone(), std::iter::successors(halve(&image), halve).collect());
        textures.images = images.into_par_iter().map(with_mips).collect();
        textures
    }

    /// The albedo, emission and opacity textures of the material at `index`.
    pub fn of<'a>(&'a self, index: usize, material: &'a Material) -> [Option<&'a Texture>; 3] {
        [material.albedo_texture.as_ref(), material.emission_texture.as_ref(), self.cutout(index, material).texture]
    }

    pub fn cutout<'a>(&'a self, index: usize, material: &'a Material) -> Cutout<'a> {
        Cutout::new(material, self.opacities.get(&index))
    }

    pub fn upload(&self, gpu: &Gpu) -> Result<HashMap<*const Image, wgpu::TextureView>> {
        self.images.iter().map(|(image, mips)| Ok((Arc::as_ptr(image), upload(gpu, image, mips)?))).collect()
    }
}

/// Uploads an image with its mip levels. Levels that are too large for the device are left out.
pub fn upload(gpu: &Gpu, image: &Image, mips: &[Image]) -> Result<wgpu::TextureView> {
    let most = gpu.device.limits().max_texture_dimension_2d;
    let levels: Vec<_> =
        std::iter::once(image).chain(mips).filter(|level| level.size().max_element() <= most).collect();
    let format = match image.texels() {
        Texels::Bytes(_) => wgpu::TextureFormat::Rgba8UnormSrgb,
        Texels::Floats(_) => wgpu::TextureFormat::Rgba16Float,
    };
    let shape = Shape { mip_levels: levels.len() as u32, ..Shape::flat("a texture", levels[0].size(), format) };
    let view = gpu.texture(shape, wgpu::TextureUsages::COPY_DST)?;
    for (index, level) in (0..).zip(levels) {
        match level.texels() {
            Texels::Bytes(level) => gpu.fill(&view, index, level.as_raw()),
            Texels::Floats(level) => {
                let half_floats: Vec<f16> = level.iter().map(|&value| f16::from_f32(value).min(f16::MAX)).collect();
                gpu.fill(&view, index, &half_floats);
            }
        }
    }
    Ok(view)
}
