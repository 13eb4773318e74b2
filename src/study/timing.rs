//! Times probe passes beside the *empty pass*, which reads and writes each pixel as they do, and looks nothing up.
//!
//! Its time is the *floor*. Every pass pays that, so it would pull a ratio of two toward 1, and the more so the faster
//! the GPU. A pass's *net* time is what it takes beyond the floor.

use glam::UVec2;
use tetraprobe_probes::error::Result;

use super::headless::HeadlessRenderer;
use super::rounds::Rounds;
use super::statistics::{self, Summary};
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::render::probes::ProbePass;
use crate::render::{Frame, Side};

/// A picture that gives a real GPU work to do, and whose targets fit in an integrated one's memory.
pub const GPU_SIZE: UVec2 = UVec2::new(2560, 1440);
/// Explains the floor under a table.
pub const FLOOR_NOTE: &str =
    "The floor is the time of an empty pass, which looks nothing up. Net times and ratios leave it out.";

/// [`GPU_SIZE`], or for a software renderer, the size that the caller has patience for.
pub fn size_for(gpu: &Gpu, in_software: UVec2) -> UVec2 {
    if gpu.is_software() { in_software } else { GPU_SIZE }
}

pub struct PassTimes {
    /// Its candidates are the probe passes, and then the empty pass.
    pub rounds: Rounds,
    pub empty_pass: usize,
}

/// A pass's times, as a report has them.
#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct PassTime {
    #[serde(flatten)]
    pub whole: Summary,
    /// The median time of the empty pass.
    pub floor_ms: f64,
    /// The median time beyond the empty pass.
    pub net_ms: f64,
}

impl PassTimes {
    /// A pass's net time in each round.
    pub fn net(&self, pass: usize) -> Vec<f64> {
        statistics::net(self.rounds.pass_times(pass), self.rounds.pass_times(self.empty_pass))
    }

    pub fn summary(&self, pass: usize) -> PassTime {
        PassTime {
            whole: self.rounds.summary(pass),
            floor_ms: self.rounds.summary(self.empty_pass).median_ms,
            net_ms: Summary::of(&mut self.net(pass)).median_ms,
        }
    }
}

impl HeadlessRenderer<'_> {
    /// Times probe passes over one G-buffer of `size`.
    pub fn time(&mut self, passes: &[&ProbePass], size: UVec2, frames: usize) -> Result<PassTimes> {
        if self.renderer.size() != size {
            self.renderer.resize(self.gpu, size)?;
        }
        self.renderer.submit(self.gpu, &Frame::of(self.camera, Side::Kept), &mut Timer::off())?;
        let rounds = Rounds::run(self.gpu, passes.len() + 1, frames, |index, encoder, stamps| {
            self.renderer.draw_trial(encoder, passes.get(index).copied(), stamps)
        })?;
        Ok(PassTimes { rounds, empty_pass: passes.len() })
    }
}
