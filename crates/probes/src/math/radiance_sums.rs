//! Sums of coloured light under up to twelve weights at once, such as the harmonics or the cosines to some normals.

use glam::{DVec3, Vec3, Vec4};

use super::sh::{NORMS, Sh, polynomials};

const WEIGHTS: usize = 12;
/// This many terms are summed in `f32`, before that sum is added to one in `f64`.
const RUN: u32 = 1024;

#[derive(Clone, Default)]
pub struct RadianceSums {
    /// The sums of the latest terms: for each channel, the twelve weights' sums in three vectors.
    recent: [[Vec4; 3]; 3],
    /// The number of terms in `recent`.
    terms: u32,
    /// The sums of all terms before those, for each weight.
    earlier: [DVec3; WEIGHTS],
}

impl RadianceSums {
    #[inline]
    pub fn add(&mut self, weights: [Vec4; 3], light: Vec3) {
        for (sums, channel) in self.recent.iter_mut().zip(light.to_array()) {
            for (sum, weights) in sums.iter_mut().zip(weights) {
                *sum += channel * weights;
            }
        }
        self.terms += 1;
        if self.terms == RUN {
            *self = Self { earlier: self.totals(), ..Self::default() };
        }
    }

    /// Adds light under the weights that [`Self::probe`] needs.
    #[inline]
    pub fn add_to_probe(&mut self, direction: Vec3, light: Vec3) {
        self.add(Self::probe_weights(direction), light);
    }

    /// The nine polynomials of the harmonics. The last three weights are of no use.
    #[inline]
    pub fn probe_weights(direction: Vec3) -> [Vec4; 3] {
        let weights = polynomials(direction);
        [Vec4::from_slice(&weights[..4]), Vec4::from_slice(&weights[4..8]), Vec4::splat(weights[8])]
    }

    pub fn totals(&self) -> [DVec3; WEIGHTS] {
        let recent = |weight: usize| Vec3::from(self.recent.each_ref().map(|channel| channel[weight / 4][weight % 4]));
        std::array::from_fn(|weight| self.earlier[weight] + recent(weight).as_dvec3())
    }

    pub fn append(&mut self, other: &Self) {
        self.earlier.iter_mut().zip(other.totals()).for_each(|(sum, other)| *sum += other);
    }

    /// The probe that the sums give, as a mean over `paths` paths.
    pub fn probe(&self, paths: u32) -> Sh {
        let totals = self.totals();
        Sh(std::array::from_fn(|i| NORMS[i] * (totals[i] / f64::from(paths)).as_vec3()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::fibonacci_sphere;

    #[test]
    fn a_probe_is_the_mean_of_its_samples_projections() {
        let mut sums = RadianceSums::default();
        let mut want = Sh::ZERO;
        for direction in (0..3000).map(|i| fibonacci_sphere(i, 7000)) {
            sums.add_to_probe(direction, direction + 1.0);
            want.add_light(direction, (direction + 1.0) / 3000.0);
        }
        assert!((sums.probe(3000) - want).scalars().iter().all(|difference| difference.abs() < 1e-4));
    }
}
