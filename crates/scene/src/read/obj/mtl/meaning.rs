//! What a library's material does to light, given what exporters mean by its statements.

use glam::Vec3;

use super::entry::Entry;
use super::map::Role;
use super::textures::Textures;
use crate::material::{Glass, Material, Share};

/// Exporters round what they write, some to two decimals.
const ROUNDING: f32 = 0.006;
/// A material that reflects rays is a mirror if its `Ks` is this many times its `Kd`.
const MIRROR_RATIO: f32 = 5.0;

pub struct Surface {
    pub material: Material,
    /// Whether the file gives it a diffuse colour. If not, vertex colours take the place of the default one.
    pub has_color: bool,
}

pub fn surface(entry: &Entry, textures: Textures, caveats: &mut Vec<String>) -> Surface {
    // Several exporters write black, or nothing, where a texture supplies the colour.
    let factor = |color: Option<Vec3>, role, is_loaded: bool| {
        color.filter(|&color| color != Vec3::ZERO || entry.map(role).is_none()).or(is_loaded.then_some(Vec3::ONE))
    };
    let albedo = factor(entry.diffuse, Role::Albedo, textures.albedo.is_some());
    let mut emission = factor(entry.emissive, Role::Emission, textures.emission.is_some());
    if entry.map(Role::Emission).is_some() && textures.emission.is_none() {
        caveats.push("it emits nothing without its emissive texture".into());
        emission = None;
    }

    let mut opacity = opacity(entry);
    let filter = factor(entry.filter, Role::Tint, textures.tint.is_some()).map(|filter| filter.min(Vec3::ONE));
    let is_glass = |filter: &Vec3| entry.refracts() && *filter != Vec3::ZERO && !repeats_opacity(*filter, opacity);
    let glass = filter.filter(is_glass).map(|filter| {
        let share = filter.max_element();
        let factor = entry.metallic.filter(|&metal| metal > 0.0).unwrap_or(f32::from(textures.metal.is_some()));
        let metal = Share { factor, mask: textures.metal };
        Box::new(Glass { metal, tint_texture: textures.tint, ..Glass::new(share, filter / share) })
    });
    // No one models an invisible surface, so with `d 0` the glass or the map alone decides the transparency.
    let has_mask = entry.map(Role::Opacity).or(entry.map(Role::Transparency)).is_some();
    if opacity == 0.0 && (glass.is_some() || has_mask) {
        opacity = 1.0;
    }
    if opacity == 1.0 && glass.is_none() && !has_mask {
        caveats.extend(warning_for_solid(entry).map(String::from));
    }
    let material = Material {
        name: entry.name.clone(),
        albedo: albedo.unwrap_or(Material::default().albedo),
        emission: emission.unwrap_or(Vec3::ZERO),
        opacity,
        albedo_texture: textures.albedo,
        emission_texture: textures.emission,
        opacity_mask: textures.opacity,
        glass,
        ..Material::default()
    };
    Surface { material, has_color: albedo.is_some() }
}

fn opacity(entry: &Entry) -> f32 {
    // `Tr` is 1 − `d`. Alone, `Tr 1` is from exporters that have it the other way round.
    let transparency = entry.transparency.filter(|&tr| tr < 1.0);
    entry.dissolve.or(transparency.map(|tr| 1.0 - tr)).unwrap_or(1.0)
}

/// Whether `Tf` only says again what `d` says. Exporters write it either way round.
fn repeats_opacity(filter: Vec3, opacity: f32) -> bool {
    let is = |grey: f32| filter.abs_diff_eq(Vec3::splat(grey), ROUNDING);
    0.0 < opacity && opacity < 1.0 && (is(opacity) || is(1.0 - opacity))
}

/// A warning for a material that comes out solid and matte, but may have been meant as glass or a mirror.
fn warning_for_solid(entry: &Entry) -> Option<&'static str> {
    // Many exporters give every solid material a white `Tf`. Exporters that write roughness do not.
    let is_meant = |filter: Vec3| filter != Vec3::ZERO && (filter != Vec3::ONE || entry.is_physical);
    let brightest = |color: Option<Vec3>| color.map(Vec3::max_element);
    let is_mirror = matches!(entry.model, Some(3..=9))
        && entry.map(Role::Albedo).is_none()
        && brightest(entry.specular).zip(brightest(entry.diffuse)).is_some_and(|(ks, kd)| ks > MIRROR_RATIO * kd);
    if entry.refracts() && entry.filter.is_none() {
        Some("its `illum` is that of glass, but without `Tf` or `d` it is solid")
    } else if entry.filter.is_some_and(is_meant) {
        Some("`Tf` is ignored, and it is solid; glass needs `illum` 6 or 7")
    } else {
        is_mirror.then_some("mirror reflection (`Ks`) is ignored, so it reflects only its dark `Kd`")
    }
}
