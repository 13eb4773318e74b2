//! glTF and GLB files of the tests' own making.

mod intent;
mod materials;
mod nodes;
mod packed;

use std::f32::consts::FRAC_1_SQRT_2;

use glam::{Mat4, Vec3};
use serde_json::{Value, json};

use crate::support::*;

/// A 2 × 2 square at y = 1 that faces down, as a strip; its texture coordinates; indices for a fan; a sparse value.
fn buffer() -> Vec<u8> {
    let floats: [f32; 23] =
        [-1., 1., -1., 1., 1., -1., -1., 1., 1., 1., 1., 1., 0., 0., 1., 0., 0., 1., 1., 1., 5., 1., -1.];
    [bytemuck::bytes_of(&floats), &[0, 1, 3, 2]].concat()
}

/// A lamp that fills a sixth of the sphere around the origin, with a radiance of 6.
pub fn lamp() -> Value {
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1]}, {"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": 0}]}],
        "materials": [{
            "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 0.5]},
            "emissiveFactor": [1, 1, 1],
            "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 6}},
        }],
        "textures": [{"source": 0}],
        "images": [{"uri": data_uri(&png(&[[255, 0, 0, 255], [0, 0, 255, 0]]))}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5126, "count": 4, "type": "VEC2"},
            {"bufferView": 0, "byteOffset": 92, "componentType": 5121, "count": 4, "type": "SCALAR"},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 96}],
        "buffers": [embedded_buffer(&buffer())],
    })
}

/// Adds a view of a buffer of its own, and returns its index.
fn add_view(file: &mut Value, bytes: &[u8]) -> usize {
    let buffer = append(file, "buffers", embedded_buffer(bytes));
    append(file, "bufferViews", json!({"buffer": buffer, "byteLength": bytes.len()}))
}

fn add_accessor<const N: usize>(file: &mut Value, vectors: &[[f32; N]]) -> usize {
    let view = add_view(file, bytemuck::cast_slice(vectors.as_flattened()));
    let accessor =
        json!({"bufferView": view, "componentType": 5126, "count": vectors.len(), "type": format!("VEC{N}")});
    append(file, "accessors", accessor)
}

fn append(file: &mut Value, list: &str, item: Value) -> usize {
    let list = file[list].as_array_mut().unwrap();
    list.push(item);
    list.len() - 1
}

fn edited(edit: impl FnOnce(&mut Value)) -> Folder {
    let mut file = lamp();
    edit(&mut file);
    Folder::with(&[
        ("a.gltf", &file.to_string()),
        ("a.toml", "mesh = [{path = 'a.gltf'}]\nprobes.positions = [[0, 0, 0]]"),
    ])
}

fn light_at_origin(edit: impl FnOnce(&mut Value)) -> Vec3 {
    mean_radiance(&edited(edit).bake("a.toml")[0])
}

#[test]
fn strips_fans_and_mirror_images_keep_their_fronts() {
    assert_near(light_at_origin(|_| {}), Vec3::ONE, 0.005);
    let fan = json!({"attributes": {"POSITION": 0}, "indices": 2, "mode": 6, "material": 0});
    assert_near(light_at_origin(|file| file["meshes"][0]["primitives"][0] = fan), Vec3::ONE, 0.005);
    assert_near(light_at_origin(|file| file["nodes"][0]["scale"] = json!([-1, 1, 1])), Vec3::ONE, 0.005);
}

#[test]
fn alpha_counts_only_in_its_modes_and_textures_multiply() {
    assert_near(light_at_origin(|file| file["materials"][0]["alphaMode"] = "BLEND".into()), Vec3::splat(0.5), 0.01);
    assert_near(
        light_at_origin(|file| file["materials"][0]["emissiveTexture"] = json!({"index": 0})),
        Vec3::new(0.5, 0.0, 0.5),
        0.01,
    );
    let masked = |file: &mut Value| {
        file["materials"][0]["alphaMode"] = "MASK".into();
        file["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": 0});
    };
    assert_near(light_at_origin(masked), Vec3::splat(0.5), 0.01);
}

#[test]
fn node_transforms_compose_and_sparse_values_replace() {
    let folder = edited(|file| {
        file["nodes"][0]["rotation"] = json!([0, 0, FRAC_1_SQRT_2, FRAC_1_SQRT_2]);
        file["nodes"][1]["matrix"] = json!([2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 3, 0, 1]);
        let indices = json!({"bufferView": 0, "byteOffset": 93, "componentType": 5121});
        file["accessors"][0]["sparse"] =
            json!({"count": 1, "indices": indices, "values": {"bufferView": 0, "byteOffset": 80}});
    });
    let facts = folder.json("info a.gltf");
    assert_near(vector(&facts["min"]), Vec3::new(-4.0, -2.0, -1.0), 1e-6);
    assert_near(vector(&facts["max"]), Vec3::new(-4.0, 10.0, 1.0), 1e-6);
}

/// The lamp on two joints. Its corners at z = −1 follow the first alone, and those at z = 1 each by half.
fn skinned(edit: impl FnOnce(&mut Value)) -> Folder {
    let joints: [[u8; 4]; 4] = [[0, 1, 0, 0]; 4];
    let weights: [[f32; 4]; 4] = [[1., 0., 0., 0.], [1., 0., 0., 0.], [0.5, 0.5, 0., 0.], [0.5, 0.5, 0., 0.]];
    // The second joint was bound at (0, 1, 0).
    let inverse_binds = [Mat4::IDENTITY, Mat4::from_translation(Vec3::NEG_Y)];
    let bytes =
        [bytemuck::bytes_of(&joints), bytemuck::bytes_of(&weights), bytemuck::bytes_of(&inverse_binds)].concat();
    edited(|file| {
        let mut append = |list: &str, items: &[Value]| file[list].as_array_mut().unwrap().extend_from_slice(items);
        append("buffers", &[embedded_buffer(&bytes)]);
        append("bufferViews", &[json!({"buffer": 1, "byteLength": bytes.len()})]);
        append(
            "accessors",
            &[
                json!({"bufferView": 1, "componentType": 5121, "count": 4, "type": "VEC4"}),
                json!({"bufferView": 1, "byteOffset": 16, "componentType": 5126, "count": 4, "type": "VEC4"}),
                json!({"bufferView": 1, "byteOffset": 80, "componentType": 5126, "count": 2, "type": "MAT4"}),
            ],
        );
        append("nodes", &[json!({"children": [3]}), json!({"translation": [0, 1, 0]})]);
        file["scenes"][0]["nodes"] = json!([0, 2]);
        file["skins"] = json!([{"joints": [2, 3], "inverseBindMatrices": 5}]);
        file["nodes"][1]["skin"] = json!(0);
        let attributes = &mut file["meshes"][0]["primitives"][0]["attributes"];
        (attributes["JOINTS_0"], attributes["WEIGHTS_0"]) = (json!(3), json!(4));
        edit(file);
    })
}

fn corners_of(folder: &Folder) -> [Vec3; 2] {
    let facts = folder.json("info a.gltf");
    ["min", "max"].map(|key| vector(&facts[key]))
}

#[test]
fn a_skin_in_its_bind_pose_leaves_the_mesh_as_it_is_wherever_the_meshs_own_node_stands() {
    let folder = skinned(|file| file["nodes"][0]["translation"] = json!([50, 0, 0]));
    assert_eq!(corners_of(&folder), [Vec3::new(-1.0, 1.0, -1.0), Vec3::ONE]);
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::ONE, 0.005);
}

#[test]
fn a_skinned_vertex_follows_its_joints_by_their_weights() {
    // The parent carries both joints 10 along x, and the child rises by 4, of which the far corners take half.
    let folder = skinned(|file| {
        file["nodes"][2]["translation"] = json!([10, 0, 0]);
        file["nodes"][3]["translation"] = json!([0, 5, 0]);
    });
    assert_eq!(corners_of(&folder), [Vec3::new(9.0, 1.0, -1.0), Vec3::new(11.0, 3.0, 1.0)]);

    // Without inverse bind matrices, the child's own height of 1 counts as a move.
    let folder = skinned(|file| file["skins"][0] = json!({"joints": [2, 3]}));
    assert_eq!(corners_of(&folder)[1], Vec3::new(1.0, 1.5, 1.0));
    skinned(|file| file["nodes"][1]["skin"] = json!(4)).refuses("info a.gltf", 1, &["a.gltf", "skin 4"]);
}

#[test]
fn buffers_may_be_embedded_external_or_in_a_glb() {
    let folder = edited(|file| file["buffers"][0]["uri"] = "My%20Data.bin".into());
    folder.refuses("info a.gltf", 1, &["a.gltf: cannot find the buffer `My%20Data.bin`"]);
    folder.write("my data.bin", buffer());
    let mut file = lamp();
    file["buffers"][0] = json!({"byteLength": 96});
    let text = format!("{:4096}", file.to_string());
    let words = |words: [u32; 2]| bytemuck::bytes_of(&words).to_vec();
    let glb = [
        b"glTF".to_vec(),
        words([2, 4220]),
        words([4096, 0x4e4f_534a]),
        text.into(),
        words([96, 0x004e_4942]),
        buffer(),
    ]
    .concat();
    folder.write("a.glb", &glb);
    assert_eq!(["a.gltf", "a.glb"].map(|name| folder.json(&format!("info {name}"))["area"].take()), [4.0, 4.0]);
    folder.write("a.glb", &glb[..4200]);
    folder.refuses("info a.glb", 1, &["a.glb", "cut short"]);
}

#[test]
fn a_spot_light_is_the_same_from_gltf_and_from_a_scene_file() {
    let grey = |file: &mut Value| file["materials"][0] = json!({});
    let spot = light_at_origin(|file| {
        grey(file);
        let light = json!({"type": "spot", "intensity": 3, "color": [1, 0.5, 1], "spot": {"innerConeAngle": 0.3, "outerConeAngle": 0.6}});
        file["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
        file["nodes"].as_array_mut().unwrap().push(json!({"rotation": [FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2], "extensions": {"KHR_lights_punctual": {"light": 0}}}));
        file["scenes"][0]["nodes"] = json!([0, 2]);
    });
    let folder = edited(grey);
    let table = "[[light]]\nkind = 'spot'\nposition = [0, 0, 0]\ndirection = [0, 1, 0]\nintensity = [3, 1.5, 3]\ninner_angle = 17.189\nouter_angle = 34.377";
    folder.write("a.toml", format!("{}\n{table}", String::from_utf8(folder.read("a.toml")).unwrap()));
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), spot, 1e-3);
    // The white square is at a distance of 1, so the mean is I / 2π times the integral of fade × cos³ θ over cos θ.
    let fade = |cos: f32| ((cos - 0.6_f32.cos()) / (0.3_f32.cos() - 0.6_f32.cos())).clamp(0.0, 1.0).powi(2);
    let integral: f32 = (0..1000).map(|i| (i as f32 + 0.5) / 1000.0).map(|cos| fade(cos) * cos.powi(3) / 1000.0).sum();
    assert_near(spot, Vec3::new(3.0, 1.5, 3.0) * integral / std::f32::consts::TAU, 0.01);
}

#[cfg(feature = "gpu")]
#[test]
fn the_first_camera_is_used() {
    // From the origin, looking up, a right angle of view is filled by the lamp.
    let folder = edited(|file| {
        file["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1.5, "znear": 0.1}}]);
        file["nodes"]
            .as_array_mut()
            .unwrap()
            .extend([json!({"camera": 0, "rotation": [FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2]}), json!({"camera": 0})]);
        file["scenes"][0]["nodes"] = json!([0, 2, 3]);
    });
    folder.run("render a.gltf -o a.exr --size 16x16 --grid 2 --samples 16");
    assert!(image::open(folder.path("a.exr")).unwrap().into_rgb32f().iter().all(|&value| (value - 6.0).abs() < 1e-3));
}

#[test]
fn faults_are_refused_by_name() {
    let cases = [
        (
            "/extensionsRequired",
            json!(["ACME_mesh_compression"]),
            "`ACME_mesh_compression`, which is not supported; export it again",
        ),
        ("/asset/version", json!("1.0"), "export it as glTF 2.0"),
        ("/nodes/1", json!({"children": [0]}), "node 0 is in a cycle"),
        ("/nodes/1/mesh", json!(7), "mesh 7, which does not exist"),
        ("/accessors/0/count", json!(400), "past the end of a buffer"),
        ("/accessors/0/count", json!(4_000_000_000_u64), "past the limit"),
        ("/accessors/1/count", json!(3), "3 elements for 4 vertices"),
        ("/nodes", (1..2000).map(|child| json!({"children": [child]})).collect(), "nested deeper than the limit"),
    ];
    for (pointer, value, message) in cases {
        let folder = edited(|file| {
            file["extensionsRequired"] = json!([]);
            file["materials"][0]["emissiveTexture"] = json!({"index": 0});
            *file.pointer_mut(pointer).unwrap() = value;
        });
        folder.refuses("info a.gltf", 1, &["a.gltf", message]);
    }
}
