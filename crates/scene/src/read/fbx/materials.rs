//! FBX's materials, reduced to albedo, emission, opacity and glass.

use std::collections::HashMap;
use std::f32::consts::PI;

use glam::Vec3;
use tetraprobe_probes::limits;
use ufbx::{MaterialMap, ShaderType};

use super::maps::{Maps, color, factor, is_glass, texture};
use super::notes::Notes;
use super::opacity;
use super::source::{Author, Source, number};
use super::textures::{Textures, uv_set};
use crate::material::{Glass, Material, Share};
use crate::read::Files;
use crate::texture::{Channel, Mask, Texture};

/// The radiance of one cd/m², as 3ds Max has it in the Phong values that it writes beside its own.
const RADIANCE_PER_NIT_IN_3DS_MAX: f32 = PI / 1500.0;
/// The base colours that programs write where nobody chose one: Blender's and FBX's own, and Maya's and ZBrush's.
const LIGHT_GREY: Vec3 = Vec3::splat(0.8);
const MID_GREY: Vec3 = Vec3::splat(0.5);
const NEARLY_BLACK: f32 = 0.05;

/// The materials that faces use, in the order in which they were first asked for.
#[derive(Default)]
pub struct Palette<'a> {
    /// Each material, and whether vertex colours replace its colour.
    entries: Vec<(Option<&'a ufbx::Material>, bool)>,
    indices: HashMap<(Option<u32>, bool), u32>,
}

/// What a material takes from a mesh.
pub struct Usage<'a> {
    pub number: u32,
    /// The name of the UV set, or `None` if the material has no textures.
    pub uv_set: Option<&'a str>,
    pub is_painted: bool,
}

impl<'a> Palette<'a> {
    /// Adds a material, and decides whether it uses the vertex colours, which a file does not say. Beside a texture
    /// they are ignored, as they are mostly masks for a game's shader. They replace a default grey. They tint any other
    /// colour, except in Blender's files, since Blender shows either the colour or the vertex colours.
    pub fn usage(
        &mut self,
        source: &Source,
        material: Option<&'a ufbx::Material>,
        has_colors: bool,
        notes: &mut Notes,
    ) -> Usage<'a> {
        let is_blender = source.author == Author::Blender;
        let mut is_painted = has_colors;
        let mut is_grey = true;
        let mut set = None;
        if let Some(material) = material {
            let maps = Maps::of(material);
            let is_default = |color: Vec3| color.abs_diff_eq(LIGHT_GREY, 1e-6) || color == MID_GREY && !is_blender;
            is_grey = color(&material.pbr.base_color).is_none_or(is_default);
            if has_colors && (maps.base.is_some() || is_blender && !is_grey) {
                notes.add("vertex colours are ignored on materials with colours of their own", &material.element);
                is_painted = false;
            }
            set = maps.all().next().map(uv_set);
            if maps.all().map(uv_set).any(|other| !other.is_empty() && Some(other) != set && set != Some("")) {
                notes.add("all textures of a material are mapped by the UV set of its first", &material.element);
            }
        }
        let is_replaced = is_painted && is_grey;
        let key = (material.map(|material| material.element.typed_id), is_replaced);
        let number = *self.indices.entry(key).or_insert_with(|| {
            self.entries.push((material, is_replaced));
            self.entries.len() as u32 - 1
        });
        Usage { number, uv_set: set, is_painted }
    }

    pub fn into_materials(self, source: &Source, files: &mut Files, notes: &mut Notes) -> Vec<Material> {
        let used = self.entries.iter().filter_map(|entry| entry.0).flat_map(|material| Maps::of(material).all());
        let textures = Textures::load(source, &used.collect::<Vec<_>>(), files, notes);
        let material = |(material, is_replaced)| {
            let material = Option::map_or_else(material, Material::default, |m| convert(source, m, &textures, notes));
            if is_replaced { Material { albedo: Material::white().albedo, ..material } } else { material }
        };
        self.entries.into_iter().map(material).collect()
    }
}

fn convert(source: &Source, from: &ufbx::Material, textures: &Textures, notes: &mut Notes) -> Material {
    let maps = Maps::of(from);
    let element = &from.element;
    let loaded = |map: Option<&ufbx::Texture>| textures.get(map?, from);
    if from.shader_type == ShaderType::Unknown
        && (from.shader.is_some() || number(element, "3dsMax|ClassIDa").is_some())
    {
        notes.add("materials of an unknown shader are read by their Phong values", element);
    }

    if maps.emission.is_some() && texture(&from.pbr.emission_factor).is_some() {
        notes.add("a texture for the strength of an emission is ignored beside one for its colour", element);
    }

    let albedo_texture = loaded(maps.base);
    let plain = color(&from.pbr.base_color).or(color(&from.fbx.diffuse_color));
    let base = match plain {
        _ if albedo_texture.is_some() => Vec3::ONE,
        // The colour behind a texture is often about black, which would hide every surface whose texture is missing.
        Some(color) if maps.base.is_none() || color.max_element() > NEARLY_BLACK => color,
        _ => Material::default().albedo,
    };
    let emission_map = maps.emission.or(maps.emission_factor);
    let emission_texture = loaded(emission_map);
    let is_unlit = from.features.unlit.enabled;
    let is_dark = if is_unlit {
        maps.base.is_some() && albedo_texture.is_none()
    } else {
        emission_map.is_some() && emission_texture.is_none()
    };

    let mut material = Material {
        name: if element.name.is_empty() { format!("material {}", element.typed_id) } else { element.name.to_string() },
        albedo: base * factor(&from.pbr.base_factor).unwrap_or(1.0),
        emission: emission(source, from, maps),
        // Blender's surfaces emit from both sides, as its glTF files say and its FBX files cannot.
        double_sided: from.features.double_sided.enabled || source.author == Author::Blender,
        albedo_texture,
        emission_texture,
        ..Material::default()
    };
    if is_glass(from) {
        let (tint, tint_texture) = match loaded(maps.tint) {
            _ if from.shader_type == ShaderType::GltfMaterial => (material.albedo, material.albedo_texture.clone()),
            Some(texture) => (Vec3::ONE, Some(texture)),
            None => (color(&from.pbr.transmission_color).unwrap_or(Vec3::ONE), None),
        };
        material.glass = Some(Box::new(Glass {
            share: share(&from.pbr.transmission_factor, loaded(maps.transmission)),
            metal: share(&from.pbr.metalness, loaded(maps.metal)),
            tint: tint.min(Vec3::ONE),
            tint_texture,
        }));
    }
    opacity::apply(source, from, loaded(maps.opacity), &mut material, notes);
    if is_unlit {
        material = material.into_unlit();
    }
    if is_dark && material.emits() {
        notes.add("materials whose emissive texture is missing emit nothing", element);
        material.emission = Vec3::ZERO;
    }
    material
}

fn emission(source: &Source, material: &ufbx::Material, maps: Maps) -> Vec3 {
    let pbr = &material.pbr;
    let color = if maps.emission.is_some() { Vec3::ONE } else { color(&pbr.emission_color).unwrap_or(Vec3::ZERO) };
    let luminance = |name| {
        number(&material.element, name)
            .map(|nits| RADIANCE_PER_NIT_IN_3DS_MAX * (nits as f32).clamp(0.0, limits::MAGNITUDE))
    };
    let weight = factor(&pbr.emission_factor).filter(|_| texture(&pbr.emission_factor).is_none());
    let strength = match material.shader_type {
        ShaderType::E3DsMaxPhysicalMaterial => {
            weight.unwrap_or(1.0) * luminance("3dsMax|Parameters|emit_luminance").unwrap_or(1.0)
        }
        // ufbx has multiplied this weight by the luminance.
        ShaderType::OpenpbrMaterial => weight
            .map(|nits| RADIANCE_PER_NIT_IN_3DS_MAX * nits)
            .or(luminance("3dsMax|Parameters|emission_luminance"))
            .unwrap_or(1.0),
        // A self-illumination map takes the place of the amount, which 3ds Max leaves at 0.
        ShaderType::FbxLambert | ShaderType::FbxPhong if source.author == Author::Max && maps.emission.is_some() => 1.0,
        _ => weight.unwrap_or(1.0),
    };
    (color * strength.min(limits::MAGNITUDE)).min(Vec3::splat(limits::MAGNITUDE))
}

fn share(map: &MaterialMap, texture: Option<Texture>) -> Share {
    match texture {
        Some(texture) => Share { factor: 1.0, mask: Some(Mask { texture, channel: Channel::Green }) },
        None => Share::uniform(factor(map).unwrap_or(0.0).min(1.0)),
    }
}
