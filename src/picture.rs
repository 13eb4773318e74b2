//! Pictures that are written to files.

use std::io::Cursor;
use std::path::Path;

use exr::prelude::{SpecificChannels, Text, Vec2, WritableImage};
use glam::{UVec2, Vec3};
use image::{ImageFormat, ImageResult, Rgb32FImage, RgbImage};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{self, seal};
use tetraprobe_probes::math::color::{to_srgb_bytes, tone_map};
use tetraprobe_probes::memory;

/// How radiance becomes a file's values.
#[derive(Clone, Copy)]
pub enum Develop {
    Linear,
    ToneMapped { exposure: f32 },
}

impl Develop {
    /// Tone mapping for a PNG at `path`, and linear values for other formats. `exposure` is called only for a PNG.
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

/// The format that a picture's name asks for.
pub fn format(path: &Path) -> Result<ImageFormat> {
    match io::extension(path).as_str() {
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
    io::output::check(path, kind)
}

/// Refuses to make a picture of this size at `bytes` a pixel, if there is no room for that.
pub fn check_memory(size: UVec2, bytes: u64) -> Result<()> {
    let what = format_args!("a picture of {}x{}", size.x, size.y);
    memory::check_or(size.as_u64vec2().element_product() * bytes, what, "choose a smaller --size")
}

/// A picture in memory.
#[derive(Clone)]
pub struct Picture {
    pub size: UVec2,
    /// Linear values, row by row from the top.
    pub pixels: Vec<Vec3>,
}

impl Picture {
    pub fn black(size: UVec2) -> Self {
        Self { size, pixels: vec![Vec3::ZERO; size.element_product() as usize] }
    }

    /// Lays out pictures of one size in rows of up to `columns`. The rest of the last row takes the colour of the first
    /// picture's top left pixel.
    pub fn tiled(tiles: &[Self], columns: usize) -> Self {
        let tile_size = tiles[0].size;
        let count = UVec2::new(tiles.len().min(columns) as u32, tiles.len().div_ceil(columns) as u32);
        let pixel = |at: UVec2| {
            let cell = at / tile_size;
            let within = at % tile_size;
            let tile = tiles.get((cell.x + count.x * cell.y) as usize);
            tile.map_or(tiles[0].pixels[0], |tile| tile.at(within.x, within.y))
        };
        let size = tile_size * count;
        Self { size, pixels: (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y))).map(pixel).collect() }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        io::output::write(path, self.encode(path)?)
    }

    /// The bytes of a file in the format that `path` asks for. Its field for the software's name holds a [`seal`], by
    /// which tetraprobe knows a file of its own.
    pub fn encode(&self, path: &Path) -> Result<Vec<u8>> {
        match format(path)? {
            ImageFormat::Png => self.to_png().map_err(|error| Error::file(path, error)),
            ImageFormat::Hdr => self.to_radiance().map_err(|error| Error::file(path, error)),
            _ => self.to_exr().map_err(|error| Error::file(path, error)),
        }
    }

    fn at(&self, x: u32, y: u32) -> Vec3 {
        self.pixels[(x + y * self.size.x) as usize]
    }

    /// Encodes a PNG. The values get the sRGB curve, but no exposure and no tone mapping.
    fn to_png(&self) -> ImageResult<Vec<u8>> {
        /// The length of the signature and the IHDR chunk.
        const HEADER_BYTES: usize = 33;
        const WORD: usize = size_of::<u32>();
        let mut bytes = Vec::new();
        let image = RgbImage::from_fn(self.size.x, self.size.y, |x, y| to_srgb_bytes(self.at(x, y)).into());
        image.write_to(&mut Cursor::new(&mut bytes), ImageFormat::Png)?;

        // A chunk is its data's length, its type, its data, and the CRC of the last two.
        let text = format!("Software\0{}", seal::BLANK);
        let chunk = [&(text.len() as u32).to_be_bytes(), b"tEXt", text.as_bytes(), &[0; WORD]].concat();
        let covered = HEADER_BYTES + WORD..HEADER_BYTES + chunk.len() - WORD;
        bytes.splice(HEADER_BYTES..HEADER_BYTES, chunk);
        let mut bytes = seal::close(bytes);
        let crc = crc32fast::hash(&bytes[covered.clone()]);
        bytes[covered.end..][..WORD].copy_from_slice(&crc.to_be_bytes());
        Ok(bytes)
    }

    fn to_radiance(&self) -> ImageResult<Vec<u8>> {
        const FIRST_LINE_BYTES: usize = "#?RADIANCE\n".len();
        let mut bytes = Vec::new();
        let pixel = |x, y| self.at(x, y).max(Vec3::ZERO).to_array().into();
        Rgb32FImage::from_fn(self.size.x, self.size.y, pixel)
            .write_to(&mut Cursor::new(&mut bytes), ImageFormat::Hdr)?;
        bytes.splice(FIRST_LINE_BYTES..FIRST_LINE_BYTES, format!("SOFTWARE={}\n", seal::BLANK).into_bytes());
        Ok(seal::close(bytes))
    }

    fn to_exr(&self) -> exr::error::Result<Vec<u8>> {
        let pixel = |Vec2(x, y): Vec2<usize>| <(f32, f32, f32)>::from(self.at(x as u32, y as u32));
        let size = (self.size.x as usize, self.size.y as usize);
        let mut image = exr::image::Image::from_channels(size, SpecificChannels::rgb(pixel));
        image.layer_data.attributes.software_name = Text::new_or_none(seal::BLANK);
        let mut bytes = Vec::new();
        image.write().to_buffered(Cursor::new(&mut bytes))?;
        Ok(seal::close(bytes))
    }
}
