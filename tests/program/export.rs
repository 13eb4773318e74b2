//! Exports, against each engine's layout.

use std::f32::consts::PI;

use glam::{UVec3, Vec3};
use serde_json::{Value, json};

use crate::support::*;

pub const SIZE: UVec3 = UVec3::new(4, 3, 5);
pub const MAX: Vec3 = Vec3::new(1.5, 1.5, 1.0);

/// Light that is positive and linear in the position, so that any engine's filter must give it back.
pub fn light(position: Vec3) -> Vec<f32> {
    polynomial(position, 4).iter().enumerate().map(|(k, value)| 0.2 * value + f32::from(k < 3) * 2.0).collect()
}

pub fn grid(gain: f32) -> Folder {
    Folder::with(&[(
        "a.json",
        &grid_file(-MAX, MAX, SIZE.into(), |position| light(position).iter().map(|value| gain * value).collect()),
    )])
}

fn nodes() -> impl Iterator<Item = (UVec3, Vec3)> {
    (0..60)
        .map(|i| UVec3::new(i % 4, i / 4 % 3, i / 12))
        .map(|node| (node, MAX * (2.0 * node.as_vec3() / (SIZE - 1).as_vec3() - 1.0)))
}

/// The texels of an RGBA16F volume of the given size, as the ktx2 crate's reader finds them.
fn volume(bytes: &[u8], size: UVec3) -> impl Fn(UVec3, usize) -> f32 + use<> {
    let reader = ktx2::Reader::new(bytes).unwrap();
    let header = reader.header();
    assert_eq!(header.format, Some(ktx2::Format::R16G16B16A16_SFLOAT));
    assert_eq!(UVec3::new(header.pixel_width, header.pixel_height, header.pixel_depth), size);
    // The descriptor ends at byte 196, and only the padding to the next texel may follow it.
    assert_eq!(header.index.dfd_byte_offset + header.index.dfd_byte_length, 196);
    assert_eq!(bytes[80..88], 200_u64.to_le_bytes());
    let halves: Vec<half::f16> = bytemuck::pod_collect_to_vec(reader.levels().next().unwrap().data);
    move |at, channel| halves[4 * (at.x + size.x * (at.y + size.y * at.z)) as usize + channel].to_f32()
}

#[test]
fn bevy_gets_ambient_cubes_in_a_box_half_a_cell_larger_at_any_brightness() {
    for gain in [1.0, 1e7, 1e-7] {
        let folder = grid(gain);
        folder.run("export a.json --to bevy -o b.ktx2");
        let texel = volume(&folder.read("b.ktx2"), SIZE * UVec3::new(1, 2, 3));
        let side = folder.read_json("b.volume.json");
        assert_eq!([vector(&side["center"]), vector(&side["size"])], [Vec3::ZERO, Vec3::new(4.0, 4.5, 2.5)]);
        let scale = side["scale"].as_f64().unwrap() as f32;
        assert_eq!(scale == 1.0, gain == 1.0);
        for ((node, position), way) in nodes().flat_map(|node| (0..6).map(move |way| (node, way))) {
            let got =
                Vec3::from([0, 1, 2].map(|channel| texel(node + SIZE * UVec3::new(0, way % 2, way / 2), channel)));
            let normal = [1.0, -1.0][way as usize % 2] * Vec3::AXES[way as usize / 2];
            assert_near(scale * got, gain * irradiance(&light(position), normal) / PI, 2e-3);
        }
    }
}

#[test]
fn unity_gets_mirrored_probes_whose_polynomials_give_irradiance_over_pi() {
    let folder = grid(1.0);
    let normal = Vec3::new(0.48, 0.6, -0.64);
    for (option, axis) in [("", Vec3::X), ("--mirror z", Vec3::Z), ("--mirror x", Vec3::X)] {
        folder.run(&format!("export a.json --to unity --raw -o u.json {option}"));
        let file = folder.read_json("u.json");
        let Vec3 { x, y, z } = normal.reflect(axis);
        let polynomials = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
        for (index, (_, position)) in nodes().enumerate() {
            let probe = &file["probes"][index];
            assert_near(vector(&json!([probe["x"], probe["y"], probe["z"]])), position.reflect(axis), 1e-6);
            let sh: Vec<f32> = serde_json::from_value(probe["sh"].clone()).unwrap();
            let got =
                polynomials.iter().zip(sh.chunks(3)).map(|(polynomial, rgb)| polynomial * Vec3::from_slice(rgb)).sum();
            assert_near(got, irradiance(&light(position), normal) / PI, 1e-5);
        }
    }
    folder.refuses("export a.json --to bevy --mirror x -o b.ktx2", 2, &["--mirror"]);
}

#[test]
fn godots_tree_leads_each_point_to_a_tetrahedron_around_it_up_to_a_cell_outside() {
    let folder = grid(1.0);
    folder.run("export a.json --to godot --raw -o g.tres");
    let text = String::from_utf8(folder.read("g.tres")).unwrap();
    let numbers = |key: &str| -> Vec<f64> {
        let line = text.lines().find(|line| line.starts_with(&format!("\"{key}\""))).unwrap();
        line.split(['(', ')']).nth(1).unwrap().split(", ").map(|number| number.parse().unwrap()).collect()
    };
    let [tree, tetrahedra, points, colors] = ["bsp", "tetrahedra", "points", "sh"].map(numbers);
    let triple = |list: &[f64]| glam::DVec3::from_slice(list).as_vec3();
    let leaf_at = |point: Vec3| {
        let mut node = 0;
        while node >= 0 {
            let words: [i32; 6] = std::array::from_fn(|k| tree[6 * node as usize + k] as i32);
            let [x, y, z, offset]: [f32; 4] = bytemuck::cast([words[0], words[1], words[2], words[3]]);
            let child = if Vec3::new(x, y, z).dot(point) > offset { words[4] } else { words[5] };
            assert!(child < 0 || child > node);
            node = child;
        }
        node
    };
    assert_eq!((numbers("bounds"), tetrahedra.len()), (vec![-2.5, -3.0, -1.5, 5.0, 6.0, 3.0], 4 * 6 * 120));
    assert_eq!([2.6 * Vec3::X, -1.6 * Vec3::Z].map(leaf_at), [i32::MIN; 2]);
    for (point, normal) in Random(3).points(300, -1.45 * MAX, 1.45 * MAX) {
        let probes: [usize; 4] = std::array::from_fn(|k| tetrahedra[4 * (-1 - leaf_at(point)) as usize + k] as usize);
        let [a, b, c, d] = probes.map(|probe| triple(&points[3 * probe..]));
        let along = glam::Mat3::from_cols(b - a, c - a, d - a).inverse() * (point - a);
        let weights = [1.0 - along.element_sum(), along.x, along.y, along.z];
        assert!(weights.iter().all(|&weight| weight > -1e-5), "{weights:?}");
        let coefficient = |i: usize| -> Vec3 {
            probes.iter().zip(weights).map(|(probe, weight)| weight * triple(&colors[4 * (9 * probe + i)..])).sum()
        };
        let sh: Vec<f32> = (0..9).flat_map(|i| (PI * coefficient(i)).to_array()).collect();
        assert_near(irradiance(&sh, normal), irradiance(&light(point.clamp(-MAX, MAX)), normal), 1e-4);
    }
}

#[test]
fn every_export_prints_its_error_beside_our_own() {
    let folder = Folder::new();
    folder.run("bake -o a.probes --grid 5x4x5 --samples 2048");
    let errors = |options: &str| {
        let note = folder.run(&format!("export a.probes {options}"));
        assert!(note.starts_with("error at "), "{options}: {note}");
        let [own, _, exported, ..] = percentages(&note)[..] else { panic!("{note}") };
        (exported, own)
    };
    let own = errors("--to json -o whole.json").1;
    for same in ["json -o a.json", "pack -o a.tpack", "wgsl -o a.wgsl", "glsl -o a.glsl", "hlsl -o a.hlsl"] {
        let (exported, beside) = errors(&format!("--to {same}"));
        assert!(beside == own && (exported - own).abs() <= 0.1, "{same}: {exported}, and ours is {own}");
    }
    for worse in
        ["json --grid 2 -o b.json", "pack --raw -o b.tpack", "glsl --mode nearest -o b.glsl", "godot --raw -o b.tres"]
    {
        let (exported, beside) = errors(&format!("--to {worse}"));
        assert!(beside == own && exported > own + 1.0, "{worse}: {exported}, and ours is {own}");
    }
    assert!(grid(1.0).run("export a.json --to pack -o a.tpack").contains("no path-traced samples"));
}

#[test]
fn fitting_for_an_engine_beats_the_raw_coefficients_there() {
    let folder = Folder::new();
    folder.run("bake -o a.probes --grid 6x4x6 --samples 2048");
    for target in ["three", "bevy", "godot", "unity"] {
        let note = folder.run(&format!("export a.probes --to {target} -o {target}"));
        let [own, _, fitted, _, raw, ..] = percentages(&note)[..] else { panic!("{note}") };
        assert!(fitted < 0.9 * raw && own < raw, "{note}");
    }
}

fn percentages(text: &str) -> Vec<f32> {
    text.split([' ', '(', '\n']).filter_map(|word| word.strip_suffix('%')?.parse().ok()).collect()
}

#[test]
fn an_engines_volume_reaches_the_walls_and_points_outside_a_smaller_one_count_as_black() {
    // The room glows alike everywhere, and its walls stand just outside the volume, which ends at 1.5.
    let folder = Folder::with(&[
        ("a.obj", &format!("mtllib a.mtl\n{}", cuboid("glow", Vec3::ZERO, Vec3::splat(-1.6)))),
        ("a.mtl", "newmtl glow\nKd 0\nKe 1"),
        ("a.toml", "mesh = [{path = 'a.obj'}]\nprobes = {min = [-1, -1, -1], max = [1, 1, 1], size = [3, 3, 3]}"),
    ]);
    folder.run("bake a.toml -o a.probes");
    let note = folder.run("export a.probes --to bevy --margin 0 -o b.ktx2");
    let [_, _, on_surfaces, _, _, _, outside, inside] = percentages(&note)[..] else { panic!("{note}") };
    // All surfaces lie outside, and black is wrong by 1 / (1 + 1/10).
    assert!(outside > 20.0 && inside < 3.0 && (on_surfaces - 100.0 / 1.1).abs() < 1.0, "{note}");
    for options in ["bevy", "three", "three --grid 4"] {
        let note = folder.run(&format!("export a.probes --to {options} -o b.ktx2"));
        assert!(!note.contains("outside") && percentages(&note)[2] < 3.0 && note.contains("--to pack"), "{note}");
        let side = folder.read_json("b.volume.json");
        assert_eq!(vector(&side["resolution"]), Vec3::splat(if options.contains("--grid") { 4.0 } else { 5.0 }));
        assert!(vector(&side["size"]).min_element() > 3.2);
    }
}

#[test]
fn a_level_gets_a_volume_whose_cells_are_smaller_than_its_rooms() {
    let folder = Level::TIDY.folder("");
    folder.run("bake a.toml --samples 32 --budget 2MiB -o a.probes");
    let facts = folder.json("info a.toml");
    for target in ["three", "bevy"] {
        let note = folder.run(&format!("export a.probes --to {target} -o a.ktx2"));
        let side = folder.read_json("a.volume.json");
        let [center, size, resolution] = ["center", "size", "resolution"].map(|key| vector(&side[key]));
        assert!(!note.contains("outside") && (size / resolution).max_element() < 1.5, "{side}: {note}");
        for corner in ["min", "max"] {
            assert!((vector(&facts[corner]) - center).abs().cmple(0.5 * size).all(), "{side}");
        }
    }
}

#[test]
fn a_stray_that_no_volume_could_reach_is_named_and_costs_no_probes() {
    let folder = Folder::with(&[
        ("a.obj", &(cuboid("a", Vec3::ZERO, Vec3::splat(0.9)) + &cuboid("a", 900.0 * Vec3::X, Vec3::splat(0.1)))),
        ("a.toml", "mesh = [{path = 'a.obj'}]\nprobes = {min = [-1, -1, -1], max = [1, 1, 1], size = [3, 3, 3]}"),
    ]);
    folder.run("bake a.toml --raw --samples 4 -o a.probes");
    assert!(folder.run("export a.probes --to three -o a.ktx2").contains("some of the scene lies outside"));
    assert_eq!(folder.read_json("a.volume.json")["resolution"], json!([4, 3, 3]));
}

#[test]
fn an_exported_shader_is_the_same_for_every_bake_and_reads_only_the_listed_textures() {
    let folder = Folder::new();
    folder.run("bake --grid 3x2x4 --samples 16 -o a.probes");
    folder.write("b.obj", cuboid("b", Vec3::splat(70.0), Vec3::splat(-9.0)));
    folder.run("bake b.obj --grid 5 --samples 16 -o b.probes");
    for mode in shader_modes() {
        for raw in ["", "--raw"] {
            for name in ["a", "b"] {
                folder.run(&format!("export {name}.probes --to glsl --mode {mode} {raw} -o {name}.glsl"));
            }
            assert!(folder.read("a.glsl") == folder.read("b.glsl"), "{mode} {raw}");

            let source = String::from_utf8(folder.read("a.glsl")).unwrap();
            let uniforms = source.lines().filter(|line| line.contains("uniform "));
            let mut declared: Vec<&str> = uniforms.map(|line| line.rsplit(' ').next().unwrap()).collect();
            declared.sort_unstable();
            let textures = folder.read_json("a.volume.json")["textures"].take();
            let name = |texture: &Value| format!("_group_{}_binding_{}_fs;", texture["group"], texture["binding"]);
            let listed: Vec<String> = textures.as_array().unwrap().iter().map(name).collect();
            assert_eq!(declared, listed, "{mode} {raw}");
        }
    }
}

#[test]
fn resampling_keeps_what_the_mode_is_exact_for() {
    let folder = Folder::with(&[("a.json", &grid_file(-MAX, MAX, [4, 3, 3], |position| polynomial(position, 10)))]);
    folder.run("export a.json --to json --raw --grid 7x5x9 --mode tricubic -o fine.json");
    let want: Value =
        serde_json::from_str(&grid_file(-MAX, MAX, [7, 5, 9], |position| polynomial(position, 10))).unwrap();
    let scalars = |file: &Value| serde_json::from_value::<Vec<Vec<f32>>>(file["sh"].clone()).unwrap().concat();
    let got = scalars(&folder.read_json("fine.json"));
    let want = scalars(&want);
    assert!(got.len() == want.len() && got.iter().zip(want).all(|(got, want)| (got - want).abs() < 1e-4));

    folder.run("export a.json --to three --margin 1 -o wide.ktx2");
    assert_eq!(vector(&folder.read_json("wide.volume.json")["size"]), Vec3::new(6.0, 7.5, 5.0));
    folder.write(
        "s.json",
        json!({"version": 1, "positions": [[0, 0, 0], [1, 0, 1]], "sh": [light(MAX), light(MAX)]}).to_string(),
    );
    folder.refuses("export s.json --to bevy -o b.ktx2", 1, &["s.json", "--grid"]);
    folder.run("export s.json --to bevy --grid 3 -o b.ktx2");
    folder.refuses("export s.json --to unity -o s.json", 1, &["one of the inputs"]);
}

/// `scripts/test-engine dxc` puts the same HLSL to DXC. WGSL is validated as it is exported.
#[test]
fn the_shaders_of_every_mode_and_storage_compile() {
    let folder = Folder::with_fixtures(&["v1.probes", "v2.probes"]);
    let compile = |options: &str, target: &str, flags: &[&str]| {
        folder.run(&format!("export {options} --to {target} -o {target}.{target}"));
        let compiled = std::process::Command::new("glslangValidator")
            .args(["-S", "frag", &format!("{target}.{target}")])
            .args(flags)
            .current_dir(folder.path(""))
            .output()
            .expect("glslangValidator, of Debian's glslang-tools, should be installed");
        assert!(compiled.status.success(), "{options}: {}", String::from_utf8_lossy(&compiled.stdout));
    };
    // A probe volume, the masks of version 1, and neither.
    for probes in ["v2.probes", "v1.probes", "v2.probes --raw"] {
        for mode in shader_modes() {
            for storage in ["f32", "f16", "compact"] {
                let options = format!("{probes} --mode {mode} --storage {storage}");
                compile(&options, "hlsl", &["-D", "-V", "-e", "fragment"]);
                compile(&options, "glsl", &[]);
                folder.run(&format!("export {options} --to wgsl -o wgsl.wgsl"));
            }
        }
    }
}

#[test]
fn info_lists_the_direct_light_that_an_engine_must_add() {
    let folder = Folder::with(&[
        ("a.obj", &cuboid("a", Vec3::ZERO, Vec3::ONE)),
        (
            "a.toml",
            "mesh = [{path = 'a.obj', translate = [1e7, 0, 0]}]
             light = [{kind = 'spot', position = [1e7, 2, 0.5], direction = [0, -1, 0], intensity = [1, 2, 3], inner_angle = 10, outer_angle = 30, layer = 'desk'}]",
        ),
    ]);
    let spot = folder.json("info a.toml")["light_list"][0].take();
    assert_eq!(
        (&spot["kind"], &spot["layer"], &spot["position"]),
        (&json!("spot"), &json!("desk"), &json!([1e7, 2.0, 0.5]))
    );
    assert_near(
        vector(&json!([spot["inner_angle"], spot["outer_angle"], spot["intensity"][2]])),
        Vec3::new(10.0, 30.0, 3.0),
        1e-4,
    );

    // A bare mesh gets a sun, and with layers that has a day.
    let sun = folder.json("info a.obj --layers")["light_list"][0].take();
    assert_eq!((&sun["layer"], sun["directions"].as_array().unwrap().len()), (&json!("sun"), 5));
    assert_eq!(folder.run("info a.obj --layers").lines().filter(|line| line.contains("5 4.6 4")).count(), 5);
}
