//! Each mode against the fields that it must reproduce, and each shader against its twin on the CPU.

use glam::Vec3;
use tetraprobe::Mode;

use crate::support::*;

const MIN: Vec3 = Vec3::new(-1.0, 0.5, 2.0);
const MAX: Vec3 = Vec3::new(2.0, 2.5, 6.0);

fn field(position: Vec3, terms: usize) -> Vec<f32> {
    polynomial(position - 0.5 * (MIN + MAX), terms)
}

fn error_on_polynomial(mode: Mode, terms: usize) -> f32 {
    let folder = Folder::with(&[("a.json", &grid_file(MIN, MAX, [5, 4, 6], |position| field(position, terms)))]);
    let points = Random(2).points(300, MIN, MAX);
    let want: Vec<Vec3> =
        points.iter().map(|&(position, normal)| irradiance(&field(position, terms), normal)).collect();
    worst_error(&folder.sample(&format!("a.json --raw --mode {mode}"), &points), &want, SIGNED_FLOOR)
}

fn random_grid(gain: f32) -> Folder {
    let mut random = Random(3);
    Folder::with(&[(
        "a.json",
        &grid_file(MIN, MAX, [4, 3, 5], |_| (0..27).map(|_| gain * (random.next() - 0.3)).collect()),
    )])
}

/// How many terms of [`polynomial`] a mode must give back.
fn exact_terms(mode: Mode) -> usize {
    match mode.name() {
        "nearest" => 1,
        "trilinear" | "hardware" | "tetrahedral" | "delaunay" => 4,
        "hermite" => 7,
        "tricubic" | "hermite-adini" | "tetrahedral-gradient" | "delaunay-quadratic" => 10,
        other => panic!("say here which polynomials the {other} mode is exact for"),
    }
}

#[test]
fn each_mode_is_exact_for_its_polynomials_and_no_further() {
    for &mode in Mode::all() {
        let terms = exact_terms(mode);
        // The hardware mode has only halves.
        let limit = if mode == Mode::HARDWARE { 1e-3 } else { 1e-4 };
        let error = error_on_polynomial(mode, terms);
        assert!(error < limit, "{mode}: {error}");
        assert!(terms == 10 || error_on_polynomial(mode, terms + 3) > 1e-2, "{mode}");
    }
}

#[test]
fn adini_twists_on_central_differences_give_catmull_rom() {
    let folder = random_grid(1.0);
    let points = Random(8).points(500, MIN, MAX);
    let [cubic, adini, ferguson] = ["tricubic", "hermite-adini", "hermite"]
        .map(|mode| folder.sample(&format!("a.json --raw --mode {mode}"), &points));
    assert!(worst_error(&adini, &cubic, SIGNED_FLOOR) < 1e-5 && worst_error(&ferguson, &cubic, SIGNED_FLOOR) > 1e-2);
}

#[test]
fn a_cubic_meets_catmull_roms_weights_and_an_axis_of_two_probes_is_linear() {
    let values = [1.0, 7.0, 2.0, 4.0];
    let field = |p: Vec3| [vec![values[p.x as usize] + 3.0 * p.y; 3], vec![0.0; 24]].concat();
    let folder = Folder::with(&[("a.json", &grid_file(Vec3::ZERO, Vec3::new(3.0, 1.0, 1.0), [4, 2, 2], field))]);
    let halfway = |[a, b, c, d]: [f32; 4]| Vec3::splat(0.886_227 * ((9.0 * (b + c) - a - d) / 16.0 + 3.0 * 0.2));
    let ghost = 3.0 * 1.0 - 3.0 * 7.0 + 2.0;
    let got = folder.sample("a.json --raw --mode tricubic", &[1.5, 0.5].map(|x| (Vec3::new(x, 0.2, 0.7), Vec3::Y)));
    assert!(worst_error(&got, &[values, [ghost, 1.0, 7.0, 2.0]].map(halfway), SIGNED_FLOOR) < 1e-5);
}

#[test]
fn light_agrees_across_every_face() {
    // Pairs of points astride a cell's face, and astride each plane that parts its tetrahedra.
    let cell = (MAX - MIN) / Vec3::new(3.0, 2.0, 4.0);
    let mut points = Vec::new();
    for (i, (mut cells, normal)) in Random(4).points(120, Vec3::ONE, Vec3::splat(2.0)).into_iter().enumerate() {
        cells[i % 3] = if i % 2 == 0 { 1.0 } else { cells[(i + 1) % 3] };
        points.extend([-1e-5, 1e-5].map(|step| (MIN + cell * (cells + step * Vec3::AXES[i % 3]), normal)));
    }
    let folder = random_grid(1.0);
    for mode in Mode::all().iter().filter(|&&mode| mode != Mode::NEAREST) {
        let light = folder.sample(&format!("a.json --raw --mode {mode}"), &points);
        assert!(light.chunks(2).all(|pair| pair[0].distance(pair[1]) < 1e-3), "{mode} has a seam");
    }
}

#[cfg(feature = "gpu")]
#[test]
fn shaders_agree_with_the_cpu_inside_and_outside_the_grid_at_any_brightness() {
    let mut points = Random(5).points(500, MIN - 0.5, MAX + 0.5);
    points.extend([MIN, MAX, MIN + Vec3::splat(0.25), Vec3::splat(1e9)].map(|position| (position, Vec3::Y)));
    for gain in [1e-6, 1e7] {
        let folder = random_grid(gain);
        for &mode in Mode::all() {
            let (storages, limit) =
                if mode == Mode::HARDWARE { (&["f16"][..], 1e-2) } else { (&["f32", "f16", "compact"][..], 1e-4) };
            let exact = folder.sample(&format!("a.json --raw --mode {mode}"), &points);
            for storage in storages {
                let [cpu, gpu] = ["", "--gpu"].map(|device| {
                    folder.sample(&format!("a.json --raw --mode {mode} --storage {storage} {device}"), &points)
                });
                let between_devices = worst_error(&gpu, &cpu, gain * SIGNED_FLOOR);
                assert!(between_devices < limit, "{mode} in {storage}: {between_devices}");
                let from_packing = worst_error(&cpu, &exact, gain * SIGNED_FLOOR);
                let packing_limit = if *storage == "compact" { 0.02 } else { 2e-3 };
                assert!(from_packing < packing_limit, "{mode} in {storage}: {from_packing}");
            }
        }
    }
}

#[test]
fn finished_light_is_never_negative() {
    let folder = random_grid(1.0);
    let points = Random(6).points(300, MIN, MAX);
    let least = |options: &str| {
        folder.sample(&format!("a.json {options}"), &points).iter().map(|e| e.min_element()).fold(0.0, f32::min)
    };
    assert!(least("--raw") < 0.0);
    assert!(DEVICES.iter().all(|device| least(device) == 0.0));
}

#[cfg(feature = "gpu")]
#[test]
fn compact_probes_are_within_a_hundredth_of_floats_raw_or_finished() {
    let folder = Folder::new();
    let points = Random(7).points(1000, Vec3::new(-2.8, 0.1, -2.3), Vec3::new(2.8, 2.9, 3.3));
    folder.run("bake -o a.probes --grid 6x4x6 --samples 1024");
    for raw in ["--raw", ""] {
        let [exact, packed] = ["f32", "compact"]
            .map(|storage| folder.sample(&format!("a.probes --gpu --storage {storage} {raw}"), &points));
        let error = exact.iter().zip(&packed).map(|(a, b)| a.distance(*b) / a.length().max(1e-3)).sum::<f32>() / 1000.0;
        assert!(error > 0.0 && error < 0.01, "{error} {raw}");
    }
}
