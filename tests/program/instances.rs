//! Instances stay instances, and light as their copies would.

use glam::{Mat4, Vec3, Vec4};
use serde_json::{Value, json};

use crate::support::*;

/// The corners of the `2 × cuts²` triangles that tile the parallelogram from `corner` along `u` and `v`.
fn tiled(corner: Vec3, u: Vec3, v: Vec3, cuts: usize) -> Vec<Vec3> {
    let at = |i: usize, j: usize| corner + (i as f32 * u + j as f32 * v) / cuts as f32;
    let tile = |k: usize| [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)].map(|(i, j)| at(k % cuts + i, k / cuts + j));
    (0..cuts * cuts).flat_map(tile).collect()
}

/// A glTF file with a bracket at each of `transforms`: a small lamp above a shelf, each of `2 × cuts²` triangles. The
/// brackets are instances of one mesh, or else each has a mesh of its own.
fn brackets(transforms: &[Mat4], cuts: usize, are_instances: bool) -> String {
    let lamp = tiled(Vec3::new(0.1, 0.5, 0.0), 0.4 * Vec3::X, Vec3::new(0.0, 0.3, 0.1), cuts);
    let shelf = tiled(Vec3::new(-0.2, 0.2, 0.0), Vec3::new(0.0, -0.1, 0.6), 0.8 * Vec3::X, cuts);
    let bytes: Vec<u8> = bytemuck::cast_slice(&[&lamp[..], &shelf].concat()).to_vec();
    let accessor = |index: usize| {
        let offset = index * bytes.len() / 2;
        json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": lamp.len(), "type": "VEC3"})
    };
    let primitive = |index: usize| json!({"attributes": {"POSITION": index}, "material": index});
    let mesh_count = if are_instances { 1 } else { transforms.len() };
    let node = |(index, transform): (usize, &Mat4)| {
        let mesh = if are_instances { 0 } else { index };
        json!({"mesh": mesh, "matrix": transform.to_cols_array()})
    };
    let color = |rgba: [f32; 4]| json!({"baseColorFactor": rgba, "metallicFactor": 0});
    json!({
        "asset": {"version": "2.0"},
        "nodes": transforms.iter().enumerate().map(node).collect::<Value>(),
        "meshes": vec![json!({"primitives": [primitive(0), primitive(1)]}); mesh_count],
        "materials": [
            {"pbrMetallicRoughness": color([0.2, 0.2, 0.2, 1.0]), "emissiveFactor": [1, 0.5, 0.2]},
            {"pbrMetallicRoughness": color([0.3, 0.6, 0.9, 1.0])},
        ],
        "accessors": [accessor(0), accessor(1)],
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "buffers": [embedded_buffer(&bytes)],
    })
    .to_string()
}

/// A folder with one scene twice, as `instances.toml` and as `copies.toml`. It has turned, stretched, mirrored, sheared
/// and flattened brackets, with too many triangles for the loader to replace the instances by copies.
pub fn both_ways() -> Folder {
    let shear = Mat4::from_cols(Vec4::X, Vec4::new(0.7, 1.0, 0.4, 0.0), Vec4::Z, Vec4::W);
    let mirror = Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    let stretch = Mat4::from_rotation_y(0.5) * Mat4::from_scale(Vec3::new(0.5, 1.6, 1.0));
    let flatten = Mat4::from_scale(Vec3::new(1.0, 1.0, 0.0));
    let kinds = [Mat4::IDENTITY, mirror, shear, shear * mirror, stretch, mirror * stretch, flatten];
    let transforms: Vec<Mat4> =
        (0..).zip(kinds).map(|(i, kind)| Mat4::from_translation((i - 3) as f32 * 1.3 * Vec3::X) * kind).collect();
    let folder = Folder::with(&[("floor.obj", &rectangle("a", Vec3::ZERO, 3.0 * Vec3::Z, 6.0 * Vec3::X))]);
    for name in ["instances", "copies"] {
        folder.write(&format!("{name}.gltf"), brackets(&transforms, 90, name == "instances"));
        let rest = "light = [{kind = 'sun', direction = [0.3, -1, -0.5], irradiance = [1, 1, 1]}]
            probes = {min = [-4, 0.4, -0.4], max = [4, 0.9, 0.8], size = [8, 2, 2]}
            camera = {eye = [0, 2.5, 6], target = [0, 0.3, 0], fov = 30}";
        folder.write(
            &format!("{name}.toml"),
            format!("mesh = [{{path = 'floor.obj'}}, {{path = '{name}.gltf'}}]\n{rest}"),
        );
    }
    folder
}

#[test]
fn mirrored_sheared_and_emissive_instances_light_as_their_copies_do() {
    let folder = both_ways();
    let [got, want] = ["instances", "copies"].map(|name| folder.json(&format!("info {name}.toml")));
    assert_eq!(got["triangles"], want["triangles"]);
    assert_eq!(got["materials"], want["materials"]);
    assert!((got["area"].as_f64().unwrap() / want["area"].as_f64().unwrap() - 1.0).abs() < 1e-5);
    assert!(["min", "max"].iter().all(|key| vector(&got[key]).abs_diff_eq(vector(&want[key]), 1e-5)));

    for options in ["", "--bounces 8"] {
        let [got, want] =
            ["instances", "copies"].map(|name| folder.bake(&format!("{name}.toml --samples 16384 {options}")));
        for (got, want) in got.iter().zip(&want) {
            assert!(
                got.iter().zip(want).all(|(a, b)| a.distance(*b) < 0.02 * want[0].length()),
                "{got:?}, not {want:?}"
            );
        }
    }
}

#[cfg(feature = "gpu")]
#[test]
fn instances_are_drawn_and_cast_shadows_as_their_copies_do() {
    let folder = both_ways();
    folder.run("bake copies.toml --raw --samples 64 -o a.probes");
    let [got, want] = ["instances", "copies"].map(|name| {
        folder.run(&format!("render {name}.toml --probes a.probes --allow-stale -o a.exr --size 480x160"));
        image::open(folder.path("a.exr")).unwrap().into_rgb32f().pixels().map(|it| Vec3::from(it.0)).collect::<Vec<_>>()
    });
    assert!(want.iter().filter(|pixel| pixel.x > 0.9).count() > 1000, "the lamps are out of view");
    assert!(got.iter().zip(&want).filter(|(a, b)| a.distance(**b) > 0.02).count() < 40);
}

/// Runs the program with a gigabyte of address space.
#[cfg(target_os = "linux")]
fn run_in_little_memory(folder: &Folder, line: &str) {
    let script = format!("ulimit -v {}; exec \"$0\" {line}", 1 << 20);
    let mut command = std::process::Command::new("sh");
    command.args(["-c", &script, PROGRAM]).env("RAYON_NUM_THREADS", "2").current_dir(folder.path(""));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[cfg(target_os = "linux")]
#[test]
fn twenty_million_triangles_in_instances_bake_in_a_gigabyte() {
    let places: Vec<Vec3> = (0..20_000).map(|i| Vec3::new((i % 141) as f32, 0.0, (i / 141) as f32)).collect();
    let transforms: Vec<Mat4> = places.iter().map(|&place| Mat4::from_translation(place)).collect();
    let tables: String =
        places.iter().map(|place| format!("[[mesh]]\npath = 'one.gltf'\ntranslate = {place}\n")).collect();
    let nodes = brackets(&transforms, 16, true);
    let one = brackets(&[Mat4::IDENTITY], 16, true);
    let folder = Folder::with(&[("nodes.gltf", &nodes), ("one.gltf", &one), ("tables.toml", &tables)]);
    let [from_nodes, from_tables] = ["nodes.gltf", "tables.toml"].map(|name| {
        run_in_little_memory(&folder, &format!("bake {name} --raw --grid 4x2x4 --samples 4096 -o a.json"));
        assert_eq!(folder.json(&format!("info {name}"))["triangles"], 20_480_000);
        folder.read_json("a.json")["sh"].as_array().unwrap().iter().map(|sh| sh[0].as_f64().unwrap()).sum::<f64>()
    });
    assert!(from_nodes > 0.0 && (from_tables / from_nodes - 1.0).abs() < 0.02, "{from_tables}, not {from_nodes}");
}
