//! The window and its events. It draws only when something asks for a frame, and outlives a lost device.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tetraprobe_probes::error::{Error, Result};
use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use super::notices::{Notices, Severity};
use super::restarts::Restarts;
use super::screen::{Canvas, Screen, failed};
use super::task::Waker;
use crate::gpu::Gpu;

/// The window's first size, in points. The panel's first controls fit in it without scrolling.
pub const SIZE: [f32; 2] = [1280.0, 720.0];
/// How soon a screen that has shown nothing yet is drawn again.
const FIRST_FRAME_RETRY: Duration = Duration::from_millis(100);

/// What lives in the window.
pub trait App {
    fn title(&self) -> String;
    fn frame(&mut self, gpu: &Gpu, ui: &mut egui::Ui, canvas: &mut Canvas);
    fn dropped(&mut self, path: PathBuf);
    /// The user wants to close the window. If that may not happen yet, it stays open until [`Self::is_done`].
    fn may_close(&mut self) -> bool {
        true
    }
    fn is_done(&self) -> bool {
        false
    }
    fn notices(&mut self) -> &mut Notices;
    /// Drops all of the app's GPU resources, which would keep the device alive. The next frame brings a new device.
    fn release_device(&mut self);
    /// The window is about to close for want of a device. Saves what the user would lose, and says where.
    fn rescue(&self) -> Option<String> {
        None
    }
}

pub fn run<A: App>(make: impl FnOnce(Waker) -> A) -> Result<()> {
    let no_display =
        |_| Error::Gpu("there is no display to open a window on; `tetraprobe render` and `bench` need none".into());
    let event_loop = EventLoop::new().map_err(no_display)?;
    let mut handler = EventHandler {
        app: make(Waker(Some(event_loop.create_proxy()))),
        window: None,
        screen: None,
        outage: None,
        restarts: Restarts::default(),
        title: String::new(),
        outcome: Ok(()),
    };
    event_loop.run_app(&mut handler).map_err(failed)?;
    handler.outcome
}

/// The time between one screen and the next.
struct Outage {
    cause: Error,
    /// The name of the adapter whose device was lost.
    adapter: String,
    memory: egui::Memory,
    dropped_files: Vec<PathBuf>,
    next_try: Instant,
}

struct EventHandler<A> {
    app: A,
    window: Option<Arc<Window>>,
    screen: Option<Screen>,
    outage: Option<Outage>,
    restarts: Restarts,
    title: String,
    outcome: Result<()>,
}

impl<A: App> EventHandler<A> {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let size = winit::dpi::LogicalSize::new(SIZE[0], SIZE[1]);
        let attributes = Window::default_attributes().with_title("tetraprobe").with_inner_size(size);
        let window = self.window.insert(Arc::new(event_loop.create_window(attributes).map_err(failed)?));
        self.screen = Some(Screen::new(window.clone(), egui::Memory::default())?);
        window.request_redraw();
        Ok(())
    }

    fn redraw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(window), Some(screen)) = (&self.window, &mut self.screen) else { return Ok(()) };
        let painted = screen.paint(|gpu, ui, canvas| {
            take_debug_keys(gpu, ui);
            self.app.frame(gpu, ui, canvas);
        });
        let due = match painted {
            Ok(due) => due,
            Err(cause) => return self.replace_screen(cause, event_loop),
        };
        // A call that the device rejected would fail on any other too, so it is only reported.
        if let Err(error) = screen.gpu.check() {
            if screen.gpu.is_lost() {
                return self.replace_screen(error, event_loop);
            }
            self.app.notices().add(Severity::Error, error);
        }
        let due = if screen.has_presented { due } else { Some(Instant::now() + FIRST_FRAME_RETRY) };
        event_loop.set_control_flow(due.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        let title = self.app.title();
        if title != self.title {
            window.set_title(&title);
            self.title = title;
        }
        Ok(())
    }

    /// Closes the screen and plans a try for the next. The old device must go first: its memory may be needed, and
    /// Direct3D 12 hands a removed device out again for as long as anything of it is held.
    fn replace_screen(&mut self, cause: Error, event_loop: &ActiveEventLoop) -> Result<()> {
        self.app.release_device();
        let Some(screen) = self.screen.take() else { return Err(cause) };
        let adapter = screen.gpu.identity.adapter.clone();
        let memory = screen.close();
        let next_try = self.restarts.after_failure(Instant::now()).ok_or_else(|| self.give_up(&cause))?;
        self.wait(Outage { cause, adapter, memory, dropped_files: Vec::new(), next_try }, event_loop);
        Ok(())
    }

    fn wait(&mut self, outage: Outage, event_loop: &ActiveEventLoop) {
        event_loop.set_control_flow(ControlFlow::WaitUntil(outage.next_try));
        self.outage = Some(outage);
    }

    fn give_up(&self, cause: &Error) -> Error {
        let rescue = self.app.rescue().map_or(String::new(), |rescue| format!(". {rescue}"));
        Error::Gpu(format!("{cause}, and starting it again did not help{rescue}"))
    }

    /// Tries for a new screen, if it is time.
    fn end_outage(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let is_due = |outage: &mut Outage| Instant::now() >= outage.next_try;
        let (Some(window), Some(outage)) = (&self.window, self.outage.take_if(is_due)) else { return Ok(()) };
        let found = Screen::new(window.clone(), outage.memory.clone());
        let is_the_same = found.as_ref().is_ok_and(|screen| screen.gpu.identity.adapter == outage.adapter);
        if !is_the_same && let Some(next_try) = self.restarts.after_miss(found.is_ok(), Instant::now()) {
            self.wait(Outage { next_try, ..outage }, event_loop);
            return Ok(());
        }
        let screen = found.map_err(|_| self.give_up(&outage.cause))?;
        let notice = format!("{}; it has been started again, on {}", outage.cause, screen.gpu.identity.adapter);
        self.app.notices().repeat(Severity::Warning, notice);
        for path in outage.dropped_files {
            self.app.dropped(path);
        }
        self.screen = Some(screen);
        self.redraw(event_loop)
    }

    fn request_redraw(&self) {
        self.window.iter().for_each(|window| window.request_redraw());
    }

    fn stop_on(&mut self, result: Result<()>, event_loop: &ActiveEventLoop) {
        if result.is_err() {
            self.outcome = result;
            event_loop.exit();
        }
    }
}

/// With `TETRAPROBE_DEBUG_KEYS` set, F12 loses the device as a driver's reset would: in the middle of a frame.
fn take_debug_keys(gpu: &Gpu, ui: &egui::Ui) {
    if ui.input(|input| input.key_pressed(egui::Key::F12)) && std::env::var_os("TETRAPROBE_DEBUG_KEYS").is_some() {
        gpu.device.destroy();
    }
}

impl<A: App> ApplicationHandler for EventHandler<A> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.window.is_none() {
            let opened = self.open(event_loop);
            self.stop_on(opened, event_loop);
        }
    }

    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        let is_time = matches!(cause, StartCause::ResumeTimeReached { .. });
        if self.outage.is_some() {
            let ended = self.end_outage(event_loop);
            self.stop_on(ended, event_loop);
        } else if is_time && self.screen.as_ref().is_some_and(|screen| !screen.has_presented) {
            // Wayland would hold a request back until the frame that failed has been shown.
            let drawn = self.redraw(event_loop);
            self.stop_on(drawn, event_loop);
        } else if is_time {
            event_loop.set_control_flow(ControlFlow::Wait);
            self.request_redraw();
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.request_redraw();
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested if !self.app.may_close() => self.request_redraw(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let drawn = self.redraw(event_loop);
                self.stop_on(drawn, event_loop);
            }
            WindowEvent::DroppedFile(path) if let Some(outage) = &mut self.outage => outage.dropped_files.push(path),
            event => {
                let (Some(window), Some(screen)) = (&self.window, &mut self.screen) else { return };
                if screen.input.on_window_event(window, &event).repaint {
                    window.request_redraw();
                }
                if let WindowEvent::DroppedFile(path) = event {
                    self.app.dropped(path);
                }
            }
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.app.is_done() {
            event_loop.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the display does.
        self.app.release_device();
        self.screen.take().map(Screen::close);
        self.window = None;
    }
}
