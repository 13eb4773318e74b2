//! Pictures that are written to files.

use std::io::Cursor;
use std::path::Path;

use glam::{UVec2, Vec3};
use image::{DynamicImage, ImageFormat, Rgb32FImage, RgbImage};

use super::kind::Kind;
use crate::error::{Error, Result};
use crate::math::color::{to_srgb_bytes, tone_map};
use crate::memory;

/// How radiance becomes a file's values.
#[derive(Clone, Copy)]
pub enum Develop {
    Linear,
    ToneMapped { exposure: f32 },
}

impl Develop {
    /// What suits the file at `path`. `exposure` is asked only if it is needed.
    pub fn for_file(path: &Path, exposure: impl FnOnce() -> f32) -> Result<Self> {
        Ok(if format(path)? == ImageFormat::Png { Self::ToneMapped { exposure: exposure() } } else { Self::Linear })
    }

    pub fn apply(self, radiance: Vec3) -> Vec3 {
        match self {
            Self::Linear => radiance,
            Self::ToneMapped { exposure } => tone_map(exposure * radiance),
        }
    }
}

pub fn format(path: &Path) -> Result<ImageFormat> {
    match super::extension(path).as_str() {
        "png" => Ok(ImageFormat::Png),
        "hdr" => Ok(ImageFormat::Hdr),
        "exr" => Ok(ImageFormat::OpenExr),
        _ => Err(Error::Usage(format!("{}: a picture's name must end in .png, .hdr or .exr", path.display()))),
    }
}

/// Fails now if a picture could not be saved to `path` later.
pub fn check_output(path: &Path) -> Result<()> {
    let kind = match format(path)? {
        ImageFormat::Png => Kind::Png,
        ImageFormat::Hdr => Kind::Hdr,
        _ => Kind::Exr,
    };
    super::output::check(path, kind)
}

/// Refuses to make a picture of this size at `bytes` a pixel, if there is no room for that.
pub fn check_memory(size: UVec2, bytes: u64) -> Result<()> {
    let what = format_args!("a picture of {}x{}", size.x, size.y);
    memory::check_or(size.as_u64vec2().element_product() * bytes, what, "choose a smaller --size")
}

/// Linear values, row by row from the top.
#[derive(Clone)]
pub struct Picture {
    pub size: UVec2,
    pub pixels: Vec<Vec3>,
}

impl Picture {
    pub fn black(size: UVec2) -> Self {
        Self { size, pixels: vec![Vec3::ZERO; size.element_product() as usize] }
    }

    /// Pictures of one size in rows of up to `columns`. Places that are left over take the first one's corner colour.
    pub fn tiled(tiles: &[Self], columns: usize) -> Self {
        let (tile, count) =
            (tiles[0].size, UVec2::new(tiles.len().min(columns) as u32, tiles.len().div_ceil(columns) as u32));
        let pixel = |at: UVec2| {
            let (place, within) = (at / tile, at % tile);
            tiles
                .get((place.x + count.x * place.y) as usize)
                .map_or(tiles[0].pixels[0], |found| found.pixels[(within.x + tile.x * within.y) as usize])
        };
        let size = tile * count;
        Self { size, pixels: (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y))).map(pixel).collect() }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        super::output::write(path, self.encode(path)?)
    }

    /// In the format that the name asks for. PNG gets the sRGB curve, and nothing else.
    pub fn encode(&self, path: &Path) -> Result<Vec<u8>> {
        let format = format(path)?;
        let at = |x: u32, y: u32| self.pixels[(x + y * self.size.x) as usize];
        let image: DynamicImage = match format {
            ImageFormat::Png => {
                RgbImage::from_fn(self.size.x, self.size.y, |x, y| to_srgb_bytes(at(x, y)).into()).into()
            }
            ImageFormat::Hdr => {
                Rgb32FImage::from_fn(self.size.x, self.size.y, |x, y| at(x, y).max(Vec3::ZERO).to_array().into()).into()
            }
            _ => Rgb32FImage::from_fn(self.size.x, self.size.y, |x, y| at(x, y).to_array().into()).into(),
        };
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).map_err(|error| Error::file(path, error))?;
        Ok(bytes.into_inner())
    }
}
