//! Deringing: nine coefficients overshoot beside a strong source, and give negative light behind it.

use std::sync::LazyLock;

use glam::Vec3;

use crate::math::sampling::fibonacci_sphere;
use crate::math::sh::{Sh, irradiance_basis};

/// A channel with less than this share of the brightest one's light is left to the clamp at zero, or its noise would
/// flatten the others.
const FAINT_CHANNEL: f32 = 0.02;

/// Fades the higher bands just enough that no normal gets negative light. All channels fade alike, so hues stay.
pub fn dering(sh: &Sh) -> Sh {
    const NORMALS: usize = 160;
    static BASES: LazyLock<Vec<[f32; 9]>> =
        LazyLock::new(|| (0..NORMALS).map(|i| irradiance_basis(fibonacci_sphere(i, NORMALS))).collect());
    let mean = sh.0[0] * BASES[0][0];
    let least = BASES.iter().fold(Vec3::ZERO, |least, basis| least.min(sh.dot(basis)));
    let matters = |channel: &usize| least[*channel] < 0.0 && mean[*channel] > FAINT_CHANNEL * mean.max_element();
    let window =
        (0..3).filter(matters).map(|channel| mean[channel] / (mean[channel] - least[channel])).fold(1.0, f32::min);
    Sh(std::array::from_fn(|i| sh.0[i] * if i == 0 { 1.0 } else { window }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_beam_is_windowed_until_it_just_touches_zero_and_soft_light_is_left_alone() {
        let mut beam = Sh::ZERO;
        let axis = Vec3::new(0.48, 0.6, -0.64);
        beam.add_light(axis, Vec3::new(1.0, 0.5, 0.2));
        let least = |sh: &Sh| (0..5000).map(|i| sh.irradiance(fibonacci_sphere(i, 5000)).x).fold(f32::MAX, f32::min);
        assert!(least(&beam) < -0.03);
        assert!(least(&dering(&beam)).abs() < 1e-3);
        assert_eq!(dering(&beam).0[0], beam.0[0]);
        beam.0[0] *= 2.0;
        assert_eq!(dering(&beam), beam);
    }
}
