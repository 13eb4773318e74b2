//! Finished lighting: walls that hold, buried probes, and error against closed forms.

use std::f32::consts::PI;

use glam::{Quat, Vec3};

use crate::support::*;

const ROOM: Vec3 = Vec3::new(3.0, 1.5, 2.0);
const MATERIALS: &str =
    "newmtl wall\nKd 0.6 0.6 0.6\nnewmtl lamp\nKd 0 0 0\nKe 20 20 20\nnewmtl glow\nKd 0 0 0\nKe 1 1 1";

fn baked(obj: &str, rest: &str, samples: u32) -> Folder {
    let folder = Folder::with(&[
        ("a.obj", &format!("mtllib a.mtl\n{obj}")),
        ("a.mtl", MATERIALS),
        ("a.toml", &format!("mesh = [{{path = 'a.obj'}}]\n{rest}")),
    ]);
    folder.run(&format!("bake a.toml -o a.probes --samples {samples}"));
    folder
}

fn grid(half: Vec3, size: [u32; 3]) -> String {
    format!("probes = {{min = {}, max = {half}, size = {size:?}}}\n", -half)
}

fn lit_room() -> String {
    cuboid("wall", Vec3::ZERO, -ROOM) + &rectangle("lamp", Vec3::new(-2.4, 1.49, 0.0), 0.4 * Vec3::X, 0.4 * Vec3::Z)
}

fn brightest(light: &[Vec3]) -> f32 {
    light.iter().map(|light| light.max_element()).fold(0.0, f32::max)
}

/// Points on the dark side of a wall through the origin: on the wall, and on the room's faces and in the air beside it.
fn beside_wall(normal: Vec3) -> Vec<(Vec3, Vec3)> {
    let mut points = Vec::new();
    for (i, (position, facing)) in Random(1).points(3000, -ROOM, ROOM).into_iter().enumerate() {
        let (mut position, facing, gap) = match i % 5 {
            0 => (position, normal, 0.0),
            1 => (position, facing, 0.03),
            2 => (position.with_y(-ROOM.y), Vec3::Y, 0.02),
            3 => (position.with_y(ROOM.y), Vec3::NEG_Y, 0.02),
            _ => (position.with_z(ROOM.z), Vec3::NEG_Z, 0.02),
        };
        position.x += (gap - position.dot(normal)) / normal.x;
        points.push((position, facing));
    }
    points
}

#[test]
fn no_light_crosses_a_wall_without_thickness_at_any_angle() {
    // Grids that stop short of the room's faces, lie in them, and reach past them.
    for (yaw, lean, reach) in [(0.0, 0.0, 0.0), (0.5, 0.3, -0.3), (-0.6, 0.0, 0.25), (0.2, -0.45, 0.0)] {
        let turn = Quat::from_rotation_y(yaw) * Quat::from_rotation_z(lean);
        let wall = rectangle("wall", Vec3::ZERO, turn * 4.0 * Vec3::Y, turn * 4.0 * Vec3::Z);
        let folder = baked(&(lit_room() + &wall), &grid(ROOM + reach, [7, 4, 5]), 256);
        let dark = beside_wall(turn * Vec3::X);
        let lit = beside_wall(turn * Vec3::NEG_X);
        let other_side = folder.sample("a.probes", &lit).iter().map(|light| light.x).sum::<f32>() / lit.len() as f32;
        assert!(brightest(&folder.sample("a.probes --raw", &dark)) > 0.3 * other_side);
        for mode in shader_modes() {
            for device in DEVICES {
                let leak = brightest(&folder.sample(&format!("a.probes --mode {mode} {device}"), &dark)) / other_side;
                assert!(leak < 0.01, "{mode} {device} leaks {leak} at yaw {yaw}");
            }
        }
    }
}

#[test]
fn a_probe_in_a_pillar_leaves_no_dark_patch_however_the_pillar_is_wound() {
    // Everything glows alike, so the irradiance is π everywhere.
    let thin = Vec3::new(0.2, 1.45, 0.2);
    let thick = Vec3::new(0.6, 1.45, 0.6);
    let both_ways = cuboid("glow", Vec3::ZERO, thin) + &cuboid("wall", Vec3::ZERO, -0.99 * thin);
    for (pillar, half) in
        [(cuboid("glow", Vec3::ZERO, thin), thin), (both_ways, thin), (cuboid("glow", Vec3::ZERO, thick), thick)]
    {
        let folder =
            baked(&(cuboid("glow", Vec3::ZERO, -ROOM) + &pillar), &grid(Vec3::new(2.0, 1.0, 1.0), [5, 3, 3]), 1024);
        let points: Vec<_> = Random(2)
            .points(100, -half.with_y(1.0), half.with_y(1.0))
            .iter()
            .map(|(p, _)| (p.with_x(half.x), Vec3::X))
            .collect();
        let error = |options: &str| {
            worst_error(&folder.sample(&format!("a.probes {options}"), &points), &[Vec3::splat(PI); 100], BAKED_FLOOR)
        };
        assert!(error("--raw") > 0.3);
        assert!(brightest(&folder.sample("a.probes --raw", &[(Vec3::ZERO, Vec3::X)])) < 1e-4);
        assert!(error("") < 0.08 && error("--mode hardware") < 0.08, "{} and {}", error(""), error("--mode hardware"));
    }
}

#[test]
fn fitting_brings_an_object_at_the_grids_edge_close_to_the_truth() {
    // A black plate just above the grid hides the sky from what is below it.
    let plate = |y, half: f32| rectangle("black", y * Vec3::Y, half * Vec3::X, half * Vec3::Z);
    let obj = plate(1.3, 0.8).replace("black", "lamp") + &plate(-1.3, 1.2).replace("black", "wall");
    let folder = baked(&obj, &grid(Vec3::ONE, [4, 4, 4]), 4096);
    // The form factor from a point to a parallel rectangle, as the sum over the four rectangles with a corner above it.
    let corner = |a: f32, b: f32| {
        [(a, b), (b, a)].map(|(a, b)| a / a.hypot(1.0) * (b / a.hypot(1.0)).atan()).iter().sum::<f32>() / 2.0
    };
    let truth = |p: Vec3| {
        20.0 * [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
            .map(|(x, z)| corner((0.8 + x * p.x) / 2.6, (0.8 + z * p.z) / 2.6))
            .iter()
            .sum::<f32>()
    };
    let points: Vec<_> =
        Random(3).points(200, Vec3::NEG_ONE, Vec3::ONE).iter().map(|(p, _)| (p.with_y(-1.3), Vec3::Y)).collect();
    let error = |options: &str| {
        let light = folder.sample(&format!("a.probes {options}"), &points);
        light.iter().zip(&points).map(|(light, (p, _))| (light.x / truth(*p) - 1.0).abs()).sum::<f32>() / 200.0
    };
    assert!(
        error("") < 0.5 * error("--raw --mode trilinear") && error("") < 0.1,
        "{} against {}",
        error(""),
        error("--raw --mode trilinear")
    );
}

#[test]
fn fitting_does_not_make_the_air_worse_around_an_object_that_casts_a_hard_shadow() {
    let obj = rectangle("wall", -1.2 * Vec3::Y, 5.0 * Vec3::X, 5.0 * Vec3::Z)
        + &cuboid("wall", Vec3::new(0.1, -0.7, 0.0), Vec3::new(0.4, 0.5, 0.3))
        + &rectangle("lamp", Vec3::new(2.0, 4.0, 1.0), 0.5 * Vec3::X, 0.5 * Vec3::Z);
    let sky = "environment.color = 0.05\n";
    let folder = baked(&obj, &(grid(Vec3::ONE, [4, 4, 4]) + sky), 4096);
    let mut points = Random(5).points(600, Vec3::splat(-1.15), Vec3::splat(1.15));
    points.retain(|(p, _)| p.y > -0.15 || (p.x - 0.1).abs() > 0.45 || p.z.abs() > 0.35);
    let positions: Vec<String> = points.iter().map(|(position, _)| position.to_string()).collect();
    folder.write("b.toml", format!("mesh = [{{path = 'a.obj'}}]\n{sky}probes.positions = [{}]", positions.join(", ")));
    let truth = folder.bake("b.toml --samples 4096 --bounces 1000");
    let error = |options: &str| {
        let mut sum = 0.0;
        for ((got, sh), &(_, normal)) in
            folder.sample(&format!("a.probes {options}"), &points).iter().zip(&truth).zip(&points)
        {
            let want = irradiance(bytemuck::cast_slice(sh), normal);
            sum += got.distance(want) / want.length();
        }
        sum / points.len() as f32
    };
    for mode in ["--mode tetrahedral", "--mode trilinear"] {
        let fitted = error(mode);
        let raw = error(&format!("{mode} --raw"));
        assert!(fitted < raw, "{mode}: {fitted} against {raw}");
    }
}

#[test]
fn light_on_something_that_moves_through_a_doorway_does_not_pop() {
    let panel = |z: f32| rectangle("wall", Vec3::new(0.13, 0.0, z), 2.0 * Vec3::Y, 0.8 * Vec3::Z);
    let folder = baked(&(lit_room() + &panel(1.25) + &panel(-1.25)), &grid(ROOM - 0.3, [7, 4, 5]), 1024);
    for (from, to) in [
        (Vec3::new(-1.5, 0.2, -0.1), Vec3::new(2.0, -0.3, 0.1)),
        (Vec3::new(0.6, -1.0, -1.9), Vec3::new(0.7, 1.4, 1.9)),
    ] {
        let path: Vec<_> =
            (0..4000).map(|step| (from.lerp(to, step as f32 / 4000.0), Vec3::new(-0.6, 0.8, 0.0))).collect();
        let light = folder.sample("a.probes", &path);
        let steps: Vec<Vec3> = light.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        assert!(
            brightest(&steps) < 0.02 * brightest(&light),
            "a step of {} in {}",
            brightest(&steps),
            brightest(&light)
        );
    }
}

#[test]
fn a_lifted_sun_leaves_the_probes_and_becomes_a_light() {
    let folder =
        Folder::with(&[("a.toml", "environment = {path = 'a.hdr', lift_sun = true}\nprobes.positions = [[0, 0, 0]]")]);
    image::Rgb32FImage::from_fn(256, 128, |x, y| image::Rgb([if (x, y) == (40, 30) { 65_536.0 } else { 1.0 }; 3]))
        .save(folder.path("a.hdr"))
        .unwrap();
    assert_eq!(folder.json("info a.toml")["lights"], 1);
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::ONE, 0.01);
}

#[cfg(feature = "gpu")]
#[test]
fn finished_shaders_agree_with_the_cpu() {
    let folder = Folder::new();
    folder.run("bake -o a.probes --grid 6x4x6 --samples 256");
    let points = Random(4).points(2000, Vec3::new(-3.5, -0.5, -3.0), Vec3::new(3.5, 3.5, 4.0));
    for mode in tetraprobe::Mode::all() {
        let [cpu, gpu] = ["", "--gpu"]
            .map(|device| folder.sample(&format!("a.probes --mode {mode} --storage f16 {device}"), &points));
        // The filter's halves are rounded under another scale than the CPU's, and that rounding stays where terms
        // cancel.
        let floor = if *mode == tetraprobe::Mode::HARDWARE { 0.1 } else { BAKED_FLOOR };
        let error = worst_error(&gpu, &cpu, floor);
        assert!(error < 5e-3, "{mode}: {error}");
    }
}

#[cfg(feature = "gpu")]
#[test]
fn finished_shaders_agree_with_the_cpu_in_a_dim_room_beside_a_bright_one() {
    let panel = |z: f32| rectangle("wall", Vec3::new(0.13, 0.0, z), 2.0 * Vec3::Y, Vec3::Z);
    let folder = baked(&(lit_room() + &panel(1.02) + &panel(-1.02)), &grid(ROOM - 0.3, [7, 4, 5]), 1024);
    let points = Random(5).points(1000, Vec3::new(0.2, -ROOM.y, -ROOM.z), ROOM);
    let beside_lamp = folder.sample("a.probes", &[(Vec3::new(-2.4, 1.0, 0.0), Vec3::Y)])[0].x;
    for mode in shader_modes() {
        let [cpu, gpu] = ["", "--gpu"]
            .map(|device| folder.sample(&format!("a.probes --mode {mode} --storage f16 {device}"), &points));
        assert!(cpu.iter().filter(|light| light.x < 1e-3 * beside_lamp).count() > 500, "most of the room is dim");
        let error = worst_error(&gpu, &cpu, BAKED_FLOOR);
        assert!(error < 5e-3, "{mode}: {error}");
    }
}

#[test]
fn a_statue_many_cells_wide_has_no_dark_blocks_on_it() {
    // A bumpy ball. Everything glows alike, so the irradiance is π everywhere outside it.
    let at = |ring: usize, step: usize| {
        let way =
            Quat::from_rotation_y(step as f32 * PI / 40.0) * Quat::from_rotation_z(ring as f32 * PI / 40.0) * Vec3::Y;
        way * (1.2 + 0.04 * (9.0 * way).map(f32::sin).element_sum())
    };
    let quads = || {
        (1..39).flat_map(|ring| {
            (0..80).map(move |step| [at(ring, step), at(ring + 1, step), at(ring + 1, step + 1), at(ring, step + 1)])
        })
    };
    let statue: String = quads().map(|quad| polygon("glow", &quad)).collect();
    let folder = baked(&(cuboid("glow", Vec3::ZERO, -ROOM) + &statue), &grid(Vec3::splat(1.45), [8; 3]), 256);
    let points: Vec<_> = quads().map(|[a, b, c, _]| ((a + b + c) / 3.0, (b - a).cross(c - a).normalize())).collect();
    assert!(worst_error(&folder.sample("a.probes", &points), &vec![Vec3::splat(PI); points.len()], BAKED_FLOOR) < 0.15);
}
