//! Timestamp queries, from a pass to its time.
//!
//! Queries are resolved only once the submission that writes them is done. Metal gives zeros and stale values to a
//! resolve that is queued any sooner (<https://github.com/gfx-rs/wgpu/issues/9414>).

use std::collections::VecDeque;
use std::mem::replace;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use tetraprobe_probes::error::Result;

use super::Gpu;
use super::stamps::{Judge, Pair};

/// The timestamp queries that a render pass is to write, if it is timed.
pub type Stamps<'a> = Option<wgpu::RenderPassTimestampWrites<'a>>;

/// Passes that can be timed in one submission.
const PASSES: usize = 128;
/// Submissions whose times can be under way at once.
pub const MOST_BATCHES: usize = 16;

/// A pass's time, in milliseconds.
#[derive(Clone, Copy, Debug)]
pub struct Timing<L> {
    pub label: L,
    /// Counted from an arbitrary moment, which is the same for all passes of one timer.
    pub start: f64,
    pub duration: f64,
}

/// Gives out stamps for passes named by an `L`, and returns their times once the device has them. It never waits.
pub struct Timer<L> {
    /// Query sets that are not in use. The next submission takes the last. There are none while [`MOST_BATCHES`] await
    /// the device, and none in a timer that is off.
    spare: Vec<Queries>,
    /// The passes of the next submission.
    labels: Vec<L>,
    /// The submissions whose times have not been collected, oldest first.
    submitted: VecDeque<Batch<L>>,
    pub judge: Judge,
    /// Stands in for a faulty driver.
    #[cfg(test)]
    pub tamper: Option<Box<dyn FnMut(Pair) -> [u64; 2]>>,
}

/// A query set, and the buffers that it is read through.
struct Queries {
    set: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readable: wgpu::Buffer,
    last_read: Vec<[u64; 2]>,
}

impl Queries {
    fn new(gpu: &Gpu) -> Self {
        let count = 2 * PASSES as u32;
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count };
        let size = u64::from(count * wgpu::QUERY_SIZE);
        Self {
            set: gpu.device.create_query_set(&descriptor),
            resolved: gpu.empty_buffer(wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC, size),
            readable: gpu.readable_buffer(size),
            last_read: vec![[0; 2]; PASSES],
        }
    }
}

/// The timed passes of one submission.
struct Batch<L> {
    queries: Queries,
    labels: Vec<L>,
    sent: Instant,
    /// When the passes were seen to be done.
    done: Arc<OnceLock<Instant>>,
    resolving: bool,
    /// Set once the resolved stamps can be read.
    mapped: Arc<OnceLock<()>>,
}

impl<L> Batch<L> {
    fn resolve(&mut self, gpu: &Gpu) {
        let Queries { set, resolved, readable, .. } = &self.queries;
        let mut resolve = gpu.encoder();
        let mut copy = gpu.encoder();
        let mapped = self.mapped.clone();
        resolve.resolve_query_set(set, 0..2 * self.labels.len() as u32, resolved, 0);
        // In the same encoder, Vulkan has been seen to copy zeros (https://github.com/gfx-rs/wgpu/issues/6406).
        copy.copy_buffer_to_buffer(resolved, 0, readable, 0, None);
        copy.map_buffer_on_submit(readable, wgpu::MapMode::Read, .., move |_| *mapped.get_or_init(|| ()));
        gpu.queue.submit([resolve.finish(), copy.finish()]);
        self.resolving = true;
    }

    /// A pair of timestamps for each label. If the buffer could not be mapped, they are zeros.
    fn read(&mut self) -> Vec<Pair> {
        let Queries { readable, last_read, .. } = &mut self.queries;
        let mut read = vec![[0; 2]; self.labels.len()];
        if let Ok(bytes) = readable.get_mapped_range(..) {
            let wanted: &mut [u8] = bytemuck::cast_slice_mut(&mut read);
            wanted.copy_from_slice(&bytes[..wanted.len()]);
            drop(bytes);
            readable.unmap();
        }
        let most_ms = self.done.get().map_or(0.0, |done| 1e3 * done.duration_since(self.sent).as_secs_f64());
        let pair = |(stamps, last): ([u64; 2], &mut [u64; 2])| Pair { stamps, before: replace(last, stamps), most_ms };
        read.into_iter().zip(last_read).map(pair).collect()
    }
}

impl<L: Copy> Timer<L> {
    /// The timer is off if the device has no timestamp queries.
    pub fn new(gpu: &Gpu) -> Self {
        let mut timer = Self::off();
        if gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            timer.spare.push(Queries::new(gpu));
        }
        timer
    }

    /// A timer that gives out no stamps.
    pub fn off() -> Self {
        Self {
            spare: Vec::new(),
            labels: Vec::new(),
            submitted: VecDeque::new(),
            judge: Judge::default(),
            #[cfg(test)]
            tamper: None,
        }
    }

    /// Stops timing for good, and drops the times that have not arrived yet.
    pub fn turn_off(&mut self) {
        self.spare.clear();
        self.submitted.clear();
    }

    pub fn is_on(&self) -> bool {
        !self.spare.is_empty() || self.awaits_device()
    }

    pub fn awaits_device(&self) -> bool {
        !self.submitted.is_empty()
    }

    /// Stamps for a pass of the next submission. `None` while too many submissions await the device.
    pub fn stamps(&mut self, label: L) -> Stamps<'_> {
        let queries = self.spare.last().filter(|_| self.labels.len() < PASSES)?;
        let first = 2 * self.labels.len() as u32;
        self.labels.push(label);
        Some(wgpu::RenderPassTimestampWrites {
            query_set: &queries.set,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        })
    }

    pub fn submit(&mut self, gpu: &Gpu, encoder: wgpu::CommandEncoder) -> wgpu::SubmissionIndex {
        let sent = Instant::now();
        let submission = gpu.queue.submit([encoder.finish()]);
        if let Some(queries) = self.spare.pop_if(|_| !self.labels.is_empty()) {
            let labels = std::mem::take(&mut self.labels);
            let done = Arc::new(OnceLock::new());
            let on_done = done.clone();
            gpu.queue.on_submitted_work_done(move || _ = on_done.set(Instant::now()));
            self.submitted.push_back(Batch { queries, labels, sent, done, resolving: false, mapped: Arc::default() });
            if self.spare.is_empty() && self.submitted.len() < MOST_BATCHES {
                self.spare.push(Queries::new(gpu));
            }
        }
        submission
    }

    /// The valid times that have arrived, oldest first. Call it between submissions.
    pub fn collect(&mut self, gpu: &Gpu) -> Result<Vec<Timing<L>>> {
        gpu.check()?;
        for batch in &mut self.submitted {
            if !batch.resolving && batch.done.get().is_some() {
                batch.resolve(gpu);
            }
        }
        let ms_per_tick = gpu.ms_per_tick;
        let mut timings = Vec::new();
        while let Some(mut batch) = self.submitted.pop_front_if(|batch| batch.mapped.get().is_some()) {
            for (pair, &label) in batch.read().into_iter().zip(&batch.labels) {
                #[cfg(test)]
                let pair = Pair { stamps: self.tamper.as_mut().map_or(pair.stamps, |tamper| tamper(pair)), ..pair };
                if let Ok(ticks) = self.judge.interval(pair, ms_per_tick) {
                    let start = ticks.start as f64 * ms_per_tick;
                    let duration = (ticks.end - ticks.start) as f64 * ms_per_tick;
                    timings.push(Timing { label, start, duration });
                }
            }
            self.spare.push(batch.queries);
        }
        Ok(timings)
    }
}
