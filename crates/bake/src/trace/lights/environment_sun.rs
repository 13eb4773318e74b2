//! The environment's sun: the sun in an environment image, and whatever else there is as bright. Its shadows are as
//! sharp as any sun's, so it is kept out of the irradiance cache, and found by shadow rays alone.

use std::f32::consts::PI;

use glam::{Mat3, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::Distribution;
use tetraprobe_scene::environment::{Environment, uv_to_direction};
use tetraprobe_scene::light::Incident;

/// The sun is the radiance above this many times the image's mean.
const CEILING: f32 = 16.0;
/// The sun is separated from the sky only if it has at least this share of the image's power.
const LEAST_SHARE: f32 = 0.1;
/// The sun is separated from the sky only if it lies in at most this many texels.
const MOST_TEXELS: usize = 1 << 18;

pub struct EnvironmentSun {
    /// The radiance above which light is the sun's and not the sky's, in the image's own units.
    pub ceiling: f32,
    /// Each texel's centre in the image, and its light above the ceiling.
    texels: Vec<(Vec2, Vec3)>,
    by_power: Distribution,
    texel_size: Vec2,
    rotation: Mat3,
}

/// Maps `u` to an offset from −1 to 1 texels, distributed as the tent that a bilinear look-up makes of one texel.
fn tent(u: f32) -> f32 {
    (1.0 - (1.0 - (2.0 * u - 1.0).abs()).sqrt()).copysign(u - 0.5)
}

impl EnvironmentSun {
    pub fn new(environment: &Environment) -> Option<Self> {
        let panorama = Some(&*environment.panorama).filter(|_| environment.intensity != Vec3::ZERO)?;
        let texel_size = panorama.size().recip();
        let center = |x: usize, y: usize| (Vec2::new(x as f32, y as f32) + 0.5) * texel_size;
        let solid_angle = |v: f32| 2.0 * PI * PI * texel_size.element_product() * (PI * v).sin();
        let rows = || panorama.texels.par_chunks(panorama.width).enumerate();
        let of_row = |(y, row): (usize, &[Vec3])| solid_angle(center(0, y).y) * luminance(row.iter().sum());
        let total: f32 = rows().map(of_row).collect::<Vec<_>>().iter().sum();

        let ceiling = CEILING * total / (4.0 * PI);
        let above = |(y, row): (usize, &[Vec3])| -> Vec<(Vec2, Vec3)> {
            let bright = row.iter().enumerate().filter(|(_, texel)| texel.max_element() > ceiling);
            bright.map(|(x, texel)| (center(x, y), environment.intensity * (texel - ceiling).max(Vec3::ZERO))).collect()
        };
        let texels: Vec<(Vec2, Vec3)> = rows().flat_map_iter(above).collect();
        let powers: Vec<f32> = texels.iter().map(|&(uv, light)| solid_angle(uv.y) * luminance(light)).collect();
        let power: f32 = powers.iter().sum();
        (power > LEAST_SHARE * luminance(environment.intensity) * total && texels.len() <= MOST_TEXELS).then(|| Self {
            ceiling,
            texels,
            by_power: Distribution::new(&powers),
            texel_size,
            rotation: environment.rotation,
        })
    }

    /// Picks a direction toward the sun. Its light is divided by its pdf, so it stands for the whole sun.
    pub fn sample(&self, u: Vec2) -> Incident {
        let (texel, rest) = self.by_power.pick(u.x);
        let (center, light) = self.texels[texel];
        let uv = center + Vec2::new(tent(rest), tent(u.y)) * self.texel_size;
        // The image wraps around the horizon, and is mirrored at the poles.
        let uv = Vec2::new(uv.x + f32::from(uv.x < 0.0) - f32::from(uv.x > 1.0), 1.0 - (1.0 - uv.y.abs()).abs());
        let direction = uv_to_direction(uv);
        let sine = Vec2::new(direction.x, direction.z).length();
        let solid_angle = 2.0 * PI * PI * self.texel_size.element_product() * sine;
        let light = light * (solid_angle / self.by_power.probability(texel));
        Incident { direction: self.rotation * direction, distance: f32::INFINITY, light }
    }
}
