//! The path-traced reference in the window. It converges while the camera rests.

use std::time::{Duration, Instant};

use egui::Ui;
use glam::{UVec2, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::error::error_floor;
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::camera::Camera;

use super::job::{self, Job, Waker};
use super::loaded::Loaded;
use super::settings::{Lit, Settings, Source};
use crate::gpu::Gpu;
use crate::render::Renderer;
use crate::study::reference::Reference;
use crate::study::truth::Shot;

/// How long the view must stay the same before tracing starts.
const REST: Duration = Duration::from_millis(250);
/// Paths for each pixel at which tracing stops.
const ENOUGH: u32 = 16_384;

/// All that the reference depends on, beside the scene.
#[derive(PartialEq)]
struct View {
    camera: Camera,
    size: UVec2,
    offsets: Vec<Vec3>,
    lit: Lit,
}

struct Traced {
    irradiance: Vec<Vec3>,
    paths: u32,
    noise: f32,
    floor: f32,
}

#[derive(Default)]
pub struct LiveReference {
    /// Absent while neither side shows the reference.
    view: Option<View>,
    /// When the view last changed, until tracing starts.
    changed: Option<Instant>,
    job: Option<Job<Traced>>,
    latest: Option<Traced>,
    /// Which sides of the renderer hold `latest`.
    uploaded: [bool; 2],
}

impl LiveReference {
    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub fn fills_side(&self, side: usize) -> bool {
        self.uploaded[side]
    }

    pub fn forget_uploads(&mut self) {
        self.uploaded = [false; 2];
        if self.job.is_none() && self.latest.is_none() {
            // The geometry that tracing was to start from is gone too.
            self.view = None;
        }
    }

    pub fn error_floor(&self) -> Option<f32> {
        self.latest.as_ref().map(|traced| traced.floor)
    }

    pub fn status(&self) -> Option<String> {
        self.view.as_ref().map(|_| match &self.latest {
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
        let wanted = [0, 1].map(|side| settings.side(side) == Some(Source::Reference));
        let view = || View { camera, size, offsets: settings.offsets.clone(), lit: settings.lit() };
        let view = wanted.contains(&true).then(view);
        if self.view != view {
            *self = Self { changed: view.as_ref().map(|_| Instant::now()), view, ..Self::default() };
        }
        // By the time that the camera has rested, its geometry has been drawn, and the normals can be read.
        if self.changed.take_if(|changed| changed.elapsed() > REST).is_some() {
            let normals = renderer.normals(gpu)?;
            let make_tracer = loaded.relit_tracer(settings);
            let mut camera_tracer = loaded.camera_tracer.clone();
            self.job = Some(Job::heavy(waker, move |progress, send| {
                camera_tracer.tracer = make_tracer().into();
                converge(&Shot { camera_tracer: &camera_tracer, camera, size, normals: &normals }, progress, send);
            }));
        }
        if self.changed.is_some() {
            ui.ctx().request_repaint_after(REST);
        }
        if let Some(traced) = job::finished(&mut self.job) {
            self.latest = Some(traced);
            self.uploaded = [false; 2];
        }
        let Some(traced) = &self.latest else { return Ok(()) };
        for side in (0..2).filter(|&side| wanted[side] && !self.uploaded[side]) {
            renderer.set_irradiance(gpu, side, &traced.irradiance);
        }
        self.uploaded = wanted;
        Ok(())
    }
}

fn converge(shot: &Shot, progress: &Progress, send: impl Fn(Traced)) {
    let mut reference = Reference::new(shot);
    while reference.paths < ENOUGH && reference.refine((reference.paths / 8).clamp(1, 64), progress).is_ok() {
        let (irradiance, noise) = reference.resolve();
        let floor = error_floor(reference.spots.iter().flatten().map(|spot| irradiance[spot.pixel]));
        send(Traced { irradiance, paths: reference.paths, noise, floor });
    }
}
