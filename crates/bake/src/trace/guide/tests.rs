//! Guided bounces, against the pdf that they claim.

use std::f32::consts::TAU;

use glam::Vec3;
use tetraprobe_probes::math::sampling::{Sampler, UNIFORM_SPHERE_DENSITY, fibonacci_sphere, uniform_sphere};

use super::directions::DirectionMoments;
use super::foci::{Foci, Focus};
use super::{GuidingRegion, Receiver};

const BRIGHT: Vec3 = Vec3::new(0.48, -0.6, 0.64);

/// The moments that unguided paths from the air gather under `radiance`.
fn moments(radiance: impl Fn(Vec3) -> f32) -> DirectionMoments {
    let mut moments = DirectionMoments::default();
    for index in 0..4096 {
        let direction = uniform_sphere(Sampler::new(1, index).stratified()[0]);
        moments.add(
            index as usize / 2048,
            direction,
            radiance(direction),
            UNIFORM_SPHERE_DENSITY,
            UNIFORM_SPHERE_DENSITY,
        );
    }
    moments
}

#[test]
fn even_light_is_left_to_unguided_bounces() {
    assert!(moments(|direction| 2.0 + direction.y).directions().is_none());
}

#[test]
fn guided_bounces_measure_every_cap_rightly_and_favour_the_bright_one() {
    let directions = moments(|it| if it.dot(BRIGHT) > 0.97 { 100.0 } else { 0.1 }).directions().map(Box::new);
    // Two that overlap, one behind the surface, and one around the point.
    let balls = [(3.0 * BRIGHT, 0.3), (5.0 * BRIGHT + 0.5, 0.8), (-4.0 * BRIGHT, 0.5), (Vec3::splat(0.1), 1.0)];
    let foci = Some(Box::new(Foci::new(&balls.map(|(center, radius)| (Focus { center, radius }, 6.0)))));
    let regions = [
        GuidingRegion { directions: directions.clone(), ..GuidingRegion::default() },
        GuidingRegion { foci: foci.clone(), ..GuidingRegion::default() },
        GuidingRegion { directions, foci, ..GuidingRegion::default() },
    ];
    for (guiding_region, normal) in
        regions.iter().flat_map(|guiding_region| [(guiding_region, Vec3::ZERO), (guiding_region, Vec3::Z)])
    {
        let at = Receiver { position: Vec3::ZERO, normal, guiding_region };
        let paths = 1 << 16;
        let bounces: Vec<(Vec3, f32)> =
            (0..paths).filter_map(|path| at.scatter(Sampler::new(2, path).stratified()[0])).collect();
        let within =
            |axis: Vec3, cosine: f32| bounces.iter().filter(move |(direction, _)| direction.dot(axis) > cosine);
        let caps = (0..40).map(|cap| (fibonacci_sphere(cap, 40), 0.9)).chain([(BRIGHT, 0.99), (BRIGHT, 0.999)]);
        for (axis, cosine) in caps.filter(|&(axis, _)| at.cosine(axis) > 0.6) {
            let solid_angle = within(axis, cosine).map(|(_, pdf)| 1.0 / pdf).sum::<f32>() / paths as f32;
            assert!((solid_angle / (TAU * (1.0 - cosine)) - 1.0).abs() < 0.03, "{solid_angle} around {axis}");
        }
        assert!(within(BRIGHT, 0.97).count() > paths as usize / 6);
    }
}
