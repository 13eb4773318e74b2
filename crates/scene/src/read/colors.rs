//! Colours of vertices and faces, in the formats that do not say what number is white.

use glam::Vec3;
use tetraprobe_probes::math::color::srgb_to_linear;

/// Colours that run to 1 may overshoot, but not past this.
const BRIGHTEST_UNIT_COLOR: f32 = 2.0;
pub const BYTE: f32 = 255.0;
const WORD: f32 = 65_535.0;

/// The number that stands for white among `values`: 1, or the largest that 8 or 16 bits hold.
pub fn white(values: impl Iterator<Item = f32>) -> f32 {
    let brightest = values.filter(|value| value.is_finite()).fold(0.0, f32::max);
    [1.0, BYTE].into_iter().find(|white| brightest <= BRIGHTEST_UNIT_COLOR * white).unwrap_or(WORD)
}

/// Converts an sRGB colour whose channels run from 0 to `white` into linear RGB.
pub fn linear(color: Vec3, white: f32) -> Vec3 {
    color.map(|value| if value.is_finite() { srgb_to_linear((value / white).clamp(0.0, 1.0)) } else { 0.0 })
}
