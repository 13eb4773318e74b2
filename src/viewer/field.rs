//! The window of `tetraprobe field`.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align2, Ui};
use glam::UVec2;

use super::job::{self, Job, Waker};
use super::notices::{Level, Notices};
use super::screen::Canvas;
use super::split::{self, Split, View};
use super::trials::Trials;
use super::widgets::{PANEL_WIDTH, section};
use super::window::{self, App};
use super::{camera, overlay, viewport};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::io::format::rounded;
use crate::io::{file_name, text::printable};
use crate::scene::camera::Camera;
use crate::study::field::Reconstruction;
use crate::study::field::fidelity::Fidelity;
use crate::study::field::render::{CAMERA, FieldRenderer};
use crate::study::field::sampled::Sampled;
use crate::study::field::shape::{BUILT_IN, Shape};

pub const MOST_SAMPLES: u32 = 64;
/// The picture that errors are measured in.
const MEASURING_SIZE: UVec2 = UVec2::splat(160);

pub fn run(name: String, shape: Shape, side: u32, modes: &[Reconstruction], slice: bool) -> Result<()> {
    let mode = |index: usize, usual| modes.get(index).copied().unwrap_or(usual);
    let settings = Settings {
        modes: [mode(0, Reconstruction::Hermite), mode(1, Reconstruction::HermiteAdini)],
        split: Split { view: if modes.len() == 1 { View::Single } else { View::Pair }, ..Split::default() },
        slice: slice.then_some(0.5),
        skip: true,
        camera: Camera { fov: 50.0, ..CAMERA },
    };
    window::run(move |waker| {
        let mut app = FieldViewer {
            waker,
            settings,
            side,
            profiling: true,
            notices: Notices::default(),
            sampling: None,
            waiting: None,
            shown: None,
        };
        app.sample(name, move || Ok(shape), Some(side));
        app
    })
}

/// All that the picture depends on, beside the samples.
#[derive(Clone, Copy, PartialEq)]
struct Settings {
    modes: [Reconstruction; 2],
    split: Split,
    /// The place along z of the plane that is shown, in place of the surface.
    slice: Option<f32>,
    skip: bool,
    camera: Camera,
}

#[derive(Clone)]
struct Subject {
    name: String,
    shape: Shape,
    sampled: Arc<Sampled>,
}

/// A subject on the device.
struct Shown {
    subject: Subject,
    renderer: FieldRenderer,
    drawn: Option<Settings>,
    trials: Trials,
    measuring: Option<Job<Vec<Fidelity>>>,
    fidelity: Vec<Fidelity>,
}

impl Shown {
    fn new(gpu: &Gpu, subject: Subject, waker: &Waker) -> Result<Self> {
        let renderer = FieldRenderer::new(gpu, &subject.sampled, MEASURING_SIZE)?;
        let surfaces =
            Reconstruction::ALL.iter().map(|&how| renderer.surfaces(gpu, how, true)).collect::<Result<Vec<_>>>()?;
        let shape = subject.shape.clone();
        let measure =
            move || surfaces.iter().map(|surfaces| Fidelity::measure(&shape, surfaces, MEASURING_SIZE)).collect();
        let mut trials = Trials::new(Some(gpu), Reconstruction::ALL.map(Reconstruction::name));
        for (series, how) in trials.timings.series.iter_mut().zip(Reconstruction::ALL) {
            series.bytes = subject.sampled.bytes(how);
        }
        let measuring = Some(Job::once(waker, measure));
        Ok(Self { subject, renderer, drawn: None, trials, measuring, fidelity: Vec::new() })
    }

    fn draw(&mut self, gpu: &Gpu, settings: Settings, size: UVec2) -> Result<()> {
        if self.renderer.size != size {
            self.renderer.resize(gpu, size)?;
            self.drawn = None;
        }
        if self.drawn.is_none_or(|drawn| drawn.skip != settings.skip) {
            self.trials.timings.clear();
        }
        if self.drawn.replace(settings) != Some(settings) {
            self.renderer.aim(gpu, &settings.camera);
            gpu.run(|encoder| match settings.slice {
                Some(depth) => self.renderer.draw_slice(gpu, encoder, depth),
                None => {
                    let sides = if settings.split.view == View::Single { 0..1 } else { 0..2 };
                    sides
                        .for_each(|side| self.renderer.trace(encoder, side, settings.modes[side], settings.skip, None));
                    self.renderer.shade(gpu, encoder, settings.split.look(size.x));
                }
            });
        }
        Ok(())
    }

    /// Times each reconstruction in its turn.
    fn measure(&mut self, gpu: &Gpu, ui: &Ui, skip: bool) -> Result<()> {
        let Some(index) = self.trials.due(ui, |_| true) else { return Ok(()) };
        self.trials.run(gpu, index, |encoder, stamps| {
            self.renderer.trace(encoder, 2, Reconstruction::ALL[index], skip, stamps)
        })
    }

    fn errors(&self, ui: &mut Ui) {
        egui::Grid::new("errors").striped(true).show(ui, |ui| {
            let rows =
                Reconstruction::ALL.iter().zip(&self.fidelity).map(|(how, Fidelity { distance, normal_degrees })| {
                    [how.name().into(), rounded((*distance).into()), format!("{normal_degrees:.2}°")]
                });
            for row in std::iter::once(["", "distance", "normal"].map(String::from)).chain(rows) {
                row.into_iter().for_each(|cell| drop(ui.label(cell)));
                ui.end_row();
            }
        });
    }
}

struct FieldViewer {
    waker: Waker,
    settings: Settings,
    side: u32,
    profiling: bool,
    notices: Notices,
    sampling: Option<Job<Result<Subject>>>,
    /// What is to be shown next, until it is on a device.
    waiting: Option<Subject>,
    shown: Option<Shown>,
}

impl FieldViewer {
    fn sample(&mut self, name: String, shape: impl FnOnce() -> Result<Shape> + Send + 'static, side: Option<u32>) {
        self.sampling = Some(Job::once(&self.waker, move || {
            let shape = shape()?;
            Ok(Subject {
                name: printable(&name),
                sampled: Sampled::new(&shape, side.unwrap_or(shape.usual_side())).into(),
                shape,
            })
        }));
    }

    fn open(&mut self, path: PathBuf) {
        self.sample(file_name(&path), move || Shape::open(&path), None);
    }

    fn take_subject(&mut self, gpu: &Gpu) {
        let sampled = job::finished(&mut self.sampling).and_then(|subject| self.notices.report(subject));
        let Some(subject) = sampled.or(self.waiting.take()) else { return };
        match Shown::new(gpu, subject.clone(), &self.waker) {
            Ok(shown) => (self.side, self.shown) = (subject.sampled.side, Some(shown)),
            Err(_) if gpu.is_lost() => self.waiting = Some(subject),
            Err(error) => self.notices.add(Level::Error, error),
        }
    }

    fn shape_controls(&mut self, ui: &mut Ui) {
        let Some(subject) = self.shown.as_ref().map(|shown| shown.subject.clone()) else { return };
        ui.horizontal_wrapped(|ui| {
            BUILT_IN
                .into_iter()
                .filter(|&name| ui.selectable_label(subject.name == name, name).clicked())
                .for_each(|name| self.open(name.into()));
        });
        let slider =
            ui.add(egui::Slider::new(&mut self.side, 3..=MOST_SAMPLES).logarithmic(true).text("samples a side"));
        if slider.drag_stopped() || slider.changed() && !slider.dragged() {
            self.sample(subject.name, move || Ok(subject.shape), Some(self.side));
        }
        ui.weak(if self.sampling.is_some() { "Sampling…" } else { "Drop a mesh here to see its signed distance." });
    }

    fn view_controls(&mut self, ui: &mut Ui) {
        let Settings { modes, split, slice, skip, .. } = &mut self.settings;
        let mut sliced = slice.is_some();
        if ui.checkbox(&mut sliced, "Show a slice").changed() {
            *slice = sliced.then_some(0.5);
        }
        if let Some(depth) = slice {
            return drop(ui.add(egui::Slider::new(depth, 0.0..=1.0).text("along z")));
        }
        split.controls(ui, &[View::Single, View::Wipe, View::Pair, View::Difference]);
        for (side, mode) in modes.iter_mut().enumerate().take(if split.view == View::Single { 1 } else { 2 }) {
            egui::ComboBox::from_label(["left (1 to 7)", "right (Shift too)"][side])
                .selected_text(mode.name())
                .show_ui(ui, |ui| {
                    Reconstruction::ALL.into_iter().for_each(|how| drop(ui.selectable_value(mode, how, how.name())));
                });
        }
        ui.checkbox(skip, "Skip cells that are proven empty");
    }

    fn picture(&mut self, gpu: &Gpu, ui: &mut Ui, canvas: &mut Canvas) -> Result<()> {
        let (Some(shown), settings) = (&mut self.shown, &mut self.settings) else { return Ok(()) };
        let (viewport, size) = viewport::allocate(ui);
        if let Some((index, shift)) = split::number_key(ui).filter(|(index, _)| *index < Reconstruction::ALL.len()) {
            settings.modes[usize::from(shift)] = Reconstruction::ALL[index];
            ui.ctx().request_repaint();
        }
        camera::steer(&mut settings.camera, ui, &viewport, 1.0);
        shown.draw(gpu, *settings, size)?;
        let rect = viewport.rect;
        viewport::paint(ui, canvas.texture(gpu, shown.renderer.output()), rect);
        if settings.slice.is_some() {
            for (panel, name) in [(1.0, "bilinear"), (3.0, "triangles"), (5.0, "bicubic")] {
                let top = rect.center().y - 0.5 * rect.height().min(rect.width() / 3.0);
                overlay::tag(
                    ui,
                    egui::pos2(rect.left() + rect.width() * panel / 6.0, top.max(rect.top() + 30.0)),
                    Align2::CENTER_BOTTOM,
                    name,
                );
            }
            return Ok(());
        }
        settings.split.overlay(ui, rect, settings.modes.map(Reconstruction::name));
        let idle = self.sampling.is_none() && shown.measuring.is_none();
        if self.profiling && idle { shown.measure(gpu, ui, settings.skip) } else { Ok(()) }
    }
}

impl App for FieldViewer {
    fn title(&self) -> String {
        let name = self.shown.as_ref().map_or("field", |shown| &shown.subject.name);
        format!("tetraprobe - {name} - {}", self.settings.modes[0].name())
    }

    fn frame(&mut self, gpu: &Gpu, ui: &mut Ui, canvas: &mut Canvas) {
        self.take_subject(gpu);
        if let Some(shown) = &mut self.shown
            && let Some(fidelity) = job::finished(&mut shown.measuring)
        {
            shown.fidelity = fidelity;
        }
        egui::Panel::left("panel").exact_size(PANEL_WIDTH).resizable(false).show(ui, |ui| {
            self.notices.show(ui);
            egui::ScrollArea::vertical().show(ui, |ui| {
                section(ui, "Shape", true, |ui| self.shape_controls(ui));
                section(ui, "Reconstruction", true, |ui| self.view_controls(ui));
                let Some(shown) = &self.shown else { return };
                section(ui, "GPU time of the trace", true, |ui| {
                    ui.checkbox(&mut self.profiling, "Measure");
                    shown.trials.show(ui, gpu, Reconstruction::Trilinear.name(), "bytes");
                });
                section(ui, "Mean error, in a cube of side 2", true, |ui| shown.errors(ui));
                section(ui, "Controls", false, |ui| drop(ui.label(camera::HELP)));
            });
        });
        let drawn = egui::CentralPanel::no_frame().show(ui, |ui| self.picture(gpu, ui, canvas)).inner;
        self.notices.report_unless_lost(gpu, drawn);
    }

    fn dropped(&mut self, _: &Gpu, path: PathBuf) {
        self.open(path);
    }

    fn notices(&mut self) -> &mut Notices {
        &mut self.notices
    }

    fn release_device(&mut self) {
        let shown = self.shown.take().map(|shown| shown.subject);
        self.waiting = self.waiting.take().or(shown);
    }
}
