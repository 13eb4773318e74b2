//! Opening and saving files from the window.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Viewer;
use super::job::Job;
use super::notices::Level;
use crate::error::Result;
use crate::export::{Export, Options, Target};
use crate::gpu::Gpu;
use crate::io::output;
use crate::lighting::Finish;
use crate::probes::ProbeSet;
use crate::probes::file::is_probe_file;

/// A system dialog that comes back empty this soon was never shown.
const NO_DIALOG: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// A scene, a mesh or a probe file.
    Open,
    LoadProbes,
    SaveProbes,
    Screenshot,
    Export(Target),
}

impl Action {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open…",
            Self::LoadProbes => "Load probes…",
            Self::SaveProbes => "Save probes…",
            Self::Screenshot => "Screenshot…",
            Self::Export(_) => "Export",
        }
    }

    /// The extensions that it takes, and whether it writes.
    fn files(self) -> (&'static [&'static str], bool) {
        match self {
            Self::Open => (&["toml", "obj", "gltf", "glb", "ply", "stl"], false),
            Self::LoadProbes => (&["probes", "json"], false),
            Self::SaveProbes => (&["probes", "json"], true),
            Self::Screenshot => (&["png"], true),
            Self::Export(target) => (target.extension(), true),
        }
    }
}

pub enum Outcome {
    Probes(Box<ProbeSet>),
    Done(String),
}

/// Asks for a path: through the system's dialog, or in the window where the system has none.
pub enum Dialog {
    System(Action, Job<(Option<PathBuf>, Duration)>),
    Typed(Action, String),
}

pub fn saved(path: &Path) -> Outcome {
    Outcome::Done(format!("saved {}", path.display()))
}

impl Viewer {
    fn suggestion(&self, action: Action) -> String {
        let (extensions, writes) = action.files();
        let stem = self.session.as_ref().and_then(|session| session.loaded.path.file_stem()).unwrap_or_default();
        if writes { format!("{}.{}", stem.display(), extensions[0]) } else { String::new() }
    }

    pub(super) fn begin(&mut self, action: Action) {
        let (extensions, writes) = action.files();
        let dialog =
            rfd::AsyncFileDialog::new().set_title(action.title()).add_filter(extensions.join(", "), extensions);
        // Some systems want their dialogs opened from the main thread, so only the waiting moves to another.
        let answer: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = if writes {
            Box::pin(dialog.set_file_name(self.suggestion(action)).save_file())
        } else {
            Box::pin(dialog.pick_file())
        };
        let opened = Instant::now();
        let wait = move || (pollster::block_on(answer).map(|file| file.path().to_owned()), opened.elapsed());
        self.dialog = Some(Dialog::System(action, Job::once(&self.waker, wait)));
    }

    pub(super) fn follow_dialog(&mut self, context: &egui::Context, gpu: &Gpu) {
        match self.dialog.take() {
            Some(Dialog::System(action, job)) => match job.latest() {
                (Some((Some(path), _)), _) => self.act(action, path, gpu),
                (Some((None, waited)), _) if waited > NO_DIALOG => {}
                (None, false) => self.dialog = Some(Dialog::System(action, job)),
                _ => {
                    self.dialog = Some(Dialog::Typed(action, self.suggestion(action)));
                    context.request_repaint();
                }
            },
            Some(Dialog::Typed(action, mut text)) => {
                let modal = egui::Modal::new(egui::Id::unique("path")).show(context, |ui| {
                    ui.heading(action.title());
                    let field =
                        ui.add(egui::TextEdit::singleline(&mut text).hint_text("The file's path").desired_width(420.0));
                    field.request_focus();
                    let replaces = action.files().1 && Path::new(text.trim()).exists();
                    let entered = !replaces && ui.input(|input| input.key_pressed(egui::Key::Enter));
                    ui.horizontal(|ui| {
                        (
                            ui.button(if replaces { "Replace it" } else { "OK" }).clicked() || entered,
                            ui.button("Cancel").clicked(),
                        )
                    })
                    .inner
                });
                match modal.inner {
                    (true, _) => self.act(action, text.trim().into(), gpu),
                    (_, cancelled) if cancelled || modal.should_close() => {}
                    _ => self.dialog = Some(Dialog::Typed(action, text)),
                }
            }
            None => {}
        }
    }

    pub(super) fn act(&mut self, action: Action, mut path: PathBuf, gpu: &Gpu) {
        let (extensions, writes) = action.files();
        if writes && path.extension().is_none() {
            path.set_extension(extensions[0]);
        }
        if action == Action::Open && !is_probe_file(&path) {
            return self.open_scene(path, crate::scene::Up::Y, None);
        }
        let Some(session) = &self.session else { return self.notices.add(Level::Error, "open a scene first") };
        if writes && self.notices.report(output::check_not_input(&path, &session.scene().files)).is_none() {
            return;
        }
        let job: Box<dyn FnOnce() -> Result<Outcome> + Send> = match (action, session.baking.probes().cloned()) {
            (Action::Open | Action::LoadProbes, _) => {
                Box::new(move || Ok(Outcome::Probes(Box::new(ProbeSet::load(path)?))))
            }
            (Action::Screenshot, _) => {
                let picture = session.screenshot(gpu);
                Box::new(move || picture?.save(&path).map(|()| saved(&path)))
            }
            (Action::SaveProbes, Some(probes)) => Box::new(move || probes.save(&path).map(|()| saved(&path))),
            (Action::Export(target), Some(probes)) => {
                let (inputs, raw) = (session.scene().files.clone(), self.settings.finish == Finish::RAW);
                Box::new(move || {
                    let export = Export::new(&probes, target, &path, Options { raw, ..Options::default() })?;
                    output::write_all(&export.files, &inputs)?;
                    Ok(Outcome::Done([vec![format!("saved {}", path.display())], export.notes].concat().join("\n")))
                })
            }
            (_, None) => return self.notices.add(Level::Error, "there are no probes yet"),
        };
        self.file_jobs.push(Job::once(&self.waker, job));
    }

    pub(super) fn take_outcomes(&mut self) {
        self.file_jobs.retain(|job| {
            let (result, ended) = job.latest();
            match (result.and_then(|result| self.notices.report(result)), &mut self.session) {
                (Some(Outcome::Probes(probes)), Some(session)) => {
                    session.baking.use_probes(Arc::from(probes), &self.settings)
                }
                (Some(Outcome::Done(text)), _) => self.notices.add(Level::Done, text),
                _ => {}
            }
            !ended
        });
    }
}
