//! Lambertian materials and their textures.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};
use image::RgbaImage;

use crate::math::color::from_srgb_bytes;

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    pub albedo: Vec3,
    /// Radiance from the front side.
    pub emission: Vec3,
    /// The share of light that the surface stops.
    pub opacity: f32,
    /// If set, the surface is whole where its opacity reaches this, and absent elsewhere.
    pub cutoff: Option<f32>,
    /// Each texture multiplies the value of the same name. Opacity is in the alpha channel.
    pub albedo_texture: Option<Texture>,
    pub emission_texture: Option<Texture>,
    pub opacity_texture: Option<Texture>,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: "default".into(),
            albedo: Vec3::splat(0.8),
            emission: Vec3::ZERO,
            opacity: 1.0,
            cutoff: None,
            albedo_texture: None,
            emission_texture: None,
            opacity_texture: None,
        }
    }
}

impl Material {
    /// The real-time picture leaves out surfaces that are less opaque than this.
    pub const SOLID: f32 = 0.5;

    pub fn textures(&self) -> [Option<&Texture>; 3] {
        [&self.albedo_texture, &self.emission_texture, &self.opacity_texture].map(Option::as_ref)
    }

    pub fn is_textured(&self) -> bool {
        self.textures().iter().any(Option::is_some)
    }

    pub fn is_opaque(&self) -> bool {
        self.opacity_texture.is_none() && self.opacity_at(Vec2::ZERO) >= 1.0
    }

    pub fn albedo_at(&self, uv: Vec2) -> Vec3 {
        self.albedo_texture.as_ref().map_or(self.albedo, |texture| self.albedo * texture.color(uv))
    }

    pub fn emission_at(&self, uv: Vec2) -> Vec3 {
        self.emission_texture.as_ref().map_or(self.emission, |texture| self.emission * texture.color(uv))
    }

    pub fn opacity_at(&self, uv: Vec2) -> f32 {
        let alpha = self.opacity_texture.as_ref().map_or(1.0, |texture| f32::from(texture.texel(uv)[3]) / 255.0);
        self.cutoff.map_or(self.opacity * alpha, |cutoff| f32::from(self.opacity * alpha >= cutoff))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

/// An sRGB image on a surface. (0, 0) is its top left corner.
#[derive(Clone, Debug)]
pub struct Texture {
    pub image: Arc<RgbaImage>,
    pub transform: Affine2,
    pub wrap: [Wrap; 2],
}

impl Texture {
    /// The nearest texel. A tracer averages over many rays, so filtering would only add cost.
    fn texel(&self, uv: Vec2) -> [u8; 4] {
        let uv = self.transform.transform_point2(uv);
        let index = |t: f32, wrap: Wrap, size: u32| {
            let t = match wrap {
                // Without SSE 4.1, `floor` is a call into the system's library.
                Wrap::Repeat => t - (t as i64) as f32 + f32::from(t < 0.0),
                Wrap::Clamp => t,
                Wrap::Mirror => 1.0 - (t.rem_euclid(2.0) - 1.0).abs(),
            };
            ((t * size as f32) as u32).min(size - 1)
        };
        let (width, height) = self.image.dimensions();
        self.image.get_pixel(index(uv.x, self.wrap[0], width), index(uv.y, self.wrap[1], height)).0
    }

    pub fn color(&self, uv: Vec2) -> Vec3 {
        let [r, g, b, _] = self.texel(uv);
        from_srgb_bytes([r, g, b])
    }
}
