//! The contents of small input files.

use std::fmt::Write;

use glam::Vec3;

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
