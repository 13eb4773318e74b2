//! The path-traced reference in the window. It converges while the camera rests.

use egui::Ui;
use glam::{UVec2, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::error::error_floor;
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::camera::Camera;

use super::loaded::Loaded;
use super::memo::BackgroundMemo;
use super::settings::{LightState, Settings, Technique};
use super::task::{Task, Waker};
use crate::gpu::Gpu;
use crate::render::Renderer;
use crate::study::reference::Reference;
use crate::study::surfaces::Shot;

/// Paths for each pixel at which tracing stops.
const MOST_PATHS: u32 = 16_384;

/// All that the reference depends on, beside the scene.
#[derive(PartialEq)]
struct View {
    camera: Camera,
    size: UVec2,
    offsets: Vec<Vec3>,
    light_state: LightState,
}

struct Traced {
    irradiance: Vec<Vec3>,
    /// Paths traced so far for each pixel.
    paths: u32,
    noise: f32,
    /// The [`error_floor`] of this picture's irradiance.
    floor: f32,
}

#[derive(Default)]
pub struct LiveReference {
    /// It has no key while neither side shows the reference.
    traced: BackgroundMemo<View, Traced>,
    /// Which sides of the renderer hold the newest traced irradiance.
    uploaded: [bool; 2],
}

impl LiveReference {
    pub fn is_busy(&self) -> bool {
        self.traced.is_running()
    }

    pub fn fills_side(&self, side: usize) -> bool {
        self.uploaded[side]
    }

    pub fn forget_uploads(&mut self) {
        self.uploaded = [false; 2];
        if !self.is_busy() && self.traced.current().is_none() {
            // The geometry that tracing was to start from is gone too.
            self.traced.request(None);
        }
    }

    pub fn error_floor(&self) -> Option<f32> {
        self.traced.current().map(|traced| traced.floor)
    }

    pub fn status(&self) -> Option<String> {
        self.traced.key().map(|_| match self.traced.current() {
            Some(traced) => format!("reference: {} paths a pixel, noise {}", traced.paths, percent(traced.noise)),
            None => "reference: waiting for the first paths".into(),
        })
    }

    /// Starts or stops the tracing as the view asks, and gives the renderer the newest result.
    pub fn follow(
        &mut self,
        gpu: &Gpu,
        ui: &Ui,
        renderer: &mut Renderer,
        loaded: &Loaded,
        settings: &Settings,
        waker: &Waker,
    ) -> Result<()> {
        let camera = settings.camera;
        let size = renderer.size();
        let wanted = [0, 1].map(|side| settings.side(side) == Some(Technique::Reference));
        let view = || View { camera, size, offsets: settings.offsets.clone(), light_state: settings.light_state() };
        self.traced.request(wanted.contains(&true).then(view));
        // By the time that the camera has rested, its geometry has been drawn, and the normals can be read.
        self.traced.start_debounced(ui.ctx(), |_| {
            let normals = renderer.normals(gpu)?;
            let make_tracer = loaded.relit_tracer(settings);
            let mut camera_tracer = loaded.camera_tracer.clone();
            Ok(Task::heavy(waker, move |progress, send| {
                camera_tracer.tracer = make_tracer().into();
                converge(&Shot { camera_tracer: &camera_tracer, camera, size, normals: &normals }, progress, send);
            }))
        })?;
        if self.traced.receive()? || self.traced.current().is_none() {
            self.uploaded = [false; 2];
        }
        let Some(traced) = self.traced.current() else { return Ok(()) };
        for side in (0..2).filter(|&side| wanted[side] && !self.uploaded[side]) {
            renderer.set_irradiance(gpu, side, &traced.irradiance);
        }
        self.uploaded = wanted;
        Ok(())
    }
}

fn converge(shot: &Shot, progress: &Progress, send: impl Fn(Result<Traced>)) {
    let mut reference = Reference::new(&shot.camera_tracer.tracer, shot.surfaces(shot.size));
    while reference.paths < MOST_PATHS && reference.refine((reference.paths / 8).clamp(1, 64), progress).is_ok() {
        let (irradiance, noise) = reference.resolve();
        let floor = error_floor(reference.points.iter().flatten().map(|point| irradiance[point.pixel]));
        send(Ok(Traced { irradiance, paths: reference.paths, noise, floor }));
    }
}
