//! Making buffers. They are filled through the queue, and not by `create_buffer_init`, which maps the new buffer and so
//! panics when the device is lost or out of memory.

use bytemuck::Pod;
use tetraprobe_probes::error::{Error, Result};
use wgpu::{Buffer, BufferUsages};

use super::Gpu;

impl Gpu {
    pub fn buffer<T: Pod>(&self, usage: BufferUsages, items: &[T]) -> Result<Buffer> {
        let bytes = size_of_val(items) as u64;
        let most = self.device.limits().max_buffer_size;
        let what = format!("a buffer of {} MiB", bytes >> 20);
        if bytes > most {
            return Err(Error::Gpu(format!("{what} is too large for this adapter, which takes {} MiB", most >> 20)));
        }
        let buffer = self.allocate(&what, || self.empty_buffer(usage | BufferUsages::COPY_DST, bytes))?;
        self.write_at(&buffer, 0, items);
        Ok(buffer)
    }

    pub fn uniform<T: Pod>(&self, value: &T) -> Buffer {
        let buffer = self.empty_buffer(BufferUsages::UNIFORM | BufferUsages::COPY_DST, size_of::<T>() as u64);
        self.write(&buffer, value);
        buffer
    }

    pub(super) fn readable_buffer(&self, size: u64) -> Buffer {
        self.empty_buffer(BufferUsages::MAP_READ | BufferUsages::COPY_DST, size)
    }

    pub(super) fn empty_buffer(&self, usage: BufferUsages, size: u64) -> Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }
}
