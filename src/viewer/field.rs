//! The window of `tetraprobe field`.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align2, Ui};
use glam::UVec2;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::{byte_size, rounded};
use tetraprobe_probes::io::{file_name, text::printable};
use tetraprobe_scene::camera::Camera;

use super::dialog::{Answer, Dialog, Question, pasted_path};
use super::keys::{self, HeldKeys};
use super::notices::{Notices, Severity};
use super::screen::Canvas;
use super::split::{Split, View};
use super::table::{Cell, Table};
use super::task::{self, Task, Waker};
use super::timings::{self, RATIO_TIP};
use super::trials::Trials;
use super::widgets::{PANEL_WIDTH, copy_button, note, pasted_text, section};
use super::window::{self, App};
use super::{camera, overlay, viewport};
use crate::gpu::Gpu;
use crate::open::MESH_EXTENSIONS;
use crate::study::field::Reconstruction;
use crate::study::field::fidelity::Fidelity;
use crate::study::field::render::{CAMERA, FieldRenderer};
use crate::study::field::sampled::Sampled;
use crate::study::field::shape::{BUILT_IN, Shape};

pub const MOST_SAMPLES: u32 = 64;
/// The size of the picture that errors are measured in, in pixels.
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
            keys: HeldKeys::default(),
            dialog: None,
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
    /// Where along z, from 0 to 1, a plane is shown in place of the surface.
    slice: Option<f32>,
    /// Whether the trace skips cells that are proven empty.
    skip: bool,
    camera: Camera,
}

/// A shape, and the samples of its field.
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
    measuring: Option<Task<Vec<Fidelity>>>,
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
        let trials = Trials::new(Some(gpu), Reconstruction::ALL.map(Reconstruction::name));
        let measuring = Some(Task::once(waker, measure));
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

    fn times(&self, ui: &mut Ui, gpu: &Gpu) {
        let mut table = Table::new(&[
            ("mode", "How the samples are interpolated"),
            ("GPU ms", "The median time of the trace alone"),
            ("ratio", RATIO_TIP),
            ("bytes", "All the textures that it reads"),
        ]);
        let all = &self.trials.timings.series;
        let baseline = all.iter().find(|series| series.name == Reconstruction::Trilinear.name()).unwrap_or(&all[0]);
        for (index, (series, how)) in all.iter().zip(Reconstruction::ALL).enumerate() {
            let bytes = Cell::new(byte_size(self.subject.sampled.bytes(how) as u64));
            table.add([
                Cell::new(series.name).color(timings::color(index)),
                series.time_cell(),
                series.ratio_cell(baseline, None),
                bytes,
            ]);
        }
        table.show(ui, "times");
        if baseline.summary().is_none() {
            ui.label("Times are taken while Measure is on, the surface is shown, and the cores are idle.");
        }
        let method = self.trials.method(gpu);
        let size = self.renderer.size;
        note(ui, &method);
        copy_button(ui, || {
            table.markdown(&format!("Trace of {} at {}×{}. {method}", self.subject.name, size.x, size.y))
        });
        self.trials.timings.plot(ui);
    }

    fn errors(&self, ui: &mut Ui) {
        let mut table =
            Table::new(&[("mode", ""), ("distance", "From the true surface"), ("normal", "From the true normal")]);
        for (how, Fidelity { distance, normal_degrees }) in Reconstruction::ALL.iter().zip(&self.fidelity) {
            table.add([how.name().into(), rounded((*distance).into()), format!("{normal_degrees:.2}°")].map(Cell::new));
        }
        table.show(ui, "errors");
        if self.fidelity.is_empty() {
            ui.label("Measuring…");
        }
    }
}

struct FieldViewer {
    waker: Waker,
    settings: Settings,
    /// Samples along each side of the grid.
    side: u32,
    profiling: bool,
    notices: Notices,
    keys: HeldKeys,
    dialog: Option<Dialog>,
    sampling: Option<Task<Result<Subject>>>,
    /// What is to be shown next, until it is on a device.
    waiting: Option<Subject>,
    shown: Option<Shown>,
}

impl FieldViewer {
    fn sample(&mut self, name: String, shape: impl FnOnce() -> Result<Shape> + Send + 'static, side: Option<u32>) {
        self.sampling = Some(Task::once(&self.waker, move || {
            let shape = shape()?;
            Ok(Subject {
                name: printable(&name),
                sampled: Sampled::new(&shape, side.unwrap_or(shape.usual_side())).into(),
                shape,
            })
        }));
    }

    fn open(&mut self, path: PathBuf) {
        match self.sampling {
            Some(_) => self
                .notices
                .add(Severity::Warning, format!("{} was not opened: a shape is still being sampled", path.display())),
            None => self.sample(file_name(&path), move || Shape::open(&path), None),
        }
    }

    fn open_button(&mut self, ui: &mut Ui, canvas: &Canvas) {
        if ui.button("Open…").on_hover_text("A mesh, to see its signed distance. You can also drop one here").clicked()
        {
            let question = Question { title: "Open a mesh".into(), extensions: MESH_EXTENSIONS.into(), save_as: None };
            self.dialog = Some(Dialog::open(question, canvas.window.as_deref(), &self.waker));
        }
    }

    fn follow_dialog(&mut self, ui: &Ui) {
        match self.dialog.as_mut().map(|dialog| dialog.follow(ui.ctx())) {
            Some(Answer::NotYet) => return,
            Some(Answer::Path(path)) => self.open(path),
            Some(Answer::Cancelled) => {}
            None => return pasted_text(ui).into_iter().for_each(|text| self.open(pasted_path(&text))),
        }
        self.dialog = None;
        ui.ctx().request_repaint();
    }

    fn take_subject(&mut self, gpu: &Gpu) {
        let sampled = task::finished(&mut self.sampling).and_then(|subject| self.notices.report(subject));
        let Some(subject) = sampled.or(self.waiting.take()) else { return };
        match Shown::new(gpu, subject.clone(), &self.waker) {
            Ok(shown) => {
                self.side = subject.sampled.side;
                self.shown = Some(shown);
            }
            Err(_) if gpu.is_lost() => self.waiting = Some(subject),
            Err(error) => self.notices.add(Severity::Error, error),
        }
    }

    fn shape_controls(&mut self, ui: &mut Ui) {
        let Some(subject) = self.shown.as_ref().map(|shown| shown.subject.clone()) else { return };
        ui.horizontal_wrapped(|ui| {
            for name in BUILT_IN {
                if ui.selectable_label(subject.name == name, name).on_hover_text("A built-in shape").clicked() {
                    self.open(name.into());
                }
            }
        });
        let slider = ui
            .add(egui::Slider::new(&mut self.side, 3..=MOST_SAMPLES).logarithmic(true).text("samples a side"))
            .on_hover_text("The size of the grid that is interpolated");
        if slider.drag_stopped() || slider.changed() && !slider.dragged() {
            self.sample(subject.name, move || Ok(subject.shape), Some(self.side));
        }
        if self.sampling.is_some() {
            ui.label("Sampling…");
        }
    }

    fn view_controls(&mut self, ui: &mut Ui) {
        let Settings { modes, split, slice, skip, .. } = &mut self.settings;
        let mut sliced = slice.is_some();
        if ui
            .checkbox(&mut sliced, "Show a slice")
            .on_hover_text("One plane of the field, in place of its surface")
            .changed()
        {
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
        ui.checkbox(skip, "Skip cells that are proven empty").on_hover_text("The same picture, in less time");
    }

    fn picture(&mut self, gpu: &Gpu, ui: &mut Ui, canvas: &mut Canvas) -> Result<()> {
        let (Some(shown), settings) = (&mut self.shown, &mut self.settings) else { return Ok(()) };
        let (viewport, size) = viewport::allocate(ui);
        if let Some((index, shift)) = keys::number(ui).filter(|(index, _)| *index < Reconstruction::ALL.len()) {
            settings.modes[usize::from(shift)] = Reconstruction::ALL[index];
            ui.ctx().request_repaint();
        }
        camera::orbit(&mut settings.camera, ui, &viewport, 1.0);
        camera::fly(&mut settings.camera, camera::RADII_PER_SECOND * self.keys.movement(ui));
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
        overlay::hint(ui, rect, camera::ORBIT_HELP);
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
        keys::begin_frame(ui);
        self.take_subject(gpu);
        if let Some(shown) = &mut self.shown
            && let Some(fidelity) = task::finished(&mut shown.measuring)
        {
            shown.fidelity = fidelity;
        }
        egui::Panel::left("panel").exact_size(PANEL_WIDTH).resizable(false).show(ui, |ui| {
            let is_free = self.dialog.is_none() && self.sampling.is_none();
            ui.add_space(6.0);
            ui.add_enabled_ui(is_free, |ui| self.open_button(ui, canvas));
            self.notices.show(ui);
            egui::ScrollArea::vertical().show(ui, |ui| {
                section(ui, "Shape", |ui| drop(ui.add_enabled_ui(is_free, |ui| self.shape_controls(ui))));
                section(ui, "Reconstruction", |ui| self.view_controls(ui));
                let Some(shown) = &self.shown else { return };
                section(ui, "GPU time of the trace", |ui| {
                    ui.checkbox(&mut self.profiling, "Measure")
                        .on_hover_text("While this is off, nothing is drawn until something changes");
                    shown.times(ui, gpu);
                });
                section(ui, "Mean error, in a cube of side 2", |ui| shown.errors(ui));
            });
        });
        let drawn = egui::CentralPanel::no_frame().show(ui, |ui| self.picture(gpu, ui, canvas)).inner;
        self.notices.report_unless_lost(gpu, drawn);
        self.follow_dialog(ui);
    }

    fn dropped(&mut self, path: PathBuf) {
        self.open(path);
    }

    fn notices(&mut self) -> &mut Notices {
        &mut self.notices
    }

    fn release_device(&mut self) {
        let shown = self.shown.take().map(|shown| shown.subject);
        self.waiting = self.waiting.take().or(shown);
        self.keys = HeldKeys::default();
    }
}
