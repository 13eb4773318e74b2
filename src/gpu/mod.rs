//! The device, its timers, and reading back from it. Shaders come here as text: this module knows none of them.

pub mod pipeline;
pub mod texture;
pub mod timer;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use wgpu::util::DeviceExt;

use crate::error::{Error, Result};
use pipeline::PipelineKey;

pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first thing that went wrong on the device. Nothing drawn after it can be trusted.
    fault: Arc<OnceLock<String>>,
    pipelines: Mutex<HashMap<PipelineKey, wgpu::RenderPipeline>>,
}

pub fn instance() -> wgpu::Instance {
    wgpu::Instance::new(
        wgpu::InstanceDescriptor {
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        }
        .with_env(),
    )
}

impl Gpu {
    pub fn headless() -> Result<Self> {
        Self::new(&instance(), None)
    }

    /// Takes the adapter whose name holds `WGPU_ADAPTER_NAME`, or else the fastest.
    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self> {
        let adapter = match std::env::var("WGPU_ADAPTER_NAME") {
            Ok(name) => pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()))
                .into_iter()
                .find(|adapter| adapter.get_info().name.to_lowercase().contains(&name.to_lowercase()))
                .ok_or_else(|| Error::Gpu(format!("no graphics adapter matches WGPU_ADAPTER_NAME={name}")))?,
            Err(_) => pollster::block_on(instance.request_adapter(&wgpu::RequestAdapterOptions {
                power_preference: wgpu::PowerPreference::HighPerformance,
                compatible_surface: surface,
                ..Default::default()
            }))
            .map_err(|_| {
                Error::Gpu(
                    "no graphics adapter was found; install a Vulkan, Metal or Direct3D 12 driver. Without a GPU, \
                     Debian's mesa-vulkan-drivers has a software one"
                        .into(),
                )
            })?,
        };
        let mut wanted = wgpu::Features::FLOAT32_FILTERABLE;
        if std::env::var("TETRAPROBE_TIMER").as_deref() != Ok("wall") {
            wanted |= wgpu::Features::TIMESTAMP_QUERY;
        }
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Gpu(format!("{} cannot be used: {error}", adapter.get_info().name)))?;

        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| format!("the graphics device failed: {error}"));
        }));
        device.set_device_lost_callback(move |_, cause| {
            on_loss.get_or_init(|| format!("the graphics device was lost: {cause}"));
        });
        Ok(Self { adapter, device, queue, fault, pipelines: Mutex::default() })
    }

    /// The adapter's name, and a warning if it is no GPU.
    pub fn name(&self) -> String {
        let info = self.adapter.get_info();
        if info.device_type == wgpu::DeviceType::Cpu {
            format!("{}, a software renderer", info.name)
        } else {
            info.name
        }
    }

    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(Error::Gpu(fault.clone())))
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
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        waited.map(drop).map_err(|error| Error::Gpu(format!("the graphics device does not answer: {error}")))
    }

    pub fn buffer<T: bytemuck::Pod>(&self, usage: wgpu::BufferUsages, items: &[T]) -> Result<wgpu::Buffer> {
        let (bytes, most) = (size_of_val(items) as u64, self.device.limits().max_buffer_size);
        if bytes > most {
            return Err(Error::Gpu(format!(
                "a buffer of {} MiB is too large for this adapter, which takes {} MiB",
                bytes >> 20,
                most >> 20
            )));
        }
        let (contents, usage) = (bytemuck::cast_slice(items), usage | wgpu::BufferUsages::COPY_DST);
        Ok(self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage }))
    }

    pub fn uniform<T: bytemuck::Pod>(&self, value: &T) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::bytes_of(value),
            usage,
        })
    }

    pub fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, value: &T) {
        self.queue.write_buffer(buffer, 0, bytemuck::bytes_of(value));
    }

    fn readable_buffer(&self, size: u64) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }
}
