//! KTX2 textures, with Basis Universal or a GPU format in them. Only the largest mip level is read.

use std::borrow::Cow;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, Pixel, Primitive, Rgba};
use ktx2::{ColorPrimaries, DfdBlockBasic, DfdHeader, Format, Level, Reader, SupercompressionScheme, TransferFunction};
use ruzstd::io::Read;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::math::color::srgb_to_linear;
use tetraprobe_probes::memory;

use super::primaries::{self, Primaries};
use super::texels::{Extent, Layout};
use super::{CUBE_FACES, Decoded, cut_off, is_linear, unreadable};

/// A file's first bytes. The format's version follows.
pub const SIGNATURE: &[u8] = b"\xabKTX ";
/// The most history that Zstandard's own tools make a decoder keep, whatever the size of the data.
const ZSTANDARD_WINDOW: u64 = 128 << 20;

pub fn read(bytes: &[u8]) -> Result<Decoded> {
    ensure!(!bytes[SIGNATURE.len()..].starts_with(b"11"), "KTX 1 cannot be read; convert it to KTX2");
    let reader = Reader::new(bytes).map_err(|error| match error {
        ktx2::ParseError::UnexpectedEnd => cut_off(),
        error => unreadable(error),
    })?;
    let header = reader.header();
    ensure!(header.pixel_depth <= 1, "a volume texture cannot be read; save one slice");
    ensure!(header.layer_count <= 1, "an array of textures cannot be read; save one layer");
    let extent = Extent { width: header.pixel_width, height: header.pixel_height.max(1), faces: header.face_count };
    let is_cube = extent.faces == CUBE_FACES && extent.width == extent.height;
    ensure!(is_cube || extent.faces == 1, "a cube map has six square faces, and this has not");
    extent.check_size(size_of::<[u8; 4]>())?;

    let level = reader.levels().next().ok_or_else(cut_off)?;
    let scheme = header.supercompression_scheme;
    let image = match header.format.and_then(layout) {
        Some(layout) => {
            let face_bytes = layout.stored_bytes(extent.width, extent.height);
            // A decoded pixel is at least as large as a stored one.
            extent.check_size(layout.stored_bytes(4, 4) / 16)?;
            layout.decode(extent, &inflate(&level, scheme, extent.faces as usize * face_bytes)?, face_bytes)?
        }
        None => {
            if scheme == Some(SupercompressionScheme::Zstandard) {
                // Every block that can be transcoded has 16 bytes and at least 16 texels, as those of BC7 have.
                check_zstandard(&level, extent.faces as usize * Layout::Bc7.stored_bytes(extent.width, extent.height))?;
            }
            transcode(bytes, header.format, extent)?
        }
    };
    let mut decoded = Decoded::new(image, is_cube);
    follow_keys(&mut decoded, &reader);
    follow_descriptor(decoded, &reader, extent)
}

/// The level without its supercompression. Only the `size` that the image needs is ever inflated.
fn inflate<'a>(level: &Level<'a>, scheme: Option<SupercompressionScheme>, size: usize) -> Result<Cow<'a, [u8]>> {
    match scheme {
        None => Ok(level.data.into()),
        Some(SupercompressionScheme::Zstandard) => {
            check_zstandard(level, size)?;
            let mut data = vec![0; size];
            let mut decoder = ruzstd::StreamingDecoder::new(level.data).map_err(|_| damaged())?;
            decoder.read_exact(&mut data).map_err(|_| damaged())?;
            Ok(data.into())
        }
        Some(SupercompressionScheme::ZLIB) => {
            memory::check(size as u64, "the image")?;
            let data = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(level.data, size);
            Ok(data.map_err(|_| damaged())?.into())
        }
        Some(other) => Err(unreadable(format_args!("its format cannot have the supercompression {other:?}"))),
    }
}

/// Refuses a level that claims too much: the decoder allocates its claimed size, and the window that it asks for.
fn check_zstandard(level: &Level, most_bytes: usize) -> Result<()> {
    let (frame, _) = ruzstd::frame::read_frame_header(level.data).map_err(|_| damaged())?;
    let window = frame.header.window_size().map_err(|_| damaged())?;
    let most_bytes = most_bytes as u64;
    if level.uncompressed_byte_length > most_bytes || window > ZSTANDARD_WINDOW.max(2 * most_bytes) {
        return Err(unreadable("its compressed data claims to be larger than its pixels"));
    }
    // The decoder's own copy grows by doubling.
    memory::check(3 * most_bytes, "the image")
}

fn damaged() -> Error {
    unreadable("its compressed data is damaged")
}

/// Decodes Basis Universal's codecs, and ASTC.
fn transcode(bytes: &[u8], format: Option<Format>, extent: Extent) -> Result<DynamicImage> {
    let transcoder = Transcoder::new(bytes).map_err(|_| match format {
        Some(format) => {
            unreadable(format_args!("the KTX2 format {format:?} is not supported; save it as UASTC or RGBA"))
        }
        None => unreadable("its Basis Universal data is damaged, or of an unknown kind"),
    })?;
    // Beside the image there are the transcoded texels, and the blocks that they come from.
    let (target, layout, pixel_bytes, working_bytes) = match transcoder.supports(TargetFormat::Rgba32) {
        true => (TargetFormat::Rgba32, Layout::channels("rgba", 8), size_of::<[u8; 4]>(), 5),
        false => (TargetFormat::RgbHalf, Layout::Half { channels: 3 }, size_of::<[f32; 3]>(), 7),
    };
    extent.check_size(pixel_bytes)?;
    extent.check_room(pixel_bytes + working_bytes)?;
    let face = |face| transcoder.transcode_image(0, 0, face, target, DecodeFlags::NONE).map_err(|_| damaged());
    let mut texels = face(0)?;
    let face_bytes = texels.len();
    texels.reserve_exact((extent.faces as usize - 1) * face_bytes);
    for index in 1..extent.faces {
        texels.extend(face(index)?);
    }
    layout.decode(extent, &texels, face_bytes)
}

fn follow_keys(decoded: &mut Decoded, reader: &Reader<&[u8]>) {
    for (key, value) in reader.key_value_data() {
        match (key, value, &mut decoded.image) {
            ("KTXorientation", [across, rest @ ..], image) if !decoded.is_cube => {
                if *across == b'l' {
                    image.apply_orientation(Orientation::FlipHorizontal);
                }
                if rest.starts_with(b"u") {
                    image.apply_orientation(Orientation::FlipVertical);
                }
            }
            ("KTXswizzle", order, DynamicImage::ImageRgba8(image)) => swizzle(image, order),
            ("KTXswizzle", order, DynamicImage::ImageRgba16(image)) => swizzle(image, order),
            ("KTXswizzle", order, DynamicImage::ImageRgb32F(image)) => swizzle(image, order),
            ("KTXswizzle", order, DynamicImage::ImageRgba32F(image)) => swizzle(image, order),
            _ => {}
        }
    }
}

/// `order` has a letter of `rgba01` for each channel.
fn swizzle<P: Pixel>(image: &mut ImageBuffer<P, Vec<P::Subpixel>>, order: &[u8]) {
    for pixel in image.pixels_mut() {
        let Rgba([red, green, blue, alpha]) = pixel.to_rgba();
        for (channel, letter) in pixel.channels_mut().iter_mut().zip(order) {
            *channel = match letter {
                b'r' => red,
                b'g' => green,
                b'b' => blue,
                b'a' => alpha,
                b'0' => Primitive::DEFAULT_MIN_VALUE,
                b'1' => Primitive::DEFAULT_MAX_VALUE,
                _ => *channel,
            };
        }
    }
}

/// The data format descriptor has the transfer function and the primaries. What is not sRGB becomes linear floats.
fn follow_descriptor(decoded: Decoded, reader: &Reader<&[u8]>, extent: Extent) -> Result<Decoded> {
    let basic = reader.dfd_blocks().find(|block| block.header == DfdHeader::BASIC);
    let Some(basic) = basic.and_then(|block| DfdBlockBasic::parse(block.data).ok()) else { return Ok(decoded) };
    let primaries = match basic.header.color_primaries {
        Some(ColorPrimaries::BT2020) => Primaries::REC_2020,
        Some(ColorPrimaries::DISPLAYP3) => Primaries::DISPLAY_P3,
        Some(ColorPrimaries::AdobeRGB) => Primaries::ADOBE_RGB,
        Some(ColorPrimaries::ACES) => Primaries::ACES_AP0,
        Some(ColorPrimaries::ACESCC) => Primaries::ACES_AP1,
        Some(ColorPrimaries::CIEXYZ) => Primaries::XYZ,
        _ => Primaries::REC_709,
    };
    let conversion = primaries.conversion(None);
    let has_floats = is_linear(&decoded.image);
    // Basis textures come with glTF, where the slot that holds a texture says whether it is sRGB.
    let says_linear =
        basic.header.transfer_function == Some(TransferFunction::Linear) && reader.header().format.is_some();
    if conversion.is_none() && (has_floats || !says_linear) {
        return Ok(decoded);
    }
    extent.check_size(size_of::<[f32; 4]>())?;
    extent.check_room(size_of::<[f32; 4]>())?;
    let mut image = decoded.image.into_rgba32f();
    for Rgba(pixel) in image.pixels_mut() {
        if !has_floats && !says_linear {
            pixel[..3].iter_mut().for_each(|channel| *channel = srgb_to_linear(*channel));
        }
        if let Some(conversion) = conversion {
            primaries::convert(conversion, pixel);
        }
    }
    Ok(Decoded::new(image, decoded.is_cube))
}

fn layout(format: Format) -> Option<Layout> {
    use Format as F;
    Some(match format {
        F::BC1_RGB_UNORM_BLOCK | F::BC1_RGB_SRGB_BLOCK => Layout::Bc1 { alpha: false },
        F::BC1_RGBA_UNORM_BLOCK | F::BC1_RGBA_SRGB_BLOCK => Layout::Bc1 { alpha: true },
        F::BC2_UNORM_BLOCK | F::BC2_SRGB_BLOCK => Layout::Bc2,
        F::BC3_UNORM_BLOCK | F::BC3_SRGB_BLOCK => Layout::Bc3,
        F::BC4_UNORM_BLOCK | F::BC4_SNORM_BLOCK => Layout::Bc4 { signed: format == F::BC4_SNORM_BLOCK },
        F::BC5_UNORM_BLOCK | F::BC5_SNORM_BLOCK => Layout::Bc5 { signed: format == F::BC5_SNORM_BLOCK },
        F::BC6H_UFLOAT_BLOCK | F::BC6H_SFLOAT_BLOCK => Layout::Bc6h { signed: format == F::BC6H_SFLOAT_BLOCK },
        F::BC7_UNORM_BLOCK | F::BC7_SRGB_BLOCK => Layout::Bc7,
        F::R8_UNORM | F::R8_SRGB => Layout::channels("r", 8),
        F::R8G8_UNORM | F::R8G8_SRGB => Layout::channels("rg", 8),
        F::R8G8B8_UNORM | F::R8G8B8_SRGB => Layout::channels("rgb", 8),
        F::B8G8R8_UNORM | F::B8G8R8_SRGB => Layout::channels("bgr", 8),
        F::R8G8B8A8_UNORM | F::R8G8B8A8_SRGB => Layout::channels("rgba", 8),
        F::B8G8R8A8_UNORM | F::B8G8R8A8_SRGB => Layout::channels("bgra", 8),
        F::R16_UNORM => Layout::channels("r", 16),
        F::R16G16_UNORM => Layout::channels("rg", 16),
        F::R16G16B16_UNORM => Layout::channels("rgb", 16),
        F::R16G16B16A16_UNORM => Layout::channels("rgba", 16),
        // Vulkan names the fields of a packed format from the highest bit.
        F::R4G4B4A4_UNORM_PACK16 => Layout::channels("abgr", 4),
        F::R5G6B5_UNORM_PACK16 => Layout::Masks { bytes: 2, masks: [0xf800, 0x07e0, 0x001f, 0] },
        F::A1R5G5B5_UNORM_PACK16 => Layout::Masks { bytes: 2, masks: [0x7c00, 0x03e0, 0x001f, 0x8000] },
        F::A2B10G10R10_UNORM_PACK32 => Layout::Masks { bytes: 4, masks: [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30] },
        F::R16_SFLOAT => Layout::Half { channels: 1 },
        F::R16G16_SFLOAT => Layout::Half { channels: 2 },
        F::R16G16B16_SFLOAT => Layout::Half { channels: 3 },
        F::R16G16B16A16_SFLOAT => Layout::Half { channels: 4 },
        F::R32_SFLOAT => Layout::Float { channels: 1 },
        F::R32G32_SFLOAT => Layout::Float { channels: 2 },
        F::R32G32B32_SFLOAT => Layout::Float { channels: 3 },
        F::R32G32B32A32_SFLOAT => Layout::Float { channels: 4 },
        F::B10G11R11_UFLOAT_PACK32 => Layout::SmallFloats,
        F::E5B9G9R9_UFLOAT_PACK32 => Layout::SharedExponent,
        _ => return None,
    })
}
