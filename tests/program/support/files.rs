//! The contents of small input files.

use std::fmt::Write;

use base64::Engine;
use glam::{Mat4, Vec3};
use serde_json::{Value, json};

/// An OBJ polygon with its own vertices.
pub fn polygon(material: &str, corners: &[Vec3]) -> String {
    let mut text = format!("usemtl {material}\n");
    corners.iter().for_each(|Vec3 { x, y, z }| writeln!(text, "v {x} {y} {z}").unwrap());
    text + "f" + &(1..=corners.len()).rev().map(|back| format!(" -{back}")).collect::<String>() + "\n"
}

/// A rectangle that faces along `u` × `v`.
pub fn rectangle(material: &str, center: Vec3, u: Vec3, v: Vec3) -> String {
    polygon(material, &[center - u - v, center + u - v, center + u + v, center - u + v])
}

/// A box whose faces look outward, or inward if `half` is negative.
pub fn cuboid(material: &str, center: Vec3, half: Vec3) -> String {
    let face = |axis: usize, sign: f32| {
        let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(axis + step) % 3] * half);
        rectangle(material, center + sign * out, sign * u, v)
    };
    (0..3).flat_map(|axis| [face(axis, 1.0), face(axis, -1.0)]).collect()
}

pub fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

/// A glTF buffer that holds its bytes itself.
pub fn embedded_buffer(bytes: &[u8]) -> Value {
    json!({"byteLength": bytes.len(), "uri": data_uri(bytes)})
}

/// A glTF file with an instance of one grey mesh at each of `transforms`. Three `corners` make a triangle.
pub fn instanced_gltf(corners: &[Vec3], transforms: &[Mat4]) -> String {
    let bytes: &[u8] = bytemuck::cast_slice(corners);
    json!({
        "asset": {"version": "2.0"},
        "nodes": transforms.iter().map(|it| json!({"mesh": 0, "matrix": it.to_cols_array()})).collect::<Value>(),
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.6, 0.6, 0.6, 1], "metallicFactor": 0}}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": corners.len(), "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "buffers": [embedded_buffer(bytes)],
    })
    .to_string()
}

/// The middle of the hut's floor.
#[cfg(feature = "gpu")]
pub const HUT: Vec3 = Vec3::new(100.0, 0.0, 80.0);

/// Four walls and a roof of no thickness, 4 wide and 2.5 high, on ground that is 300 wide.
#[cfg(feature = "gpu")]
pub fn closed_hut_on_wide_ground() -> String {
    let wall = |out: Vec3| rectangle("a", HUT + 2.0 * out + 1.25 * Vec3::Y, 2.0 * Vec3::Y.cross(out), 1.25 * Vec3::Y);
    let level = |center: Vec3, half: f32| rectangle("a", center, half * Vec3::Z, half * Vec3::X);
    [Vec3::X, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Z].map(wall).concat()
        + &level(HUT + 2.5 * Vec3::Y, 2.0)
        + &level(Vec3::ZERO, 150.0)
}

pub fn png(pixels: &[[u8; 4]]) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbaImage::from_raw(pixels.len() as u32, 1, pixels.concat())
        .unwrap()
        .write_to(&mut bytes, image::ImageFormat::Png)
        .unwrap();
    bytes.into_inner()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}
