//! Where each kind of shader keeps the values and textures that a Lambertian surface needs.

use glam::Vec3;
use tetraprobe_probes::limits;
use ufbx::{Material, MaterialMap, ShaderType, Texture};

use super::source::{first_three, flag};

/// Suffixes of the property names that hold the base texture in other renderers' materials, in lower case.
const BASE_TEXTURE_NAMES: [&str; 6] =
    ["texmap_diffuse", "texmapdiffuse", "diffuse_color", "basecolor", "base_color", "base_color_map"];

/// The textures of a material that affect the light. Each replaces a value, and does not multiply it.
#[derive(Clone, Copy)]
pub struct Maps<'a> {
    pub base: Option<&'a Texture>,
    pub emission: Option<&'a Texture>,
    /// Set only if the emission's colour has no texture.
    pub emission_factor: Option<&'a Texture>,
    pub opacity: Option<&'a Texture>,
    /// This map, `tint` and `metal` are set only for glass.
    pub transmission: Option<&'a Texture>,
    pub tint: Option<&'a Texture>,
    pub metal: Option<&'a Texture>,
}

impl<'a> Maps<'a> {
    pub fn of(material: &'a Material) -> Self {
        let fbx = &material.fbx;
        let pbr = &material.pbr;
        let foreign_base = material.textures.iter().find(|slot| {
            let name = slot.material_prop.to_lowercase();
            material.shader_type == ShaderType::Unknown && BASE_TEXTURE_NAMES.iter().any(|end| name.ends_with(end))
        });
        let base = match pbr.base_color.texture {
            Some(_) => texture(&pbr.base_color),
            None => texture(&fbx.diffuse_color).or(foreign_base.map(|slot| &*slot.texture)),
        };
        let opacity = match material.shader_type {
            ShaderType::ShaderfxGraph => base.filter(|_| flag(&material.element, "Maya|use_opacity_map") == Some(true)),
            _ if is_classic(material) => texture(&fbx.transparency_color).or(texture(&fbx.transparency_factor)),
            _ => texture(&pbr.opacity),
        };
        let emission = texture(&pbr.emission_color);
        let of_glass = |map| texture(map).filter(|_| is_glass(material));
        Self {
            base,
            emission,
            emission_factor: texture(&pbr.emission_factor).filter(|_| emission.is_none()),
            opacity,
            transmission: of_glass(&pbr.transmission_factor),
            tint: of_glass(&pbr.transmission_color),
            metal: of_glass(&pbr.metalness),
        }
    }

    pub fn all(self) -> impl Iterator<Item = &'a Texture> {
        let Self { base, emission, emission_factor, opacity, transmission, tint, metal } = self;
        [base, emission, emission_factor, opacity, transmission, tint, metal].into_iter().flatten()
    }
}

/// Whether a material has only FBX's own Lambert or Phong values. ufbx offers their transparency as transmission too.
pub fn is_classic(material: &Material) -> bool {
    use ShaderType::{BlenderPhong, FbxLambert, FbxPhong, Unknown};
    matches!(material.shader_type, Unknown | FbxLambert | FbxPhong | BlenderPhong)
}

pub fn is_glass(material: &Material) -> bool {
    let map = &material.pbr.transmission_factor;
    let feature = &material.features.transmission;
    let is_switched_off = feature.is_explicit && !feature.enabled;
    !is_classic(material) && !is_switched_off && (texture(map).is_some() || factor(map) > Some(0.0))
}

pub fn texture(map: &MaterialMap) -> Option<&Texture> {
    map.texture.as_deref().filter(|_| map.texture_enabled)
}

/// A map's constant colour, made finite and not negative.
pub fn color(map: &MaterialMap) -> Option<Vec3> {
    let value = first_three(map.value_vec4).as_vec3();
    let value = if map.value_components == 1 { Vec3::splat(value.x) } else { value };
    (map.has_value && !value.is_nan()).then(|| value.clamp(Vec3::ZERO, Vec3::splat(limits::MAGNITUDE)))
}

pub fn factor(map: &MaterialMap) -> Option<f32> {
    color(map).map(|value| value.x)
}
