//! Scattered probes, and the tables that positions and skies are read from.

use glam::{Quat, Vec3};
use serde_json::json;

use crate::support::*;

fn cloud(positions: &[Vec3], mut field: impl FnMut(Vec3) -> Vec<f32>) -> Folder {
    let sh: Vec<_> = positions.iter().map(|&position| field(position)).collect();
    Folder::with(&[("a.json", &json!({"version": 1, "positions": positions, "sh": sh}).to_string())])
}

fn lattice([nx, ny, nz]: [u32; 3]) -> impl Iterator<Item = Vec3> {
    (0..nx * ny * nz).map(move |i| glam::UVec3::new(i % nx, i / nx % ny, i / (nx * ny)).as_vec3())
}

#[test]
fn awkward_layouts_are_exact_inside_and_the_same_on_the_gpu_outside() {
    let turn = Quat::from_scaled_axis(Vec3::new(0.4, -0.9, 0.3));
    let layouts: [Vec<Vec3>; 6] = [
        lattice([4; 3]).chain(lattice([2; 3])).collect(),
        lattice([4; 3]).map(|node| turn * node).collect(),
        lattice([5, 1, 5]).map(|node| turn * node).collect(),
        lattice([5, 1, 1]).map(|node| turn * node).collect(),
        lattice([3; 3]).flat_map(|node| [500.0 * node, 2.0 * node + 301.0]).collect(),
        vec![Vec3::ONE],
    ];
    for (index, positions) in layouts.iter().enumerate() {
        let mut random = Random(1);
        let size = positions.iter().map(|position| position.length()).fold(0.0, f32::max);
        let linear = |position: Vec3| polynomial(position / size, 4);
        let mut any = || positions[(random.next() * positions.len() as f32) as usize];
        let inside: Vec<_> = (0..300).map(|_| (any().lerp(any(), 0.3).lerp(any(), 0.2), Vec3::Y)).collect();
        let want: Vec<Vec3> = inside.iter().map(|&(position, normal)| irradiance(&linear(position), normal)).collect();
        let folder = cloud(positions, linear);
        let around = Random(2).points(300, Vec3::splat(-size), Vec3::splat(1.5 * size));
        for mode in ["delaunay", "delaunay-quadratic"] {
            let on_the_cpu = folder.sample(&format!("a.json --raw --mode {mode}"), &around);
            for line in DEVICES.iter().map(|device| format!("a.json --raw --mode {mode} --storage f32 {device}")) {
                assert!(
                    worst_error(&folder.sample(&line, &inside), &want, SIGNED_FLOOR) < 1e-3,
                    "layout {index}: {line}"
                );
                assert!(
                    worst_error(&folder.sample(&line, &around), &on_the_cpu, SIGNED_FLOOR) < 2e-3,
                    "layout {index}: {line}"
                );
            }
        }
    }
}

#[test]
fn the_quadratic_correction_is_exact_for_quadratics_and_has_no_seams_for_anything() {
    let positions: Vec<Vec3> = Random(3).points(400, Vec3::NEG_ONE, Vec3::ONE).iter().map(|point| point.0).collect();
    let points = Random(4).points(200, Vec3::splat(-0.6), Vec3::splat(0.6));
    let want: Vec<Vec3> =
        points.iter().map(|&(position, normal)| irradiance(&polynomial(position, 10), normal)).collect();
    let folder = cloud(&positions, |position| polynomial(position, 10));
    for device in DEVICES {
        assert!(
            worst_error(
                &folder.sample(&format!("a.json --raw --mode delaunay-quadratic --storage f32 {device}"), &points),
                &want,
                SIGNED_FLOOR
            ) < 1e-4
        );
    }
    assert!(worst_error(&folder.sample("a.json --raw", &points), &want, SIGNED_FLOOR) > 1e-3);

    // Without a seam, steps that are ten times shorter change the light about ten times less.
    let folder = cloud(&positions, |position| polynomial((4.0 * position).map(f32::sin), 10));
    let steepest = |steps: usize| {
        let at = |i| Vec3::new(-1.4, -0.9, 0.3).lerp(Vec3::new(1.3, 0.8, -0.2), i as f32 / steps as f32);
        let light = folder.sample(
            "a.json --raw --mode delaunay-quadratic",
            &(0..steps).map(|i| (at(i), Vec3::Y)).collect::<Vec<_>>(),
        );
        light.windows(2).map(|pair| pair[0].distance(pair[1])).fold(0.0, f32::max)
    };
    assert!(steepest(50_000) < 0.3 * steepest(5_000));
    folder.refuses("sample a.json --mode hermite", 1, &["a.json", "needs a grid", "delaunay or delaunay-quadratic"]);
}

#[test]
fn placed_probes_crowd_near_the_lit_floor() {
    let obj = rectangle("floor", Vec3::ZERO, 3.0 * Vec3::Z, 3.0 * Vec3::X);
    let toml = "mesh = [{path = 'a.obj'}]\nenvironment.color = 1\nprobes = {count = 333, min = [-2, 0.05, -2], max = [2, 4, 2]}";
    let folder = Folder::with(&[("a.obj", &obj), ("a.toml", toml)]);
    assert_eq!(folder.bake("a.toml --samples 16").len(), 333);
    let file = folder.read_json("raw.json");
    let within = |heights: std::ops::Range<f32>| {
        file["positions"].as_array().unwrap().iter().filter(|position| heights.contains(&vector(position).y)).count()
    };
    assert!(within(0.0..1.0) > 2 * within(3.0..4.1) && within(3.0..4.1) > 8);
    assert_eq!(folder.bake("a.toml --samples 16 --scatter 5").len(), 5);
}

#[test]
fn positions_read_the_same_however_a_spreadsheet_saved_them() {
    let positions = |table: &str| {
        let folder = Folder::with(&[("a.toml", "probes.positions = 'a.csv'"), ("a.csv", table)]);
        folder.bake("a.toml --samples 1");
        folder.read_json("raw.json")["positions"].take()
    };
    for table in [
        "1.5,2,-3\n4,5,6",
        "\u{feff}Probes, 2nd floor\r\n\r\nX,Y,Z\r\n1.5,2,-3\r\n,,\r\n4,5,6,\r\n",
        "sep=;\nname;z [m];Pos X;position_y\n\"a;b\";-3;1,5;2\nc;6;4;5",
        "\"x\",\"y\",\"z\"\nm,m,m\n\"1,5\",\"2\",\"-3\"\n4,5,6",
        "# x y z\n  1,5   2  \u{2212}3\n# next\n4 5 6",
        "\tx\ty\tz\n0\t1.5\t2\t-3\n1\t4\t5\t6e0",
    ] {
        assert_eq!(positions(table), json!([[1.5, 2.0, -3.0], [4.0, 5.0, 6.0]]), "{table:?}");
    }
    for (table, words) in [
        ("x,y,z\n1,2,3\n1,2", ["line 3", "no value for z"]),
        ("x,y,z\n1,2,3\n#DIV/0!,2,3", ["line 3", "#DIV/0!"]),
        ("x,y\n1,2", ["line 1", "x,y,z"]),
        ("1,two,3\n1,2,3", ["line 1", "`two`"]),
        ("x,y,z\n1,5,2,5,3,5", ["line 2", "6 columns"]),
        ("x,y,height\n1,2,3", ["line 1", "x,y,z"]),
        ("x;y;z\n1,500;2.5;3", ["line 2", "thousands"]),
    ] {
        let folder = Folder::with(&[("a.toml", "probes.positions = 'a.csv'"), ("a.csv", table)]);
        folder.refuses("info a.toml", 1, &["a.csv", words[0], words[1]]);
    }
}

#[test]
fn a_sky_that_is_brighter_in_the_east_is_so_in_every_form_of_its_table() {
    let angles =
        || (-90..=90).step_by(10).flat_map(|up| (0..360).step_by(10).map(move |around| (around as f32, up as f32)));
    let rows = |row: &dyn Fn(f32, f32, Vec3, f32) -> String| {
        let line = |(azimuth, elevation): (f32, f32)| {
            let way = Quat::from_rotation_y(-azimuth.to_radians())
                * Quat::from_rotation_x(elevation.to_radians())
                * Vec3::NEG_Z;
            row(azimuth, elevation, way, 2.0 + way.x + 0.5 * way.z) + "\n"
        };
        angles().map(line).collect::<String>()
    };
    for table in [
        rows(&|_, _, Vec3 { x, y, z }, light| format!("{x},{y},{z},{light},{light},{light}")),
        "Scan 12\nElevation (°);Azimut (Grad);Luminance [cd/m²]\n".to_owned()
            + &rows(&|az, el, _, light| format!("{el};{az};{light}").replace('.', ",")),
        "az_rad\tzenith_rad\tRed\tGreen\tBlue\n".to_owned()
            + &rows(&|az, el, _, l| format!("{}\t{}\t{l}\t{l}\t{l}", az.to_radians(), (90.0 - el).to_radians())),
    ] {
        let folder = Folder::with(&[
            ("a.toml", "environment.samples = 'a.csv'\nprobes.positions = [[0, 0, 0]]"),
            ("a.csv", &table),
        ]);
        let sh = folder.bake("a.toml")[0];
        assert_near(mean_radiance(&sh), Vec3::splat(2.0), 0.005);
        assert_near(Vec3::new(sh[3].y, sh[1].y, sh[2].y) * 0.488603, Vec3::new(1.0, 0.0, 0.5), 0.02);
    }
    let folder = Folder::with(&[("a.toml", "environment.samples = 'a.csv'"), ("a.csv", "az,el,L\n0,10,1\n10,120,1")]);
    folder.refuses("info a.toml", 1, &["a.csv, line 3", "120"]);
}
