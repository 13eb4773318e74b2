//! The cache and the guide, in rooms whose light is known.

use std::f32::consts::PI;

use glam::{Affine3A, Quat, Vec3};
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::environment::{Environment, Panorama};
use tetraprobe_scene::light::Light;
use tetraprobe_scene::mesh::Shape;

use crate::trace::cache::IrradianceCache;
use crate::trace::fixtures::{material, panels, room, scene};
use crate::trace::{Termination, Tracer};

const SIZE: Vec3 = Vec3::new(8.0, 3.0, 4.0);

fn origins() -> Vec<Vec3> {
    let mut random = Sampler::new(1, 0);
    (0..200).map(|_| random.random_vector() * SIZE).collect()
}

fn learned(tracer: &Tracer, origins: &[Vec3]) -> (Tracer, IrradianceCache) {
    tracer.learn(origins, 400_000, 0, &Progress::default()).unwrap()
}

/// The mean of one path's estimate of the irradiance, and its relative standard deviation.
fn estimate(tracer: &Tracer, [position, normal]: [Vec3; 2], paths: u32, termination: Termination) -> (f32, f32) {
    let path = |index| f64::from(tracer.probe_irradiance(position, normal, &mut Sampler::new(5, index), termination).x);
    let (sum, squares) = (0..paths).map(path).fold((0.0, 0.0), |(sum, squares), it| (sum + it, squares + it * it));
    let mean = sum / f64::from(paths);
    (mean as f32, (squares / f64::from(paths) / (mean * mean) - 1.0).sqrt() as f32)
}

/// A wall across the room at `x`, with a hole that starts at `corner` and has this `size`.
fn pierced_wall(x: f32, corner: Vec3, size: Vec3) -> [[Vec3; 3]; 4] {
    let start = corner.with_x(x);
    let end = (corner + size).with_x(x);
    [
        [x * Vec3::X, SIZE.y * Vec3::Y, start.z * Vec3::Z],
        [end.with_y(0.0), SIZE.y * Vec3::Y, (SIZE.z - end.z) * Vec3::Z],
        [start.with_y(0.0), start.y * Vec3::Y, size.z * Vec3::Z],
        [start.with_y(end.y), (SIZE.y - end.y) * Vec3::Y, size.z * Vec3::Z],
    ]
}

/// Under a white sky, two rooms with a door between them. The first has a small window.
fn window_and_door() -> Tracer {
    let window = pierced_wall(0.0, Vec3::new(0.0, 1.5, 2.2), Vec3::splat(0.4));
    let door = pierced_wall(4.0, Vec3::new(0.0, 0.01, 0.3), Vec3::new(0.0, 2.0, 0.8));
    let walls = room(Vec3::ZERO, SIZE).into_iter().skip(1).chain(window).chain(door);
    let mut scene = scene(vec![panels(walls, 0)], vec![material(0.7, 0.0)]);
    scene.environment = Environment::new(Panorama::uniform(Vec3::ONE));
    Tracer::new(&scene)
}

#[test]
fn the_cache_of_a_furnace_holds_every_bounce() {
    for albedo in [0.3, 0.8, 0.95] {
        let furnace = Tracer::new(&scene(vec![panels(room(Vec3::ZERO, SIZE), 0)], vec![material(albedo, 1.0)]));
        let (_, cache) = learned(&furnace, &origins());
        let mean = cache.records.iter().map(|record| record.irradiance.x).sum::<f32>() / cache.records.len() as f32;
        assert!((mean * (1.0 - albedo) / PI - 1.0).abs() < 0.005, "{mean} with an albedo of {albedo}");
    }
}

#[test]
fn a_furnace_that_is_too_white_for_the_cache_is_left_to_whole_paths() {
    let furnace = Tracer::new(&scene(vec![panels(room(Vec3::ZERO, SIZE), 0)], vec![material(0.985, 1.0)]));
    let (tracer, cache) = learned(&furnace, &origins());
    let light = tracer.mean_irradiance(0.5 * SIZE, Vec3::Y, 0, 0..16_384, Termination::Cached(&cache)).x;
    assert!((light * 0.015 / PI - 1.0).abs() < 0.02, "{light}");
}

#[test]
fn the_cache_carries_no_light_through_a_wall_of_no_thickness_however_it_is_turned() {
    for turn in [Quat::IDENTITY, Quat::from_rotation_y(0.6), Quat::from_scaled_axis(Vec3::new(0.5, -0.9, 0.3))] {
        // The floor and the other walls run on past it.
        let wall = [Vec3::new(4.3, 0.0, 0.0), SIZE.y * Vec3::Y, SIZE.z * Vec3::Z];
        let walls = panels(room(Vec3::ZERO, SIZE).into_iter().chain([wall]), 0);
        let mut scene =
            scene(vec![Shape { instances: vec![Affine3A::from_quat(turn)], ..walls }], vec![material(0.8, 0.0)]);
        scene.lights.push(Light::Point {
            position: turn * Vec3::new(4.0, 0.5, 2.0),
            intensity: Vec3::ONE,
            cone: None,
            range: f32::INFINITY,
        });
        let points = origins();
        let (tracer, cache) = learned(&Tracer::new(&scene), &points.iter().map(|&it| turn * it).collect::<Vec<_>>());
        for point in points {
            let light =
                tracer.mean_irradiance(turn * point, turn * Vec3::NEG_Y, 0, 0..1024, Termination::Cached(&cache));
            assert_eq!(light != Vec3::ZERO, point.x < 4.3, "{light} at {point}");
        }
    }
}

#[test]
fn guided_paths_find_a_small_window_and_a_door_and_bring_the_same_light() {
    let unguided = window_and_door();
    let (guided, cache) = learned(&unguided, &origins());
    let on_the_floor = [Vec3::new(2.0, 0.001, 2.0), Vec3::Y];
    let beyond_the_door = [Vec3::new(7.999, 1.2, 2.5), Vec3::NEG_X];
    for point in [on_the_floor, beyond_the_door] {
        let (want, unguided_noise) = estimate(&unguided, point, 1 << 20, Termination::ENDLESS);
        let (unbiased, noise) = estimate(&guided, point, 1 << 20, Termination::ENDLESS);
        let (cached, cached_noise) = estimate(&guided, point, 1 << 16, Termination::Cached(&cache));
        // Three standard errors. The cache has noise of its own.
        let tolerance = 3.0 * unguided_noise.hypot(noise) / 1024.0;
        assert!((unbiased / want - 1.0).abs() < tolerance, "{unbiased}, not {want}");
        assert!((cached / want - 1.0).abs() < tolerance + 0.03, "{cached}, not {want}");
        assert!(cached_noise < unguided_noise / 3.0, "{cached_noise} against {unguided_noise}");
    }
    // Guidance alone, on the light that comes straight through the window.
    let [(want, unguided_noise), (got, noise)] =
        [&unguided, &guided].map(|tracer| estimate(tracer, on_the_floor, 1 << 20, Termination::Bounces(0)));
    assert!(
        (got / want - 1.0).abs() < 0.03 && noise < unguided_noise / 2.0,
        "{got} ± {noise}, not {want} ± {unguided_noise}"
    );
}

#[test]
fn a_dim_room_gets_about_the_relative_error_of_a_bright_one() {
    let unguided = window_and_door();
    let bakes: Vec<_> =
        (0..6).map(|seed| unguided.learn(&origins(), 400_000, seed, &Progress::default()).unwrap()).collect();
    let in_room = |x: f32| {
        let mut light = 0.0;
        let mut error = 0.0;
        for point in origins().into_iter().take(20).map(|point| point.with_x(x + 0.4 * point.x)) {
            let bake = |(seed, (tracer, cache)): (u64, &(Tracer, IrradianceCache))| {
                tracer.mean_irradiance(point, Vec3::NEG_X, seed, 0..512, Termination::Cached(cache)).x
            };
            let results: Vec<f32> = (0..).zip(&bakes).map(bake).collect();
            let mean = results.iter().sum::<f32>() / results.len() as f32;
            error += results.iter().map(|result| (result / mean - 1.0).abs()).sum::<f32>();
            light += mean;
        }
        (light, error)
    };
    let [(bright, bright_error), (dim, dim_error)] = [0.5, 4.5].map(in_room);
    assert!(dim < bright / 10.0 && dim_error < 2.0 * bright_error, "{dim_error} against {bright_error}");
}
