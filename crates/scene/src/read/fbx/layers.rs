//! A layered texture, blended into one image.

use std::sync::Arc;

use glam::{UVec2, Vec3};
use image::RgbaImage;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::color::to_srgb_bytes;
use tetraprobe_probes::memory;
use ufbx::BlendMode;

use crate::texture::{Channel, Image, Texels};

/// A layer above the lowest.
pub struct Layer<'a> {
    image: &'a Image,
    /// The blended colour, from the colour below and this layer's own.
    blend: fn(Vec3, Vec3) -> Vec3,
    weight: f32,
}

impl<'a> Layer<'a> {
    /// Returns `None` for a blend mode that is not known.
    pub fn new(image: &'a Image, layer: &ufbx::TextureLayer) -> Option<Self> {
        let blend: fn(Vec3, Vec3) -> Vec3 = match layer.blend_mode {
            BlendMode::Translucent | BlendMode::Over | BlendMode::Replace => |_, own| own,
            BlendMode::Additive | BlendMode::LinearDodge => |below, own| below + own,
            BlendMode::Subtract => |below, own| below - own,
            BlendMode::Multiply => |below, own| below * own,
            BlendMode::Multiply2X => |below, own| 2.0 * below * own,
            BlendMode::Screen => |below, own| below + own - below * own,
            BlendMode::Darken => Vec3::min,
            BlendMode::Lighten => Vec3::max,
            _ => return None,
        };
        Some(Self { image, blend, weight: (layer.alpha as f32).clamp(0.0, 1.0) })
    }
}

/// Blends `layers` onto `bottom`. The result has the size of the largest image.
pub fn flatten(bottom: &Arc<Image>, layers: &[Layer]) -> Result<Arc<Image>> {
    if layers.is_empty() {
        return Ok(bottom.clone());
    }
    let sizes = layers.iter().map(|layer| layer.image.size()).chain([bottom.size()]);
    let size = sizes.max_by_key(|size| size.as_u64vec2().element_product()).unwrap_or(UVec2::ONE);
    memory::check(4 * size.as_u64vec2().element_product(), "a layered texture")?;
    let mut flat = RgbaImage::new(size.x, size.y);
    flat.par_chunks_mut(4 * size.x as usize).enumerate().for_each(|(y, row)| {
        for (x, pixel) in (0..).zip(row.as_chunks_mut::<4>().0) {
            let sample = |image: &Image| {
                let texel = UVec2::new(x, y as u32) * image.size() / size;
                (image.color(texel), image.value(texel, Channel::Alpha))
            };
            let (mut color, mut alpha) = sample(bottom);
            for layer in layers {
                let (own, own_alpha) = sample(layer.image);
                color = color.lerp((layer.blend)(color, own), layer.weight * own_alpha);
                alpha += (1.0 - alpha) * layer.weight * own_alpha;
            }
            let [r, g, b] = to_srgb_bytes(color);
            *pixel = [r, g, b, (255.0 * alpha).round() as u8];
        }
    });
    Ok(Arc::new(Image::new(Texels::Bytes(flat))))
}
