//! Opacity, which FBX states in three ways that exporters do not agree on.

use std::sync::Arc;

use glam::Vec3;
use ufbx::ShaderType;

use super::maps::{Maps, color, factor, is_classic};
use super::notes::Notes;
use super::source::{Author, Source, number};
use crate::material::{Glass, Material};
use crate::texture::{Channel, Mask, Texture};

/// An opacity that is below this is taken for 0.
const INVISIBLE: f32 = 1e-3;
/// Values of `alphaMode` in 3ds Max's glTF material. Any other value blends.
const MODE_OPAQUE: f64 = 1.0;
const MODE_MASK: f64 = 2.0;

/// Gives `material`, which has its base colour, the opacity of `from`. `texture` is its map, if that could be read.
pub fn apply(
    source: &Source,
    from: &ufbx::Material,
    texture: Option<Texture>,
    material: &mut Material,
    notes: &mut Notes,
) {
    let property = |name| number(&from.element, name).map(|value| value.clamp(0.0, 1.0) as f32);
    let mode = number(&from.element, "3dsMax|main|alphaMode");
    if mode == Some(MODE_OPAQUE) {
        return;
    }
    let cutoff = property("3dsMax|main|alphaCutoff").filter(|_| mode == Some(MODE_MASK));
    material.cutoff = cutoff.or(property("Maya|mask_threshold").filter(|_| texture.is_some()));

    if let Some(texture) = texture {
        let is_base = material.albedo_texture.as_ref().is_some_and(|base| Arc::ptr_eq(&base.image, &texture.image));
        // Whatever the property is called, white is opaque. A colour map without alpha is no mask at all.
        let channel =
            if texture.image.has_transparency() { Some(Channel::Alpha) } else { (!is_base).then_some(Channel::Green) };
        material.opacity_mask = channel.map(|channel| Mask { texture, channel });
        return;
    }
    if Maps::of(from).opacity.is_some() {
        // The texture is missing, and the constant that it would replace means nothing.
        return;
    }
    let opacity = match from.shader_type {
        ShaderType::ShaderfxGraph => property("Maya|opacity").unwrap_or(1.0),
        _ if is_classic(from) => classic(from),
        _ => color(&from.pbr.opacity).map_or(1.0, mean),
    };
    // Maya's transparency is a colour filter.
    let filter = color(&from.fbx.transparency_color).unwrap_or(Vec3::ZERO).min(Vec3::ONE);
    let most = filter.max_element();
    if source.author == Author::Maya && is_classic(from) && opacity < 1.0 && filter.min_element() < most {
        material.glass = Some(Box::new(Glass::new(most, filter / most)));
    } else if opacity < INVISIBLE && source.author == Author::Other && is_classic(from) {
        // Several exporters write a transparency of 1 where they mean an opacity of 1.
        notes.add("materials that would be invisible are taken as opaque", &from.element);
    } else {
        material.opacity = opacity.min(1.0);
    }
}

fn mean(color: Vec3) -> f32 {
    color.element_sum() / 3.0
}

/// Transparency is a colour times a factor. Maya keeps the factor at 1, 3ds Max keeps the colour white, and some write
/// only the factor. Most add the result as `Opacity`, but the template's `Opacity` says nothing of a material.
fn classic(material: &ufbx::Material) -> f32 {
    let stated = material.element.props.props.iter().find(|property| property.name == "Opacity");
    if let Some(opacity) = stated.map(|property| property.value_vec4.x as f32).filter(|value| value.is_finite()) {
        return opacity.clamp(0.0, 1.0);
    }
    let factor = factor(&material.fbx.transparency_factor).unwrap_or(0.0);
    let filter = color(&material.fbx.transparency_color).map_or(0.0, mean);
    let transparency = if filter == 0.0 && factor < 1.0 { factor } else { factor * filter };
    1.0 - transparency.min(1.0)
}
