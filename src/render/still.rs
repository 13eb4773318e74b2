//! Pictures for files. Their edges are smoothed by averaging shifted frames, which is slower than the viewer's way, and
//! true to the light.

use glam::{Vec2, Vec4};
use tetraprobe_probes::error::Result;

use super::{Frame, Renderer};
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::picture::{Develop, Picture};

/// Frames that are averaged. Their shifts form a lattice with one point in each row and column of the pixel.
const FRAMES: u32 = 5;

impl Renderer {
    /// Draws `frame` with a renderer that is not for display.
    pub fn still(&mut self, gpu: &Gpu, frame: &Frame, develop: Develop) -> Result<Picture> {
        let mut picture = Picture::black(self.size());
        for index in 0..FRAMES {
            let jitter = (Vec2::new(index as f32, (2 * index + 3) as f32 % FRAMES as f32) + 0.5) / FRAMES as f32 - 0.5;
            self.submit(gpu, &Frame { jitter, ..*frame }, &mut Timer::off())?;
            for (sum, radiance) in picture.pixels.iter_mut().zip(gpu.read::<Vec4>(self.output())?) {
                *sum += develop.apply(radiance.truncate()) / FRAMES as f32;
            }
        }
        Ok(picture)
    }
}
