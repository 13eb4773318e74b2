//! A device, its surface, and egui on them. All three are replaced together.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use tetraprobe_probes::error::{Error, Result};
use winit::window::Window;

use crate::gpu::pipeline::begin;
use crate::gpu::{self, Gpu};

pub fn failed(error: impl std::fmt::Display) -> Error {
    Error::Gpu(format!("the window failed: {error}"))
}

/// What an app draws in. It lets egui show a texture that was drawn outside it.
pub struct Canvas {
    /// The parent of dialogs. Tests draw without one.
    pub window: Option<Arc<Window>>,
    renderer: egui_wgpu::Renderer,
    shown: Option<(wgpu::TextureView, egui::TextureId)>,
}

impl Canvas {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, window: Option<Arc<Window>>) -> Result<Self> {
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let renderer = gpu.guard(|| egui_wgpu::Renderer::new(&gpu.device, format, options))?;
        Ok(Self { window, renderer, shown: None })
    }

    pub fn texture(&mut self, gpu: &Gpu, view: &wgpu::TextureView) -> egui::TextureId {
        let filter = wgpu::FilterMode::Nearest;
        let (shown, id) = self
            .shown
            .get_or_insert_with(|| (view.clone(), self.renderer.register_native_texture(&gpu.device, view, filter)));
        if shown != view {
            self.renderer.update_egui_texture_from_wgpu_texture(&gpu.device, view, filter, *id);
            *shown = view.clone();
        }
        *id
    }
}

pub struct Screen {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    /// Whether the surface must be configured before the next frame, even if its size is right.
    is_outdated: bool,
    pub has_presented: bool,
    pub gpu: Rc<Gpu>,
    pub input: egui_winit::State,
    canvas: Canvas,
}

impl Screen {
    /// `memory` says which parts of the panel are open, and how far it is scrolled and zoomed.
    pub fn new(window: Arc<Window>, memory: egui::Memory) -> Result<Self> {
        let instance = gpu::instance();
        let surface = instance.create_surface(window.clone()).map_err(failed)?;
        let gpu = Rc::new(Gpu::new(&instance, Some(&surface))?);
        let mut config =
            surface.get_default_config(&gpu.adapter, 0, 0).ok_or_else(|| failed("the adapter cannot draw to it"))?;
        // egui writes sRGB values itself.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        config.format = surface
            .get_capabilities(&gpu.adapter)
            .formats
            .into_iter()
            .find(|format| plain.contains(format))
            .unwrap_or(config.format);
        config.present_mode = wgpu::PresentMode::AutoVsync;

        let context = egui::Context::default();
        context.memory_mut(|own| *own = memory);
        context.set_theme(egui::Theme::Dark);
        let mut input = egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            &window,
            Some(window.scale_factor() as f32),
            None,
            None,
        );
        input.egui_input_mut().focused = window.has_focus();
        let canvas = Canvas::new(&gpu, config.format, Some(window.clone()))?;
        Ok(Self { window, surface, config, is_outdated: true, has_presented: false, gpu, input, canvas })
    }

    /// Drops the device and the surface, and returns what the next screen should remember.
    pub fn close(self) -> egui::Memory {
        let memory = self.input.egui_ctx().memory(Clone::clone);
        let health = self.gpu.health.clone();
        // Even dropping can panic on a lost device, whose loss is known by now.
        let _ = health.guard(|| drop(self), || ());
        memory
    }

    /// The texture to draw to, or nothing while the window is minimised or hidden.
    fn acquire(&mut self) -> Result<Option<wgpu::SurfaceTexture>> {
        use wgpu::CurrentSurfaceTexture as Current;
        let size = self.window.inner_size();
        let most = self.gpu.device.limits().max_texture_dimension_2d;
        let width = size.width.min(most);
        let height = size.height.min(most);
        if width == 0 || height == 0 || self.window.is_minimized() == Some(true) {
            return Ok(None);
        }
        if std::mem::take(&mut self.is_outdated) || self.config.width != width || self.config.height != height {
            self.config.width = width;
            self.config.height = height;
            self.surface.configure(&self.gpu.device, &self.config);
            self.gpu.check()?;
        }
        match self.surface.get_current_texture() {
            Current::Success(texture) => Ok(Some(texture)),
            // A surface cannot be configured while a texture of it is held, so this one is still shown.
            Current::Suboptimal(texture) => {
                self.is_outdated = true;
                Ok(Some(texture))
            }
            Current::Occluded => Ok(None),
            Current::Timeout | Current::Outdated => {
                self.is_outdated = true;
                self.window.request_redraw();
                Ok(None)
            }
            Current::Lost | Current::Validation => self.gpu.wait().and(Err(failed("its surface was lost"))),
        }
    }

    /// Draws a frame, and returns when the next is due. An error means that this screen can draw no more.
    pub fn paint(&mut self, frame: impl FnMut(&Gpu, &mut egui::Ui, &mut Canvas)) -> Result<Option<Instant>> {
        let gpu = self.gpu.clone();
        gpu.guard(|| self.paint_unguarded(frame))?
    }

    fn paint_unguarded(&mut self, mut frame: impl FnMut(&Gpu, &mut egui::Ui, &mut Canvas)) -> Result<Option<Instant>> {
        self.gpu.poll(wgpu::PollType::Poll)?;
        let Some(target) = self.acquire()? else { return Ok(None) };
        let Self { window, gpu, input, canvas, .. } = self;
        let context = input.egui_ctx().clone();
        let mut output = context.run_ui(input.take_egui_input(window), |ui| frame(gpu, ui, canvas));
        input.handle_platform_output(window, output.platform_output);

        let renderer = &mut canvas.renderer;
        let pixels_per_point = output.pixels_per_point;
        let shapes = context.tessellate(output.shapes, pixels_per_point);
        let screen =
            egui_wgpu::ScreenDescriptor { size_in_pixels: [self.config.width, self.config.height], pixels_per_point };
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| renderer.update_texture(&gpu.device, &gpu.queue, id, delta));
        }
        let freed = std::mem::take(&mut output.textures_delta.free);
        let mut encoder = gpu.encoder();
        let uploads = renderer.update_buffers(&gpu.device, &gpu.queue, &mut encoder, &shapes, &screen);
        let view = target.texture.create_view(&Default::default());
        renderer.render(&mut begin(&mut encoder, [&view], None, None).forget_lifetime(), &shapes, &screen);
        gpu.queue.submit(uploads.into_iter().chain([encoder.finish()]));
        window.pre_present_notify();
        gpu.queue.present(target);
        freed.iter().for_each(|id| renderer.free_texture(id));
        self.has_presented = true;

        let delay = output.viewport_output.get(&egui::ViewportId::ROOT).map(|viewport| viewport.repaint_delay);
        Ok(delay.and_then(|delay| Instant::now().checked_add(delay)))
    }
}
