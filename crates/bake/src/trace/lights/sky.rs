//! Choosing directions toward the bright parts of the environment.

use std::f32::consts::PI;

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::Distribution;
use tetraprobe_scene::environment::{Environment, Panorama, uv_to_direction};
use tetraprobe_scene::light::Incident;

use super::LightSample;

/// Larger panoramas are sampled in blocks of texels.
const MOST_COLUMNS: usize = 2048;
/// A sky gets shadow rays only if its mean square luminance is at least this many times its mean, squared.
const UNEVEN: f32 = 5.0;

/// The environment without its sun.
pub struct Sky {
    environment: Environment,
    /// Radiance above this, in the image's own units, belongs to the environment's sun.
    ceiling: f32,
    /// Absent where the surfaces' own bounces find the sky just as well.
    distribution: Option<SkyDistribution>,
}

/// A distribution over blocks of texels. It covers only the light above the mean, since bounces find the rest well
/// (Karlík et al., *MIS Compensation*, 2019).
struct SkyDistribution {
    rows: Distribution,
    columns: Vec<Distribution>,
    size: Vec2,
}

impl Sky {
    pub fn new(environment: &Environment, ceiling: f32) -> Self {
        let distribution = (environment.intensity != Vec3::ZERO)
            .then(|| SkyDistribution::new(&environment.panorama, ceiling))
            .flatten();
        Self { environment: environment.clone(), ceiling, distribution }
    }

    pub fn is_sampled(&self) -> bool {
        self.distribution.is_some()
    }

    fn light_at(&self, uv: Vec2) -> Vec3 {
        self.environment.intensity * self.environment.panorama.bilinear(uv, self.ceiling)
    }

    pub fn sample(&self, u: Vec2) -> Option<LightSample> {
        let distribution = self.distribution.as_ref()?;
        let (y, down) = distribution.rows.pick(u.x);
        let (x, across) = distribution.columns[y].pick(u.y);
        let uv = Vec2::new(x as f32 + across, y as f32 + down) / distribution.size;
        let direction = self.environment.rotation * uv_to_direction(uv);
        Some(LightSample {
            incident: Incident { direction, distance: f32::INFINITY, light: self.light_at(uv) },
            pdf: distribution.texel_pdf(x, y, direction),
        })
    }

    /// The radiance from `direction`, and the pdf with which [`Self::sample`] gives that direction.
    #[inline]
    pub fn toward(&self, direction: Vec3) -> (Vec3, f32) {
        if let [uniform] = self.environment.panorama.texels[..] {
            return (self.environment.intensity * uniform, 0.0);
        }
        let uv = self.environment.uv(direction);
        let pdf = self.distribution.as_ref().map_or(0.0, |distribution| {
            let texel = (uv * distribution.size).min(distribution.size - 1.0);
            distribution.texel_pdf(texel.x as usize, texel.y as usize, direction)
        });
        (self.light_at(uv), pdf)
    }
}

impl SkyDistribution {
    fn new(panorama: &Panorama, ceiling: f32) -> Option<Self> {
        let sine = |y: usize, height: usize| (PI * (y as f32 + 0.5) / height as f32).sin();
        let moments = |(y, row): (usize, &[Vec3])| {
            let lights = row.iter().map(|texel| f64::from(luminance(texel.min(Vec3::splat(ceiling)))));
            f64::from(sine(y, panorama.height))
                * lights.map(|light| DVec3::new(1.0, light, light * light)).sum::<DVec3>()
        };
        let sums: DVec3 =
            panorama.texels.par_chunks(panorama.width).enumerate().map(moments).collect::<Vec<_>>().iter().sum();
        let mean = sums.y / sums.x;
        let mean_square = sums.z / sums.x;
        if mean_square <= f64::from(UNEVEN) * mean * mean {
            return None;
        }

        let block = panorama.width.div_ceil(MOST_COLUMNS);
        let width = panorama.width.div_ceil(block);
        let height = panorama.height.div_ceil(block);
        let excess = |x: usize, y: usize| {
            (mean_luminance(panorama, ceiling, [x * block, y * block], block) - mean as f32).max(0.0)
        };
        let row = |y| Distribution::new(&(0..width).map(|x| excess(x, y)).collect::<Vec<_>>());
        let columns: Vec<Distribution> = (0..height).into_par_iter().map(row).collect();
        let weights: Vec<f32> = columns.iter().enumerate().map(|(y, row)| sine(y, height) * row.total as f32).collect();
        Some(Self { rows: Distribution::new(&weights), columns, size: Vec2::new(width as f32, height as f32) })
    }

    fn texel_pdf(&self, x: usize, y: usize, direction: Vec3) -> f32 {
        let sine = (direction.x * direction.x + direction.z * direction.z).sqrt().max(1e-6);
        self.rows.probability(y) * self.columns[y].probability(x) * self.size.element_product() / (2.0 * PI * PI * sine)
    }
}

/// The mean of the bilinear look-up over a square of texels, to which the texels around it add an eighth.
fn mean_luminance(panorama: &Panorama, ceiling: f32, [left, top]: [usize; 2], side: usize) -> f32 {
    let side = side as isize;
    let weight = |i: isize| match i {
        _ if i < 0 || i == side => 0.125,
        _ => 1.0 - 0.125 * (f32::from(i == 0) + f32::from(i == side - 1)),
    };
    let texel = |i, j| {
        weight(i) * weight(j) * luminance(panorama.texel(left as isize + i, top as isize + j).min(Vec3::splat(ceiling)))
    };
    (-1..=side).map(|j| (-1..=side).map(|i| texel(i, j)).sum::<f32>()).sum::<f32>() / (side * side) as f32
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::math::sampling::Sampler;

    use super::*;

    #[test]
    fn samples_cover_a_bright_cap_with_the_pdf_that_they_claim() {
        let axis = Vec3::new(0.6, 0.48, -0.64);
        let environment = Environment::new(Panorama::from_fn(512, |d| Vec3::splat(f32::from(d.dot(axis) > 0.9))));
        let sky = Sky::new(&environment, f32::INFINITY);
        let samples = (0..4096).map(|i| sky.sample(Sampler::new(1, i).stratified()[0]).unwrap());
        let integral: f32 = samples.map(|sample| sample.incident.light.x / sample.pdf / 4096.0).sum();
        let cap = 2.0 * PI * (1.0 - 0.9);
        assert!((integral / cap - 1.0).abs() < 0.01, "{integral}, not {cap}");
    }
}
