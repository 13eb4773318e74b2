//! Sun extraction: takes the sun out of an environment, to be drawn as a light with shadows. Nine coefficients can hold
//! neither its sharpness nor its shadows. A scene file asks for it with `lift_sun`.

use std::f32::consts::PI;

use glam::Vec3;
use tetraprobe_probes::math::color::luminance;

use super::environment::{Environment, Panorama};
use super::light::Light;

/// The sun and its halo lie within this angle of the brightest texel, in degrees. The sky behind them is estimated from
/// the ring that reaches twice as far.
const RADIUS: f32 = 4.0;
/// The brightest disc counts as a sun if it gives more than this share of the environment's light.
const LEAST_SHARE: f32 = 0.1;

/// The environment without its sun, and that sun. Together they give as much light as before.
pub fn extract(environment: &Environment) -> Option<(Environment, Light)> {
    let panorama = &*environment.panorama;
    let texels = &panorama.texels;
    let size = panorama.size();
    let brightest = (0..texels.len()).max_by(|&a, &b| luminance(texels[a]).total_cmp(&luminance(texels[b])))?;
    let axis = panorama.direction_of(brightest);
    let radius = RADIUS.to_radians().max(1.5 * PI / size.y);
    let solid_angle = |row: usize| 2.0 * PI * PI / size.element_product() * (PI * (row as f32 + 0.5) / size.y).sin();

    let row = brightest / panorama.width;
    let ring_rows = (2.0 * radius / PI * size.y) as usize + 1;
    let first_texel = row.saturating_sub(ring_rows) * panorama.width;
    let end_texel = ((row + ring_rows + 1) * panorama.width).min(texels.len());
    let near = (first_texel..end_texel)
        .map(|texel| (texel, panorama.direction_of(texel).angle_between(axis)))
        .filter(|&(_, angle)| angle < 2.0 * radius);
    let (disc, ring): (Vec<_>, Vec<_>) = near.partition(|&(_, angle)| angle < radius);
    if ring.is_empty() {
        return None;
    }
    let sky = ring.iter().map(|&(texel, _)| texels[texel]).sum::<Vec3>() / ring.len() as f32;

    let mut rest = texels.clone();
    let mut irradiance = Vec3::ZERO;
    let mut toward = Vec3::ZERO;
    for (texel, _) in disc {
        rest[texel] = texels[texel].min(2.0 * sky);
        let light = (texels[texel] - rest[texel]) * solid_angle(texel / panorama.width);
        irradiance += light;
        toward += luminance(light) * panorama.direction_of(texel);
    }
    let rows = texels.chunks(panorama.width).enumerate();
    let total: f32 = rows.map(|(row, texels)| solid_angle(row) * luminance(texels.iter().sum())).sum();
    (luminance(irradiance) > LEAST_SHARE * total).then(|| {
        let direction = -(environment.rotation * toward.normalize_or(axis));
        let rest = Environment { panorama: Panorama { texels: rest, ..*panorama }.into(), ..environment.clone() };
        (rest, Light::Sun { direction, irradiance: environment.intensity * irradiance })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_bright_disc_becomes_a_sun_and_a_plain_sky_has_none() {
        let axis = Vec3::new(0.6, 0.48, -0.64);
        let cosine = 2.0_f32.to_radians().cos();
        let sky =
            Panorama::from_fn(1024, |direction| Vec3::splat(if direction.dot(axis) > cosine { 5000.0 } else { 1.0 }));
        let Some((rest, Light::Sun { direction, irradiance })) = extract(&Environment::new(sky)) else {
            panic!("no sun")
        };
        assert!(direction.abs_diff_eq(-axis, 2e-3));
        assert!((irradiance.x / (5000.0 * 2.0 * PI * (1.0 - cosine)) - 1.0).abs() < 0.03);
        assert!(rest.radiance(axis).x <= 2.0);
        assert!(extract(&Environment::new(Panorama::daylight())).is_none());
        assert!(extract(&Environment::default()).is_none());
    }
}
