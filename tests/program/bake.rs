//! Bakes, against closed forms.

use std::f32::consts::PI;

use glam::Vec3;

use crate::support::*;

const AT_ORIGIN: &str = "[probes]\npositions = [[0, 0, 0]]\n";

fn scene(obj: &str, mtl: &str, rest: &str) -> Folder {
    let toml = format!("[[mesh]]\npath = 'a.obj'\n{rest}{AT_ORIGIN}");
    Folder::with(&[("a.obj", &format!("mtllib a.mtl\n{obj}")), ("a.mtl", mtl), ("a.toml", &toml)])
}

#[test]
fn a_furnace_holds_its_emission_over_one_less_its_albedo() {
    let folder = scene(
        &cuboid("wall", Vec3::splat(0.3), Vec3::new(-1.0, -2.0, -1.5)),
        "newmtl wall\nKd 0.2 0.5 0.8\nKe 1 1 1",
        "",
    );
    let sh = folder.bake("a.toml --samples 65536")[0];
    assert_near(mean_radiance(&sh), Vec3::new(1.25, 2.0, 5.0), 0.005);
    assert!(sh[1..].iter().all(|coefficient| coefficient.length() < 0.01 * sh[0].length()));
    // Each bounce adds one term of the series.
    assert_near(mean_radiance(&folder.bake("a.toml --bounces 0")[0]), Vec3::ONE, 0.005);
    assert_near(mean_radiance(&folder.bake("a.toml --bounces 2")[0]), Vec3::new(1.24, 1.75, 2.44), 0.01);
}

#[test]
fn white_things_vanish_under_a_white_sky() {
    let folder = scene(
        &cuboid("white", Vec3::X, Vec3::splat(0.7)),
        "newmtl white\nKd 1 1 1",
        "[environment]\ncolor = [1, 2, 3]\n",
    );
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::new(1.0, 2.0, 3.0), 1e-3);
}

#[test]
fn a_lamp_gives_its_radiance_times_its_solid_angle_and_only_from_the_front() {
    // One face of a cube around the probe is a sixth of the sphere.
    let lamp = |u| rectangle("lamp", Vec3::Y, u, Vec3::Z);
    let mtl = "newmtl lamp\nKd 0 0 0\nKe 6 12 18\nnewmtl veil\nKd 0 0 0\nd 0.25";
    assert_near(mean_radiance(&scene(&lamp(Vec3::X), mtl, "").bake("a.toml")[0]), Vec3::new(1.0, 2.0, 3.0), 0.003);
    assert_eq!(scene(&lamp(Vec3::NEG_X), mtl, "").bake("a.toml")[0][0], Vec3::ZERO);
    let veiled = lamp(Vec3::X) + &rectangle("veil", 0.5 * Vec3::Y, Vec3::X, Vec3::Z);
    assert_near(mean_radiance(&scene(&veiled, mtl, "").bake("a.toml")[0]), Vec3::new(0.75, 1.5, 2.25), 0.01);
}

#[test]
fn six_small_emitters_on_the_axes_land_in_the_right_coefficients() {
    let colors =
        [Vec3::X, Vec3::new(0.0, 1.0, 1.0), Vec3::Y, Vec3::new(2.0, 0.0, 1.0), Vec3::Z, Vec3::new(1.0, 3.0, 0.0)];
    let mut obj = String::new();
    let mut mtl = String::new();
    for (i, Vec3 { x, y, z }) in colors.iter().enumerate() {
        let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(i / 2 + step) % 3]);
        let sign = [1.0, -1.0][i % 2];
        obj += &rectangle(&i.to_string(), sign * out, -sign * 0.01 * u, 0.01 * v);
        mtl += &format!("newmtl {i}\nKd 0 0 0\nKe {x} {y} {z}\n");
    }
    let sh = scene(&obj, &mtl, "").bake("a.toml")[0].map(|coefficient| coefficient / 4e-4);
    let [px, nx, py, ny, pz, nz] = colors;
    assert_near(sh[0], 0.282095 * (px + nx + py + ny + pz + nz), 0.01);
    assert_near(sh[1], 0.488603 * (py - ny), 0.01);
    assert_near(sh[2], 0.488603 * (pz - nz), 0.01);
    assert_near(sh[3], 0.488603 * (px - nx), 0.01);
    assert_near(sh[6], 0.315392 * (2.0 * (pz + nz) - px - nx - py - ny), 0.01);
    assert_near(sh[8], 0.546274 * (px + nx - py - ny), 0.01);
    assert!([4, 5, 7].iter().all(|&i| sh[i].length() < 0.01));
}

#[test]
fn probes_hold_a_suns_bounce_but_not_the_sun_nor_dynamic_meshes() {
    let sun = "[[light]]\nkind = 'sun'\ndirection = [0.6, -0.8, 0]\nirradiance = [10, 5, 1]\n";
    let (ground, mtl) =
        (rectangle("ground", Vec3::NEG_Y, 3000.0 * Vec3::Z, 3000.0 * Vec3::X), "newmtl ground\nKd 0.5 0.5 0.5");
    let below = 0.5 / PI * 0.8 * Vec3::new(10.0, 5.0, 1.0);
    assert_near(mean_radiance(&scene(&ground, mtl, sun).bake("a.toml")[0]), below / 2.0, 0.005);
    assert_eq!(scene(&ground, mtl, &format!("dynamic = true\n{sun}")).bake("a.toml")[0][0], Vec3::ZERO);
}

#[test]
fn an_environment_has_x_at_its_centre_and_turns_counter_clockwise() {
    let folder = Folder::new();
    // Brighter than a half float can hold.
    let sun = |x, y| image::Rgb([if (31..33).contains(&x) && (15..17).contains(&y) { 1e6 } else { 0.0 }; 3]);
    image::Rgb32FImage::from_fn(64, 32, sun).save(folder.path("sky.exr")).unwrap();
    for (degrees, toward) in [(0, Vec3::X), (90, Vec3::NEG_Z)] {
        folder.write(
            "a.toml",
            format!("[environment]\npath = 'sky.exr'\nintensity = 2\nrotate = {degrees}\n{AT_ORIGIN}"),
        );
        let sh = folder.bake("a.toml")[0];
        assert_near(sh[0], Vec3::splat(0.282095 * 2e6 * (PI / 16.0).powi(2)), 0.01);
        assert_near(Vec3::new(sh[3].x, sh[1].x, sh[2].x).normalize(), toward, 0.01);
    }
}

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_the_threads() {
    let folder = Folder::new();
    let bake = |options: &str| {
        folder.run(&format!("bake -o a.probes --grid 4x3x4 --samples 1500 {options}"));
        folder.read("a.probes")
    };
    let bytes = bake("--threads 1");
    assert!(bake("--threads 3") == bytes);
    assert!(bake("--seed 1") != bytes);
}

#[test]
fn probes_with_an_irradiance_cache_agree_with_probes_that_trace_alone() {
    // A limit on bounces, however high, turns the cache off.
    let [shared, alone, other] = ["", "--bounces 1000 --seed 1", "--bounces 1000 --seed 2"]
        .map(|options| Folder::new().bake(&format!("--grid 4x3x4 --samples 32768 {options}")));
    let total = |probes: &[[Vec3; 9]]| probes.iter().map(|sh| sh[0]).sum::<Vec3>();
    assert_near(total(&shared), total(&alone), 0.005);
    // Noise and blur together must be less than the noise that they replace.
    let apart = |(a, b): (&[Vec3; 9], &[Vec3; 9])| (0..9).map(|i| a[i].distance_squared(b[i])).sum::<f32>().sqrt();
    let [with, without] = [shared, other].map(|probes| probes.iter().zip(&alone).map(apart).sum::<f32>());
    assert!(with < without, "{with} against {without}");
}
