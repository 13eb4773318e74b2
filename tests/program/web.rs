//! The folder of `export --to web`. `browser.rs` opens its page.

use glam::Vec3;
use serde_json::Value;

use crate::instances::both_ways;
use crate::support::*;

/// Adds what passes for the three.js package.
pub fn with_three(folder: Folder) -> Folder {
    for (name, text) in [
        ("package.json", r#"{"name": "three", "version": "0.188.0"}"#),
        ("LICENSE", "The licence"),
        ("build/three.module.js", "export { a } from './three.core.js';"),
        ("build/three.core.js", "export const a = 1;"),
        ("examples/jsm/loaders/GLTFLoader.js", "import { a } from 'three';"),
        ("examples/jsm/controls/OrbitControls.js", "import { a } from 'three';"),
    ] {
        folder.write(&format!("three/{name}"), text);
    }
    folder
}

/// The JSON of the level.
pub fn level(folder: &Folder) -> Value {
    let bytes = folder.read("site/level.glb");
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    serde_json::from_slice(&bytes[20..][..length]).unwrap()
}

/// How far the probes of `name.toml` are from those of the same scene with `site/level.glb` as its meshes.
fn difference_of_level(folder: &Folder, name: &str) -> f32 {
    let scene = String::from_utf8(folder.read(&format!("{name}.toml"))).unwrap();
    folder.write("again.toml", format!("mesh = [{{path = 'site/level.glb'}}]\n{}", scene.split_once('\n').unwrap().1));
    let [wanted, got] = [name, "again"].map(|scene| folder.json(&format!("info {scene}.toml")));
    assert_eq!(got["triangles"], wanted["triangles"]);
    assert_near(vector(&got["max"]) - vector(&got["min"]), vector(&wanted["max"]) - vector(&wanted["min"]), 1e-4);
    let [wanted, got] = [name, "again"].map(|scene| folder.bake(&format!("{scene}.toml --samples 16384")));
    let difference = wanted.iter().zip(&got).map(|(wanted, got)| wanted[0].distance(got[0])).sum::<f32>();
    difference / wanted.iter().map(|probe| probe[0].length()).sum::<f32>()
}

#[test]
fn the_level_keeps_instances_and_lights_as_the_scene_does() {
    let folder = with_three(both_ways());
    folder.run("bake instances.toml --raw --samples 16 -o instances.probes");
    folder.run("export instances.probes --to web --three three -o site");
    let nodes = level(&folder)["nodes"].take();
    assert_eq!(nodes.as_array().unwrap().iter().filter(|node| node["extensions"].is_object()).count(), 2);
    let difference = difference_of_level(&folder, "instances");
    assert!(difference < 0.02, "{difference}");
}

#[test]
fn textures_their_transforms_and_cut_outs_survive() {
    let quad = |material: &str, y: f32| {
        format!("usemtl {material}\nv -1 {y} -1\nv -1 {y} 1\nv 1 {y} 1\nv 1 {y} -1\nf -4/1 -3/2 -2/3 -1/4\n")
    };
    let folder = with_three(Folder::with(&[
        (
            "a.obj",
            &format!("mtllib a.mtl\nvt 0 0\nvt 0 1\nvt 1 1\nvt 1 0\n{}{}", quad("glow", 0.0), quad("sieve", 0.2)),
        ),
        (
            "a.mtl",
            "newmtl glow\nKd 0.5\nKe 4 3 2\nmap_Ke -s 2 1 -o 0.25 0 colors.png\nnewmtl sieve\nmap_Kd colors.png\nmap_d holes.png",
        ),
        (
            "a.toml",
            "mesh = [{path = 'a.obj'}]\nprobes = {min = [-1, 0.1, -0.5], max = [1, 0.3, 0.5], size = [12, 2, 2]}",
        ),
    ]));
    folder.write("colors.png", png(&[[255, 20, 20, 255], [20, 255, 128, 255]]));
    folder.write("holes.png", png(&[[255; 4], [0, 0, 0, 255], [255; 4], [255; 4]]));
    folder.run("bake a.toml --raw --samples 16 -o a.probes");
    folder.run("export a.probes --to web --three three -o site");
    let difference = difference_of_level(&folder, "a");
    assert!(difference < 0.02, "{difference}");
}

#[test]
fn a_model_alone_is_split_into_layers_and_baked() {
    let folder = with_three(Folder::with(&[("box.obj", &cuboid("a", Vec3::ZERO, Vec3::ONE))]));
    folder.write(
        "box.toml",
        "mesh = [{path = 'box.obj'}]\nenvironment = {color = [1, 1, 1]}\nprobes = {size = [2, 2, 2]}",
    );
    let notes = folder.run("export box.toml --to web --three three -o deep/site/");
    assert!(notes.starts_with("error at "), "{notes}");
    folder.run("export box.toml --to web --three three -o site");
    assert_eq!(level(&folder)["scenes"][0]["extras"]["sky"]["layer"], "sky");
    for (name, text) in [("LICENSE", "The licence"), ("build/three.core.js", "a = 1")] {
        assert!(String::from_utf8(folder.read(&format!("site/three/{name}"))).unwrap().contains(text));
    }
}

#[test]
fn an_export_replaces_an_earlier_one_and_nothing_else() {
    let folder = with_three(Folder::with_fixtures(&["v3.probes", "v3.toml", "v2.probes", "varied.obj", "varied.mtl"]));
    let export = "export v3.probes --to web --three three -o";
    folder.write("site/notes.txt", "mine");
    assert!(!folder.remarks(&format!("{export} site")).contains("do not fit"));
    let turned = folder.remarks("export v2.probes --scene varied.obj --up z --to web --three three -o z");
    assert!(turned.contains("v2.probes: its probes do not fit"), "{turned}");
    let layered = folder.read("site/light.tpack");
    folder.run(&format!("{export} site --mix lamp=0"));
    assert!(folder.read("site/light.tpack").len() < layered.len() && folder.read("site/notes.txt") == b"mine");

    for own in ["index.html", "level.glb", "page/page.js"] {
        let site = own.replace(['.', '/'], "-");
        folder.write(&format!("{site}/{own}"), "mine");
        folder.refuses(&format!("{export} {site}"), 1, &[own, "would be lost"]);
        assert_eq!(std::fs::read_dir(folder.path(&site)).unwrap().count(), 1);
    }
    folder.refuses(&format!("{export} v2.probes"), 1, &["v2.probes", "folder"]);
    folder.refuses("export v2.probes --to web -o other", 2, &["v2.probes", "--scene"]);
    folder.refuses(
        "export v2.probes --scene v3.toml --to web --three three -o other",
        1,
        &["v2.probes", "bake it again"],
    );
    folder.refuses("export v3.probes --to web --three site -o other", 1, &["site", "not the folder of three.js"]);
    folder.refuses("export v3.probes --to pack --scene v3.toml -o a.tpack", 2, &["--scene"]);

    let without_npm = folder.command("export v3.probes --to web -o other").env("PATH", "").output().unwrap();
    assert!(String::from_utf8_lossy(&without_npm.stderr).contains("--three") && !folder.path("other").exists());
}
