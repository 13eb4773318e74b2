//! Filling buffers and textures. wgpu keeps a copy of each upload until the next submission is done, and loses the
//! device if it has no memory for one. So large uploads go in bands, and the copies are not left to pile up.

use std::sync::atomic::Ordering;

use bytemuck::Pod;
use glam::UVec3;

use super::Gpu;
use super::texture::extent;

const BAND_BYTES: usize = 16 << 20;

impl Gpu {
    pub fn write<T: Pod>(&self, buffer: &wgpu::Buffer, value: &T) {
        self.write_at(buffer, 0, std::slice::from_ref(value));
    }

    /// Writes `items` from the index `first` on, which counts items and not bytes.
    pub fn write_at<T: Pod>(&self, buffer: &wgpu::Buffer, first: usize, items: &[T]) {
        for (index, band) in bytemuck::cast_slice::<T, u8>(items).chunks(BAND_BYTES).enumerate() {
            let offset = first * size_of::<T>() + index * BAND_BYTES;
            self.stage(band, || self.queue.write_buffer(buffer, offset as u64, band));
        }
    }

    /// Replaces one whole mip level.
    pub fn fill<T: Pod>(&self, view: &wgpu::TextureView, level: u32, texels: &[T]) {
        let texture = view.texture();
        let bytes = bytemuck::cast_slice::<T, u8>(texels);
        let size = texture.size().mip_level_size(level, texture.dimension());
        let slice_bytes = bytes.len() / size.depth_or_array_layers as usize;
        let row_bytes = slice_bytes / size.height as usize;
        let layout =
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes as u32), rows_per_image: None };
        let band_rows = (BAND_BYTES / row_bytes).max(1);
        for (z, slice) in (0..).zip(bytes.chunks(slice_bytes)) {
            for (y, band) in (0..).step_by(band_rows).zip(slice.chunks(band_rows * row_bytes)) {
                let origin = wgpu::Origin3d { x: 0, y, z };
                let place = wgpu::TexelCopyTextureInfo { mip_level: level, origin, ..texture.as_image_copy() };
                let size = extent(UVec3::new(size.width, (band.len() / row_bytes) as u32, 1));
                self.stage(band, || self.queue.write_texture(place, band, layout, size));
            }
        }
    }

    /// Runs the `write` of one band, and flushes the queue once [`BAND_BYTES`] have piled up. If the device is lost,
    /// the next [`Gpu::check`] reports that.
    fn stage(&self, band: &[u8], write: impl FnOnce()) {
        let _ = self.guard(|| {
            write();
            if self.staged_bytes.fetch_add(band.len(), Ordering::Relaxed) + band.len() >= BAND_BYTES {
                self.staged_bytes.store(0, Ordering::Relaxed);
                self.flush();
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use glam::UVec2;

    use super::*;
    use crate::gpu::texture::Shape;

    #[test]
    fn a_texture_and_a_buffer_of_several_bands_arrive_whole() {
        let gpu = Gpu::headless().unwrap();
        let size = UVec2::new(3008, 3001);
        let texels: Vec<u32> = (0..size.element_product()).collect();
        assert!(size_of_val(&texels[..]) > 2 * BAND_BYTES);
        let shape = Shape::flat("a texture", size, wgpu::TextureFormat::R32Uint);
        let texture = || gpu.texture(shape, wgpu::TextureUsages::COPY_DST | wgpu::TextureUsages::COPY_SRC).unwrap();

        let filled = texture();
        gpu.fill(&filled, 0, &texels);
        assert!(gpu.read::<u32>(&filled).unwrap() == texels);

        let buffer = &gpu.buffer(wgpu::BufferUsages::COPY_SRC, &texels).unwrap();
        let copied = texture();
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(4 * size.x), rows_per_image: None };
        let from = wgpu::TexelCopyBufferInfo { buffer, layout };
        let to = copied.texture().as_image_copy();
        gpu.run(|encoder| encoder.copy_buffer_to_texture(from, to, extent(shape.size)));
        assert!(gpu.read::<u32>(&copied).unwrap() == texels);
    }
}
