//! The exposure that suits a view.

use glam::Vec3;

use crate::math::color::luminance;

/// The median is brought to the first, unless that takes the brightest tenth past the second.
const MIDDLE_GREY: f32 = 0.2;
const HIGHLIGHT: f32 = 0.85;
/// With so many readings of lit surfaces, those of the sky are left out.
const ENOUGH_SURFACES: usize = 16;

/// The radiance at one of many points, evenly over a picture.
#[derive(Clone, Copy)]
pub struct Reading {
    pub radiance: Vec3,
    pub is_sky: bool,
}

/// The factor that brings lit surfaces to a middle grey without burning out their brightest parts. A black view has none.
pub fn fit(mut readings: Vec<Reading>) -> Option<f32> {
    readings.retain(|reading| luminance(reading.radiance) > 0.0);
    if readings.iter().filter(|reading| !reading.is_sky).count() >= ENOUGH_SURFACES {
        readings.retain(|reading| !reading.is_sky);
    }
    let mut levels: Vec<f32> = readings.iter().map(|reading| luminance(reading.radiance)).collect();
    levels.sort_by(f32::total_cmp);
    let quantile = |share: f32| levels.get((share * levels.len() as f32) as usize);
    Some((MIDDLE_GREY / quantile(0.5)?).min(HIGHLIGHT / quantile(0.9)?))
}
