//! Textures and environment images.

mod cube;
mod dds;
mod exr_layers;
mod ktx;
mod openexr;
pub mod primaries;
mod radiance;
#[cfg(test)]
mod tests;
mod texels;

use std::fmt::Display;
use std::io::Cursor;
use std::path::Path;

use glam::Vec3;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io;
use tetraprobe_probes::limits;
use tetraprobe_probes::math::color::srgb_to_linear;
use tetraprobe_probes::memory;

use super::Files;
use crate::environment::Panorama;
use crate::panics::contain;

const CUBE_FACES: u32 = 6;

/// What a file holds, in Rec. 709 and with its top row first.
struct Decoded {
    /// A cube map's faces are stacked in it from the top, as [`cube`] describes.
    image: DynamicImage,
    is_cube: bool,
    /// A warning, if something had to be guessed.
    guess: Option<String>,
}

impl Decoded {
    fn new(image: impl Into<DynamicImage>, is_cube: bool) -> Self {
        Self { image: image.into(), is_cube, guess: None }
    }
}

/// Decodes by content, or by `path`'s extension where the content has no signature. Floats are linear, and
/// integers are sRGB where they are read as colour.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<DynamicImage> {
    let texture = read(path, bytes).and_then(|Decoded { image, is_cube, .. }| {
        ensure!(!is_cube, "a cube map can be the environment, but not a surface's texture");
        // Textures are kept as RGBA.
        match image.color() {
            ColorType::Rgba8 | ColorType::Rgba32F => {}
            ColorType::Rgb32F => check_room(image.width(), image.height(), size_of::<[f32; 4]>())?,
            _ => check_room(image.width(), image.height(), size_of::<[u8; 4]>())?,
        }
        Ok(image)
    });
    texture.map_err(|error| error.in_file(path))
}

fn read(path: &Path, bytes: &[u8]) -> Result<Decoded> {
    let by_content = image::guess_format(bytes).ok();
    let named_radiance = || radiance::EXTENSIONS.contains(&io::extension(path).as_str());
    contain("the image", || match by_content {
        Some(ImageFormat::OpenExr) => openexr::read(bytes),
        Some(ImageFormat::Dds) => dds::read(bytes),
        _ if bytes.starts_with(ktx::SIGNATURE) => ktx::read(bytes),
        _ if bytes.starts_with(radiance::SIGNATURE) => radiance::read(bytes),
        Some(format) => read_common(bytes, format),
        None if named_radiance() => radiance::read(bytes),
        None if io::extension(path) == "tga" => read_common(bytes, ImageFormat::Tga),
        None => Err(Error::Invalid("not an image of a known format".into())),
    })
}

/// The formats that are left to the image crate.
fn read_common(bytes: &[u8], format: ImageFormat) -> Result<Decoded> {
    /// A progressive JPEG keeps two bytes of coefficients beside each sample. No decoder keeps more.
    const WORKING_COPIES: usize = 3;
    let refusal = |error| match error {
        ImageError::Limits(_) => past_limit(),
        error => unreadable(error),
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut allowed = image::Limits::default();
    allowed.max_image_width = Some(limits::IMAGE_SIDE);
    allowed.max_image_height = Some(limits::IMAGE_SIDE);
    allowed.max_alloc = Some(limits::IMAGE_BYTES);
    reader.limits(allowed);
    let decoder = reader.into_decoder().map_err(refusal)?;
    let (width, height) = decoder.dimensions();
    let pixel_bytes = usize::from(decoder.color_type().bytes_per_pixel());
    check_size(width, height, pixel_bytes)?;
    check_room(width, height, WORKING_COPIES * pixel_bytes)?;
    Ok(Decoded::new(DynamicImage::from_decoder(decoder).map_err(refusal)?, false))
}

/// Checks an image's size against the limits. After this, the product of the three arguments cannot overflow.
fn check_size(width: u32, height: u32, pixel_bytes: usize) -> Result<()> {
    ensure!(width > 0 && height > 0, "the image has no pixels");
    let fits = width.max(height) <= limits::IMAGE_SIDE
        && u64::from(width) * u64::from(height) * pixel_bytes as u64 <= limits::IMAGE_BYTES;
    if fits { Ok(()) } else { Err(past_limit()) }
}

fn check_room(width: u32, height: u32, pixel_bytes: usize) -> Result<()> {
    let bytes = u64::from(width) * u64::from(height) * pixel_bytes as u64;
    memory::check(bytes, format_args!("an image of {width}x{height}"))
}

fn past_limit() -> Error {
    let side = limits::IMAGE_SIDE;
    let gibibytes = limits::IMAGE_BYTES >> 30;
    Error::Invalid(format!("the image is past the limit of {side} pixels a side or {gibibytes} GiB"))
}

fn unreadable(cause: impl Display) -> Error {
    Error::Invalid(format!("the image cannot be read: {cause}"))
}

fn cut_off() -> Error {
    unreadable("the file is cut off")
}

fn is_linear(image: &DynamicImage) -> bool {
    matches!(image.color(), ColorType::Rgb32F | ColorType::Rgba32F)
}

/// Reads an equirectangular image or a cube map.
pub fn panorama(path: &Path, files: &mut Files) -> Result<Panorama> {
    let decoded = read(path, &files.bytes(path)?);
    decoded.and_then(|decoded| into_panorama(decoded, path, files)).map_err(|error| error.in_file(path))
}

fn into_panorama(decoded: Decoded, path: &Path, files: &mut Files) -> Result<Panorama> {
    let Decoded { image, is_cube, guess } = decoded;
    if let Some(guess) = guess {
        files.warn(path, guess);
    }
    let width = image.width() as usize;
    let height = image.height() as usize;
    let linear = is_linear(&image);
    if !is_cube && width.abs_diff(2 * height) > height / 8 + 1 {
        files.warn(
            path,
            format!("an equirectangular image is twice as wide as it is high, and this is {width}x{height}"),
        );
    }
    if image.color() != ColorType::Rgb32F {
        check_room(image.width(), image.height(), size_of::<Vec3>())?;
    }
    // The floats are reused in place as texels, unless their capacity is not a whole number of texels.
    let mut texels: Vec<Vec3> = bytemuck::try_cast_vec(image.into_rgb32f().into_raw())
        .unwrap_or_else(|(_, floats)| bytemuck::pod_collect_to_vec(&floats));
    let mut bad_texels = 0;
    for texel in &mut texels {
        let rgb = texel.to_array();
        // Resampling leaves slightly negative texels in many panoramas. They are clamped without a warning.
        let clamped = rgb.map(|channel| if channel.is_finite() { channel.clamp(0.0, limits::MAGNITUDE) } else { 0.0 });
        bad_texels += usize::from(rgb.iter().any(|&channel| !channel.is_finite() || channel < -0.01));
        *texel = Vec3::from(if linear { clamped } else { clamped.map(srgb_to_linear) });
    }
    if bad_texels > 0 {
        files.warn(path, format!("{bad_texels} texels are NaN, infinite or negative, and count as black"));
    }
    if is_cube { cube::unwrap(&texels, width) } else { Ok(Panorama { width, height, texels }) }
}
