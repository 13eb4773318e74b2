//! Textures: which images they show, and how those are mapped onto a surface.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine2, DVec3, Vec2};
use ufbx::{TextureType, WrapMode};

use super::images;
use super::layers::{self, Layer};
use super::notes::Notes;
use super::source::{Author, Source, flag, triple};
use crate::read::Files;
use crate::texture::{Image, Texture, Wrap};

/// Converts between FBX's texture coordinates, which start at an image's bottom, and ours. It is its own inverse.
const FLIP: Affine2 = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);

/// The textures that were tried, by their `typed_id`. Their transforms are still in FBX's coordinates.
pub struct Textures(HashMap<u32, Option<Texture>>);

impl Textures {
    pub fn load(source: &Source, used: &[&ufbx::Texture], files: &mut Files, notes: &mut Notes) -> Self {
        let images = images::load(source, used.iter().flat_map(|texture| file_textures(texture)), files);
        let mut textures = HashMap::new();
        for &texture in used {
            textures.entry(texture.element.typed_id).or_insert_with(|| convert(source, texture, &images, notes));
        }
        Self(textures)
    }

    pub fn get(&self, texture: &ufbx::Texture, material: &ufbx::Material) -> Option<Texture> {
        let texture = self.0.get(&texture.element.typed_id)?.as_ref()?;
        // Maya's Stingray material tiles all of its maps itself.
        let pair = |name| triple(&material.element, name).map(|value| value.truncate().as_vec2());
        let scale = pair("Maya|uv_scale").unwrap_or(Vec2::ONE);
        let offset = pair("Maya|uv_offset").unwrap_or_default();
        let tiling = Affine2::from_scale_angle_translation(scale, 0.0, offset);
        Some(Texture { transform: FLIP * texture.transform * tiling * FLIP, ..texture.clone() })
    }
}

/// The file texture that stands for `texture`: itself, or the first that its layers or its shader take.
fn file_texture(texture: &ufbx::Texture) -> Option<&ufbx::Texture> {
    if texture.type_ == TextureType::File { Some(texture) } else { texture.file_textures.first().map(|file| &**file) }
}

/// The file texture of each layer, from the bottom.
fn file_textures(texture: &ufbx::Texture) -> impl Iterator<Item = &ufbx::Texture> {
    let layers = texture.layers.iter().map(|layer| &*layer.texture);
    layers.chain(texture.layers.is_empty().then_some(texture)).filter_map(file_texture)
}

/// The name of a texture's UV set. It is empty where the texture leaves the choice to the mesh.
pub fn uv_set(texture: &ufbx::Texture) -> &str {
    file_textures(texture)
        .next()
        .map(|file_texture| &*file_texture.uv_set)
        .filter(|&name| name != "default")
        .unwrap_or_default()
}

fn convert(
    source: &Source,
    texture: &ufbx::Texture,
    images: &HashMap<u32, Arc<Image>>,
    notes: &mut Notes,
) -> Option<Texture> {
    let mut simple = |texture: &ufbx::Texture| {
        let Some(file) = file_texture(texture) else {
            notes.add("procedural textures are ignored", &texture.element);
            return None;
        };
        if texture.type_ != TextureType::File && texture.file_textures.len() > 1 {
            notes.add("networks of textures are read as their first image", &texture.element);
        }
        let wrap = |mode| if mode == WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat };
        Some(Texture {
            transform: transform(source, &file.element),
            wrap: [file.wrap_u, file.wrap_v].map(wrap),
            ..Texture::new(images.get(&file.element.typed_id)?.clone())
        })
    };
    if texture.layers.is_empty() {
        return simple(texture);
    }
    let layers: Vec<_> = texture.layers.iter().filter_map(|layer| Some((layer, simple(&layer.texture)?))).collect();
    let ((_, bottom), upper) = layers.split_first()?;
    let mut stack = Vec::new();
    for (layer, above) in upper {
        let is_aligned = above.transform == bottom.transform && uv_set(&layer.texture) == uv_set(texture);
        match Layer::new(&above.image, layer).filter(|_| is_aligned) {
            Some(layer) => stack.push(layer),
            None => notes.add("layers with a mapping of their own or a rare blend mode are ignored", &texture.element),
        }
    }
    let image = layers::flatten(&bottom.image, &stack).unwrap_or_else(|_| {
        notes.add("memory is too short to blend the layers of textures, so only the lowest count", &texture.element);
        bottom.image.clone()
    });
    Some(Texture { image, ..bottom.clone() })
}

/// The transform from a mesh's texture coordinates to the image's. A scaling of 2 shows the image twice.
fn transform(source: &Source, texture: &ufbx::Element) -> Affine2 {
    let pair = |name, default| triple(texture, name).unwrap_or(default).truncate().as_vec2();
    let offset = pair("Translation", DVec3::ZERO);
    let scale = pair("Scaling", DVec3::ONE);
    let angle = triple(texture, "Rotation").map_or(0.0, |angles| angles.z as f32);
    let about = |pivot, map: Affine2| {
        let pivot = pair(pivot, DVec3::ZERO);
        Affine2::from_translation(pivot) * map * Affine2::from_translation(-pivot)
    };
    let transform = if source.author == Author::Blender {
        // Blender writes the inverse of its Mapping node's scale and angle, and the angle in radians.
        Affine2::from_scale_angle_translation(scale.recip(), -angle, offset)
    } else {
        let swap = Affine2::from_cols(Vec2::Y, Vec2::X, Vec2::ZERO);
        (if flag(texture, "UVSwap") == Some(true) { swap } else { Affine2::IDENTITY })
            * Affine2::from_translation(offset)
            * about("TextureRotationPivot", Affine2::from_angle(angle.to_radians()))
            * about("TextureScalingPivot", Affine2::from_scale(scale))
    };
    if transform.is_finite() { transform } else { Affine2::IDENTITY }
}
