//! The window, its surface and egui. It draws only when something asks for a frame.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use super::job::Waker;
use crate::error::{Error, Result};
use crate::gpu::pipeline::begin;
use crate::gpu::{self, Gpu};

/// How often a failed device is replaced before the program gives up.
const RESTARTS: u32 = 3;

/// What lives in the window.
pub trait App {
    fn title(&self) -> String;
    fn frame(&mut self, gpu: &Gpu, ui: &mut egui::Ui, canvas: &mut Canvas);
    fn dropped(&mut self, _gpu: &Gpu, _path: PathBuf) {}
    /// Everything on the old device is gone, and must be made again on `gpu`.
    fn replace_device(&mut self, gpu: &Gpu, cause: &str) -> Result<()>;
}

/// Lets egui show a texture that was drawn outside it.
pub struct Canvas {
    renderer: egui_wgpu::Renderer,
    shown: Option<(wgpu::TextureView, egui::TextureId)>,
}

impl Canvas {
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

pub fn run<A: App>(make: impl FnOnce(Waker) -> A) -> Result<()> {
    let no_display =
        |_| Error::Gpu("there is no display to open a window on; `tetraprobe render` and `bench` need none".into());
    let event_loop = EventLoop::new().map_err(no_display)?;
    let app = make(Waker(Some(event_loop.create_proxy())));
    let mut handler = EventHandler { app, screen: None, title: String::new(), restarts: 0, outcome: Ok(()) };
    event_loop.run_app(&mut handler).map_err(failed)?;
    handler.outcome
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Gpu(format!("the window failed: {error}"))
}

struct Screen {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    gpu: Gpu,
    input: egui_winit::State,
    canvas: Canvas,
}

impl Screen {
    fn new(window: Arc<Window>) -> Result<Self> {
        let instance = gpu::instance();
        let surface = instance.create_surface(window.clone()).map_err(failed)?;
        let gpu = Gpu::new(&instance, Some(&surface))?;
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
        context.set_theme(egui::Theme::Dark);
        let input = egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            &window,
            Some(window.scale_factor() as f32),
            None,
            None,
        );
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let canvas = Canvas { renderer: egui_wgpu::Renderer::new(&gpu.device, config.format, options), shown: None };
        Ok(Self { window, surface, config, gpu, input, canvas })
    }

    /// The texture to draw to, or nothing while the window is minimised or hidden.
    fn acquire(&mut self) -> Result<Option<wgpu::SurfaceTexture>> {
        use wgpu::CurrentSurfaceTexture as Current;
        let (size, most) = (self.window.inner_size(), self.gpu.device.limits().max_texture_dimension_2d);
        let size = (size.width.min(most), size.height.min(most));
        if size.0 == 0 || size.1 == 0 || self.window.is_minimized() == Some(true) {
            return Ok(None);
        }
        if (self.config.width, self.config.height) != size {
            (self.config.width, self.config.height) = size;
            self.surface.configure(&self.gpu.device, &self.config);
        }
        match self.surface.get_current_texture() {
            Current::Success(texture) | Current::Suboptimal(texture) => Ok(Some(texture)),
            Current::Occluded => Ok(None),
            Current::Timeout | Current::Outdated => {
                self.config.width = 0;
                self.window.request_redraw();
                Ok(None)
            }
            Current::Lost | Current::Validation => self.gpu.check().and(Err(failed("its surface was lost"))),
        }
    }

    /// Draws a frame, and returns when the next is due.
    fn paint(&mut self, app: &mut impl App) -> Result<Option<Instant>> {
        let Some(target) = self.acquire()? else { return Ok(None) };
        let Self { window, gpu, input, canvas, .. } = self;
        let context = input.egui_ctx().clone();
        let mut output = context.run_ui(input.take_egui_input(window), |ui| app.frame(gpu, ui, canvas));
        input.handle_platform_output(window, output.platform_output);

        let (renderer, pixels_per_point) = (&mut canvas.renderer, output.pixels_per_point);
        let shapes = context.tessellate(output.shapes, pixels_per_point);
        let screen =
            egui_wgpu::ScreenDescriptor { size_in_pixels: [self.config.width, self.config.height], pixels_per_point };
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| renderer.update_texture(&gpu.device, &gpu.queue, id, delta));
        }
        let freed = std::mem::take(&mut output.textures_delta.free);
        gpu.check()?;
        let mut encoder = gpu.encoder();
        let uploads = renderer.update_buffers(&gpu.device, &gpu.queue, &mut encoder, &shapes, &screen);
        let view = target.texture.create_view(&Default::default());
        renderer.render(&mut begin(&mut encoder, [&view], None, None).forget_lifetime(), &shapes, &screen);
        gpu.queue.submit(uploads.into_iter().chain([encoder.finish()]));
        window.pre_present_notify();
        gpu.queue.present(target);
        freed.iter().for_each(|id| renderer.free_texture(id));

        let delay = output.viewport_output.get(&egui::ViewportId::ROOT).map(|viewport| viewport.repaint_delay);
        gpu.check().map(|()| delay.and_then(|delay| Instant::now().checked_add(delay)))
    }
}

struct EventHandler<A> {
    app: A,
    screen: Option<Screen>,
    title: String,
    restarts: u32,
    outcome: Result<()>,
}

impl<A: App> EventHandler<A> {
    fn redraw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let Some(screen) = &mut self.screen else { return Ok(()) };
        match screen.paint(&mut self.app) {
            Ok(due) => {
                event_loop.set_control_flow(due.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
                let title = self.app.title();
                if title != self.title {
                    screen.window.set_title(&title);
                    self.title = title;
                }
            }
            Err(error) if self.restarts == RESTARTS => return Err(error),
            Err(error) => {
                let window = screen.window.clone();
                (self.screen, self.restarts) = (None, self.restarts + 1);
                let screen = self.screen.insert(Screen::new(window)?);
                self.app.replace_device(&screen.gpu, &error.to_string())?;
                screen.window.request_redraw();
            }
        }
        Ok(())
    }

    fn request_redraw(&self) {
        self.screen.iter().for_each(|screen| screen.window.request_redraw());
    }

    fn stop_on(&mut self, result: Result<()>, event_loop: &ActiveEventLoop) {
        if result.is_err() {
            self.outcome = result;
            event_loop.exit();
        }
    }
}

impl<A: App> ApplicationHandler for EventHandler<A> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.screen.is_none() {
            let attributes = Window::default_attributes()
                .with_title("tetraprobe")
                .with_inner_size(winit::dpi::LogicalSize::new(1360, 800));
            let screen =
                event_loop.create_window(attributes).map_err(failed).and_then(|window| Screen::new(Arc::new(window)));
            let opened = screen.map(|screen| self.screen = Some(screen));
            self.stop_on(opened, event_loop);
            self.request_redraw();
        }
    }

    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        if matches!(cause, StartCause::ResumeTimeReached { .. }) {
            event_loop.set_control_flow(ControlFlow::Wait);
            self.request_redraw();
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.request_redraw();
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(screen) = &mut self.screen else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let drawn = self.redraw(event_loop);
                self.stop_on(drawn, event_loop);
            }
            event => {
                if screen.input.on_window_event(&screen.window, &event).repaint {
                    screen.window.request_redraw();
                }
                if let WindowEvent::DroppedFile(path) = event {
                    self.app.dropped(&screen.gpu, path);
                }
            }
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the display does.
        self.screen = None;
    }
}
