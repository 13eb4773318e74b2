//! What the CPU reads from a frame's targets, and writes to them.

use glam::Vec3;

use super::Renderer;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::io::picture::Picture;

/// Twin of `surface_normal` in `shaders/gbuffer.wgsl`.
fn unpack_normal(bits: u32) -> Vec3 {
    Vec3::from([22, 12, 2].map(|shift| ((bits << shift).cast_signed() >> 22) as f32)).normalize_or_zero()
}

fn pack_irradiance(irradiance: &Vec3) -> [u32; 2] {
    let [r, g, b] = irradiance.to_array().map(|channel| channel.to_bits().wrapping_add(0x400) & 0xffff_f800);
    [r | b >> 21, g | b >> 10 & 0x7ff]
}

impl Renderer {
    /// The normal that each pixel of the last frame was shaded with, or zero for the sky.
    pub fn normals(&self, gpu: &Gpu) -> Result<Vec<Vec3>> {
        let normal = |&[.., bits]: &[u32; 4]| unpack_normal(bits);
        Ok(gpu.read(&self.targets.surfaces)?.iter().map(normal).collect())
    }

    /// Gives one side the light that [`super::Side::Kept`] then shows.
    pub fn set_irradiance(&mut self, gpu: &Gpu, side: usize, irradiance: &[Vec3]) {
        let texels: Vec<_> = irradiance.iter().map(pack_irradiance).collect();
        gpu.fill(&self.targets.irradiance[side], 0, &texels);
        (self.drawn.sides[side], self.drawn.look) = (None, None);
    }

    /// The last frame of a renderer that is for display.
    pub fn screenshot(&self, gpu: &Gpu) -> Result<Picture> {
        gpu.read_picture(self.output())
    }
}
