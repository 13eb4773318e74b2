//! A pack as the 3D texture of an irradiance volume. `generated/look_up.wgsl` describes the layout.

use bevy::asset::RenderAssetUsages;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat, TextureUsages};
use half::f16;

use crate::pack::Contents;

/// The next four constants must match the generated shaders.
const WIDTH: u32 = 2048;
const HEIGHT: u32 = 16;
const HEADER_TEXELS: usize = 4;
const RECORD_TEXELS: usize = 8;
const CHANNELS: usize = 4;
const SLICE_TEXELS: usize = (WIDTH * HEIGHT) as usize;
/// Every device allows this many slices, and a half holds every whole number up to it.
const LIMIT: u32 = 2048;
/// The slices of Bevy's own volumes are a multiple of this. Ours never are, which is how the shader tells them apart.
const BEVY_SLICES: usize = 3;

fn slices(pack: &Contents) -> usize {
    let probe_volume = (HEADER_TEXELS + pack.probe_volume.len() / CHANNELS).div_ceil(SLICE_TEXELS);
    let slices = probe_volume + (pack.records() as usize * RECORD_TEXELS).div_ceil(SLICE_TEXELS);
    slices + usize::from(slices.is_multiple_of(BEVY_SLICES))
}

pub fn fits(pack: &Contents) -> bool {
    slices(pack) <= LIMIT as usize && pack.manifest.size.iter().all(|&probes| probes <= LIMIT)
}

/// The pack's texture. Its records are black until they are mixed.
pub fn image(pack: &Contents, reach: f16) -> Image {
    let [x, y, z] = pack.manifest.size;
    let mut halves: Vec<f16> = [x, y, z, pack.manifest.index_level].map(|number| f16::from_f32(number as f32)).into();
    halves.push(reach);
    halves.resize(HEADER_TEXELS * CHANNELS, f16::ZERO);
    let of_byte: [f16; 256] = std::array::from_fn(|byte| f16::from(byte as u8));
    halves.extend(pack.probe_volume.iter().map(|&byte| of_byte[usize::from(byte)]));

    let slices = slices(pack);
    let mut bytes = vec![0; slices * SLICE_TEXELS * CHANNELS * size_of::<f16>()];
    bytes[..size_of_val(&halves[..])].copy_from_slice(bytemuck::cast_slice(&halves));
    let size = Extent3d { width: WIDTH, height: HEIGHT, depth_or_array_layers: slices as u32 };
    // It stays in the main world too, so that Bevy can upload it again to a new device.
    let mut image = Image::new(size, TextureDimension::D3, bytes, TextureFormat::Rgba16Float, RenderAssetUsages::all());
    image.texture_descriptor.usage |= TextureUsages::STORAGE_BINDING;
    image
}
