//! A lamp to build on, and what the program makes of a file.

use glam::Vec3;
use serde_json::Value as Json;

use super::writer::*;
use crate::support::{Folder, mean_radiance, vector};

/// A 2 × 2 square at y = 1 that faces down. It fills a sixth of the sphere around the origin.
pub const SQUARE: [[f64; 3]; 4] = [[-1., 1., -1.], [1., 1., -1.], [1., 1., 1.], [-1., 1., 1.]];
pub const QUAD: &[&[i32]] = &[&[0, 1, 2, 3]];
/// A material that makes the square give the origin a mean radiance of 1.
pub const GLOW: Numbers = &[("DiffuseColor", &[0.; 3]), ("EmissiveColor", &[1.; 3]), ("EmissiveFactor", &[6.])];

pub fn uvs(index: i64, name: &str, values: [f64; 8]) -> Record {
    layer("LayerElementUV", index, name, leaf("UV", Value::Numbers(values.into())))
}

/// Adds the square, with all of a texture on it, and returns its material.
pub fn square(file: &mut Fbx, node: Numbers, material: Numbers) -> i64 {
    let node = file.node(ROOT, "square", node);
    file.mesh(node, &SQUARE, QUAD, &[uvs(0, "map1", [0., 0., 1., 0., 1., 1., 0., 1.])]);
    file.material(node, material)
}

pub fn with_square(mut file: Fbx, material: Numbers) -> Fbx {
    square(&mut file, &[], material);
    file
}

/// What `info` says, which must be the same for both forms. The binary one stays in the folder as `a.fbx`.
#[track_caller]
pub fn info_in(folder: &Folder, file: &Fbx) -> Json {
    let [text, binary] = [file.text(), file.binary()].map(|bytes| {
        folder.write("a.fbx", bytes);
        folder.json("info a.fbx")
    });
    assert_eq!(text, binary);
    binary
}

#[track_caller]
pub fn info(file: &Fbx) -> Json {
    info_in(&Folder::new(), file)
}

/// The mean radiance at the origin.
#[track_caller]
pub fn light_in(folder: &Folder, file: &Fbx) -> Vec3 {
    info_in(folder, file);
    folder.write("a.toml", "mesh = [{path = 'a.fbx'}]\nprobes.positions = [[0, 0, 0]]");
    mean_radiance(&folder.bake("a.toml --samples 4096")[0])
}

#[track_caller]
pub fn light(file: &Fbx) -> Vec3 {
    light_in(&Folder::new(), file)
}

#[track_caller]
pub fn assert_bounds(info: &Json, min: [f32; 3], max: [f32; 3]) {
    let is_near = |key: &str, want: [f32; 3]| vector(&info[key]).abs_diff_eq(want.into(), 1e-5);
    assert!(is_near("min", min) && is_near("max", max), "{} to {}", info["min"], info["max"]);
}

/// Asserts that exactly one warning holds `words`.
#[track_caller]
pub fn assert_warns(info: &Json, words: &str) {
    let warnings = info["warnings"].as_array().unwrap();
    assert_eq!(warnings.iter().filter(|text| text.as_str().unwrap().contains(words)).count(), 1, "{warnings:?}");
}
