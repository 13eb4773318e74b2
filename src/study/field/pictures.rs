//! Still pictures of a sampled function.

use glam::UVec2;
use tetraprobe_probes::error::Result;

use super::Reconstruction;
use super::render::FieldRenderer;
use super::sampled::Sampled;
use crate::gpu::Gpu;
use crate::picture::Picture;
use crate::render::Look;

/// The most tiles in a row.
const COLUMNS: usize = 4;
/// A slice is shown bilinearly, in triangles, and bicubically.
pub const SLICE_TILES: u32 = 3;

/// The surface under each reconstruction, in rows of tiles.
pub fn tiles(gpu: &Gpu, renderer: &FieldRenderer, reconstructions: &[Reconstruction]) -> Result<Picture> {
    let mut tiles = Vec::new();
    for &reconstruction in reconstructions {
        gpu.run(|encoder| {
            renderer.trace(encoder, 0, reconstruction, true, None);
            renderer.shade(gpu, encoder, Look::PLAIN);
        });
        tiles.push(renderer.screenshot(gpu)?);
    }
    Ok(Picture::tiled(&tiles, COLUMNS))
}

/// The plane through the middle of the cube.
pub fn slice(gpu: &Gpu, sampled: &Sampled, tile_size: UVec2) -> Result<Picture> {
    let renderer = FieldRenderer::new(gpu, sampled, tile_size * UVec2::new(SLICE_TILES, 1))?;
    gpu.run(|encoder| renderer.draw_slice(gpu, encoder, 0.5));
    renderer.screenshot(gpu)
}
