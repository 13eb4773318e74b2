//! What a glTF file says of how it is to be seen: animation, variants, filters, normals and the lamps' units.

use glam::Vec3;
use serde_json::{Value, json};

use super::{add_accessor, append, edited, light_at_origin};
use crate::support::*;
use crate::web::{level, with_three};

/// The lamp on a path of `distance`, far above a wide floor.
fn animated(distance: f32) -> Folder {
    edited(|file| {
        let times = add_accessor(file, &[[0.0], [1.0]]);
        file["accessors"][times]["type"] = json!("SCALAR");
        let places = add_accessor(file, &[[0.0; 3], [distance, 0.0, 0.0]]);
        file["animations"] = json!([{
            "samplers": [{"input": times, "output": places}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        }]);
        let primitive = json!({"attributes": {"POSITION": 0}, "mode": 5, "material": 1});
        append(file, "materials", json!({"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}}));
        let mesh = append(file, "meshes", json!({"primitives": [primitive]}));
        let floor = append(file, "nodes", json!({"mesh": mesh, "scale": [20, -5, 20]}));
        file["scenes"][0]["nodes"] = json!([0, floor]);
        file["nodes"][1]["name"] = json!("Walker");
    })
}

#[test]
fn what_an_animation_moves_is_not_baked_in_and_what_it_only_sways_is() {
    let light = |folder: &Folder| mean_radiance(&folder.bake("a.toml")[0]);
    let walking = animated(8.0);
    assert_eq!(light(&walking), Vec3::ZERO);
    let facts = walking.json("info a.toml");
    assert!(facts["triangles"] == 4 && facts["assumptions"].to_string().contains("`Walker`"), "{facts}");

    walking.write("a.toml", "mesh = [{path = 'a.gltf', dynamic = false}]\nprobes.positions = [[0, 0, 0]]");
    assert_near(light(&walking), Vec3::ONE, 0.005);
    assert_near(light(&animated(0.05)), Vec3::ONE, 0.005);
}

#[test]
fn a_variant_is_chosen_by_its_name() {
    let folder = edited(|file| {
        let mut red = file["materials"][0].clone();
        red["emissiveFactor"] = json!([1, 0, 0]);
        let mappings = json!([{"material": append(file, "materials", red), "variants": [1]}]);
        file["extensions"]["KHR_materials_variants"] = json!({"variants": [{"name": "day"}, {"name": "alarm"}]});
        file["meshes"][0]["primitives"][0]["extensions"]["KHR_materials_variants"] = json!({"mappings": mappings});
    });
    for (key, wanted) in [("", Vec3::ONE), (", variant = 'day'", Vec3::ONE), (", variant = 'alarm'", Vec3::X)] {
        folder.write("a.toml", format!("mesh = [{{path = 'a.gltf'{key}}}]\nprobes.positions = [[0, 0, 0]]"));
        assert_near(mean_radiance(&folder.bake("a.toml")[0]), wanted, 0.005);
    }
    assert!(folder.json("info a.gltf")["assumptions"].to_string().contains("--variant"));
    assert_eq!(folder.json("info a.gltf --variant alarm")["materials"][0]["emission"], json!([6.0, 0.0, 0.0]));
    folder.refuses("info a.gltf --variant night", 1, &["`night`", "`alarm`"]);
}

#[test]
fn blenders_factor_on_lamps_is_named_and_can_be_undone() {
    let lit = |generator: &str| {
        edited(|file| {
            file["asset"]["generator"] = json!(generator);
            file["extensions"]["KHR_lights_punctual"] = json!({"lights": [{"type": "point", "intensity": 341.5}]});
            file["nodes"][0]["extensions"]["KHR_lights_punctual"] = json!({"light": 0});
        })
    };
    let names_it = |facts: &Value| facts["assumptions"].to_string().contains("--lamp-scale 1/683");
    let lamp_of = |facts: &Value| {
        let lights = facts["light_list"].as_array().unwrap();
        vector(&lights.iter().find(|light| light["kind"] == "point").unwrap()["intensity"])
    };
    assert!(!names_it(&lit("another tool").json("info a.gltf")));
    let folder = lit("Khronos glTF Blender I/O v4.2.70");
    let as_it_is = folder.json("info a.gltf");
    assert!(names_it(&as_it_is) && lamp_of(&as_it_is) == Vec3::splat(341.5));

    folder.write("a.toml", "mesh = [{path = 'a.gltf', lamp_scale = 0.001464}]");
    for scaled in ["a.gltf --lamp-scale 1/683", "a.toml"] {
        let facts = folder.json(&format!("info {scaled}"));
        assert_near(lamp_of(&facts), Vec3::splat(0.5), 1e-3);
        assert!(!names_it(&facts) && facts["materials"][0]["emission"] == json!([6.0, 6.0, 6.0]));
    }
}

#[test]
fn each_texture_is_mapped_by_its_own_set_of_coordinates() {
    let light = light_at_origin(|file| {
        // All of the second set lies on the blue texel.
        file["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_1"] = add_accessor(file, &[[0.75, 0.5]; 4]).into();
        file["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": 0});
        file["materials"][0]["emissiveTexture"] = json!({"index": 0, "texCoord": 1});
    });
    assert_near(light, Vec3::Z, 0.005);
}

/// The lamp, with its red and its blue texel as its emission.
fn filtered(filter: u32) -> Folder {
    edited(|file| {
        file["materials"][0]["emissiveTexture"] = json!({"index": 0});
        file["samplers"] = json!([{"magFilter": filter}]);
        file["textures"][0]["sampler"] = json!(0);
    })
}

/// A picture from below the lamp, which fills the picture.
#[cfg(feature = "gpu")]
fn pixels_from_below(folder: &Folder, lights: &str) -> Vec<Vec3> {
    let camera = "camera = {eye = [0, -9, 0], target = [0, 1, 0], fov = 10}";
    folder.write("a.toml", format!("mesh = [{{path = 'a.gltf'}}]\n{camera}\n{lights}"));
    folder.write("black.json", grid_file(Vec3::ZERO, Vec3::ONE, [2; 3], |_| vec![0.0; 27]));
    folder.run("render a.toml --probes black.json --size 32x32 -o a.exr");
    image::open(folder.path("a.exr")).unwrap().into_rgb32f().pixels().map(|pixel| pixel.0.into()).collect()
}

#[cfg(feature = "gpu")]
#[test]
fn the_nearest_filter_keeps_texels_sharp() {
    let mixed = |filter| pixels_from_below(&filtered(filter), "").iter().filter(|it| it.x.min(it.z) > 0.1).count();
    assert_eq!(mixed(9728), 0);
    assert!(mixed(9729) > 500);
}

#[test]
fn a_web_page_keeps_the_filter() {
    for filter in [9728, 9729] {
        let folder = with_three(filtered(filter));
        folder.run("bake a.gltf --grid 2 --samples 4 -o a.probes");
        folder.run("export a.probes --scene a.gltf --to web --three three -o site");
        assert_eq!(level(&folder)["samplers"][0]["magFilter"], filter);
    }
}

#[cfg(feature = "gpu")]
#[test]
fn a_mesh_without_normals_is_flat() {
    // The second triangle is folded up by 19°, which smoothing would round off.
    let folder = edited(|file| {
        let corners = [[-1.0, 1.0, -1.0], [1.0, 1.0, -1.0], [-1.0, 1.0, 1.0], [1.0, 1.5, 1.0]];
        file["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = add_accessor(file, &corners).into();
        file["materials"][0] = json!({"pbrMetallicRoughness": {"metallicFactor": 0}});
    });
    let pixels = pixels_from_below(&folder, "light = [{kind = 'sun', direction = [-0.6, 0.8, 0], irradiance = 3}]");
    let count = |cosine: f32| {
        let wanted = 3.0 * cosine / std::f32::consts::PI;
        pixels.iter().filter(|pixel| (pixel.x / wanted - 1.0).abs() < 0.005).count()
    };
    let folded = Vec3::new(0.25, -1.0, 0.25).normalize().dot(Vec3::new(0.6, -0.8, 0.0));
    // Pixels on the fold itself may show both.
    assert!(count(0.8) > 450 && count(folded) > 450, "{} and {}", count(0.8), count(folded));
}
