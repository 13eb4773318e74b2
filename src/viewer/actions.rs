//! Opening and saving files from the window. One thing is done at a time, and none replaces another.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use winit::window::Window;

use super::Viewer;
use super::dialog::{Answer, Dialog, Question};
use super::job::{self, Job};
use super::notices::Level;
use crate::blend::Mode;
use crate::error::Result;
use crate::export::{Export, Mirror, Options, Page, Target};
use crate::gpu::Gpu;
use crate::io::{file_name, inputs};
use crate::lighting::Finish;
use crate::mix::Mix;
use crate::open::Opening;
use crate::probes::ProbeSet;
use crate::probes::file::is_probe_file;

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// A scene, a mesh or a probe file.
    Open,
    SaveProbes,
    Screenshot,
    /// A shader has the mode of one side. An engine blends in its own way.
    Export(Target, Option<Mode>, Option<Mirror>),
}

impl Action {
    fn question(self, stem: &str) -> Question {
        let (title, extensions): (String, &[&str]) = match self {
            Self::Open => (
                "Open a scene, a mesh or probes".into(),
                &["toml", "obj", "gltf", "glb", "fbx", "ply", "stl", "probes", "json"],
            ),
            Self::SaveProbes => ("Save the probes".into(), &["probes", "json"]),
            Self::Screenshot => ("Save the picture".into(), &["png"]),
            Self::Export(target, ..) => (format!("Export to {}", target.name()), target.extension()),
        };
        Question { title, extensions, save_as: (self != Self::Open).then(|| format!("{stem}.{}", extensions[0])) }
    }
}

pub enum Outcome {
    Probes(Box<ProbeSet>),
    Done(String),
}

/// Names each of `files`, of which `path` is the one that was asked for, and their folder.
fn saved<'a>(path: &Path, files: impl IntoIterator<Item = &'a PathBuf>) -> String {
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let others: Vec<String> = files.into_iter().filter(|file| *file != path).map(|file| file_name(file)).collect();
    let beside = if others.is_empty() { String::new() } else { format!(", and beside it {}", others.join(", ")) };
    format!("saved {}{beside}", whole.display())
}

impl Viewer {
    /// What must end before another file can be opened or saved.
    pub(super) fn occupation(&self) -> Option<&'static str> {
        match () {
            () if self.dialog.is_some() => Some("a dialog is open"),
            () if self.loading.is_some() && !self.reloading => Some("a scene is still loading"),
            () if self.file_job.is_some() => Some("a file is still being read or written"),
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
            Answer::Cancelled => {}
        }
        context.request_repaint();
    }

    /// Opens a file that was dropped or pasted.
    pub(super) fn offer(&mut self, path: PathBuf, gpu: &Gpu) {
        match self.occupation() {
            Some(cause) => self.notices.add(Level::Warning, format!("{} was not opened: {cause}", path.display())),
            None => self.act(Action::Open, path, gpu),
        }
    }

    fn act(&mut self, action: Action, path: PathBuf, gpu: &Gpu) {
        if action == Action::Open && !is_probe_file(&path) {
            return self.open_scene(path, Opening::default(), None);
        }
        let Some(session) = &self.session else { return self.notices.add(Level::Error, "open a scene first") };
        inputs::protect(&session.scene().files);
        let job: Box<dyn FnOnce() -> Result<Outcome> + Send> = match (action, session.baking.probes().cloned()) {
            (Action::Open, _) => Box::new(move || Ok(Outcome::Probes(Box::new(ProbeSet::load(path)?)))),
            (Action::Screenshot, _) => {
                let picture = session.screenshot(gpu);
                Box::new(move || picture?.save(&path).map(|()| Outcome::Done(saved(&path, []))))
            }
            (Action::SaveProbes, Some(probes)) => {
                Box::new(move || probes.save(&path).map(|()| Outcome::Done(saved(&path, []))))
            }
            (Action::Export(target, mode, mirror), Some(probes)) => {
                let storage = mode.map(|mode| mode.storage_near(self.settings.storage));
                let raw = self.settings.finish == Finish::RAW;
                let tracer = session.loaded.tracer.clone();
                let scene = (target == Target::Web).then(|| session.loaded.rigged_scene(&self.settings));
                let is_mixed = |mix: &Mix| *mix != Mix::default() && !probes.tracks().is_empty();
                let mix = Some(self.settings.desk.mix()).filter(|mix| is_mixed(mix) && !target.has_runtime());
                Box::new(move || {
                    let probes = mix.map_or(Ok(probes.clone()), |mix| probes.mixed(&mix).map(Arc::new))?;
                    let page = scene.is_some().then(|| Page::new(&path, None)).transpose()?;
                    let level = scene.map(|scene| Arc::new(tracer.relit(&scene)));
                    let site = page.as_ref().zip(level.as_ref());
                    let options = Options { raw, mode, storage, mirror, site, ..Options::default() };
                    let export = Export::new(&probes, target, &path, options)?;
                    export.write()?;
                    let beside = export.files.iter().map(|(file, _)| file).filter(|file| !file.starts_with(&path));
                    Ok(Outcome::Done([vec![saved(&path, beside)], export.notes].concat().join("\n")))
                })
            }
            (_, None) => return self.notices.add(Level::Error, "there are no probes yet"),
        };
        if matches!(action, Action::SaveProbes | Action::Export(..)) && session.baking.was_stopped() {
            self.notices.repeat(Level::Warning, "the bake was stopped early, so this light is rough");
        }
        self.file_job = Some(Job::once(&self.waker, job));
    }

    pub(super) fn take_outcome(&mut self) {
        let outcome = job::finished(&mut self.file_job).and_then(|result| self.notices.report(result));
        match (outcome, &mut self.session) {
            (Some(Outcome::Probes(probes)), Some(session)) => {
                session.baking.use_probes(Arc::from(probes), &self.settings)
            }
            (Some(Outcome::Done(text)), _) => self.notices.repeat(Level::Done, text),
            _ => {}
        }
    }
}
