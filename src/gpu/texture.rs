//! Making and reading textures.

use bytemuck::Pod;
use glam::{UVec2, UVec3};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::math::color::from_srgb_bytes;
use wgpu::{TextureDimension, TextureFormat, TextureUsages, TextureView};

use super::Gpu;
use crate::picture::Picture;

pub(super) fn extent(size: UVec3) -> wgpu::Extent3d {
    wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: size.z }
}

/// A texture's size and format. `what` names the texture in errors.
#[derive(Clone, Copy)]
pub struct Shape {
    pub what: &'static str,
    pub size: UVec3,
    pub dimension: TextureDimension,
    pub format: TextureFormat,
    pub mip_levels: u32,
}

impl Shape {
    pub fn flat(what: &'static str, size: UVec2, format: TextureFormat) -> Self {
        Self { what, size: size.extend(1), dimension: TextureDimension::D2, format, mip_levels: 1 }
    }

    pub fn volume(what: &'static str, size: UVec3, format: TextureFormat) -> Self {
        Self { what, size, dimension: TextureDimension::D3, format, mip_levels: 1 }
    }
}

impl Gpu {
    pub fn texture(&self, shape: Shape, usage: TextureUsages) -> Result<TextureView> {
        let Shape { what, size, dimension, format, mip_levels } = shape;
        let limits = self.device.limits();
        let most = if dimension == TextureDimension::D3 {
            limits.max_texture_dimension_3d
        } else {
            limits.max_texture_dimension_2d
        };
        if size.max_element() > most {
            let needed = size.max_element();
            return Err(Error::Gpu(format!(
                "{what} is too large for this adapter: it needs a texture {needed} texels long, and the most is {most}"
            )));
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some(what),
            size: extent(size),
            mip_level_count: mip_levels,
            sample_count: 1,
            dimension,
            format,
            usage: usage | TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        };
        let texture = self.allocate(what, || self.device.create_texture(&descriptor))?;
        Ok(texture.create_view(&Default::default()))
    }

    /// A texture to draw to, that can also be filled and read back.
    pub fn target(&self, size: UVec2, format: TextureFormat) -> Result<TextureView> {
        let copies = if format.has_depth_aspect() {
            TextureUsages::empty()
        } else {
            TextureUsages::COPY_SRC | TextureUsages::COPY_DST
        };
        self.texture(Shape::flat("the picture", size, format), TextureUsages::RENDER_ATTACHMENT | copies)
    }

    pub fn upload<T: Pod>(&self, shape: Shape, texels: &[T]) -> Result<TextureView> {
        let view = self.texture(shape, TextureUsages::COPY_DST)?;
        self.fill(&view, 0, texels);
        Ok(view)
    }

    /// Uploads a list of texels as a 2D texture with rows of `width`. The last row is padded with zeros.
    pub fn upload_rows<T: Pod>(
        &self,
        what: &'static str,
        format: TextureFormat,
        width: usize,
        mut texels: Vec<T>,
    ) -> Result<TextureView> {
        let rows = texels.len().div_ceil(width).max(1);
        texels.resize(rows * width, T::zeroed());
        self.upload(Shape::flat(what, UVec2::new(width as u32, rows as u32), format), &texels)
    }

    /// Waits for the device, and returns a 2D texture's texels row by row.
    pub fn read<T: Pod>(&self, view: &TextureView) -> Result<Vec<T>> {
        const BAND_BYTES: usize = 64 << 20;
        let texture = view.texture();
        let row_bytes = texture.width() as usize * size_of::<T>();
        let padded_row_bytes = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let mut texels = Vec::new();
        for top in (0..texture.height()).step_by(BAND_BYTES / padded_row_bytes) {
            let height = (texture.height() - top).min((BAND_BYTES / padded_row_bytes) as u32);
            let buffer = self.readable_buffer((padded_row_bytes * height as usize) as u64);
            let layout = wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(padded_row_bytes as u32),
                rows_per_image: None,
            };
            let band =
                wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: top, z: 0 }, ..texture.as_image_copy() };
            let copy = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
            let size = UVec3::new(texture.width(), height, 1);
            self.run(|encoder| encoder.copy_texture_to_buffer(band, copy, extent(size)));
            buffer.map_async(wgpu::MapMode::Read, .., drop);
            self.wait()?;
            let bytes = buffer
                .get_mapped_range(..)
                .map_err(|error| Error::Gpu(format!("cannot read the picture back: {error}")))?;
            for line in bytes.chunks(padded_row_bytes) {
                texels.extend(line[..row_bytes].chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
            }
        }
        Ok(texels)
    }

    /// Reads a texture of 8-bit sRGB values.
    pub fn read_picture(&self, view: &TextureView) -> Result<Picture> {
        let pixels = self.read(view)?.iter().map(|&[r, g, b, _]: &[u8; 4]| from_srgb_bytes([r, g, b])).collect();
        Ok(Picture { size: UVec2::new(view.texture().width(), view.texture().height()), pixels })
    }

    pub fn linear_sampler(&self) -> wgpu::Sampler {
        let filter = wgpu::FilterMode::Linear;
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            ..Default::default()
        })
    }
}
