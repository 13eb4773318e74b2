//! Each way of picking a light, against the pmf or pdf that it claims.

use std::f32::consts::PI;

use glam::{Affine3A, Vec2, Vec3};
use tetraprobe_probes::math::sampling::{Sampler, uniform_sphere};
use tetraprobe_scene::Scene;
use tetraprobe_scene::environment::{Environment, Panorama};
use tetraprobe_scene::light::{Cone, Light};
use tetraprobe_scene::mesh::Shape;

use super::Lights;
use super::light_cut::{LightCut, Vote};
use super::light_source::LightSource;
use super::tree::{LightNode, LightTree, ShadingPoint};
use crate::trace::{Ray, Tracer, fixtures};

const POINT: Vec3 = Vec3::new(0.3, 0.1, -0.2);

fn direction(random: &mut Sampler) -> Vec3 {
    uniform_sphere(Vec2::new(random.random(), random.random()))
}

/// Point lights and spot lights of every width, in the cube around the origin.
fn lamps(count: usize) -> Vec<Light> {
    let mut random = Sampler::new(1, 0);
    let lamp = |index: usize| Light::Point {
        range: f32::INFINITY,
        position: random.random_vector() - 0.5,
        intensity: Vec3::splat(0.01 + random.random()),
        cone: (!index.is_multiple_of(3)).then(|| Cone::new(direction(&mut random), 0.0, 0.05 + 3.0 * random.random())),
    };
    (0..count).map(lamp).collect()
}

fn tree_of(lamps: &[Light]) -> LightTree {
    let source = |lamp: &Light| match *lamp {
        Light::Point { position, intensity, cone, .. } => LightSource::lamp(position, intensity, cone),
        Light::Sun { .. } => unreachable!(),
    };
    LightTree::new(&lamps.iter().map(source).collect::<Vec<_>>())
}

/// The light cut of a guiding region around [`POINT`] that sees only the lamps for which `is_seen` holds.
fn light_cut(lamps: &[Light], tree: &LightTree, is_seen: impl Fn(usize) -> bool) -> LightCut {
    let vote = |lamp: usize| Vote { leaf: tree.leaf_of(lamp), light: lamps[lamp].reaching(POINT).light.x };
    let votes: Vec<Vote> = (0..lamps.len()).filter(|&lamp| is_seen(lamp)).map(vote).collect();
    LightCut::learn(tree, &votes.repeat(30), &[[POINT, Vec3::ZERO]])
}

#[test]
fn lamps_are_picked_as_often_as_is_claimed_and_none_that_shines_is_left_out() {
    let lamps = lamps(300);
    let tree = tree_of(&lamps);
    for light_cut in [LightCut::default(), light_cut(&lamps, &tree, |lamp| lamp.is_multiple_of(30))] {
        for normal in [Vec3::ZERO, Vec3::new(0.6, 0.0, -0.8)] {
            let at = ShadingPoint::new(POINT, normal);
            let picks = 1 << 18;
            let mut random = Sampler::new(2, 0);
            let mut counts = vec![0.0_f32; lamps.len()];
            for u in (0..picks).map(|pick| (pick as f32 + 0.5) / picks as f32) {
                if let Some((leaf, pick)) = light_cut.pick(&tree, &at, u, &mut random) {
                    assert!((pick.pmf / light_cut.pmf(&tree, &at, leaf) - 1.0).abs() < 1e-4);
                    counts[tree.source_at(leaf)] += 1.0;
                }
            }
            for (index, (lamp, count)) in lamps.iter().zip(counts).enumerate() {
                let claimed = picks as f32 * light_cut.pmf(&tree, &at, tree.leaf_of(index));
                assert!((count - claimed).abs() < 4.0 * claimed.sqrt() + 2.0, "{count}, not {claimed}");
                let incident = lamp.reaching(POINT);
                let shines = incident.light.x > 0.0 && (normal == Vec3::ZERO || incident.direction.dot(normal) > 0.0);
                assert_eq!(claimed > 0.0, shines, "lamp {index}");
            }
        }
    }
}

#[test]
fn a_light_cut_spends_its_picks_on_the_few_lamps_that_are_seen() {
    let lamps = lamps(3000);
    let tree = tree_of(&lamps);
    let at = ShadingPoint::new(POINT, Vec3::ZERO);
    let is_seen = |lamp: usize| lamp.is_multiple_of(600);
    let share = |light_cut: LightCut| -> f32 {
        (0..lamps.len()).filter(|&lamp| is_seen(lamp)).map(|it| light_cut.pmf(&tree, &at, tree.leaf_of(it))).sum()
    };
    assert!(share(LightCut::default()) < 0.02 && share(light_cut(&lamps, &tree, is_seen)) > 0.75);
}

#[test]
fn the_way_down_the_tree_grows_as_the_logarithm_of_the_lamps() {
    fn depth(tree: &LightTree, node: &LightNode) -> u32 {
        1 + node.branches.iter().filter_map(|&branch| tree.node(branch)).map(|it| depth(tree, it)).max().unwrap_or(0)
    }
    let all_in_one_place = vec![lamps(1)[0]; 1000];
    for (lamps, most) in [(lamps(10), 3), (lamps(1000), 7), (all_in_one_place, 5), (lamps(100_000), 11)] {
        let tree = tree_of(&lamps);
        assert!(depth(&tree, tree.root().unwrap()) <= most, "{} lamps", lamps.len());
    }
}

#[test]
fn points_on_emitters_cover_their_solid_angle_with_the_pdf_that_a_hit_is_given() {
    // A square that is one side of a cube around the origin, in uneven strips. At 40 across, faces are bundled.
    let edge = |strip: usize| (strip as f32 / 100.0).powi(2);
    let strip = |i: usize| [edge(i) * Vec3::X, (edge(i + 1) - edge(i)) * Vec3::X, Vec3::Z];
    for across in [1, 40] {
        let side = 2.0 / across as f32;
        let tile = |i: usize| {
            let corner = Vec3::new((i % across) as f32 * side - 1.0, 1.0, (i / across) as f32 * side - 1.0);
            // Every other one is a mirror image.
            let (shift, flip) = if i.is_multiple_of(2) { (0.0, 1.0) } else { (side, -1.0) };
            Affine3A::from_translation(corner + shift * Vec3::X)
                * Affine3A::from_scale(side * Vec3::new(flip, 1.0, 1.0))
        };
        let instances = (0..across * across).map(tile).collect();
        let shape = Shape { instances, ..fixtures::panels((0..100).map(strip), 0) };
        let Tracer { geometry, lights, .. } =
            Tracer::new(&fixtures::scene(vec![shape], vec![fixtures::material(0.0, 1.0)]));
        let light_cut = LightCut::default();
        let point = [Vec3::ZERO; 2];
        let samples = 1 << 14;
        let mut solid_angle = 0.0;
        let mut mismatches = 0;
        for mut sampler in (0..samples).map(|index| Sampler::new(3, index)) {
            let u = sampler.stratified()[0];
            let (_, sample) = lights.emitters.sample(&geometry, &light_cut, point, u, &mut sampler).unwrap();
            let direction = sample.incident.direction;
            let hit = geometry.trace(&Ray::new(Vec3::ZERO, direction), 0).filter(|hit| hit.front);
            let pdf = hit.map_or(0.0, |hit| lights.emitters.pdf(&geometry, &light_cut, point, direction, &hit));
            // Beside an edge, the ray may meet the next strip, or pass the last.
            mismatches += u32::from((pdf / sample.pdf - 1.0).abs() > 1e-3);
            solid_angle += 1.0 / sample.pdf / samples as f32;
        }
        assert!(lights.emitters.tree.count() <= 1 << 17);
        assert!(
            (solid_angle / (4.0 * PI / 6.0) - 1.0).abs() < 0.005 && mismatches < samples / 200,
            "{solid_angle}, {mismatches}"
        );
    }
}

#[test]
fn the_sun_and_the_rest_of_a_sky_add_up_to_its_image() {
    // One sun lies on the seam of the image, and one on its pole.
    let is_sun = |direction: Vec3| direction.x < -0.995 || direction.y > 0.998;
    let panorama = Panorama::from_fn(128, |it| Vec3::splat(if is_sun(it) { 900.0 * (2.0 + it.z) } else { 1.0 + it.y }));
    let environment = Environment {
        intensity: Vec3::splat(2.0),
        rotation: glam::Mat3::from_rotation_y(1.0),
        ..Environment::new(panorama)
    };
    let scene = Scene { environment: environment.clone(), ..Scene::default() };
    let Lights { environment_sun: Some(environment_sun), sky, .. } = &*Tracer::new(&scene).lights else {
        panic!("no sun")
    };

    let samples = 1 << 20;
    let mut whole = glam::DVec4::ZERO;
    let mut parts = glam::DVec4::ZERO;
    let moments = |direction: Vec3, light: f32| (light * direction.extend(1.0)).as_dvec4();
    for u in (0..samples).map(|index| Sampler::new(4, index).stratified()[0]) {
        let direction = uniform_sphere(u);
        let sun = environment_sun.sample(u);
        whole += moments(direction, 4.0 * PI * environment.radiance(direction).x);
        parts += moments(direction, 4.0 * PI * sky.toward(direction).0.x) + moments(sun.direction, sun.light.x);
    }
    assert!(parts.distance(whole) < 0.005 * whole.w, "{parts}, not {whole}");
}
