use ktx2::{Format, Header, Index, LevelIndex, SupercompressionScheme};

use super::dds::block;
use super::*;

const RGBSDA: u8 = 1;
const UASTC: u8 = 166;
const REC_709: u8 = 1;
const DISPLAY_P3: u8 = 10;
const LINEAR: u8 = 1;
const SRGB: u8 = 2;

#[derive(Clone)]
struct Texture {
    header: Header,
    /// The colour model, the primaries and the transfer function.
    descriptor: [u8; 3],
    key_and_value: &'static str,
    data: Vec<u8>,
}

impl Texture {
    fn new(format: Option<Format>, [pixel_width, pixel_height]: [u32; 2], data: &[u8]) -> Self {
        let index = Index {
            dfd_byte_offset: 104,
            dfd_byte_length: 44,
            kvd_byte_offset: 148,
            kvd_byte_length: 28,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        };
        let header = Header {
            format,
            type_size: 1,
            pixel_width,
            pixel_height,
            pixel_depth: 0,
            layer_count: 0,
            face_count: 1,
            level_count: 1,
            supercompression_scheme: None,
            index,
        };
        let descriptor = [if format.is_some() { RGBSDA } else { UASTC }, REC_709, SRGB];
        Self { header, descriptor, key_and_value: "KTXwriter\0test", data: data.to_vec() }
    }

    /// One block of a solid colour.
    fn uastc() -> Self {
        Self::new(None, [3, 2], &block(&[(0x17, 5), (255, 8), (51, 8), (0, 8), (102, 8)]))
    }

    fn compressed(mut self, scheme: SupercompressionScheme) -> Self {
        self.header.supercompression_scheme = Some(scheme);
        self
    }

    fn bytes(&self) -> Vec<u8> {
        let size = self.data.len() as u8;
        let data = match self.header.supercompression_scheme {
            None => self.data.clone(),
            Some(SupercompressionScheme::ZLIB) => miniz_oxide::deflate::compress_to_vec_zlib(&self.data, 6),
            // A frame with the smallest window, and one stored block.
            Some(_) => [&[0x28, 0xb5, 0x2f, 0xfd, 0, 0, size << 3 | 1, 0, 0], &self.data[..]].concat(),
        };
        let level =
            LevelIndex { byte_offset: 176, byte_length: data.len() as u64, uncompressed_byte_length: size.into() };
        let [model, primaries, transfer] = self.descriptor;
        let colors = u32::from_le_bytes([model, primaries, transfer, 0]);
        let descriptor = words(&[44, 0, 2 | 40 << 16, colors, 0x0303, 16, 0, 0x037f_0000, 0, 0, u32::MAX]);
        let keys = [&words(&[24]), format!("{:\0<24}", self.key_and_value).as_bytes()].concat();
        [&self.header.as_bytes()[..], &level.as_bytes(), &descriptor, &keys, &data].concat()
    }
}

#[test]
fn plain_block_and_basis_textures_open_with_any_supercompression() {
    let bc3 = [102, 0, 0, 0, 0, 0, 0, 0, 0, 0xf8, 0, 0, 0, 0, 0, 0];
    for (texture, rgba) in [
        (Texture::new(Some(Format::B8G8R8_SRGB), [1, 1], &[0, 51, 255]), [1.0, 0.2, 0.0, 1.0]),
        (Texture::new(Some(Format::R16G16B16_SFLOAT), [1, 1], &halves(&[8.0, 2.0, 0.5])), [8.0, 2.0, 0.5, 1.0]),
        (Texture::new(Some(Format::BC1_RGB_SRGB_BLOCK), [2, 3], &words(&[0, u32::MAX])), [0.0, 0.0, 0.0, 1.0]),
        (Texture::new(Some(Format::BC3_SRGB_BLOCK), [4, 4], &bc3), [1.0, 0.0, 0.0, 0.4]),
        (Texture::uastc(), [1.0, 0.2, 0.0, 0.4]),
    ] {
        assert_all(&texture.bytes(), rgba);
        assert_all(&texture.clone().compressed(SupercompressionScheme::Zstandard).bytes(), rgba);
        if texture.header.format.is_some() {
            assert_all(&texture.compressed(SupercompressionScheme::ZLIB).bytes(), rgba);
        }
    }
}

#[test]
fn orientation_and_swizzle_are_followed() {
    let texture = Texture::new(Some(Format::R8G8_UNORM), [1, 2], &[1, 2, 3, 4]);
    let with = |key_and_value| open(&Texture { key_and_value, ..texture.clone() }.bytes()).into_bytes();
    assert_eq!(with("KTXorientation\0rd"), [1, 2, 0, 255, 3, 4, 0, 255]);
    assert_eq!(with("KTXorientation\0ru"), [3, 4, 0, 255, 1, 2, 0, 255]);
    assert_eq!(with("KTXswizzle\0r1rg"), [1, 255, 1, 2, 3, 255, 3, 4]);
}

#[test]
fn the_transfer_function_and_the_primaries_are_followed() {
    let texture = Texture::new(Some(Format::R8G8B8_UNORM), [1, 1], &[188, 0, 0]);
    for (primaries, transfer, red) in [(REC_709, SRGB, 0.503), (REC_709, LINEAR, 0.737), (DISPLAY_P3, SRGB, 0.616)] {
        let (panorama, _) = sky(&Texture { descriptor: [RGBSDA, primaries, transfer], ..texture.clone() }.bytes());
        assert!(panorama.texels[0].abs_diff_eq(red * Vec3::X, 0.002), "{}", panorama.texels[0]);
    }
}

#[test]
fn a_cube_map_is_left_handed() {
    let mut texture = Texture::new(Some(Format::R16_SFLOAT), [1, 1], &halves(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
    texture.header.face_count = 6;
    assert_eq!(cube_reds(&texture.bytes()), [1.0, 2.0, 3.0, 4.0, 6.0, 5.0]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let changed = |change: fn(&mut Header)| {
        let mut texture = Texture::uastc();
        change(&mut texture.header);
        texture.bytes()
    };
    assert_refused(&changed(|header| header.layer_count = 2), "array");
    assert_refused(&changed(|header| header.pixel_depth = 2), "volume");
    assert_refused(&changed(|header| header.pixel_width = 1 << 20), "past the limit");
    assert_refused(&changed(|header| header.format = Some(Format::ETC2_R8G8B8_SRGB_BLOCK)), "ETC2_R8G8B8_SRGB_BLOCK");
    assert_refused(b"\xabKTX 11\xbb\r\n\x1a\n", "KTX 1");

    let whole = Texture::uastc().compressed(SupercompressionScheme::Zstandard).bytes();
    // The level's inflated length, and its frame's window.
    for place in [100, 181] {
        let mut bytes = whole.clone();
        bytes[place] = 0xc0;
        assert_refused(&bytes, "claims to be larger");
    }
    assert_survives_damage(&whole);
}
