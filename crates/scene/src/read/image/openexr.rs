//! OpenEXR. The exr crate decompresses blocks, and this module picks the channels and assembles the image.

use std::io::Cursor;
use std::sync::{Mutex, PoisonError};

use exr::block::UncompressedBlock;
use exr::block::chunk::{Chunk, CompressedBlock};
use exr::block::reader::Reader;
use exr::compression::Compression;
use exr::meta::MetaData;
use exr::meta::attribute::{EnvironmentMap, IntegerBounds, SampleType};
use exr::meta::header::Header;
use glam::Vec3;
use half::f16;
use image::{DynamicImage, ImageBuffer};
use rayon::prelude::*;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::color::LUMINANCE_WEIGHTS;
use tetraprobe_probes::memory;

use super::exr_layers::{ColorModel, Layer};
use super::primaries::{self, Primaries};
use super::{CUBE_FACES, Decoded, check_size, cut_off, past_limit, unreadable};
use crate::panics::contain;

/// How many copies of a block are in memory while it is decompressed.
const WORKING_COPIES: usize = 4;

pub fn read(bytes: &[u8]) -> Result<Decoded> {
    let meta = MetaData::read_from_buffered(bytes, false).map_err(refusal)?;
    for header in &meta.headers {
        ensure!(!header.deep, "the image has deep data, which cannot be read; flatten it");
        let subsampled = header.channels.list.iter().any(|channel| channel.sampling != (1, 1).into());
        ensure!(!subsampled, "the image has subsampled chroma, which cannot be read; save it as RGB");
    }
    let (layer, guess) = Layer::choose(&meta.headers)?;
    let header = &meta.headers[layer.part];
    // An environment map is defined on its data window.
    let environment = header.own_attributes.environment_map;
    let window = if environment.is_some() { header.data_window() } else { header.shared_attributes.display_window };
    let stride = if layer.alpha.is_some() { 4 } else { 3 };
    let sides = |bounds: IntegerBounds| [bounds.size.0, bounds.size.1].map(|side| side.try_into().unwrap_or(u32::MAX));
    for [width, height] in [sides(window), sides(header.data_window())] {
        check_size(width, height, stride * size_of::<f32>())?;
    }
    let [width, height] = sides(window);
    let is_cube = environment == Some(EnvironmentMap::Cube);
    ensure!(!is_cube || height == CUBE_FACES * width, "a cube map is six squares high, and this is {width}x{height}");

    let mut floats = read_window(bytes, &layer, window, stride)?;
    to_rec_709(&mut floats, stride, layer.model, header);
    if is_cube {
        // OpenEXR's space is right-handed, and its faces are otherwise those of the other formats.
        let face = floats.len() / CUBE_FACES as usize;
        let (plus_z, minus_z) = floats[4 * face..].split_at_mut(face);
        plus_z.swap_with_slice(minus_z);
    }
    let image = match layer.alpha {
        Some(_) => ImageBuffer::from_raw(width, height, floats).map(DynamicImage::ImageRgba32F),
        None => ImageBuffer::from_raw(width, height, floats).map(DynamicImage::ImageRgb32F),
    };
    Ok(Decoded { guess, ..Decoded::new(image.ok_or_else(cut_off)?, is_cube) })
}

fn refusal(error: exr::error::Error) -> Error {
    match error {
        exr::error::Error::Invalid(cause) if cause.contains("missing bytes") => cut_off(),
        error => unreadable(error),
    }
}

/// The layer's largest level, with `stride` floats a pixel. The floats are zero where the file has no data.
fn read_window(bytes: &[u8], layer: &Layer, window: IntegerBounds, stride: usize) -> Result<Vec<f32>> {
    let reader = Reader::read_from_buffered(Cursor::new(bytes), false).map_err(refusal)?;
    let meta = reader.meta_data().clone();
    let block_bytes = meta.headers.iter().map(Header::max_block_byte_size).max().unwrap_or(0) as u64;
    if block_bytes > limits::IMAGE_BYTES {
        return Err(past_limit());
    }
    let is_wanted = |part: usize, level: exr::math::Vec2<usize>| part == layer.part && level == (0, 0).into();
    let chunks = reader.filter_chunks(false, |_, _, block| is_wanted(block.layer, block.level)).map_err(refusal)?;

    let count = stride * window.size.area();
    let at_once = chunks.len().min(rayon::current_num_threads());
    let need = (count * size_of::<f32>()) as u64 + (at_once * WORKING_COPIES) as u64 * block_bytes;
    memory::check(need, format_args!("an image of {}x{}", window.size.0, window.size.1))?;
    let floats = Mutex::new(vec![0.0; count]);
    contained(chunks).par_bridge().try_for_each(|chunk| {
        contain("the image", || {
            let chunk = chunk?;
            check_dwa_counts(&chunk, &meta.headers[chunk.layer_index])?;
            let block = UncompressedBlock::decompress_chunk(chunk, &meta, false).map_err(refusal)?;
            ensure!(is_wanted(block.index.layer, block.index.level), "the image's table of blocks is damaged");
            let mut floats = floats.lock().unwrap_or_else(PoisonError::into_inner);
            copy_block(&block, &meta.headers[layer.part], layer, window, stride, &mut floats);
            Ok(())
        })
    })?;
    Ok(floats.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Catches panics around each chunk's read, since any thread may be the one that reads it.
fn contained<T>(mut chunks: impl Iterator<Item = exr::error::Result<T>>) -> impl Iterator<Item = Result<T>> {
    std::iter::from_fn(move || contain("the image", || chunks.next().transpose().map_err(refusal)).transpose())
}

/// A DWA block starts with the sizes of its sections. The crate allocates by them unchecked, and a failure aborts.
fn check_dwa_counts(chunk: &Chunk, header: &Header) -> Result<()> {
    const COUNTS: usize = 11;
    const DCT_SIDE: usize = 8;
    let data = match (&chunk.compressed_block, header.compression) {
        (CompressedBlock::ScanLine(block), Compression::DWAA(_) | Compression::DWAB(_)) => &block.compressed_pixels_le,
        (CompressedBlock::Tile(block), Compression::DWAA(_) | Compression::DWAB(_)) => &block.compressed_pixels_le,
        _ => return Ok(()),
    };
    let tile = header.get_block_data_indices(&chunk.compressed_block).map_err(refusal)?;
    let size = header.get_absolute_block_pixel_coordinates(tile).map_err(refusal)?.size;
    let pixel_bytes = header.channels.bytes_per_pixel;
    // A block that compression would not shrink is stored as it is.
    if data.len() == size.area() * pixel_bytes {
        return Ok(());
    }
    // Run-length encoding can make a section twice as large as its pixels.
    let most = 2 * size.0.next_multiple_of(DCT_SIDE) * size.1.next_multiple_of(DCT_SIDE) * pixel_bytes;
    let mut counts = data.as_chunks().0.iter().take(COUNTS).map(|&bytes| u64::from_le_bytes(bytes));
    ensure!(counts.all(|count| count <= most as u64), "a block of the image claims to be larger than its pixels");
    Ok(())
}

/// Copies a block's samples into `floats`, which holds the pixels of `window`.
fn copy_block(
    block: &UncompressedBlock,
    header: &Header,
    layer: &Layer,
    window: IntegerBounds,
    stride: usize,
    floats: &mut [f32],
) {
    let origin = header.own_attributes.layer_position;
    let width = window.size.0;
    let height = window.size.1;
    for line in block.lines(&header.channels) {
        let left = line.location.position.0 as i64 + i64::from(origin.0) - i64::from(window.position.0);
        let y = line.location.position.1 as i64 + i64::from(origin.1) - i64::from(window.position.1);
        if left >= width as i64 || !(0..height as i64).contains(&y) {
            continue;
        }
        let row = &mut floats[stride * width * y as usize..][..stride * width];
        let sample_type = header.channels.list[line.location.channel].sample_type;
        let samples = line.value.get((-left).max(0) as usize * sample_type.bytes_per_sample()..).unwrap_or_default();
        let sources = layer.colors.into_iter().chain([layer.alpha]);
        for (slot, _) in sources.enumerate().filter(|&(_, source)| source == Some(line.location.channel)) {
            let targets = row[stride * left.max(0) as usize + slot..].iter_mut().step_by(stride);
            match sample_type {
                SampleType::F16 => copy(samples, targets, |bytes| f16::from_ne_bytes(bytes).to_f32()),
                SampleType::F32 => copy(samples, targets, f32::from_ne_bytes),
                SampleType::U32 => copy(samples, targets, |bytes| u32::from_ne_bytes(bytes) as f32),
            }
        }
    }
}

fn copy<'a, const N: usize>(samples: &[u8], targets: impl Iterator<Item = &'a mut f32>, read: impl Fn([u8; N]) -> f32) {
    for (target, &sample) in targets.zip(samples.as_chunks().0) {
        *target = read(sample);
    }
}

fn to_rec_709(floats: &mut [f32], stride: usize, model: ColorModel, header: &Header) {
    let xy = |point: exr::math::Vec2<f32>| [point.0, point.1];
    let stated = header.shared_attributes.chromaticities;
    let stated = stated.map(|it| Primaries { rgb: [it.red, it.green, it.blue].map(xy), white: xy(it.white) });
    let primaries = match model {
        ColorModel::Gray => return,
        ColorModel::Xyz => Primaries::XYZ,
        ColorModel::Rgb | ColorModel::LuminanceChroma => stated.unwrap_or(Primaries::REC_709),
    };
    if model == ColorModel::LuminanceChroma {
        let weights = primaries.xyz_matrix().map_or(LUMINANCE_WEIGHTS, |matrix| matrix.row(1).as_vec3());
        for pixel in floats.chunks_exact_mut(stride) {
            let luminance = pixel[1];
            let red = (pixel[0] + 1.0) * luminance;
            let blue = (pixel[2] + 1.0) * luminance;
            Vec3::new(red, (luminance - red * weights.x - blue * weights.z) / weights.y, blue).write_to_slice(pixel);
        }
    }
    // Viewers show a file without chromaticities as Rec. 709, whatever its adopted neutral.
    let neutral = stated.and(header.own_attributes.adopted_neutral).map(xy);
    if let Some(conversion) = primaries.conversion(neutral) {
        floats.par_chunks_exact_mut(stride).for_each(|pixel| primaries::convert(conversion, pixel));
    }
}
