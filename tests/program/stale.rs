//! Probes light only the scene that they were baked from.

use glam::Vec3;

use crate::support::*;
use crate::web::with_three;

const SCENE: &str = "[[mesh]]\npath = 'a.obj'\nalbedo = 0.5\n[environment]\ncolor = 1\n\
                     [[light]]\nkind = 'sun'\ndirection = [0, -1, 0]\nirradiance = 3\n";
const WEB: &str = "export a.probes --scene a.toml --to web --three three -o site";

/// A folder with [`SCENE`] as `a.toml`, and its probes as `a.probes`.
fn baked() -> Folder {
    let folder = with_three(Folder::with(&[("a.obj", &cuboid("a", Vec3::ZERO, Vec3::ONE)), ("a.toml", SCENE)]));
    folder.run("bake a.toml --grid 2 --samples 4 -o a.probes");
    folder
}

#[test]
fn an_edit_that_changes_the_light_is_named() {
    let folder = baked();
    folder.run("export a.probes --to json -o a.json");
    for (old, new, changed) in [
        ("albedo", "translate = [0, 0.01, 0]\nalbedo", "meshes"),
        ("albedo = 0.5", "albedo = 0.6", "materials"),
        ("irradiance = 3", "irradiance = 4", "lights"),
        ("[0, -1, 0]", "[0.1, -1, 0]", "lights"),
        ("color = 1", "color = 2", "lights"),
    ] {
        folder.write("a.toml", SCENE.replace(old, new));
        folder.refuses(WEB, 1, &["a.probes", &format!("other {changed}"), "--allow-stale"]);
        folder.refuses(&WEB.replace("a.probes", "a.json"), 1, &["a.json", &format!("other {changed}")]);
    }
    assert!(folder.remarks(&format!("{WEB} --allow-stale")).contains("warning: a.probes"));
}

#[test]
fn a_camera_a_comment_and_a_dynamic_mesh_change_nothing() {
    let folder = baked();
    let more = "[camera]\neye = [3, 3, 3]\ntarget = [0, 0, 0]\n[[mesh]]\npath = 'b.obj'\ndynamic = true\n";
    folder.write("b.obj", cuboid("b", Vec3::Y, Vec3::splat(0.2)));
    folder.write("a.obj", format!("# saved again\r\n{}", folder.text("a.obj").replace('\n', "\r\n")));
    folder.write("a.toml", format!("{SCENE}{more}"));
    assert!(!folder.remarks(WEB).contains("a.probes"));
}

#[cfg(feature = "gpu")]
#[test]
fn every_command_that_draws_refuses_another_scenes_probes() {
    let folder = baked();
    for command in ["render -o a.png", "compare -o report", "bench"] {
        folder.refuses(&format!("{command} bunny --probes a.probes --size 8x8"), 1, &["a.probes", "other meshes"]);
    }
    folder.run("render bunny --probes a.probes --size 8x8 --allow-stale -o a.png");
}
