//! The images that the device needs for a scene's materials, with their mip maps.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec4};
use half::f16;
use image::{Rgba, RgbaImage};
use rayon::prelude::*;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::texture::Shape;
use crate::scene::material::{Material, Paint};
use crate::scene::texture::{Channel, Image, Texels, Texture};

/// The most texels along a side of an opacity image that is made from several textures.
const MADE_SIDE: u32 = 1024;

pub struct Textures {
    /// Each image, and its halvings down to one texel.
    images: Vec<(Arc<Image>, Vec<Image>)>,
    /// The shaders read opacity from one alpha channel. Materials that have it elsewhere get a texture made for them.
    made: HashMap<usize, Texture>,
}

/// Where a material is drawn: where `opacity`, times the texture's alpha and the vertices', reaches `cutoff`.
pub struct Cutout<'a> {
    pub texture: Option<&'a Texture>,
    pub opacity: f32,
    pub cutoff: f32,
}

impl Textures {
    pub fn new(materials: &[Material]) -> Self {
        let made = materials.par_iter().enumerate().filter_map(|(index, it)| Some((index, opacity_texture(it)?)));
        let mut textures = Self { images: Vec::new(), made: made.collect() };
        let used = materials.iter().enumerate().flat_map(|(index, material)| textures.of(index, material));
        let mut images: Vec<Arc<Image>> = used.flatten().map(|texture| texture.image.clone()).collect();
        images.sort_by_key(Arc::as_ptr);
        images.dedup_by_key(|image| Arc::as_ptr(image));
        let with_halvings = |image: Arc<Image>| (image.clone(), std::iter::successors(halve(&image), halve).collect());
        textures.images = images.into_par_iter().map(with_halvings).collect();
        textures
    }

    /// The albedo, emission and opacity textures of the material at `index`.
    pub fn of<'a>(&'a self, index: usize, material: &'a Material) -> [Option<&'a Texture>; 3] {
        [material.albedo_texture.as_ref(), material.emission_texture.as_ref(), self.cutout(index, material).texture]
    }

    pub fn cutout<'a>(&'a self, index: usize, material: &'a Material) -> Cutout<'a> {
        if let Some(made) = self.made.get(&index) {
            return Cutout { texture: Some(made), opacity: 1.0, cutoff: Material::SOLID };
        }
        let least_coverage = Material::SOLID / material.density_at(Paint::PLAIN);
        Cutout {
            texture: material.opacity_mask.as_ref().map(|mask| &mask.texture),
            opacity: material.opacity,
            cutoff: material.cutoff.filter(|_| least_coverage <= 1.0).unwrap_or(least_coverage),
        }
    }

    pub fn upload(&self, gpu: &Gpu) -> Result<HashMap<*const Image, wgpu::TextureView>> {
        self.images.iter().map(|(image, halvings)| Ok((Arc::as_ptr(image), upload(gpu, image, halvings)?))).collect()
    }
}

/// The material's whole opacity in an alpha channel, unless it is there already. It is laid out as the finest of the
/// textures that have a say in it.
fn opacity_texture(material: &Material) -> Option<Texture> {
    let mask = material.opacity_mask.as_ref();
    let of_glass = || material.glass.iter().flat_map(|glass| glass.textures());
    if of_glass().next().is_none() && mask.is_none_or(|mask| mask.channel == Channel::Alpha) {
        return None;
    }
    let sources = of_glass().chain(mask.map(|mask| &mask.texture));
    let finest = sources.max_by_key(|texture| texture.image.size().element_product())?;
    let size = finest.image.size().min(UVec2::splat(MADE_SIDE));
    let to_uv = Some(finest.transform.inverse()).filter(|inverse| inverse.is_finite()).unwrap_or_default();
    let texel = |x: u32, y: u32| {
        let uv = to_uv.transform_point2((Vec2::new(x as f32, y as f32) + 0.5) / size.as_vec2());
        Rgba([0, 0, 0, (255.0 * material.opacity_at(Paint { uv, ..Paint::PLAIN })).round() as u8])
    };
    let image = Image::new(Texels::Bytes(RgbaImage::from_fn(size.x, size.y, texel)));
    Some(Texture { image: Arc::new(image), ..finest.clone() })
}

fn halve(image: &Image) -> Option<Image> {
    let size = image.size();
    let half = (size / 2).max(UVec2::ONE);
    let texels = (size.max_element() > 1).then(|| match image.texels() {
        Texels::Bytes(image) => Texels::Bytes(image::imageops::thumbnail(image, half.x, half.y)),
        // The image crate's filters cut floats off at 1.
        Texels::Floats(image) => Texels::Floats(image::ImageBuffer::from_fn(half.x, half.y, |x, y| {
            let texel = |[right, down]: [u32; 2]| {
                Vec4::from(image.get_pixel((2 * x + right).min(size.x - 1), (2 * y + down).min(size.y - 1)).0)
            };
            Rgba((0.25 * [[0, 0], [1, 0], [0, 1], [1, 1]].map(texel).iter().sum::<Vec4>()).to_array())
        })),
    });
    texels.map(Image::new)
}

/// Levels that are too large for the device are left out.
pub fn upload(gpu: &Gpu, image: &Image, halvings: &[Image]) -> Result<wgpu::TextureView> {
    let most = gpu.device.limits().max_texture_dimension_2d;
    let levels: Vec<_> =
        std::iter::once(image).chain(halvings).filter(|level| level.size().max_element() <= most).collect();
    let format = match image.texels() {
        Texels::Bytes(_) => wgpu::TextureFormat::Rgba8UnormSrgb,
        Texels::Floats(_) => wgpu::TextureFormat::Rgba16Float,
    };
    let shape = Shape { levels: levels.len() as u32, ..Shape::flat("a texture", levels[0].size(), format) };
    let view = gpu.texture(shape, wgpu::TextureUsages::COPY_DST)?;
    for (index, level) in (0..).zip(levels) {
        match level.texels() {
            Texels::Bytes(level) => gpu.fill(&view, index, level.as_raw()),
            Texels::Floats(level) => {
                let halves: Vec<f16> = level.iter().map(|&value| f16::from_f32(value).min(f16::MAX)).collect();
                gpu.fill(&view, index, &halves);
            }
        }
    }
    Ok(view)
}
