//! Opening and saving files from the window. One thing is done at a time, and none replaces another.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::file::is_probe_file;
use tetraprobe_probes::io::{file_name, inputs};
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::mix::Mix;
use winit::window::Window;

use super::Viewer;
use super::dialog::{Answer, Dialog, Question};
use super::loaded::OpenedProbes;
use super::notices::Severity;
use super::task::{self, Task};
use crate::export::{Export, Mirror, Options, Page, Target};
use crate::gpu::Gpu;
use crate::open::{MESH_EXTENSIONS, Opening};

const PROBE_EXTENSIONS: &[&str] = &["probes", "json"];

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// Opens a scene, a mesh or a probe file.
    Open,
    SaveProbes,
    Screenshot,
    /// The mode is given for a shader, and is that of one side. An engine blends in its own way, and takes none.
    Export(Target, Option<Mode>, Option<Mirror>),
}

impl Action {
    fn question(self, stem: &str) -> Question {
        let title = match self {
            Self::Open => "Open a scene, a mesh or probes".into(),
            Self::SaveProbes => "Save the probes".into(),
            Self::Screenshot => "Save the picture".into(),
            Self::Export(target, ..) => format!("Export to {}", target.name()),
        };
        let extensions = match self {
            Self::Open => [&["toml"], MESH_EXTENSIONS, PROBE_EXTENSIONS].concat(),
            Self::SaveProbes => PROBE_EXTENSIONS.into(),
            Self::Screenshot => vec!["png"],
            Self::Export(target, ..) => vec![target.extension()],
        };
        let save_as = (self != Self::Open).then(|| format!("{stem}.{}", extensions[0]));
        Question { title, extensions, save_as }
    }
}

/// A step after which the present bake is gone.
pub enum Departure {
    Scene(PathBuf, Opening),
    Probes(PathBuf),
    Close,
}

/// What waits for the user's consent.
pub enum Request {
    /// A departure, with the unsaved probes that it would lose.
    Leave(Departure, Arc<ProbeSet>),
    /// A web page is to be written to this folder.
    Publish(PathBuf),
}

pub enum Outcome {
    Probes(Box<OpenedProbes>),
    Saved(Arc<ProbeSet>, PathBuf),
    Done(String),
}

/// The notice that `path` was saved. It also names the other `files` that were written beside it.
fn saved<'a>(path: &Path, files: impl IntoIterator<Item = &'a PathBuf>) -> String {
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let others: Vec<String> = files.into_iter().filter(|file| *file != path).map(|file| file_name(file)).collect();
    let beside = if others.is_empty() { String::new() } else { format!(", and beside it {}", others.join(", ")) };
    format!("saved {}{beside}", whole.display())
}

impl Viewer {
    /// What is going on that must end before another file can be opened or saved.
    pub(super) fn why_busy(&self) -> Option<&'static str> {
        match () {
            () if self.dialog.is_some() || self.request.is_some() => Some("a dialog is open"),
            () if self.loading.is_some() && !self.reloading => Some("a scene is still loading"),
            () if self.file_task.is_some() => Some("a file is still being read or written"),
            () => None,
        }
    }

    pub(super) fn ask(&mut self, action: Action, parent: Option<&Window>) {
        let stem = self.session.as_ref().and_then(|session| session.loaded.path.file_stem()).unwrap_or_default();
        self.dialog = Some((action, Dialog::open(action.question(&stem.to_string_lossy()), parent, &self.waker)));
    }

    pub(super) fn follow_dialog(&mut self, context: &egui::Context, gpu: &Gpu) {
        let Some((action, mut dialog)) = self.dialog.take() else { return };
        match dialog.follow(context) {
            Answer::NotYet => return self.dialog = Some((action, dialog)),
            Answer::Path(path) => self.act(action, path, gpu),
            Answer::Cancelled => self.after_saving = None,
        }
        context.request_repaint();
    }

    /// Opens a file that was dropped or pasted.
    pub(super) fn offer(&mut self, path: PathBuf) {
        match self.why_busy() {
            Some(cause) => self.notices.add(Severity::Warning, format!("{} was not opened: {cause}", path.display())),
            None => self.open(path),
        }
    }

    fn open(&mut self, path: PathBuf) {
        let is_scene = !is_probe_file(&path);
        self.leave_for(if is_scene { Departure::Scene(path, Opening::default()) } else { Departure::Probes(path) });
    }

    pub(super) fn open_probes(&mut self, path: PathBuf) {
        let Some(session) = &self.session else { return self.notices.add(Severity::Error, "open a scene first") };
        let tracer = session.loaded.tracer.clone();
        let scene = session.loaded.rigged_scene(&self.settings);
        self.start(move || {
            let set = ProbeSet::load(&path)?;
            Ok(Outcome::Probes(Box::new(OpenedProbes::new(path, set, &tracer.roughly_relit(&scene), || {
                scene.digest()
            }))))
        });
    }

    fn start(&mut self, work: impl FnOnce() -> Result<Outcome> + Send + 'static) {
        self.session.iter().for_each(|session| inputs::protect(&session.scene().sources.files));
        self.file_task = Some(Task::once(&self.waker, work));
    }

    fn act(&mut self, action: Action, path: PathBuf, gpu: &Gpu) {
        match (action, &self.session) {
            (Action::Open, _) => self.open(path),
            (_, None) => self.notices.add(Severity::Error, "open a scene first"),
            (Action::Screenshot, Some(session)) => {
                let picture = session.screenshot(gpu);
                self.start(move || picture?.save(&path).map(|()| Outcome::Done(saved(&path, []))));
            }
            (Action::SaveProbes, _) => {
                let unsaved = self.after_saving.as_ref().map(|(_, probes)| probes.clone());
                let Some(probes) = unsaved.or_else(|| self.probes_to_write()) else { return };
                self.start(move || probes.save(&path).map(|()| Outcome::Saved(probes, path)));
            }
            (Action::Export(Target::Web, ..), Some(session)) if !session.scene().sources.outside_files.is_empty() => {
                self.request = Some(Request::Publish(path));
            }
            (Action::Export(target, mode, mirror), _) => self.export(target, mode, mirror, path),
        }
    }

    /// The shown probes. The user is told if there are none, or only rough ones.
    fn probes_to_write(&mut self) -> Option<Arc<ProbeSet>> {
        let baking = &self.session.as_ref()?.baking;
        if baking.probes().is_none() {
            self.notices.add(Severity::Error, "there are no probes yet");
        } else if baking.was_stopped() {
            self.notices.repeat(Severity::Warning, "the bake was stopped early, so this light is rough");
        }
        baking.probes().cloned()
    }

    /// Exports the shown probes. A web page gets all of the scene's files, so the user must have agreed to any from
    /// outside the scene's folders.
    pub(super) fn export(&mut self, target: Target, mode: Option<Mode>, mirror: Option<Mirror>, path: PathBuf) {
        let (Some(probes), Some(session)) = (self.probes_to_write(), &self.session) else { return };
        let storage = mode.map(|mode| mode.storage_near(self.settings.storage));
        let raw = self.settings.finish == Finish::RAW;
        let tracer = session.loaded.tracer.clone();
        let published: Vec<PathBuf> = session.scene().sources.outside_files.iter().cloned().collect();
        let scene = (target == Target::Web).then(|| session.loaded.rigged_scene(&self.settings));
        let is_mixed = |mix: &Mix| *mix != Mix::default() && probes.groups().has_layers();
        let mix = Some(self.settings.desk.mix()).filter(|mix| is_mixed(mix) && !target.has_runtime());
        self.start(move || {
            let probes = mix.map_or(Ok(probes.clone()), |mix| probes.mixed(&mix).map(Arc::new))?;
            let page = scene.is_some().then(|| Page::new(&path, None, &published)).transpose()?;
            let page_tracer = scene.map(|scene| Arc::new(tracer.relit(&scene)));
            let site = page.as_ref().zip(page_tracer.as_ref());
            let options = Options { raw, mode, storage, mirror, site, ..Options::default() };
            let export = Export::new(&probes, target, &path, options)?;
            let kept = export.write()?.into_iter().map(|file| format!("kept {} with its edits", file_name(file)));
            let beside = export.files.iter().map(|(file, _)| file).filter(|file| !file.starts_with(&path));
            let lines: Vec<String> =
                [saved(&path, beside)].into_iter().chain(kept).chain(export.notes.clone()).collect();
            Ok(Outcome::Done(lines.join("\n")))
        });
    }

    pub(super) fn take_outcome(&mut self) {
        let Some(result) = task::finished(&mut self.file_task) else { return };
        let departure = self.after_saving.take().map(|(departure, _)| departure);
        match (self.notices.report(result), &mut self.session) {
            (Some(Outcome::Probes(probes)), Some(session)) => {
                session.use_probes(*probes, &self.settings, &mut self.notices);
            }
            (Some(Outcome::Saved(probes, path)), Some(session)) => {
                session.baking.mark_as_saved(&probes);
                self.notices.repeat(Severity::Done, saved(&path, []));
                departure.into_iter().for_each(|departure| self.depart(departure));
            }
            (Some(Outcome::Done(text)), _) => self.notices.repeat(Severity::Done, text),
            // A window that was to close stays, to show what went wrong.
            _ => self.is_closing = false,
        }
    }
}
