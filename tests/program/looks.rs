//! Clean light: a surface whose true light is smooth gets smooth light, whatever hides behind it or shines beside it.

use std::f32::consts::PI;
use std::sync::LazyLock;

use glam::{Quat, Vec3};
use rayon::prelude::*;
use tetraprobe::{BakeSettings, ProbeSet, Quality, Scene};
use tetraprobe_bake::trace::{Termination, Tracer};

use crate::support::*;

/// The points in one row across a surface.
const ROW: usize = 15;
const LIGHTS: &str = "environment.color = [0.6, 0.8, 1.2]\nenvironment.layer = 'sky'\n\
                      [[light]]\nkind = 'sun'\ndirection = [0.7, -0.6, 0.2]\nirradiance = [5, 4.6, 4]\nlayer = 'sun'\n";

/// A room of 5 × 2.8 × 4 m with a window in its wall at −x, a table, and a poster a centimetre off its wall at −z.
fn room(has_layers: bool) -> Folder {
    let block = |min: [f32; 3], max: [f32; 3]| {
        let [min, max] = [min, max].map(Vec3::from);
        cuboid("wall", min.midpoint(max), 0.5 * (max - min))
    };
    let mut obj = String::from("mtllib a.mtl\n");
    for (min, max) in [
        ([-2.7, -0.2, -2.2], [2.7, 0.0, 2.2]),
        ([-2.7, 2.8, -2.2], [2.7, 3.0, 2.2]),
        ([-2.7, 0.0, -2.2], [2.7, 2.8, -2.0]),
        ([-2.7, 0.0, 2.0], [2.7, 2.8, 2.2]),
        ([2.5, 0.0, -2.0], [2.7, 2.8, 2.0]),
        // Around the window.
        ([-2.7, 0.0, -2.0], [-2.5, 1.0, 2.0]),
        ([-2.7, 2.2, -2.0], [-2.5, 2.8, 2.0]),
        ([-2.7, 1.0, -2.0], [-2.5, 2.2, -0.8]),
        ([-2.7, 1.0, 0.8], [-2.5, 2.2, 2.0]),
        // The table's top and its two sides, and the poster.
        ([0.0, 0.72, -0.5], [1.6, 0.75, 0.4]),
        ([0.05, 0.0, -0.45], [0.08, 0.72, 0.35]),
        ([1.52, 0.0, -0.45], [1.55, 0.72, 0.35]),
        ([-0.8, 1.1, -1.99], [0.8, 2.1, -1.985]),
    ] {
        obj += &block(min, max);
    }
    let lights = LIGHTS.lines().filter(|line| has_layers || !line.contains("layer")).collect::<Vec<_>>().join("\n");
    let scene = format!("mesh = [{{path = 'a.obj'}}]\n{lights}");
    Folder::with(&[("a.obj", &obj), ("a.mtl", "newmtl wall\nKd 0.7 0.65 0.6"), ("a.toml", &scene)])
}

/// Rows of points, each with the name of its surface.
fn rows() -> Vec<(&'static str, Points)> {
    let row = |from: [f32; 3], to: [f32; 3], normal: Vec3| -> Points {
        let at = |step: usize| Vec3::from(from).lerp(to.into(), step as f32 / (ROW - 1) as f32);
        (0..ROW).map(|step| (at(step), normal)).collect()
    };
    vec![
        ("the table's middle", row([0.03, 0.75, 0.0], [1.57, 0.75, 0.0], Vec3::Y)),
        ("the table's edge", row([0.03, 0.75, 0.37], [1.57, 0.75, 0.37], Vec3::Y)),
        ("the poster's middle", row([-0.77, 1.6, -1.985], [0.77, 1.6, -1.985], Vec3::Z)),
        ("the poster's edge", row([-0.77, 1.13, -1.985], [0.77, 1.13, -1.985], Vec3::Z)),
        ("the wall over the window", row([-2.5, 2.27, -1.0], [-2.5, 2.27, 1.0], Vec3::X)),
        ("the wall beside the window", row([-2.5, 0.8, 0.87], [-2.5, 2.4, 0.87], Vec3::X)),
    ]
}

/// The light of each row by whole paths: that of all lights, and that of the sky alone.
static TRUTH: LazyLock<[Vec<Vec<Vec3>>; 2]> = LazyLock::new(|| {
    let folder = room(false);
    folder.write("sky.toml", folder.text("a.toml").split("[[light]]").next().unwrap());
    ["a.toml", "sky.toml"].map(|name| {
        let tracer = Tracer::new(&tetraprobe_scene::load(&folder.path(name), &Default::default()).unwrap());
        // All points share their random numbers, which makes the noise that is left smooth too.
        let light = |&(position, normal): &(Vec3, Vec3)| {
            tracer.mean_irradiance(position + 1e-3 * normal, normal, 1, 0..1 << 16, Termination::ENDLESS)
        };
        rows().iter().map(|(_, points)| points.par_iter().map(light).collect()).collect()
    })
});

/// Asserts each row's mean relative error, and its *ripple*: the most that the ratio to the truth, in any channel,
/// stands out at one point from the points on either side.
#[track_caller]
fn assert_clean(folder: &Folder, arguments: &str, truth: &[Vec<Vec3>], most_error: f32, most_ripple: f32) {
    for ((name, points), want) in rows().iter().zip(truth) {
        let ratios: Vec<Vec3> =
            folder.sample(arguments, points).iter().zip(want).map(|(got, want)| got / want).collect();
        let error = ratios.iter().map(|ratio| (ratio - 1.0).abs().max_element()).sum::<f32>() / ROW as f32;
        let stands_out = |three: &[Vec3]| (three[1] - three[0].midpoint(three[2])).abs().max_element();
        let ripple = ratios.windows(3).map(stands_out).fold(0.0, f32::max);
        assert!(error < most_error && ripple < most_ripple, "{name}, {arguments}: error {error}, ripple {ripple}");
    }
}

#[test]
fn a_table_a_poster_and_a_window_wall_are_as_smooth_as_their_true_light_in_both_blends() {
    let folder = room(false);
    for seed in [1, 2] {
        folder.run(&format!("bake a.toml -o a.probes --seed {seed}"));
        for mode in ["tetrahedral", "trilinear"] {
            assert_clean(&folder, &format!("a.probes --mode {mode}"), &TRUTH[0], 0.04, 0.03);
        }
    }
}

#[test]
fn one_layer_alone_is_as_smooth() {
    let folder = room(true);
    folder.run("bake a.toml -o a.probes");
    assert_clean(&folder, "a.probes --mix sun=0", &TRUTH[1], 0.05, 0.04);
}

#[test]
fn a_uniform_grid_and_a_draft_are_softer_but_not_stained() {
    let folder = room(false);
    folder.run("bake a.toml -o grid.probes --grid 12x7x10");
    assert_clean(&folder, "grid.probes", &TRUTH[0], 0.11, 0.05);
    folder.run("bake a.toml -o draft.probes --quality draft");
    assert_clean(&folder, "draft.probes", &TRUTH[0], 0.11, 0.05);
}

#[test]
fn a_dark_house_does_not_darken_the_open_air_of_a_grid_that_is_far_too_coarse_for_it() {
    let scene = "mesh = [{path = 'a.obj'}]\nenvironment.color = 1";
    let folder = Folder::with(&[("a.obj", &tetraprobe_scene::house::obj(1.0)), ("a.toml", scene)]);
    folder.run("bake a.toml -o a.probes --grid 3x2x3");
    // Far from the house, all that faces up sees only the sky.
    let around = |step: u8| Quat::from_rotation_y(0.4 * f32::from(step)) * Vec3::new(16.0, 1.5, 0.0);
    let points: Points = (0..16).map(|step| (around(step), Vec3::Y)).collect();
    for light in folder.sample("a.probes", &points) {
        assert!((light.x / PI - 1.0).abs() < 0.2, "{light}");
    }
}

#[test]
fn each_quality_has_more_probes_and_less_error_than_the_last_and_the_final_one_uses_the_budget() {
    const BUDGET: u64 = 1536 << 10;
    let folder = room(false);
    let [draft, standard, last] = Quality::ALL.map(|quality| {
        folder.run(&format!("bake a.toml -o a.probes --budget {BUDGET}B --quality {}", quality.name()));
        let set = ProbeSet::load(folder.path("a.probes")).unwrap();
        let accuracy = tetraprobe_probes::lighting::accuracy::Accuracy::of_default_mode(&set).unwrap().unwrap();
        (folder.json("info a.probes")["gpu_bytes"].as_u64().unwrap(), accuracy.surfaces.unwrap())
    });
    assert!(draft.0 < standard.0 && standard.0 < last.0, "{draft:?} {standard:?} {last:?}");
    assert!(draft.1 > standard.1 && standard.1 > last.1, "{draft:?} {standard:?} {last:?}");
    assert!((BUDGET * 4 / 5..=BUDGET).contains(&last.0), "{last:?}");
}

#[test]
fn the_library_bakes_what_the_command_does() {
    let folder = room(false);
    let scene = Scene::open(folder.path("a.toml")).unwrap();
    let mut draft_on_a_grid = BakeSettings::default();
    draft_on_a_grid.quality = Quality::Draft;
    draft_on_a_grid.grid = Some([3; 3]);
    for (settings, options) in [(BakeSettings::default(), ""), (draft_on_a_grid, "--quality draft --grid 3")] {
        tetraprobe::bake(&scene, &settings).unwrap().save(folder.path("library.probes")).unwrap();
        folder.run(&format!("bake a.toml -o command.probes {options}"));
        assert!(folder.read("library.probes") == folder.read("command.probes"), "{options}");
    }
}
