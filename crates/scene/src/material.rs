//! Lambertian materials, which may have holes and may be glass.

use glam::{Vec2, Vec3};
use tetraprobe_probes::mix::GroupId;

use super::texture::{Mask, Texture, Uvs};

/// The share of light that the clearest glass lets through. The rest is reflected.
const CLEAREST: f32 = 0.9;

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    /// The share of light that it reflects, as a linear colour.
    pub albedo: Vec3,
    /// The radiance that its front side emits.
    pub emission: Vec3,
    /// Whether the back side emits too.
    pub double_sided: bool,
    /// Whether vertex colours multiply the emission, as they otherwise do the albedo.
    pub unlit: bool,
    /// The share of the surface that is there. The rest is holes.
    pub opacity: f32,
    /// If set, the surface is whole where its opacity reaches this, and absent elsewhere.
    pub cutoff: Option<f32>,
    /// Multiplies `albedo`.
    pub albedo_texture: Option<Texture>,
    /// Multiplies `emission`.
    pub emission_texture: Option<Texture>,
    /// Multiplies `opacity`.
    pub opacity_mask: Option<Mask>,
    pub glass: Option<Box<Glass>>,
    pub shadows: Shadows,
    /// The light layer of its emission, if it names one.
    pub layer: Option<String>,
    /// The index of its emission's light group among the scene's.
    pub group: GroupId,
}

/// The glass in a material, which lets light straight through.
#[derive(Clone, Debug)]
pub struct Glass {
    /// How much of the surface is glass, before the metal is taken from it.
    pub share: Share,
    /// How much of the surface is metal, which is never glass.
    pub metal: Share,
    /// The colour of the light that gets through, from 0 to 1. `tint_texture` and the vertex colours multiply it.
    pub tint: Vec3,
    pub tint_texture: Option<Texture>,
}

/// A number from 0 to 1 that may vary over a surface.
#[derive(Clone, Debug, Default)]
pub struct Share {
    pub factor: f32,
    pub mask: Option<Mask>,
}

/// Which suns and lamps a surface stops. It stops all other light whatever this says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shadows {
    All,
    None,
    /// The surface stops all but the lamps that are within `reach` of it.
    Bulb {
        reach: f32,
    },
}

/// The vertex attributes that a material depends on, interpolated at a point of a mesh.
#[derive(Clone, Copy)]
pub struct Paint {
    pub uvs: Uvs,
    pub color: Vec3,
    pub alpha: f32,
}

impl Paint {
    /// The attributes of a mesh that has none.
    pub const PLAIN: Self = Self { uvs: [Vec2::ZERO; 2], color: Vec3::ONE, alpha: 1.0 };
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: "default".into(),
            albedo: Vec3::splat(0.8),
            emission: Vec3::ZERO,
            double_sided: false,
            unlit: false,
            opacity: 1.0,
            cutoff: None,
            albedo_texture: None,
            emission_texture: None,
            opacity_mask: None,
            glass: None,
            shadows: Shadows::All,
            layer: None,
            group: 0,
        }
    }
}

fn textured(color: Vec3, texture: Option<&Texture>, uvs: Uvs) -> Vec3 {
    texture.map_or(color, |texture| color * texture.color(uvs))
}

impl Share {
    pub fn uniform(factor: f32) -> Self {
        Self { factor, mask: None }
    }

    fn at(&self, uvs: Uvs) -> f32 {
        self.mask.as_ref().map_or(self.factor, |mask| self.factor * mask.value(uvs))
    }
}

impl Glass {
    /// Glass of one colour, and no metal.
    pub fn new(share: f32, tint: Vec3) -> Self {
        Self { share: Share::uniform(share), metal: Share::default(), tint, tint_texture: None }
    }

    pub fn textures(&self) -> impl Iterator<Item = &Texture> {
        let masks = [&self.share.mask, &self.metal.mask].into_iter().flatten();
        masks.map(|mask| &mask.texture).chain(&self.tint_texture)
    }

    /// The share of light that enters the glass, rather than being reflected.
    fn clearness_at(&self, uvs: Uvs) -> f32 {
        CLEAREST * self.share.at(uvs) * (1.0 - self.metal.at(uvs))
    }

    fn transmission_at(&self, paint: Paint) -> Vec3 {
        let tint = textured(self.tint, self.tint_texture.as_ref(), paint.uvs) * paint.color;
        self.clearness_at(paint.uvs) * tint.min(Vec3::ONE)
    }
}

impl Material {
    /// The real-time picture leaves out surfaces that stop less light than this.
    pub const SOLID: f32 = 0.5;

    /// The default material for what has vertex colours or a texture, which then count in full.
    pub fn white() -> Self {
        Self { albedo: Vec3::ONE, ..Self::default() }
    }

    /// Makes the material emit its colour, and reflect nothing.
    pub fn into_unlit(self) -> Self {
        let emission = self.albedo;
        let emission_texture = self.albedo_texture.clone();
        Self { albedo: Vec3::ZERO, albedo_texture: None, emission, emission_texture, unlit: true, glass: None, ..self }
    }

    /// Replaces the albedo and the tint by `color`, without textures. An unlit material becomes a lit one.
    pub fn repaint(&mut self, color: Vec3) {
        self.albedo = color;
        self.albedo_texture = None;
        if std::mem::take(&mut self.unlit) {
            self.emission = Vec3::ZERO;
            self.emission_texture = None;
        }
        if let Some(glass) = &mut self.glass {
            glass.tint = color;
            glass.tint_texture = None;
        }
    }

    #[inline]
    pub fn emits(&self) -> bool {
        self.emission != Vec3::ZERO
    }

    pub fn is_textured(&self) -> bool {
        self.albedo_texture.is_some()
            || self.emission_texture.is_some()
            || self.opacity_mask.is_some()
            || self.glass.as_ref().is_some_and(|glass| glass.textures().next().is_some())
    }

    /// Whether it lets no light through, unless its vertices have alpha.
    pub fn is_opaque(&self) -> bool {
        self.opacity_mask.is_none() && self.glass.is_none() && self.coverage_at(Paint::PLAIN) >= 1.0
    }

    /// The share of the surface that is there, and is not holes.
    pub fn coverage_at(&self, paint: Paint) -> f32 {
        let opacity = self.opacity * paint.alpha * self.opacity_mask.as_ref().map_or(1.0, |mask| mask.value(paint.uvs));
        self.cutoff.map_or(opacity, |cutoff| f32::from(opacity >= cutoff))
    }

    /// The share of light that gets through, by holes and glass together.
    pub fn transmittance_at(&self, paint: Paint) -> Vec3 {
        let coverage = self.coverage_at(paint);
        1.0 - coverage + coverage * self.glass.as_ref().map_or(Vec3::ZERO, |glass| glass.transmission_at(paint))
    }

    /// The share of rays that stop, among those that meet no hole. The rays that go on carry the glass's tint.
    pub fn density_at(&self, paint: Paint) -> f32 {
        self.glass.as_ref().map_or(1.0, |glass| 1.0 - glass.transmission_at(paint).max_element())
    }

    /// The share of all rays that stop.
    pub fn opacity_at(&self, paint: Paint) -> f32 {
        self.coverage_at(paint) * self.density_at(paint)
    }

    /// The albedo for the rays that stop. It is low for dark glass, which absorbs most of those.
    pub fn albedo_at(&self, paint: Paint) -> Vec3 {
        let albedo = (textured(self.albedo, self.albedo_texture.as_ref(), paint.uvs) * paint.color).min(Vec3::ONE);
        albedo * self.reflected_share_at(paint)
    }

    /// The share of the rays that stop which have not entered glass.
    fn reflected_share_at(&self, paint: Paint) -> f32 {
        self.glass.as_ref().map_or(1.0, |glass| (1.0 - glass.clearness_at(paint.uvs)) / self.density_at(paint))
    }

    /// The albedo that a real-time picture multiplies by the albedo texture. If a texture says where the glass is, what
    /// is drawn is taken to have no glass.
    pub fn drawn_albedo(&self) -> Vec3 {
        let is_uniform = self.glass.as_ref().is_none_or(|glass| glass.textures().next().is_none());
        self.albedo * if is_uniform { self.reflected_share_at(Paint::PLAIN) } else { 1.0 }
    }

    /// The radiance that is emitted where the surface has no hole.
    pub fn emission_at(&self, paint: Paint) -> Vec3 {
        let emission = textured(self.emission, self.emission_texture.as_ref(), paint.uvs);
        if self.unlit { emission * paint.color } else { emission }
    }
}
