//! Passes that a window draws only to time them, each in its turn.

use std::time::{Duration, Instant};

use egui::Ui;
use tetraprobe_probes::error::Result;

use super::timings::Timings;
use crate::gpu::Gpu;
use crate::gpu::stopwatch::{Clock, Method, Repeated, Stopwatch};
use crate::gpu::timer::{Stamps, Timer};

/// A sample by the wall clock takes most of a frame, so there is this long between two.
const WALL_PAUSE: Duration = Duration::from_millis(200);
/// The most times that one sample repeats a pass. A turn of the camera can make a pass far slower than it last was, and
/// the frame waits for every repeat.
const MOST_REPEATS: u32 = 100;

pub struct Trials {
    stopwatch: Stopwatch<()>,
    pub timings: Timings,
    /// When the next sample may be taken.
    next: Instant,
}

impl Trials {
    pub fn new(gpu: Option<&Gpu>, names: impl IntoIterator<Item = &'static str>) -> Self {
        let stopwatch = Stopwatch::new(gpu.map_or_else(Timer::off, Timer::new));
        Self { stopwatch, timings: Timings::new(names), next: Instant::now() }
    }

    pub fn clock(&self) -> Clock {
        self.stopwatch.clock()
    }

    /// The series to time in this frame, of those that `wanted` accepts. While there are any, it keeps frames coming.
    pub fn due(&mut self, ui: &Ui, wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let rest = self.next.saturating_duration_since(Instant::now());
        if (0..self.timings.series.len()).any(&wanted) {
            ui.ctx().request_repaint_after(rest);
        }
        if rest.is_zero() { self.timings.next_turn(wanted) } else { None }
    }

    /// Takes one sample for a series. The frame waits for it, so that none of its own passes can overlap it.
    pub fn run(&mut self, gpu: &Gpu, index: usize, draw: impl Fn(&mut wgpu::CommandEncoder, Stamps)) -> Result<()> {
        let method = self.clock().timer;
        let repeats = self.stopwatch.repeats_for(self.timings.series[index].times().next()).min(MOST_REPEATS);
        self.stopwatch.sample_alone(gpu, Repeated { of: (), repeats }, draw)?;
        for sample in self.stopwatch.drain(gpu)? {
            self.timings.record(index, sample.pass_ms());
        }
        if self.clock().timer != method {
            self.timings.clear();
        }
        self.next = Instant::now() + if method == Method::Wall { WALL_PAUSE } else { Duration::ZERO };
        Ok(())
    }

    /// Where the times come from, as a sentence.
    pub fn method(&self, gpu: &Gpu) -> String {
        format!("Times are from {}, on {}.", self.clock(), gpu.identity)
    }
}
