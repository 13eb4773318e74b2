//! Instances, morphs, hidden nodes, and the parts of a file that must not stop a load.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::Vec3;
use serde_json::{Value, json};

use super::{add_accessor, corners_of, edited, lamp};
use crate::support::*;

fn add_light(file: &mut Value, light: Value) {
    file["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
    file["nodes"][1]["extensions"]["KHR_lights_punctual"] = json!({"light": 0});
}

#[test]
fn gpu_instances_are_scaled_turned_and_moved_within_their_node() {
    let folder = edited(|file| {
        let attributes = json!({
            "SCALE": add_accessor(file, &[[1.0; 3], [2.0, 1.0, 1.0]]),
            "ROTATION": add_accessor(file, &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2]]),
            "TRANSLATION": add_accessor(file, &[[0.0; 3], [5.0, 0.0, 0.0]]),
        });
        file["nodes"][1]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
        file["nodes"][1]["translation"] = json!([0, 0, 10]);
    });
    let [min, max] = corners_of(&folder);
    assert_near(min, Vec3::new(-1.0, -2.0, 9.0), 1e-6);
    assert_near(max, Vec3::new(4.0, 2.0, 11.0), 1e-6);
}

#[test]
fn a_nodes_morph_weights_come_before_its_meshs() {
    let top = |node_weights: Value| {
        corners_of(&edited(|file| {
            let targets = [1.0, 10.0].map(|rise| json!({"POSITION": add_accessor(file, &[[0.0, rise, 0.0]; 4])}));
            file["meshes"][0]["primitives"][0]["targets"] = json!(targets);
            file["meshes"][0]["weights"] = json!([1, 0.5]);
            file["nodes"][1]["weights"] = node_weights;
        }))[1]
            .y
    };
    assert_eq!([top(Value::Null), top(json!([0.5, 0]))], [7.0, 1.5]);
}

#[test]
fn a_primitive_that_uses_a_part_of_its_accessors_gets_that_part_with_its_sparse_values() {
    let folder = edited(|file| {
        // The triangle is of the vertices 1, 3 and 2, and the sparse value moves the first of those.
        let indices = json!({"bufferView": 0, "byteOffset": 93, "componentType": 5121});
        file["accessors"][0]["sparse"] =
            json!({"count": 1, "indices": indices, "values": {"bufferView": 0, "byteOffset": 80}});
        (file["accessors"][2]["byteOffset"], file["accessors"][2]["count"]) = (93.into(), 3.into());
        file["meshes"][0]["primitives"][0] = json!({"attributes": {"POSITION": 0}, "indices": 2});
    });
    assert_eq!(corners_of(&folder), [Vec3::new(-1.0, 1.0, -1.0), Vec3::new(5.0, 1.0, 1.0)]);
    assert_eq!(folder.json("info a.gltf")["area"], 2.0);
}

#[test]
fn a_hidden_node_hides_the_meshes_and_lights_below_it() {
    let folder = edited(|file| {
        add_light(file, json!({"type": "point"}));
        file["nodes"][0]["extensions"] = json!({"KHR_node_visibility": {"visible": false}});
        file["nodes"].as_array_mut().unwrap().push(json!({"mesh": 0}));
        file["scenes"][0]["nodes"] = json!([0, 2]);
    });
    let facts = folder.json("info a.toml");
    assert_eq!([&facts["triangles"], &facts["lights"]], [2, 0]);
}

#[test]
fn transforms_keep_millimetres_at_the_scale_of_a_map() {
    let folder = edited(|file| file["nodes"][0]["translation"] = json!([4_500_000.123, 0, 0]));
    assert!((folder.json("info a.gltf")["min"][0].as_f64().unwrap() - 4_499_999.123).abs() < 1e-5);
}

#[test]
fn a_light_fades_to_nothing_at_its_range_which_grows_with_its_mesh() {
    // A small patch, a distance of 1 from the light, so that all of it is equally far.
    let light = |range: Value, scale: f32| {
        let folder = edited(|file| {
            add_light(file, json!({"type": "point", "range": range}));
            (file["materials"][0], file["nodes"][1]["scale"]) = (json!({}), json!([0.05, 1, 0.05]));
        });
        folder.write(
            "a.toml",
            format!("mesh = [{{path = 'a.gltf', scale = {scale}}}]\nprobes.positions = [[0, {}, 0]]", 0.95 * scale),
        );
        scale * scale * mean_radiance(&folder.bake("a.toml")[0])
    };
    assert_eq!(light(json!(0.99), 1.0), Vec3::ZERO);
    for scale in [1.0, 10.0] {
        assert_near(light(json!(2_f32.powf(0.25)), scale), 0.5 * light(Value::Null, 1.0), 0.01);
    }
}

#[test]
fn what_light_has_no_use_for_never_stops_a_load() {
    let edits: [fn(&mut Value); 9] = [
        |file| file["animations"] = json!([{"channels": [{"target": {"path": "pointer"}}], "samplers": 3}]),
        |file| {
            (file["extras"], file["nodes"][0]["extras"], file["materials"][0]["extras"]) =
                (json!(3), json!("a"), json!([]))
        },
        |file| (file["scene"], file["scenes"]) = (json!(0), json!([{}, {"nodes": [0]}])),
        |file| file["meshes"].as_array_mut().unwrap().push(json!({"primitives": [{"attributes": {"POSITION": -1}}]})),
        |file| file["materials"].as_array_mut().unwrap().push(json!({"emissiveTexture": {"index": 9}, "alphaMode": 1})),
        |file| file["accessors"][0]["count"] = json!(4.0),
        |file| (file["cameras"], file["nodes"][0]["camera"]) = (json!([{"perspective": {}}]), json!(0)),
        |file| file["nodes"][0]["rotation"] = json!([0, 0, 0, 0]),
        |file| file["meshes"][0]["primitives"].as_array_mut().unwrap().push(json!({"attributes": {}})),
    ];
    for edit in edits {
        let facts = edited(edit).json("info a.gltf");
        assert_eq!([&facts["area"], &facts["warnings"]], [&json!(4.0), &json!([])]);
    }
    let from_python = lamp().to_string().replacen('{', r#"{"extras": {"a \" NaN": [NaN, -Infinity]}, "#, 1);
    assert_eq!(Folder::with(&[("a.gltf", &from_python)]).json("info a.gltf")["area"], 4.0);
}

#[test]
fn a_file_of_lights_alone_lights_another_and_an_empty_one_is_a_warning() {
    let folder = edited(|file| {
        add_light(file, json!({"type": "point"}));
        file["nodes"][1]["mesh"] = Value::Null;
    });
    folder.write("empty.gltf", r#"{"asset": {"version": "2.0"}, "scenes": [{}]}"#);
    folder.write("b.obj", rectangle("a", Vec3::NEG_Y, Vec3::Z, Vec3::X));
    folder.write("a.toml", "mesh = [{path = 'a.gltf', dynamic = true}, {path = 'empty.gltf'}, {path = 'b.obj'}]");
    let facts = folder.json("info a.toml");
    assert_eq!([&facts["triangles"], &facts["lights"]], [2, 1]);
    assert!(facts["warnings"][0].as_str().unwrap().contains("empty.gltf: it holds no triangles"));
    assert!(mean_radiance(&folder.bake("a.toml --grid 2")[7]).x > 0.0);
    assert_eq!(folder.bake("a.gltf --grid 2").len(), 8);
}
