//! The pages and the exported GLSL, in headless Chromium. Only these tests need Node.js and a browser.

use std::f32::consts::PI;
use std::path::PathBuf;
use std::process::Command;

use glam::Vec3;
use serde_json::{Value, json};

use crate::export::{MAX, SIZE, grid, light};
use crate::support::*;

/// Runs a script of `tests/browser` on some paths, and returns the JSON that it prints.
fn browse(script: &str, paths: &[PathBuf]) -> Value {
    let script = format!("{}/tests/browser/{script}", env!("CARGO_MANIFEST_DIR"));
    let output = Command::new("node").arg(script).args(paths).output().expect("Node.js is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_three_js_example_shows_what_the_layout_predicts() {
    let folder = grid(1.0);
    let normal = Vec3::new(0.28, 0.2, 1.0).normalize();
    let (u, v) = normal.any_orthonormal_pair();
    folder.write("a.obj", format!("mtllib a.mtl\n{}", rectangle("a", Vec3::new(0.0, 0.0, -0.1), 2.0 * u, 2.0 * v)));
    folder.write("a.mtl", "newmtl a\nKd 0.9 0.6 0.75");
    folder.run("export a.json --to three -o t.ktx2");
    let page = browse("three.js", &[folder.path("a.obj"), folder.path("t.ktx2")]);
    assert_eq!(page["errors"], json!([]), "{}", page["status"]);
    for pixel in page["pixels"].as_array().unwrap() {
        let eye = 4.0 * Vec3::Z;
        let way = vector(&pixel["way"]);
        let position = eye - way * (4.1 * normal.z / way.dot(normal));
        let looked_up = (position + normal * MAX / (SIZE - 1).as_vec3()).clamp(-MAX, MAX);
        let shown = vector(&pixel["color"]).map(|byte| ((byte / 255.0 + 0.055) / 1.055).powf(2.4));
        let want = Vec3::new(0.9, 0.6, 0.75) / PI * irradiance(&light(looked_up), normal);
        assert!((shown / want - 1.0).abs().max_element() < 0.02, "{shown}, not {want}, at {position}");
    }
}

#[test]
fn the_exported_look_up_gives_the_same_light_in_webgl() {
    let folder = Folder::new();
    let points = Random(1).points(200, Vec3::new(-3.0, 0.0, -2.5), Vec3::new(3.0, 3.0, 3.5));
    folder.run("bake -o a.probes --grid 5x4x5 --samples 128");
    folder.write("points.json", json!(points).to_string());
    for options in [
        "--storage f16",
        "--storage compact --raw",
        "--storage f16 --mode tricubic",
        "--storage f32 --mode delaunay-quadratic",
    ] {
        for target in ["hlsl", "wgsl", "glsl"] {
            folder.run(&format!("export a.probes --to {target} -o {target}.{target} {options}"));
            assert!(folder.text(&format!("{target}.{target}")).contains("probe_irradiance("));
        }
        let mut page = browse("glsl.js", &[folder.path("glsl.glsl"), folder.path("points.json")]);
        let got: Vec<Vec3> = serde_json::from_value(page["irradiance"].take()).unwrap();
        let error = worst_error(&got, &folder.sample(&format!("a.probes {options}"), &points), BAKED_FLOOR);
        assert!(error < 2e-3, "{options}: {error}");
    }
}

#[cfg(feature = "gpu")]
#[test]
fn the_page_works_offline_and_keeps_names_as_text() {
    use crate::compare::{QUICK, lamp_over_floor};

    const NAME: &str = "<!--<script>&amp;<img\u{a0}src=x>.toml";
    let folder = lamp_over_floor(NAME);
    let line = format!("compare {QUICK} --grids=3,4");
    assert!(folder.command(&line).arg(NAME).output().unwrap().status.success());
    let rows = folder.read_json("report/results.json")["results"].take();
    let count = rows.as_array().unwrap().len();
    assert_eq!(String::from_utf8(folder.read("report/results.csv")).unwrap().lines().count(), count + 1);
    let verdict = folder.read_json("report/results.json")["verdict"].take();
    let [mode, storage] = ["mode", "storage"].map(|key| verdict[key].as_str().unwrap());

    let page = browse("report.js", &[folder.path("report/index.html")]);
    assert!(page["title"].as_str().unwrap().starts_with(NAME), "{page}");
    assert_eq!(page["errors"], json!([]));
    assert!(page["requests"].as_array().unwrap().iter().all(|url| url.as_str().unwrap().starts_with("file:")));
    assert!(page["sorted"].as_array().unwrap().iter().map(Value::as_f64).is_sorted());
    assert_eq!(page["verdict"], verdict["why"]);
    assert_eq!(page["starred"], json!([format!("{mode} {storage} ★")]));
    assert_eq!(page["first"]["pictures"], json!(["reference.png", format!("{mode}-{storage}.png")]));
    assert!(page["maps"].as_array().unwrap().iter().all(|name| name.as_str().unwrap().ends_with("-contrast.png")));
    let pictures = ["trilinear-f16-contrast.png", "nearest-f32-contrast.png"];
    assert_eq!(page["picked"], json!({"menus": ["nearest f32", "trilinear f16"], "pictures": pictures}));
    assert_eq!(page["afterBack"], page["picked"]);
    assert_eq!(page["desk"], json!({"overflows": false, "pictureInView": true, "rowInView": true}));
    let phone = &page["phone"];
    assert!(phone["overflows"] == false && phone["pictureInView"] == true, "{phone}");
    assert!(phone["plotTextHeight"].as_f64().unwrap() >= 12.0, "{phone}");
    assert!((page["divider"].as_f64().unwrap() - 0.25).abs() < 0.02);
    assert_eq!(page["dots"], json!([count, 8]));
}

#[test]
fn the_web_page_shows_the_scene_offline_and_one_can_walk_and_switch_the_lamps() {
    const LAYER: &str = "<img\u{a0}src/onerror>&amp;</script>";
    const NAME: &str = "<b>&lt;\"'.toml";
    // A room that glows evenly, far from the origin, with a lamp. The eye looks at the middle of a wall.
    let scene = format!(
        "mesh = [{{path = 'a.obj', layer = 'glow', translate = [3e5, 1.5, 0]}}]
         light = [{{kind = 'point', position = [3e5, 1.5, -1], intensity = [2, 4, 6], layer = '{LAYER}'}}]
         camera = {{eye = [3e5, 1.5, 2], target = [3e5, 1.5, 0]}}
         probes = {{budget = '256KiB'}}"
    );
    // A black outside lies back to back with its walls, and must not show through.
    let half = Vec3::new(6.0, 1.5, 6.0);
    let folder = Folder::with(&[
        ("a.obj", &format!("mtllib a.mtl\n{}{}", cuboid("a", Vec3::ZERO, -half), cuboid("b", Vec3::ZERO, half))),
        ("a.mtl", "newmtl a\nKd 0.5\nKe 0.05\nnewmtl b\nKd 0"),
        (NAME, &scene),
    ]);
    folder.run(&format!("bake {NAME} --samples 128 -o a.probes"));
    let three = format!("{}/engines/three/node_modules/three", env!("CARGO_MANIFEST_DIR"));
    let export =
        folder.command(&format!("export a.probes --scene {NAME} --to web -o site --three")).arg(three).output();
    assert!(export.unwrap().status.success());

    let page = browse("web.js", &[folder.path("site")]);
    assert_eq!(page["errors"], json!([]));
    assert!(page["requests"].as_array().unwrap().iter().all(|url| url.as_str().unwrap().contains("//127.0.0.1:")));
    assert_eq!((&page["title"], &page["heading"]), (&json!(NAME), &json!(NAME)));
    assert_eq!(page["layers"], json!([LAYER, "glow"]));

    let indirect = folder.sample_far("a.probes", &[(glam::DVec3::new(3e5, 1.5, -6.0), Vec3::Z)])[0];
    assert_near(vector(&page["lit"]), 0.05 + 0.5 / PI * (indirect + Vec3::new(2.0, 4.0, 6.0) / 25.0), 0.02);
    // Walls that reflect half of their light are twice as bright as they glow.
    assert_near(vector(&page["glowing"]), Vec3::splat(0.1), 0.03);
    assert_eq!(vector(&page["dark"]), Vec3::ZERO);
    // From 2 to just before the wall at -6, and up to the eye's height of 1.65.
    let walked = vector(&page["walked"]);
    assert!(walked.x.abs() < 0.01 && (walked.y - 0.15).abs() < 0.02 && (-7.9..-6.0).contains(&walked.z), "{walked}");
}
