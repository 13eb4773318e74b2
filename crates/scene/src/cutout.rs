//! The alpha test of a real-time picture, which draws each point of a surface whole or not at all.

use std::sync::Arc;

use glam::UVec2;
use image::{Rgba, RgbaImage};

use super::material::{Material, Paint};
use super::texture::{Channel, Image, Texels, Texture, texel_centers};

/// The most texels along a side of an opacity image that is merged from several textures.
const MOST_MERGED_TEXELS: u32 = 1024;

/// A material is drawn where `opacity`, times the alpha of `texture` and the vertex alpha, reaches `cutoff`.
pub struct Cutout<'a> {
    pub texture: Option<&'a Texture>,
    pub opacity: f32,
    pub cutoff: f32,
}

impl<'a> Cutout<'a> {
    /// `merged` is the material's [`opacity_texture`].
    pub fn new(material: &'a Material, merged: Option<&'a Texture>) -> Self {
        if let Some(merged) = merged {
            return Self { texture: Some(merged), opacity: 1.0, cutoff: Material::SOLID };
        }
        let least_coverage = Material::SOLID / material.density_at(Paint::PLAIN);
        Self {
            texture: material.opacity_mask.as_ref().map(|mask| &mask.texture),
            opacity: material.opacity,
            cutoff: material.cutoff.filter(|_| least_coverage <= 1.0).unwrap_or(least_coverage),
        }
    }

    /// Whether any of the material is drawn.
    pub fn is_shown(&self) -> bool {
        self.opacity >= self.cutoff
    }
}

/// Merges the material's opacity mask and its glass into the alpha channel of one texture, which is mapped as the
/// finest of their textures is. Returns `None` if it has no textures for those, or only a mask in an alpha channel.
pub fn opacity_texture(material: &Material) -> Option<Texture> {
    let mask = material.opacity_mask.as_ref();
    let of_glass = || material.glass.iter().flat_map(|glass| glass.textures());
    if of_glass().next().is_none() && mask.is_none_or(|mask| mask.channel == Channel::Alpha) {
        return None;
    }
    let sources = of_glass().chain(mask.map(|mask| &mask.texture));
    let finest = sources.max_by_key(|texture| texture.image.size().element_product())?;
    let size = finest.image.size().min(UVec2::splat(MOST_MERGED_TEXELS));
    let uv_at = texel_centers(finest.transform, size);
    let texel = |x: u32, y: u32| {
        let uvs = uv_at(x, y);
        Rgba([0, 0, 0, (255.0 * material.opacity_at(Paint { uvs, ..Paint::PLAIN })).round() as u8])
    };
    let image = Image::new(Texels::Bytes(RgbaImage::from_fn(size.x, size.y, texel)));
    Some(Texture { image: Arc::new(image), ..finest.clone() })
}
