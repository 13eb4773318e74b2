//! What an engine does not draw is not baked, in any format. The modules `gltf` and `fbx` test what their formats add.

use glam::Vec3;
use serde_json::json;

use crate::support::*;

/// A folder with a mesh file in `format`. It has a wide lid over the origin, in a node called `name`, and a speck of a
/// floor, which keeps the file from being empty without the lid.
fn lidded(format: &str, name: &str) -> Folder {
    let lid = [[-900, 1, -900], [900, 1, -900], [0, 1, 900]].map(|corner| glam::IVec3::from(corner).as_vec3());
    let speck = lid.map(|corner| corner * Vec3::new(1e-6, -1.0, 1e-6));
    let solid = |name: &str, corners: [Vec3; 3]| {
        let vertices = corners.map(|Vec3 { x, y, z }| format!("vertex {x} {y} {z}\n")).concat();
        format!("solid {name}\nfacet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\nendsolid\n")
    };
    let text = match format {
        "obj" => format!("o Roof_LOD0\n{}o {name}\n{}", polygon("a", &speck), polygon("a", &lid)),
        "stl" => solid("Roof_LOD0", speck) + &solid(name, lid),
        _ => {
            let mut file = crate::gltf::lamp();
            file["materials"][0] = json!({});
            file["scenes"][0]["nodes"] = json!([0, 1]);
            file["nodes"] = json!([
                {"mesh": 0, "name": "Roof_LOD0", "scale": [1e-3, -1, 1e-3]},
                {"mesh": 0, "name": name, "scale": [900, 1, 900]},
            ]);
            file.to_string()
        }
    };
    Folder::with(&[(&format!("a.{format}"), &text)])
}

/// The share of a white sky that is seen from under the lid.
fn sky_seen(folder: &Folder, format: &str, keys: &str) -> f32 {
    let rest = "environment.color = 1\nprobes.positions = [[0, 0, 0]]";
    folder.write("a.toml", format!("{rest}\n[[mesh]]\npath = 'a.{format}'\nalbedo = 0\n{keys}"));
    mean_radiance(&folder.bake("a.toml --samples 1024")[0]).x
}

#[test]
fn a_collider_lets_the_sky_in_unless_the_scene_file_shows_it() {
    for format in ["obj", "stl", "gltf"] {
        for name in ["Window-colonly", "UCX_Roof_01", "Floor-navmesh", "Roof_LOD1"] {
            let folder = lidded(format, name);
            assert!(sky_seen(&folder, format, "") > 0.99, "{name} in {format}");
            assert!(folder.json("info a.toml")["assumptions"].to_string().contains(name));
            assert!((sky_seen(&folder, format, &format!("show = ['{name}']")) - 0.5).abs() < 0.01);
        }
        let folder = lidded(format, "Roof-col");
        assert!((sky_seen(&folder, format, "") - 0.5).abs() < 0.01, "{format}");
        assert!(sky_seen(&folder, format, "hide = ['*-col']") > 0.99, "{format}");
    }
}

/// A red glow that faces up and a blue one that faces down, in one plane, in either order and of either size.
fn back_to_back() -> impl Iterator<Item = Folder> {
    let up = rectangle("red", Vec3::ZERO, 50.0 * Vec3::Z, 50.0 * Vec3::X);
    let down = |half: f32| rectangle("blue", Vec3::ZERO, half * Vec3::X, half * Vec3::Z);
    [up.clone() + &down(50.0), down(50.0) + &up, down(70.0) + &up].into_iter().map(|obj| {
        Folder::with(&[
            ("a.obj", &format!("mtllib a.mtl\n{obj}")),
            ("a.mtl", "newmtl red\nKd 0\nKe 2 0 0\nnewmtl blue\nKd 0\nKe 0 0 2"),
        ])
    })
}

#[test]
fn of_two_faces_back_to_back_each_side_gets_the_one_that_faces_it() {
    for folder in back_to_back() {
        folder.write("a.toml", "mesh = [{path = 'a.obj'}]\nprobes.positions = [[0, 0.01, 0], [0, -0.01, 0]]");
        let probes = folder.bake("a.toml --samples 4096");
        assert_near(mean_radiance(&probes[0]), Vec3::X, 0.02);
        assert_near(mean_radiance(&probes[1]), Vec3::Z, 0.02);
    }
}

#[cfg(feature = "gpu")]
#[test]
fn faces_back_to_back_do_not_fight_in_a_picture() {
    for folder in back_to_back() {
        for (height, wanted) in [(3, 2.0 * Vec3::X), (-3, 2.0 * Vec3::Z)] {
            let camera = format!("camera = {{eye = [1, {height}, 2], target = [0, 0, 0]}}");
            folder.write("a.toml", format!("mesh = [{{path = 'a.obj'}}]\nprobes.size = [2, 2, 2]\n{camera}"));
            for mode in ["tetrahedral", "reference"] {
                folder.run(&format!("render a.toml --mode {mode} --size 32x32 --samples 4 -o a.exr"));
                let picture = image::open(folder.path("a.exr")).unwrap().into_rgb32f();
                picture.pixels().for_each(|pixel| assert_near(pixel.0.into(), wanted, 0.01));
            }
        }
    }
}
