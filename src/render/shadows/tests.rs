//! Which shadow maps a frame draws.

use glam::{UVec2, Vec3, Vec4};
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::light::{Cone, Light};
use tetraprobe_scene::{Scene, house};

use super::Work;
use super::atlas::State;
use crate::builtin::add_bunny;
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::render::{Frame, Renderer, Side, Vertices};

const STREET: Camera = Camera { eye: Vec3::new(5.0, 1.6, 5.0), target: Vec3::new(4.0, 1.2, 3.0), fov: 60.0 };

struct Stage {
    gpu: Gpu,
    renderer: Renderer,
}

impl Stage {
    fn new(scene: &Scene) -> Self {
        let gpu = Gpu::headless().unwrap();
        let vertices = Vertices::new(scene, &Default::default());
        let renderer = Renderer::new(&gpu, scene, &vertices, UVec2::new(96, 64), false).unwrap();
        Self { gpu, renderer }
    }

    fn draw(&mut self, camera: Camera) -> Work {
        self.renderer.shadows.work = Work::default();
        self.renderer.submit(&self.gpu, &Frame::of(camera, Side::Kept), &mut Timer::off()).unwrap();
        self.renderer.shadows.work
    }

    fn picture(&self) -> Vec<Vec4> {
        self.gpu.read(self.renderer.output()).unwrap()
    }
}

fn lamp(position: Vec3, cone: Option<Cone>) -> Light {
    Light::Point { position, intensity: Vec3::ONE, cone, range: f32::INFINITY }
}

#[test]
fn a_sun_draws_nothing_for_a_turn_and_only_its_finer_cascades_for_a_walk() {
    let mut stage = Stage::new(&house::open(1.0));
    let all = stage.draw(STREET).maps;
    assert!(all >= 4, "{all}");
    assert_eq!(stage.draw(Camera { target: STREET.eye + Vec3::new(2.0, -0.4, 1.0), ..STREET }).maps, 0);
    let step =
        |metres: f32| Camera { eye: STREET.eye + metres * Vec3::X, target: STREET.target + metres * Vec3::X, ..STREET };
    let redrawn: Vec<usize> = (1..=40).map(|tick| stage.draw(step(0.025 * tick as f32)).maps).collect();
    assert!((1..=8).contains(&redrawn.iter().sum::<usize>()) && redrawn.iter().all(|&maps| maps < all), "{redrawn:?}");
}

#[test]
fn a_cascade_that_follows_the_eye_leaves_the_shadows_where_they_are() {
    // The two pictures are the same but for a hair's breadth, on either side of where the finest cascade moves.
    let mut scene = house::open(1.0);
    scene.lights = vec![Light::Sun { direction: Vec3::new(0.0, -0.6, -0.8), irradiance: Vec3::ONE }];
    let mut stage = Stage::new(&scene);
    let at = |x: f32| Camera { eye: Vec3::new(x, 1.0, -0.5), target: Vec3::new(x - 0.3, 0.0, -2.0), fov: 50.0 };
    stage.draw(at(0.25 - 1e-6));
    let before = stage.picture();
    assert!(stage.draw(at(0.25 + 1e-6)).maps > 0);
    let lit = before.iter().filter(|pixel| pixel.x > 0.0).count();
    assert!((before.len() / 10..before.len() * 9 / 10).contains(&lit), "the picture must have a shadow's edge: {lit}");
    assert!(before.iter().zip(stage.picture()).all(|(a, b)| a.abs_diff_eq(b, 0.01)));
}

#[test]
fn a_moved_mesh_redraws_only_the_maps_that_see_it_with_only_what_they_see() {
    let mut scene = house::open(1.0);
    add_bunny(&mut scene, Vec3::new(12.0, 1.0, 10.0), 0.4, Vec3::X).unwrap();
    let upward = Cone::new(Vec3::Y, 0.0, 0.3);
    scene.lights = vec![lamp(Vec3::new(10.0, 1.0, 10.0), None), lamp(Vec3::new(-10.0, 1.0, 10.0), Some(upward))];
    let mut stage = Stage::new(&scene);
    let bunny = scene.meshes[1].triangle_count();
    let first = stage.draw(STREET);
    assert!(first.maps == 12 && (bunny..bunny + 500).contains(&first.triangles), "{first:?}");
    assert_eq!(stage.draw(Camera { eye: Vec3::splat(9.0), ..STREET }).maps, 0);
    stage.renderer.place(&stage.gpu, &[Vec3::ZERO, 0.1 * Vec3::X]);
    assert_eq!(stage.draw(STREET).maps, 1);
}

#[test]
fn hundreds_of_lamps_come_on_over_frames_and_end_as_if_drawn_at_once() {
    let mut scene = house::open(1.0);
    let place = |index: u32| Vec3::new((index % 20) as f32 * 1.9 - 18.0, 2.0, (index / 20) as f32 * 2.3 - 17.0);
    scene.lights.extend((0..300).map(|index| lamp(place(index), None)));
    let mut at_once = Stage::new(&scene);
    let all = at_once.draw(STREET).maps;

    let mut paced = Stage::new(&scene);
    paced.renderer.pace_shadows(200_000);
    let mut frames = vec![paced.draw(STREET)];
    while paced.renderer.waiting_lights() > 0 {
        frames.push(paced.draw(STREET));
    }
    assert!(frames.iter().all(|work| work.maps < all / 8), "{frames:?}");
    assert_eq!(frames.iter().map(|work| work.maps).sum::<usize>(), all);
    assert!(paced.picture() == at_once.picture());
}

#[test]
fn neither_a_mesh_that_keeps_moving_nor_one_more_cascade_keeps_a_lamp_dark() {
    let mut scene = house::open(1.0);
    add_bunny(&mut scene, STREET.target, 0.4, Vec3::X).unwrap();
    scene.lights.extend((0..4).map(|index| lamp(Vec3::new(index as f32, 2.0, 4.0), None)));
    let mut stage = Stage::new(&scene);
    stage.renderer.pace_shadows(100_000);
    let from_afar = Camera { target: STREET.eye + 9.0 * (STREET.target - STREET.eye), ..STREET };
    for frame in 0..8 {
        stage.renderer.place(&stage.gpu, &[Vec3::ZERO, 0.01 * frame as f32 * Vec3::X]);
        stage.draw(from_afar);
    }
    stage.draw(STREET);
    let shadows = &stage.renderer.shadows;
    for lamp in 0..4 {
        let maps = &shadows.lamp_faces[lamp].maps;
        assert!(maps.iter().all(|map| shadows.atlas.state(map) != State::Missing), "lamp {lamp}");
    }
}
