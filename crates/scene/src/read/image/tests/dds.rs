use super::*;

const ALPHA_PIXELS: u32 = 0x1;
const ALPHA: u32 = 0x2;
const FOURCC: u32 = 0x4;
const RGB: u32 = 0x40;
const LUMINANCE: u32 = 0x2_0000;
/// Every texel is the first colour, which is red.
const RED_BLOCK: [u8; 8] = [0x00, 0xf8, 0, 0, 0, 0, 0, 0];

/// `format` is the flags, the four letters, the bits of a pixel, and the masks. There are two mip levels.
fn file([width, height]: [u32; 2], format: [u32; 7], data: &[u8]) -> Vec<u8> {
    let start = words(&[124, 0x2_1007, height, width, 0, 0, 2]);
    [b"DDS ", &start[..], &[0; 44], &words(&[32]), &words(&format), &words(&[0x1000, 0, 0, 0, 0]), data].concat()
}

fn lettered(size: [u32; 2], letters: &[u8; 4], data: &[u8]) -> Vec<u8> {
    file(size, [FOURCC, u32::from_le_bytes(*letters), 0, 0, 0, 0, 0], data)
}

fn dx10(format: u32, data: &[u8]) -> Vec<u8> {
    lettered([1, 1], b"DX10", &[&words(&[format, 3, 0, 1, 0]), data].concat())
}

/// Packs fields of a value and a number of bits, from the lowest bit.
pub fn block(fields: &[(u128, u32)]) -> [u8; 16] {
    fields.iter().rev().fold(0, |block, &(value, bits)| block << bits | value).to_le_bytes()
}

#[test]
fn blocks_are_cropped_to_an_odd_size() {
    let [red, green, blue, white] = [0xf800, 0x07e0, 0x001f, 0xffff];
    let image = open(&lettered([5, 6], b"DXT1", &words(&[red, 0, green, 0, blue, 0, white, 0]))).into_rgb8();
    assert_eq!(image.dimensions(), (5, 6));
    let corners = [(3, 3), (4, 3), (3, 4), (4, 5)].map(|place| image[place].0);
    assert_eq!(corners, [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255; 3]]);
}

#[test]
fn every_block_format_is_read() {
    let ramp = |value| [value, 0, 0, 0, 0, 0, 0, 0];
    assert_all(&lettered([4, 4], b"DXT1", &words(&[0, u32::MAX])), [0.0; 4]);
    assert_all(&lettered([4, 4], b"DXT3", [[0x33; 8], RED_BLOCK].as_flattened()), [1.0, 0.0, 0.0, 0.2]);
    assert_all(&lettered([4, 4], b"DXT5", [ramp(51), RED_BLOCK].as_flattened()), [1.0, 0.0, 0.0, 0.2]);
    assert_all(&lettered([4, 4], b"ATI1", &ramp(51)), [0.2, 0.2, 0.2, 1.0]);
    assert_all(&lettered([4, 4], b"ATI2", [ramp(51), ramp(255)].as_flattened()), [0.2, 1.0, 0.0, 1.0]);
    assert_all(&lettered([4, 4], b"BC5S", [ramp(0), ramp(127)].as_flattened()), [0.5, 1.0, 0.0, 1.0]);
    // BC6H's mode with plain 10-bit ends, and BC7's with 7-bit RGBA ends.
    assert_all(&dx10(95, &block(&[(3, 5), (1023, 10), (495, 10)])), [65_504.0, 1.0, 0.0, 1.0]);
    assert_all(&dx10(99, &block(&[(64, 7), (127, 14), (0, 14), (25, 14), (127, 14), (1, 1)])), [1.0, 0.0, 0.2, 1.0]);
}

#[test]
fn masks_say_where_the_channels_are() {
    let masked = |flags, bits, [r, g, b, a]: [u32; 4], data: &[u8]| file([1, 1], [flags, 0, bits, r, g, b, a], data);
    let bgra = [0xff_0000, 0xff00, 0xff, 0xff00_0000];
    assert_all(&masked(RGB | ALPHA_PIXELS, 32, bgra, &[0, 51, 255, 102]), [1.0, 0.2, 0.0, 0.4]);
    assert_all(&masked(RGB, 32, bgra, &[0, 51, 255, 0]), [1.0, 0.2, 0.0, 1.0]);
    assert_all(&masked(RGB, 24, bgra, &[0, 51, 255]), [1.0, 0.2, 0.0, 1.0]);
    assert_all(&masked(RGB, 16, [0xf800, 0x07e0, 0x001f, 0], &[0xe0, 0xff]), [1.0, 1.0, 0.0, 1.0]);
    assert_all(&masked(LUMINANCE, 16, [0xffff, 0, 0, 0], &[0, 0x80]), [0.5, 0.5, 0.5, 1.0]);
    assert_all(&masked(LUMINANCE | ALPHA_PIXELS, 16, [0xff, 0, 0, 0xff00], &[51, 102]), [0.2, 0.2, 0.2, 0.4]);
    assert_all(&masked(ALPHA, 8, [0, 0, 0, 0xff], &[51]), [0.0, 0.0, 0.0, 0.2]);
    assert_all(&dx10(88, &[0, 51, 255, 0]), [1.0, 0.2, 0.0, 1.0]);
    assert_all(&dx10(24, &words(&[0x3ff | 1 << 30])), [1.0, 0.0, 0.0, 1.0 / 3.0]);
}

#[test]
fn floats_keep_their_range() {
    assert_all(&lettered([1, 1], &[113, 0, 0, 0], &halves(&[8.0, 2.0, 0.5, 0.25])), [8.0, 2.0, 0.5, 0.25]);
    assert_all(&dx10(41, &3_f32.to_le_bytes()), [3.0, 3.0, 3.0, 1.0]);
    assert_all(&dx10(34, &halves(&[8.0, 2.0])), [8.0, 2.0, 0.0, 1.0]);
    assert_all(&dx10(26, &words(&[(16 << 6 | 32) | 15 << 17 | 14 << 27])), [3.0, 1.0, 0.5, 1.0]);
    assert_all(&dx10(67, &words(&[384 | 128 << 9 | 64 << 18 | 17 << 27])), [3.0, 1.0, 0.5, 1.0]);
}

#[test]
fn a_cube_map_has_mip_levels_between_its_faces() {
    let faces = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|it| [it, it, it, it, 99.0]);
    let mut bytes = lettered([2, 2], &[111, 0, 0, 0], &halves(faces.as_flattened()));
    bytes[113] = 0xfe;
    assert_eq!(cube_reds(&bytes), [1.0, 2.0, 3.0, 4.0, 6.0, 5.0]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    assert_refused(&lettered([30_000, 30_000], b"DXT1", &RED_BLOCK), "cut off");
    assert_refused(&lettered([u32::MAX; 2], b"DXT1", &RED_BLOCK), "past the limit");
    assert_refused(&lettered([4, 4], b"UYVY", &[0; 32]), "`UYVY`");
    assert_refused(&lettered([1, 1], b"DX10", &words(&[28, 3, 0, 2, 0, 0, 0])), "array");
    assert_survives_damage(&dx10(71, &RED_BLOCK));
}
