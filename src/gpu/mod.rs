//! A thin layer over wgpu: the device, its resources, its timers, and reading back from it. Shaders come here as WGSL
//! text, and this module knows none of them.

pub mod adapter;
mod buffer;
pub mod health;
pub mod pipeline;
pub mod stamps;
pub mod stopwatch;
#[cfg(test)]
pub mod tests;
pub mod texture;
pub mod timer;
mod upload;

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;

use adapter::Identity;
use health::Health;
use pipeline::PipelineKey;
use tetraprobe_probes::error::{Error, Result};

pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub identity: Identity,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub health: Health,
    /// Milliseconds in one tick of a timestamp. It is queried once, since on Direct3D 12 a failed query panics.
    ms_per_tick: f64,
    /// Bytes uploaded since an upload last flushed the queue, which frees wgpu's staging copies.
    staged_bytes: AtomicUsize,
    pipelines: Mutex<HashMap<PipelineKey, wgpu::RenderPipeline>>,
}

pub fn instance() -> wgpu::Instance {
    let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
    wgpu::Instance::new(wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..defaults }.with_env())
}

/// Asks for the adapter's own limits and each feature that we can use, unless `TETRAPROBE_LIMITS` or `TETRAPROBE_TIMER`
/// asks for less.
fn descriptor(adapter: &wgpu::Adapter) -> wgpu::DeviceDescriptor<'static> {
    let is_set = |name, value| std::env::var(name).is_ok_and(|set| set == value);
    let use_defaults = is_set("TETRAPROBE_LIMITS", "default");
    let mut wanted = wgpu::Features::empty();
    wanted.set(wgpu::Features::FLOAT32_FILTERABLE, !use_defaults);
    wanted.set(wgpu::Features::TIMESTAMP_QUERY, !is_set("TETRAPROBE_TIMER", "wall"));
    wgpu::DeviceDescriptor {
        required_features: adapter.features() & wanted,
        required_limits: if use_defaults { wgpu::Limits::default() } else { adapter.limits() },
        ..Default::default()
    }
}

impl Gpu {
    pub fn headless() -> Result<Self> {
        Self::new(&instance(), None)
    }

    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self> {
        let adapter = adapter::choose(instance, surface)?;
        let identity = Identity::of(&adapter);
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor(&adapter)))
            .map_err(|error| Error::Gpu(format!("{} cannot be used: {error}", identity.adapter)))?;
        Ok(Self {
            health: Health::watch(&device),
            ms_per_tick: f64::from(queue.get_timestamp_period()) * 1e-6,
            staged_bytes: AtomicUsize::new(0),
            pipelines: Mutex::default(),
            adapter,
            identity,
            device,
            queue,
        })
    }

    /// Whether the adapter is a software renderer, which draws on the CPU.
    pub fn is_software(&self) -> bool {
        self.identity.is_software
    }

    /// Runs a call into wgpu or egui that would panic on a lost device, and returns the loss as an error instead.
    pub fn guard<T>(&self, call: impl FnOnce() -> T) -> Result<T> {
        self.health.guard(call, || self.flush())
    }

    /// Submits pending uploads and waits for the queue, which also makes a lost device report its loss. A removed
    /// Direct3D 12 device reports it only when it is given work, and a destroyed device only once its queue is empty.
    fn flush(&self) {
        self.queue.submit([]);
        let _ = self.device.poll(wgpu::PollType::wait_indefinitely());
    }

    /// Runs the callbacks of finished work. Fails if the device is lost.
    pub fn poll(&self, how: wgpu::PollType) -> Result<()> {
        let polled = self.guard(|| self.device.poll(how))?;
        self.health.alive()?;
        polled.map(drop).map_err(|error| Error::Gpu(format!("the graphics device does not answer: {error}")))
    }

    /// Whether the device is lost. This waits for the device, so call it only after an error.
    pub fn is_lost(&self) -> bool {
        self.loss().is_some()
    }

    fn loss(&self) -> Option<Error> {
        self.guard(|| self.flush()).and_then(|()| self.health.alive()).err()
    }

    /// Fails if the device is lost, or has rejected a call since the last check.
    pub fn check(&self) -> Result<()> {
        self.poll(wgpu::PollType::Poll)?;
        match self.health.take_rejection() {
            Some(cause) => Err(self.error_or_loss(format!("the graphics device rejected a call: {cause}"))),
            None => Ok(()),
        }
    }

    /// The error for a failed call: the loss of the device if that is the real cause, and otherwise `message`.
    fn error_or_loss(&self, message: String) -> Error {
        self.loss().unwrap_or(Error::Gpu(message))
    }

    /// Makes a resource that may not fit in the adapter's memory. `what` names it in the error.
    fn allocate<T>(&self, what: &str, make: impl FnOnce() -> T) -> Result<T> {
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let made = make();
        match pollster::block_on(scope.pop()) {
            Some(_) => Err(self.error_or_loss(format!("{what} is too large for this adapter's memory"))),
            None => Ok(made),
        }
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// Submits what `draw` records.
    pub fn run(&self, draw: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.encoder();
        draw(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    /// Waits until all that was submitted is done.
    pub fn wait(&self) -> Result<()> {
        self.poll(wgpu::PollType::wait_indefinitely())?;
        self.check()
    }

    /// Waits for one submission and those before it.
    pub fn wait_for(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        let waited = self.poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None });
        // A submission that failed cannot be waited for, and then its own error says more.
        waited.or_else(|error| self.wait().and(Err(error)))
    }
}
