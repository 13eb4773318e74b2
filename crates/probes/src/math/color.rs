//! Linear Rec. 709 colour, and the sRGB curve.

use std::sync::LazyLock;

use glam::Vec3;

pub const LUMINANCE_WEIGHTS: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);
/// The a, b and c of [`tone_map`].
pub const TONE_CURVE: Vec3 = Vec3::new(0.03, 0.66, 0.055);
/// The share of the luminance that [`tone_map`] mixes into each channel.
pub const TONE_DESATURATION: f32 = 0.02;
/// Brighter light than this is as white as the curve gets.
pub const TONE_LIMIT: f32 = 1e4;

pub fn luminance(color: Vec3) -> f32 {
    color.dot(LUMINANCE_WEIGHTS)
}

pub fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

pub fn linear_to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub fn from_srgb_bytes(bytes: [u8; 3]) -> Vec3 {
    static TABLE: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|i| srgb_to_linear(i as f32 / 255.0)));
    let table = &*TABLE;
    let [r, g, b] = bytes;
    Vec3::new(table[usize::from(r)], table[usize::from(g)], table[usize::from(b)])
}

pub fn to_srgb_bytes(color: Vec3) -> [u8; 3] {
    color.to_array().map(|channel| (255.0 * linear_to_srgb(channel.clamp(0.0, 1.0))).round() as u8)
}

/// The filmic curve, from exposed linear light to linear display values. Twin of `shaders/tone_map.wgsl`.
///
/// It is the rational curve x (x + a) / (x² + b x + c), with a short toe, 0.18 kept near 0.18, and a long shoulder.
/// A little of each channel is mixed into the others first, so that bright colours fade to white.
pub fn tone_map(color: Vec3) -> Vec3 {
    let x = color.clamp(Vec3::ZERO, Vec3::splat(TONE_LIMIT));
    let x = x.lerp(Vec3::splat(luminance(x)), TONE_DESATURATION);
    x * (x + TONE_CURVE.x) / (x * (x + TONE_CURVE.y) + TONE_CURVE.z)
}

/// The sRGB colours of an error map, in even steps from no error to [`HEAT_RANGE`]. Each is lighter than the last, so
/// the map reads without colour vision too.
pub const HEAT_RAMP: [[u8; 3]; 5] = [[12, 14, 48], [84, 34, 140], [200, 60, 100], [248, 150, 40], [255, 250, 190]];
/// The relative error at the top of [`HEAT_RAMP`].
pub const HEAT_RANGE: f32 = 0.4;

/// The linear colour of a relative error in the error map.
pub fn heat(error: f32) -> Vec3 {
    let place = (error / HEAT_RANGE).clamp(0.0, 1.0) * (HEAT_RAMP.len() - 1) as f32;
    let color_at = |step: f32| Vec3::from(HEAT_RAMP[step as usize].map(f32::from));
    let encoded = color_at(place.floor()).lerp(color_at(place.ceil()), place.fract());
    (encoded / 255.0).map(srgb_to_linear)
}
