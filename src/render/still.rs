//! Pictures for files. They are anti-aliased by averaging jittered frames, which is slower than the viewer's edge
//! filter, and more accurate.

use glam::{Vec2, Vec4};
use tetraprobe_probes::error::Result;

use super::{Frame, Renderer};
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::picture::{Develop, Picture};

/// How many frames are averaged. Their jitters form a lattice with one point in each row and column of the pixel.
const FRAMES: u32 = 5;

impl Renderer {
    /// Draws `frame` and reads it back. The renderer must have been made without `for_display`.
    pub fn still(&mut self, gpu: &Gpu, frame: &Frame, develop: Develop) -> Result<Picture> {
        let mut picture = Picture::black(self.size());
        for index in 0..FRAMES {
            let cell = Vec2::new(index as f32, ((2 * index + 3) % FRAMES) as f32);
            let jitter = (cell + 0.5) / FRAMES as f32 - 0.5;
            self.submit(gpu, &Frame { jitter, ..*frame }, &mut Timer::off())?;
            for (sum, radiance) in picture.pixels.iter_mut().zip(gpu.read::<Vec4>(self.output())?) {
                *sum += develop.apply(radiance.truncate()) / FRAMES as f32;
            }
        }
        Ok(picture)
    }
}
