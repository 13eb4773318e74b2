//! How far the probes' irradiance is from a path-traced picture of it, pixel by pixel. A bake's own figure is in
//! [`super::accuracy`].

use glam::Vec3;

/// An error is relative to the light plus this share of the mean light, so that black points give a finite error.
const FLOOR: f64 = 0.1;

/// What [`relative_error`] adds to the light that it divides by.
pub fn error_floor(truth: impl IntoIterator<Item = Vec3>) -> f32 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for light in truth {
        sum += light.as_dvec3().length();
        count += 1.0;
    }
    ((FLOOR * sum / count) as f32).max(1e-18)
}

/// Too much light and too little count alike, and no point counts for more than 2, so a few black corners cannot rule
/// the figure. Twin of the heat map in `shaders/pass/composite.wgsl`.
pub fn relative_error(got: Vec3, want: Vec3, floor: f32) -> f32 {
    got.distance(want) / (got.length().midpoint(want.length()) + floor)
}

/// The root mean square of the points' relative errors. Independent causes add up in its square.
pub fn rms_error(got: &[Vec3], want: &[Vec3]) -> f32 {
    let floor = error_floor(want.iter().copied());
    let squares = got.iter().zip(want).map(|(&got, &want)| f64::from(relative_error(got, want, floor)).powi(2));
    (squares.sum::<f64>() / want.len().max(1) as f64).sqrt() as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tenth_too_much_light_everywhere_is_two_twenty_thirds_wrong_at_any_brightness() {
        for gain in [1e-6, 1.0, 1e9] {
            let want = [gain * Vec3::new(1.0, 2.0, 3.0); 5];
            assert!((rms_error(&want.map(|light| 1.1 * light), &want) - 2.0 / 23.0).abs() < 1e-6);
        }
        assert_eq!(rms_error(&[Vec3::ZERO], &[Vec3::ZERO]), 0.0);
    }
}
