//! The exposure that suits a view.

use glam::Vec3;
use tetraprobe_probes::math::color::luminance;

/// The least [`Reading::tone`]: no surface is meant to look darker than this exposed luminance.
const MIDDLE_GREY: f32 = 0.2;
/// The greatest [`Reading::tone`]. Only the brightest tenth of a view may be exposed past it.
const HIGHLIGHT: f32 = 0.85;
/// The tone of an albedo of 1. A meter that knew no albedo would make plaster and snow a middle grey.
const WHITE: f32 = 0.5;
/// If at least this many readings are of lit surfaces, the readings of the sky are left out.
const ENOUGH_SURFACES: usize = 16;

/// A light meter's reading at one of many points, which are spread evenly over a picture.
#[derive(Clone, Copy)]
pub struct Reading {
    pub radiance: Vec3,
    pub is_sky: bool,
    /// The exposed luminance at which the point looks right.
    pub tone: f32,
}

/// A surface's [`Reading::tone`]. An unlit surface is to show the colour that its artist saw.
pub fn tone(albedo: Vec3, emission: Vec3) -> f32 {
    luminance(WHITE * albedo + emission).clamp(MIDDLE_GREY, HIGHLIGHT)
}

/// The factor that brings the median surface to its tone without burning out the brightest. A black view has none.
pub fn fit(mut readings: Vec<Reading>) -> Option<f32> {
    readings.retain(|reading| luminance(reading.radiance) > 0.0);
    if readings.iter().filter(|reading| !reading.is_sky).count() >= ENOUGH_SURFACES {
        readings.retain(|reading| !reading.is_sky);
    }
    let median = quantile(readings.iter().map(|reading| luminance(reading.radiance) / reading.tone), 0.5)?;
    let brightest = quantile(readings.iter().map(|reading| luminance(reading.radiance)), 0.9)?;
    Some(median.recip().min(HIGHLIGHT / brightest))
}

fn quantile(values: impl Iterator<Item = f32>, share: f32) -> Option<f32> {
    let mut values: Vec<f32> = values.collect();
    values.sort_by(f32::total_cmp);
    values.get((share * values.len() as f32) as usize).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The exposed luminance of a uniform surface, in a light that gives white a radiance of `light`.
    fn shown(albedo: f32, emission: f32, light: f32) -> f32 {
        let radiance = albedo * light + emission;
        let tone = tone(Vec3::splat(albedo), Vec3::splat(emission));
        radiance * fit(vec![Reading { radiance: Vec3::splat(radiance), is_sky: false, tone }; 20]).unwrap()
    }

    #[test]
    fn plaster_is_lighter_than_slate_in_any_light_and_an_unlit_colour_is_as_it_was_painted() {
        for light in [0.001, 1.0, 1000.0] {
            assert!((shown(0.1, 0.0, light) - 0.2).abs() < 1e-4 && (shown(0.8, 0.0, light) - 0.4).abs() < 1e-4);
        }
        assert!((shown(0.0, 0.6, 0.0) - 0.6).abs() < 1e-4);
        assert!((shown(0.0, 50.0, 0.0) - HIGHLIGHT).abs() < 1e-4);
    }
}
