//! What the CPU reads from a frame's targets, and writes to them.

use glam::Vec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::{NORMAL_BITS, SPARE_BITS};

use super::Renderer;
use crate::gpu::Gpu;
use crate::picture::Picture;

/// Twin of `unpack_normal` in `shaders/gbuffer.wgsl`.
fn unpack_normal(bits: u32) -> Vec3 {
    let part = |axis: u32| {
        let on_top = bits << (32 - NORMAL_BITS * (axis + 1));
        (on_top.cast_signed() >> (32 - NORMAL_BITS)) as f32
    };
    Vec3::new(part(0), part(1), part(2)).normalize_or_zero()
}

/// Twin of `pack_irradiance` in `shaders/irradiance.wgsl`.
fn pack_irradiance(irradiance: &Vec3) -> [u32; 2] {
    const SPARE_MASK: u32 = (1 << SPARE_BITS) - 1;
    let rounded = |channel: f32| channel.to_bits().wrapping_add(1 << (SPARE_BITS - 1)) & !SPARE_MASK;
    let [r, g, b] = irradiance.to_array().map(rounded);
    [r | (b >> (32 - SPARE_BITS)), g | ((b >> (32 - 2 * SPARE_BITS)) & SPARE_MASK)]
}

impl Renderer {
    /// The normal that each pixel of the last frame was shaded with, or zero for the sky.
    pub fn normals(&self, gpu: &Gpu) -> Result<Vec<Vec3>> {
        let normal = |&[.., bits]: &[u32; 4]| unpack_normal(bits);
        Ok(gpu.read(&self.targets.surfaces)?.iter().map(normal).collect())
    }

    /// Uploads each pixel's irradiance for one side of the split view, which [`super::Side::Kept`] then shows.
    pub fn set_irradiance(&mut self, gpu: &Gpu, side: usize, irradiance: &[Vec3]) {
        let texels: Vec<_> = irradiance.iter().map(pack_irradiance).collect();
        gpu.fill(&self.targets.irradiance[side], 0, &texels);
        self.drawn.sides[side] = None;
        self.drawn.look = None;
    }

    /// Reads the last frame back. The renderer must have been made with `for_display`.
    pub fn screenshot(&self, gpu: &Gpu) -> Result<Picture> {
        gpu.read_picture(self.output())
    }
}
