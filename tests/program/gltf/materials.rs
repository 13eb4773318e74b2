//! What a material means for the light.

use glam::Vec3;
use serde_json::{Value, json};

use super::{add_accessor, edited, light_at_origin};
use crate::support::*;

/// What the square lets through of a white sky, as a share of what it hides. Its underside is unlit, since a black
/// floor lies under the probe.
fn transmittance(material: Value, colors: Option<[f32; 4]>) -> Vec3 {
    let light = |material: Value| {
        let folder = edited(|file| {
            file["materials"][0] = material;
            file["nodes"][1]["scale"] = json!([1000, 1, 1000]);
            if let Some(color) = colors {
                file["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = add_accessor(file, &[color; 4]).into();
            }
        });
        folder.write("floor.obj", rectangle("a", Vec3::NEG_Y, 1000.0 * Vec3::Z, 1000.0 * Vec3::X));
        let meshes = "mesh = [{path = 'a.gltf'}, {path = 'floor.obj', albedo = 0}]";
        folder.write("a.toml", format!("{meshes}\nenvironment.color = 1\nprobes.positions = [[0, 0, 0]]"));
        mean_radiance(&folder.bake("a.toml --samples 16384")[0])
    };
    2.0 * light(material)
}

fn glass(extension: &str, values: Value, base: Value) -> Value {
    json!({"pbrMetallicRoughness": base, "extensions": {format!("KHR_materials_{extension}"): values}})
}

#[track_caller]
fn assert_within(got: Vec3, want: [f32; 3]) {
    assert!(got.abs_diff_eq(want.into(), 0.02), "got {got}, wanted {want:?}");
}

#[test]
fn glass_is_tinted_by_its_base_colour_and_metal_is_no_glass() {
    let clear = |base| glass("transmission", json!({"transmissionFactor": 1}), base);
    let amber = json!({"baseColorFactor": [1, 0.5, 0, 1], "metallicFactor": 0});
    assert_within(transmittance(clear(amber.clone()), None), [0.9, 0.45, 0.0]);
    assert_within(transmittance(clear(amber), Some([0.5, 1.0, 1.0, 1.0])), [0.45, 0.45, 0.0]);
    assert_within(transmittance(clear(json!({"metallicFactor": 0.5})), None), [0.45; 3]);
    assert_within(transmittance(clear(json!({})), None), [0.0; 3]);
}

#[test]
fn each_texture_of_glass_is_read_from_its_own_channel() {
    // One half of the texture is red, and the other is blue without alpha.
    let texture = json!({"index": 0});
    let dielectric = json!({"metallicFactor": 0});
    let clear = json!({"transmissionFactor": 1});
    let stained = json!({"metallicFactor": 0, "baseColorTexture": texture});
    assert_within(transmittance(glass("transmission", clear.clone(), stained), None), [0.45, 0.0, 0.45]);
    let red_is_clear = json!({"transmissionFactor": 1, "transmissionTexture": texture});
    let blue_is_metal = json!({"metallicRoughnessTexture": texture, "baseColorTexture": texture});
    assert_within(transmittance(glass("transmission", red_is_clear, dielectric.clone()), None), [0.45; 3]);
    assert_within(transmittance(glass("transmission", clear, blue_is_metal), None), [0.45, 0.0, 0.0]);
    let leaf = json!({
        "diffuseTransmissionFactor": 0.5, "diffuseTransmissionTexture": texture, "diffuseTransmissionColorFactor": [0, 1, 0],
    });
    assert_within(transmittance(glass("diffuse_transmission", leaf, dielectric), None), [0.0, 0.225, 0.0]);
}

#[test]
fn vertex_alpha_counts_only_where_the_material_has_alpha() {
    let faint = Some([0.0, 0.0, 0.0, 0.25]);
    assert_within(transmittance(json!({"alphaMode": "BLEND"}), faint), [0.75; 3]);
    assert_within(transmittance(json!({"alphaMode": "MASK"}), faint), [1.0; 3]);
    assert_within(transmittance(json!({}), faint), [0.0; 3]);
}

#[test]
fn glass_does_not_dim_its_own_emission() {
    let light = light_at_origin(|file| {
        file["materials"][0]["pbrMetallicRoughness"] = json!({"baseColorFactor": [1, 0.2, 0, 1], "metallicFactor": 0});
        file["materials"][0]["extensions"]["KHR_materials_transmission"] = json!({"transmissionFactor": 1});
    });
    assert_near(light, Vec3::ONE, 0.02);
}

#[test]
fn only_a_double_sided_surface_emits_from_its_back() {
    let from_behind = |double_sided: bool| {
        light_at_origin(|file| {
            file["nodes"][0]["translation"] = json!([0, -2, 0]);
            file["materials"][0]["doubleSided"] = double_sided.into();
        })
    };
    assert_eq!(from_behind(false), Vec3::ZERO);
    assert_near(from_behind(true), Vec3::ONE, 0.005);
}

#[test]
fn an_unlit_surface_emits_its_colours_and_reflects_nothing() {
    let folder = edited(|file| {
        let base = json!({"baseColorFactor": [0.6, 1, 0.6, 1], "baseColorTexture": {"index": 0}});
        file["materials"][0] = glass("unlit", json!({}), base);
        file["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = add_accessor(file, &[[1.0, 1.0, 0.5]; 4]).into();
    });
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::new(0.05, 0.0, 0.025), 0.02);
    assert_eq!(vector(&folder.json("info a.gltf")["materials"][0]["albedo"]), Vec3::ZERO);
}

#[test]
fn vertex_colours_without_a_material_count_in_full() {
    let folder = edited(|file| {
        let colors = add_accessor(file, &[[1.0, 0.5, 0.0]; 4]);
        let plain = json!({"POSITION": 0});
        let colored = json!({"POSITION": 0, "COLOR_0": colors});
        file["meshes"][0]["primitives"] = json!([{"attributes": plain, "mode": 5}, {"attributes": colored, "mode": 5}]);
    });
    let materials = folder.json("info a.gltf")["materials"].take();
    assert_eq!([0, 1].map(|k| vector(&materials[k]["albedo"]).x), [0.8, 1.0]);
}

#[test]
fn what_is_missing_or_ignored_gets_one_warning_that_names_it() {
    let folder = edited(|file| {
        file["extensionsUsed"] = json!(["EXT_lights_image_based", "KHR_materials_sheen", "KHR_animation_pointer"]);
        file["extensionsRequired"] = file["extensionsUsed"].clone();
        file["images"][0]["uri"] = "glow.png".into();
        file["materials"][0]["emissiveTexture"] = json!({"index": 0});
        file["materials"][0]["extensions"]["KHR_materials_volume"] = json!({"attenuationColor": [1, 0, 0]});
    });
    assert_eq!(mean_radiance(&folder.bake("a.toml")[0]), Vec3::ZERO);
    let warnings: Vec<String> = serde_json::from_value(folder.json("info a.toml")["warnings"].take()).unwrap();
    let named = ["EXT_lights_image_based", "glow.png", "emits nothing", "KHR_materials_volume"];
    assert!(
        warnings.len() == named.len() && warnings.iter().zip(named).all(|(it, name)| it.contains(name)),
        "{warnings:?}"
    );
}

#[cfg(feature = "gpu")]
#[test]
fn the_picture_shows_backs_unlit_colours_and_holes_as_the_tracer_does() {
    type Edit = fn(&mut Value);
    let edits: [(Edit, Vec3); 4] = [
        (|file| file["materials"][0]["doubleSided"] = true.into(), Vec3::splat(6.0)),
        (
            |file| {
                file["materials"][0] = json!({"doubleSided": true, "extensions": {"KHR_materials_unlit": {}}});
                file["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] =
                    add_accessor(file, &[[1.0, 0.5, 0.0]; 4]).into();
            },
            Vec3::new(1.0, 0.5, 0.0),
        ),
        (
            |file| {
                (file["materials"][0]["alphaMode"], file["materials"][0]["doubleSided"]) = ("MASK".into(), true.into());
                file["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] =
                    add_accessor(file, &[[1.0, 1.0, 1.0, 0.5]; 4]).into();
            },
            Vec3::ZERO,
        ),
        (
            |file| {
                // The red half is clear, and stops a tenth of the rays. The picture leaves it out.
                file["materials"][0]["pbrMetallicRoughness"] = json!({"metallicFactor": 0});
                file["materials"][0]["doubleSided"] = true.into();
                let red_is_clear = json!({"transmissionFactor": 1, "transmissionTexture": {"index": 0}});
                file["materials"][0]["extensions"]["KHR_materials_transmission"] = red_is_clear;
            },
            // Filtered from 0.1 to 1, the opacity reaches a half an eighteenth of a texel early.
            // The view is 1.456 wide.
            Vec3::splat(6.0 * (0.5 + 1.0 / 18.0 / 1.456)),
        ),
    ];
    for (edit, mean) in edits {
        let folder = edited(edit);
        folder.write("a.toml", "mesh = [{path = 'a.gltf'}]\ncamera = {eye = [0, 3, 0], target = [0, 1, 0], fov = 40}");
        folder.write("black.json", grid_file(Vec3::ZERO, Vec3::ONE, [2; 3], |_| vec![0.0; 27]));
        folder.run("render a.toml --probes black.json -o a.exr --size 32x32");
        let picture = image::open(folder.path("a.exr")).unwrap().into_rgb32f();
        assert_near(picture.pixels().map(|pixel| Vec3::from(pixel.0)).sum::<Vec3>() / 1024.0, mean, 0.03);
    }
}
