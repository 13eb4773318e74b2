//! The window: camera, panels, and the work that goes on behind them.
//!
//! The panel and the viewport edit one plain [`Settings`] value. A [`Session`] brings the scene, the bake and the GPU's
//! resources in line with it, and loads, bakes and fits on other threads. What must be computed again when the settings
//! change is held in a [`memo`].

mod actions;
mod baking;
mod camera;
mod carry;
mod consent;
mod desk;
mod dialog;
mod exposure;
pub mod field;
mod fits;
mod handles;
mod hud;
mod keys;
mod loaded;
mod markers;
mod memo;
mod mixing;
mod navigation;
mod nesting;
mod notices;
mod old_light;
mod overlay;
mod panel;
mod pick;
mod pick_reference;
mod pointer;
mod profiler;
mod recent;
mod reference;
mod restarts;
mod retracing;
mod scores;
mod screen;
mod session;
mod settings;
mod sketch;
mod split;
mod table;
mod task;
#[cfg(test)]
mod tests;
mod timings;
mod trials;
mod viewport;
mod walker;
mod watch;
mod widgets;
mod window;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actions::{Action, Departure, Request};
use dialog::Dialog;
use loaded::Loaded;
use notices::{Notices, Severity};
use recent::Recent;
use screen::Canvas;
use session::Session;
use settings::Settings;
use task::{Task, Waker};
use tetraprobe_bake::Quality;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::printable;
use window::App;

use crate::gpu::Gpu;
use crate::open::Opening;

/// How often a bake's progress is drawn.
const PROGRESS_PAUSE: Duration = Duration::from_millis(400);

/// Opens the window, and returns when it is closed.
pub fn run(scene: PathBuf, opening: Opening, probes: Option<PathBuf>, quality: Quality) -> Result<()> {
    // A mistyped name should fail in the terminal where it was typed.
    let names = std::iter::once(&scene).filter(|scene| !crate::builtin::is_builtin(scene)).chain(&probes);
    names.into_iter().try_for_each(|path| tetraprobe_probes::io::check_exists(path))?;
    let started = Instant::now();
    window::run(move |waker| {
        let mut viewer =
            Viewer { waker, started: Some(started), recent: Recent::load(Recent::usual_file()), ..Viewer::default() };
        viewer.settings.bake.options.quality = quality;
        viewer.open_scene(scene, opening, probes);
        viewer
    })
}

#[derive(Default)]
struct Viewer {
    waker: Waker,
    settings: Settings,
    session: Option<Session>,
    loading: Option<Task<Result<Loaded>>>,
    /// Whether the scene that is loading is the open one again, so that the user's settings carry over.
    reloading: bool,
    /// A file that is being read or written.
    file_task: Option<Task<Result<actions::Outcome>>>,
    /// Tells of changes to the open scene's files.
    watching: Option<Task<()>>,
    dialog: Option<(Action, Dialog)>,
    request: Option<Request>,
    /// The step to take once these probes have been saved.
    after_saving: Option<(Departure, Arc<ProbeSet>)>,
    is_closing: bool,
    recent: Recent,
    notices: Notices,
    /// When the program started, until the first lit picture has been reported.
    started: Option<Instant>,
}

impl Viewer {
    fn open_scene(&mut self, scene: PathBuf, opening: Opening, probes: Option<PathBuf>) {
        self.reloading = false;
        self.loading = Some(Task::once(&self.waker, move || Loaded::open(scene, opening, probes)));
    }

    /// Swaps in a scene that has finished loading. If it failed, the old one stays.
    fn take_scene(&mut self, gpu: &Gpu) {
        if let (Some(()), Some(session)) = (task::finished(&mut self.watching), &self.session)
            && self.loading.as_ref().is_none_or(|_| self.reloading)
        {
            self.open_scene(session.loaded.path.clone(), session.loaded.opening.clone(), None);
            self.reloading = true;
        }
        let Some(result) = task::finished(&mut self.loading) else { return };
        let opened = result.and_then(|loaded| {
            let mut session = Session::new(loaded, &self.waker);
            match session.attach(gpu) {
                // With no other scene to keep, this one waits for the next device.
                Err(_) if self.session.is_none() && gpu.is_lost() => Ok(session),
                attached => attached.map(|()| session),
            }
        });
        if let Some(mut session) = self.notices.report(opened) {
            self.notices.clear();
            session.scene().warnings.iter().for_each(|warning| self.notices.add(Severity::Warning, warning));
            session.scene().assumptions.iter().for_each(|assumption| self.notices.add(Severity::Note, assumption));
            session.loaded.why_blank.iter().for_each(|why| self.notices.add(Severity::Warning, why));
            let fresh = session.first_settings(&self.settings);
            let old = std::mem::replace(&mut self.settings, fresh);
            if let Some(probes) = session.loaded.probes.take() {
                session.use_probes(probes, &self.settings, &mut self.notices);
            }
            if let Some(before) = self.session.take().filter(|_| self.reloading) {
                session.take_over(before, old, &mut self.settings);
                self.notices.add(Severity::Done, format!("reloaded {}", session.scene().name));
            } else if !crate::builtin::is_builtin(&session.loaded.path) {
                self.recent.add(&session.loaded.path, &session.loaded.opening);
            }
            self.watching = Some(watch::watch(&self.waker, session.scene().sources.files.clone()));
            self.session = Some(session);
        }
    }

    /// What is busy, and the number of notices. The panel is drawn before the picture takes in finished work, so a
    /// change in these needs one more frame.
    fn progress_of_work(&self) -> Option<([bool; 3], usize)> {
        let Session { baking, fits, reference, .. } = self.session.as_ref()?;
        Some(([baking.is_busy(), fits.is_busy(), reference.is_busy()], self.notices.count()))
    }

    fn picture(&mut self, gpu: &Gpu, ui: &mut egui::Ui, canvas: &mut Canvas) {
        let Some(session) = &mut self.session else {
            let waiting =
                if self.loading.is_some() { "Loading…" } else { "Open a mesh or a scene, or drop one here" };
            return drop(ui.centered_and_justified(|ui| ui.heading(waiting)));
        };
        let (viewport, size) = viewport::allocate(ui);
        self.notices.report_unless_lost(gpu, session.advance(gpu, ui, &viewport, size, &mut self.settings));
        if let Some(picture) = session.output().map(|output| canvas.texture(gpu, output)) {
            viewport::paint(ui, picture, viewport.rect);
            hud::draw(ui, &viewport, picture, session, &mut self.settings);
        }
        if session.is_lit(&self.settings)
            && let Some(started) = self.started.take().filter(|_| gpu.wait().is_ok())
        {
            eprintln!("first lit picture after {:.2} s", started.elapsed().as_secs_f32());
        }
        if session.baking.is_busy() {
            ui.ctx().request_repaint_after(PROGRESS_PAUSE);
        }
    }
}

impl App for Viewer {
    fn title(&self) -> String {
        match &self.session {
            Some(session) => format!("tetraprobe - {} - {}", printable(&session.scene().name), self.settings.caption()),
            None => "tetraprobe".into(),
        }
    }

    fn frame(&mut self, gpu: &Gpu, ui: &mut egui::Ui, canvas: &mut Canvas) {
        keys::begin_frame(ui);
        self.take_scene(gpu);
        self.take_outcome();
        if let Some(text) = widgets::pasted_text(ui).filter(|_| self.dialog.is_none()) {
            self.offer(dialog::pasted_path(&text));
        }
        egui::Panel::left("panel")
            .exact_size(widgets::PANEL_WIDTH)
            .resizable(false)
            .show(ui, |ui| self.panel(ui, gpu, canvas.window.as_deref()));
        let shown_in_panel = self.progress_of_work();
        egui::CentralPanel::no_frame().show(ui, |ui| self.picture(gpu, ui, canvas));
        if self.progress_of_work() != shown_in_panel {
            ui.ctx().request_repaint();
        }
        self.follow_dialog(ui.ctx(), gpu);
        self.follow_request(ui.ctx(), canvas.window.as_deref());
    }

    fn dropped(&mut self, path: PathBuf) {
        self.offer(path);
    }

    fn may_close(&mut self) -> bool {
        self.leave_for(Departure::Close);
        self.is_done()
    }

    fn is_done(&self) -> bool {
        self.is_closing && self.file_task.is_none()
    }

    fn notices(&mut self) -> &mut Notices {
        &mut self.notices
    }

    fn release_device(&mut self) {
        self.session.iter_mut().for_each(Session::release_device);
    }

    fn rescue(&self) -> Option<String> {
        let probes = self.session.as_ref()?.baking.probes()?;
        Some(match save_in_temporary_folder(probes) {
            Ok(path) => format!("The probes were saved, and --probes opens them: {}", path.display()),
            Err(error) => format!("The probes could not be saved: {error}"),
        })
    }
}

fn save_in_temporary_folder(probes: &ProbeSet) -> Result<PathBuf> {
    let folder = tempfile::Builder::new().prefix("tetraprobe-").tempdir();
    let path = folder
        .map_err(|error| Error::file(&std::env::temp_dir(), tetraprobe_probes::io::describe(&error)))?
        .keep()
        .join("rescued.probes");
    probes.save(&path).map(|()| path)
}
