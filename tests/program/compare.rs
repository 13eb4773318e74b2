//! The reference, the report, and choosing a grid by its error.

use glam::Vec3;
use serde_json::Value;

use crate::support::*;

pub const QUICK: &str = "-o report --size 64x36 --samples 1024 --reference-samples 512";

/// A floor under a low lamp, whose light changes quickly from place to place.
pub fn lamp_over_floor(name: &str) -> Folder {
    let obj = rectangle("floor", Vec3::ZERO, 2.0 * Vec3::Z, 2.0 * Vec3::X)
        + &rectangle("lamp", Vec3::new(0.3, 1.0, 0.2), 0.3 * Vec3::X, 0.3 * Vec3::Z);
    let toml = "mesh = [{path = 'a.obj'}]\nprobes = {min = [-2, 0.02, -2], max = [2, 0.7, 2], size = [6, 2, 6]}\n\
                camera = {eye = [0, 3, 3], target = [0, 0, 0]}";
    let mtl = "newmtl floor\nKd 0.5 0.5 0.5\nnewmtl lamp\nKd 0 0 0\nKe 9 9 9";
    Folder::with(&[("a.obj", &format!("mtllib a.mtl\n{obj}")), ("a.mtl", mtl), (name, toml)])
}

pub fn numbers(rows: &Value, key: &str) -> Vec<f64> {
    rows.as_array().unwrap().iter().map(|row| row[key].as_f64().unwrap()).collect()
}

#[test]
fn the_reference_of_a_furnace_is_its_closed_form_and_needs_no_adapter() {
    let folder = Folder::with(&[
        ("a.obj", &format!("mtllib a.mtl\n{}", cuboid("wall", Vec3::ZERO, -Vec3::ONE))),
        ("a.mtl", "newmtl wall\nKd 0.2 0.5 0.8\nKe 1 1 1"),
        ("a.toml", "mesh = [{path = 'a.obj'}]\ncamera = {eye = [0, 0, 0.5], target = [1, 1, 0]}"),
    ]);
    let line = "render a.toml --mode reference --size 16x16 --samples 256 -o a.exr";
    assert!(folder.command(line).env("WGPU_BACKEND", "noop").status().unwrap().success());
    let pixels = image::open(folder.path("a.exr")).unwrap().into_rgb32f();
    assert_near(
        pixels.pixels().map(|pixel| Vec3::from(pixel.0)).sum::<Vec3>() / 256.0,
        Vec3::new(1.25, 2.0, 5.0),
        0.01,
    );
}

#[test]
fn error_falls_as_the_grid_gets_denser() {
    let report = lamp_over_floor("a.toml")
        .json(&format!("compare a.toml {QUICK} --modes tetrahedral --grids=3x2x3,5x2x5,11x2x11"));
    let errors = numbers(&report["grids"], "error");
    let bytes = numbers(&report["grids"], "bytes");
    assert!(errors[1] < 0.7 * errors[0] && errors[2] < 0.7 * errors[1], "{errors:?}");
    assert!(bytes.is_sorted() && report["reference"]["noise"].as_f64().unwrap() < 0.5 * errors[2]);
}

#[test]
fn the_split_names_the_cause_that_was_planted() {
    let folder = lamp_over_floor("a.toml");
    let advice = |options: &str| {
        let report = folder.json(&format!(
            "compare a.toml -o report --size 64x36 --reference-samples 512 --modes trilinear {options}"
        ));
        report["chosen"]["advice"].as_str().unwrap().to_owned()
    };
    assert!(advice("--grid 3x2x3 --samples 32768").contains("denser grid"));
    assert!(advice("--grid 16x2x16 --samples 1 --raw").contains("more samples"));
}

#[test]
fn a_noisy_reference_adds_nothing_to_the_error() {
    let folder = lamp_over_floor("a.toml");
    folder.run("bake a.toml -o a.probes --grid 9x2x9");
    let [noisy, clean] = [2, 1024].map(|paths| {
        folder.json(&format!(
            "compare a.toml --probes a.probes -o report --size 160x90 --modes trilinear --reference-samples {paths}"
        ))
    });
    let [error, margin] = ["error", "error_margin"].map(|key| numbers(&noisy["results"], key)[0]);
    let true_error = numbers(&clean["results"], "error")[0];
    assert!(noisy["reference"]["noise"].as_f64().unwrap() > true_error, "{noisy}");
    assert!((error - true_error).abs() < margin.max(0.1 * true_error), "{error} ± {margin}, and {true_error}");
}

#[test]
fn the_report_ends_in_a_verdict_and_steps_have_more_false_contrast_than_a_blend() {
    let folder = lamp_over_floor("a.toml");
    let text = folder.run("compare a.toml -o report --size 160x90 --grid 12x2x12 --modes nearest,trilinear");
    assert!(text.rsplit("\n\n").next().unwrap().starts_with("Use trilinear in "), "{text}");
    assert_eq!(text.matches("<- use this").count(), 1);
    let contrast = numbers(&folder.read_json("report/results.json")["results"], "false_contrast");
    assert!(contrast[0] > 0.1 && contrast[0] > 2.0 * contrast[3], "{contrast:?}");
}

#[test]
fn a_limit_fails_the_command_or_picks_the_grid() {
    let folder = lamp_over_floor("a.toml");
    folder.run(&format!("compare a.toml {QUICK} --modes tetrahedral --fail-above 60%"));
    folder.refuses(
        &format!("compare a.toml {QUICK} --modes nearest --fail-above 1"),
        1,
        &["nearest", "above the limit of 1.0%"],
    );

    let count = |limit: u32| folder.bake(&format!("a.toml --samples 256 --max-error {limit}")).len();
    assert!(count(60) < count(20));
    let kept = folder.read("raw.json");
    folder.refuses(
        "bake a.toml -o raw.json --samples 64 --max-error 2 --max-probes 20",
        1,
        &["no grid of up to 20 probes"],
    );
    assert!(folder.read("raw.json") == kept);
}
