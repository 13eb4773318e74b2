//! Second-order real spherical harmonics, after Ramamoorthi and Hanrahan, *An Efficient Representation for Irradiance
//! Environment Maps* (2001).

use std::f32::consts::PI;
use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

/// The constant factor of each harmonic. A harmonic is its factor times its entry of [`polynomials`].
pub const NORMS: [f32; 9] = [0.282095, 0.488603, 0.488603, 0.488603, 1.092548, 1.092548, 0.315392, 1.092548, 0.546274];
/// The band of each harmonic.
pub const BANDS: [usize; 9] = [0, 1, 1, 1, 2, 2, 2, 2, 2];
/// The clamped cosine's coefficient in each band.
const COSINE_LOBE: [f32; 3] = [PI, 2.0 * PI / 3.0, PI / 4.0];
/// The mean square, over all normals, of the irradiance that a unit coefficient of each band gives.
pub const BAND_POWER: [f32; 3] = [PI / 4.0, PI / 9.0, PI / 64.0];

/// The harmonics at a unit vector, without their [`NORMS`].
#[inline]
pub fn polynomials(Vec3 { x, y, z }: Vec3) -> [f32; 9] {
    [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y]
}

/// What turns radiance coefficient `i` into the factor of polynomial `i` in the irradiance.
pub fn irradiance_factor(i: usize) -> f32 {
    COSINE_LOBE[BANDS[i]] * NORMS[i]
}

/// The weight of each radiance coefficient in the irradiance at `normal`: Aₗ Yᵢ(n).
pub fn irradiance_basis(normal: Vec3) -> [f32; 9] {
    let polynomials = polynomials(normal);
    std::array::from_fn(|i| irradiance_factor(i) * polynomials[i])
}

/// A probe: radiance on nine real spherical harmonics, each in linear RGB.
///
/// The harmonics are, in order, those of 1, y, z, x, xy, yz, 3z² − 1, xz and x² − y², all with a positive sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Sh(pub [Vec3; 9]);

impl Sh {
    /// No light.
    pub const ZERO: Self = Self([Vec3::ZERO; 9]);

    /// The irradiance on a surface that faces along the unit vector `normal`.
    pub fn irradiance(&self, normal: Vec3) -> Vec3 {
        self.dot(&irradiance_basis(normal))
    }

    #[doc(hidden)]
    pub fn dot(&self, basis: &[f32; 9]) -> Vec3 {
        self.0.iter().zip(basis).map(|(&coefficient, &weight)| coefficient * weight).sum()
    }

    /// Adds light that arrives from `direction`.
    #[doc(hidden)]
    pub fn add_light(&mut self, direction: Vec3, radiance: Vec3) {
        for ((coefficient, polynomial), norm) in self.0.iter_mut().zip(polynomials(direction)).zip(NORMS) {
            *coefficient += radiance * (norm * polynomial);
        }
    }

    #[doc(hidden)]
    pub fn from_scalars(scalars: [f32; 27]) -> Self {
        bytemuck::cast(scalars)
    }

    #[doc(hidden)]
    pub fn scalars(&self) -> &[f32; 27] {
        bytemuck::cast_ref(self)
    }

    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self::from_scalars(std::array::from_fn(|k| combine(self.scalars()[k], other.scalars()[k])))
    }
}

impl Add for Sh {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl Sub for Sh {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl AddAssign for Sh {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for Sh {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self::from_scalars(self.scalars().map(|scalar| scalar * factor))
    }
}

impl std::iter::Sum for Sh {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::fibonacci_sphere;

    #[test]
    fn the_harmonics_are_orthonormal() {
        for (i, norm) in NORMS.into_iter().enumerate() {
            let mut sh = Sh::ZERO;
            for direction in (0..4000).map(|k| fibonacci_sphere(k, 4000)) {
                sh.add_light(direction, Vec3::splat(norm * polynomials(direction)[i] * 4.0 * PI / 4000.0));
            }
            for (j, coefficient) in sh.0.iter().enumerate() {
                assert!((coefficient.x - f32::from(i == j)).abs() < 1e-3, "{i} against {j}: {coefficient}");
            }
        }
    }

    #[test]
    fn a_unit_beam_gives_seventeen_sixteenths_head_on_and_one_sixteenth_behind() {
        let mut sh = Sh::ZERO;
        let direction = Vec3::new(0.48, 0.6, -0.64);
        sh.add_light(direction, Vec3::ONE);
        assert!(sh.irradiance(direction).abs_diff_eq(Vec3::splat(17.0 / 16.0), 1e-5));
        assert!(sh.irradiance(-direction).abs_diff_eq(Vec3::splat(1.0 / 16.0), 1e-5));
    }
}
