//! Small files of each format, put together byte by byte or by another crate's writer.

mod dds;
mod ktx;
mod openexr;
mod radiance;

use std::io::Cursor;
use std::path::Path;

use glam::{Vec3, Vec4};
use image::{DynamicImage, ImageFormat};

use super::{Files, decode, into_panorama, read};
use crate::environment::{Panorama, direction_to_uv};

fn open(bytes: &[u8]) -> DynamicImage {
    decode(Path::new("a.img"), bytes).unwrap()
}

fn pixels(bytes: &[u8]) -> Vec<Vec4> {
    open(bytes).into_rgba32f().pixels().map(|pixel| Vec4::from(pixel.0)).collect()
}

/// The panorama that `bytes` hold, and the warnings about it.
fn sky(bytes: &[u8]) -> (Panorama, Vec<String>) {
    let path = Path::new("a.img");
    let mut files = Files::default();
    (into_panorama(read(path, bytes).unwrap(), path, &mut files).unwrap(), files.warnings)
}

/// The red of a cube map towards +X, -X, +Y, -Y, +Z and -Z.
fn cube_reds(bytes: &[u8]) -> [f32; 6] {
    let (panorama, warnings) = sky(bytes);
    assert!(warnings.is_empty(), "{warnings:?}");
    assert_refused(bytes, "cube map");
    [Vec3::X, -Vec3::X, Vec3::Y, -Vec3::Y, Vec3::Z, -Vec3::Z]
        .map(|axis| panorama.bilinear(direction_to_uv(axis), f32::INFINITY).x.round())
}

#[track_caller]
fn assert_all(bytes: &[u8], rgba: [f32; 4]) {
    for pixel in pixels(bytes) {
        assert!(pixel.abs_diff_eq(rgba.into(), 0.005), "{pixel}, to be {rgba:?}");
    }
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let error = decode(Path::new("a.img"), bytes).map(drop).unwrap_err().to_string();
    assert!(error.starts_with("a.img: ") && error.contains(cause), "{error}");
}

/// Every shorter file is refused, and one with a wrong byte opens or is refused by name.
fn assert_survives_damage(whole: &[u8]) {
    for place in 0..whole.len() {
        assert_refused(&whole[..place], "");
        for flip in [0x01, 0x10, 0xff] {
            let mut bytes = whole.to_vec();
            bytes[place] ^= flip;
            if let Err(error) = decode(Path::new("a.img"), &bytes) {
                assert!(error.to_string().starts_with("a.img: "), "{error}");
            }
        }
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn halves(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|&value| half::f16::from_f32(value).to_le_bytes()).collect()
}

#[test]
fn common_formats_are_known_by_content_or_name_and_held_to_the_limits() {
    let encode = |format| {
        let mut bytes = Cursor::new(Vec::new());
        image::RgbImage::from_pixel(2, 1, image::Rgb([255, 188, 0])).write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    };
    assert!(sky(&encode(ImageFormat::Png)).0.texels[0].abs_diff_eq(Vec3::new(1.0, 0.5, 0.0), 0.005));
    let mut tga = encode(ImageFormat::Tga);
    assert_eq!(decode(Path::new("a.TGA"), &tga).unwrap().width(), 2);
    assert_refused(&tga, "not an image of a known format");
    tga[12..16].fill(0xff);
    assert!(decode(Path::new("a.tga"), &tga).unwrap_err().to_string().contains("past the limit"));
}
