//! Times passes that are drawn only to be timed: by timestamps while they can be trusted, and else by the wall clock.
//!
//! One *sample* is a pass that is repeated until it lasts long enough to measure. Each repeat is a render pass of its
//! own, since a tiled GPU would shade only the last of several draws in one.

use std::collections::VecDeque;
use std::fmt;
use std::time::Instant;

use serde::Serialize;
use tetraprobe_probes::error::Result;

use super::Gpu;
use super::stamps::Judge;
use super::timer::{MOST_BATCHES, Stamps, Timer, Timing};

/// The length to aim for in a sample. It must last a millisecond, even if the GPU's clock rate rises afterwards.
const STAMPED_SAMPLE_MS: f64 = 1.25;
/// The length to aim for by the wall clock, which also counts the round trip to the device. A long sample dwarfs that.
const WALL_SAMPLE_MS: f64 = 10.0;
const MOST_REPEATS: u32 = 1000;
/// The most samples that are queued on the device. The timer needs room for twice as many, since each sample's queries
/// are resolved behind the samples that were queued after it.
const QUEUE_DEPTH: usize = MOST_BATCHES / 2 - 2;
/// Timestamps are given up once at least this many pairs were bad, and they are more than this fraction of all pairs.
const BAD_PAIRS_TO_GIVE_UP: usize = 4;
const BAD_FRACTION_TO_GIVE_UP: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Timestamp,
    Wall,
}

/// How times were taken.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Clock {
    pub timer: Method,
    /// How many pairs of timestamps were dropped as impossible.
    pub dropped_stamps: usize,
}

impl Clock {
    /// The clock to report for two runs together: the wall clock if either used it.
    pub fn and(self, other: Self) -> Self {
        let timer = if other.timer == Method::Wall { other.timer } else { self.timer };
        Self { timer, dropped_stamps: self.dropped_stamps + other.dropped_stamps }
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self.timer, self.dropped_stamps) {
            (Method::Timestamp, 0) => write!(formatter, "GPU timestamps"),
            (Method::Timestamp, bad) => write!(formatter, "GPU timestamps (bad pairs dropped: {bad})"),
            (Method::Wall, 0) => write!(formatter, "wall time, since there are no timestamp queries"),
            (Method::Wall, bad) => write!(formatter, "wall time, since {bad} pairs of timestamps were bad"),
        }
    }
}

/// A sample's label: which pass was timed, and how many times it was drawn.
#[derive(Clone, Copy, Debug)]
pub struct Repeated<L> {
    pub of: L,
    pub repeats: u32,
}

pub type Sample<L> = Timing<Repeated<L>>;

impl<L> Sample<L> {
    /// Milliseconds for one repeat of the pass.
    pub fn pass_ms(&self) -> f64 {
        self.duration / f64::from(self.label.repeats)
    }
}

pub struct Stopwatch<L> {
    timer: Timer<Repeated<L>>,
    /// The samples that may still be on the device.
    queued: VecDeque<wgpu::SubmissionIndex>,
    epoch: Instant,
    /// Samples that were timed by the wall clock, and not yet collected.
    by_wall: Vec<Sample<L>>,
}

impl<L: Copy> Stopwatch<L> {
    pub fn new(timer: Timer<Repeated<L>>) -> Self {
        Self { timer, queued: VecDeque::new(), epoch: Instant::now(), by_wall: Vec::new() }
    }

    /// The clock in use. [`Self::collect`] may change it from timestamps to the wall clock, and never changes it back.
    pub fn clock(&self) -> Clock {
        let timer = if self.timer.is_on() { Method::Timestamp } else { Method::Wall };
        Clock { timer, dropped_stamps: self.timer.judge.bad }
    }

    /// The repeats that make a sample of a pass long enough. A pass that has not been timed yet is drawn once.
    pub fn repeats_for(&self, pass_ms: Option<f64>) -> u32 {
        let wanted = if self.timer.is_on() { STAMPED_SAMPLE_MS } else { WALL_SAMPLE_MS };
        pass_ms.map_or(1, |pass_ms| ((wanted / pass_ms).ceil() as u32).clamp(1, MOST_REPEATS))
    }

    /// Queues a sample behind the last few, so that the GPU never idles and its clocks stay up. All samples must draw
    /// to one target, which keeps their fragments from overlapping, and nothing else may be submitted between them.
    pub fn sample_in_line(
        &mut self,
        gpu: &Gpu,
        label: Repeated<L>,
        draw: impl Fn(&mut wgpu::CommandEncoder, Stamps),
    ) -> Result<()> {
        if !self.timer.is_on() {
            return self.sample_alone(gpu, label, draw);
        }
        let encoder = self.encode(gpu, label, draw);
        self.queued.push_back(self.timer.submit(gpu, encoder));
        let is_full = self.queued.len() >= QUEUE_DEPTH;
        self.queued.pop_front_if(|_| is_full).map_or(Ok(()), |oldest| gpu.wait_for(oldest))
    }

    /// Takes a sample with nothing else on the device. A GPU overlaps passes that do not depend on each other, so this
    /// waits before and after.
    pub fn sample_alone(
        &mut self,
        gpu: &Gpu,
        label: Repeated<L>,
        draw: impl Fn(&mut wgpu::CommandEncoder, Stamps),
    ) -> Result<()> {
        let encoder = self.encode(gpu, label, draw);
        // Uploads go with the next submission, which must not be the sample's.
        gpu.queue.submit([]);
        gpu.wait()?;
        if self.timer.is_on() {
            self.timer.submit(gpu, encoder);
            return gpu.wait();
        }
        let commands = encoder.finish();
        let now = || 1e3 * self.epoch.elapsed().as_secs_f64();
        let start = now();
        gpu.queue.submit([commands]);
        gpu.wait()?;
        self.by_wall.push(Timing { label, start, duration: now() - start });
        Ok(())
    }

    /// Records all repeats of a sample. The first writes the opening timestamp, and the last the closing one.
    fn encode(
        &mut self,
        gpu: &Gpu,
        label: Repeated<L>,
        draw: impl Fn(&mut wgpu::CommandEncoder, Stamps),
    ) -> wgpu::CommandEncoder {
        let mut encoder = gpu.encoder();
        let both = self.timer.stamps(label);
        for repeat in 1..=label.repeats {
            let is_first = repeat == 1;
            let is_last = repeat == label.repeats;
            let stamps = both.as_ref().filter(|_| is_first || is_last).map(|both| wgpu::RenderPassTimestampWrites {
                query_set: both.query_set,
                beginning_of_pass_write_index: both.beginning_of_pass_write_index.filter(|_| is_first),
                end_of_pass_write_index: both.end_of_pass_write_index.filter(|_| is_last),
            });
            draw(&mut encoder, stamps);
        }
        encoder
    }

    /// The samples that have arrived, oldest first. A sample with bad timestamps never arrives.
    pub fn collect(&mut self, gpu: &Gpu) -> Result<Vec<Sample<L>>> {
        let mut samples = self.timer.collect(gpu)?;
        let Judge { valid, bad, .. } = self.timer.judge;
        if bad >= BAD_PAIRS_TO_GIVE_UP && bad as f64 > BAD_FRACTION_TO_GIVE_UP * (bad + valid) as f64 {
            self.timer.turn_off();
            samples.clear();
        }
        samples.append(&mut self.by_wall);
        Ok(samples)
    }

    /// Waits for all samples that are under way.
    pub fn drain(&mut self, gpu: &Gpu) -> Result<Vec<Sample<L>>> {
        let mut samples = self.collect(gpu)?;
        while self.timer.awaits_device() {
            gpu.wait()?;
            samples.extend(self.collect(gpu)?);
        }
        self.queued.clear();
        Ok(samples)
    }
}
