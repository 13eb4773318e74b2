//! The trigonometry of the tracer's inner loops, with angles in turns. Polynomials are quicker than the system's
//! library, and give the same bits on every machine. They are good to about a millionth.

use std::f32::consts::TAU;

use glam::Vec2;

#[inline]
fn polynomial<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// The cosine and the sine, for an angle from 0 to 1 turn.
#[inline]
pub fn circle(turns: f32) -> Vec2 {
    // Taylor's series, within a quarter turn of the nearest half turn.
    let halves = (2.0 * turns + 0.5) as i32;
    let x = TAU * (turns - 0.5 * halves as f32);
    let cos = polynomial(x * x, [1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0, -1.0 / 3_628_800.0]);
    let sin = polynomial(x * x, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0]);
    (1 - 2 * (halves & 1)) as f32 * Vec2::new(cos, x * sin)
}

/// The angle of the point (x, y), from −½ to ½ turn.
#[inline]
pub fn angle(x: f32, y: f32) -> f32 {
    // The series of the arc tangent, about the middle of the octant.
    const TAN_EIGHTH: f32 = std::f32::consts::SQRT_2 - 1.0;
    let low = x.abs().min(y.abs());
    let high = x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
    let t = (low - TAN_EIGHTH * high) / (high + TAN_EIGHTH * low);
    let series = polynomial(t * t, [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 15.0]);
    let octant = (0.0625 + t * series / TAU).max(0.0);
    let quadrant = if y.abs() > x.abs() { 0.25 - octant } else { octant };
    (if x < 0.0 { 0.5 - quadrant } else { quadrant }).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_agree_with_the_library_all_around() {
        for turns in (0..=1000).map(|step| step as f32 / 1000.0) {
            let (sin, cos) = (TAU * turns).sin_cos();
            assert!(circle(turns).abs_diff_eq(Vec2::new(cos, sin), 1e-6), "{turns}");
            assert!((angle(3.0 * cos, 3.0 * sin) - sin.atan2(cos) / TAU).abs() < 1e-7, "{turns}");
        }
    }
}
