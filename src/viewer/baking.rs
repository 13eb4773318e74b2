//! The probes that are shown, the background bake that replaces them, and the last whole bake before that.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use tetraprobe_bake::Baker;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::Layers;
use tetraprobe_scene::light::SceneLight;

use super::loaded::Loaded;
use super::old_light::OldLight;
use super::retracing::Retracing;
use super::settings::{BakeChoice, Settings};
use super::task::{self, Task, Waker};

/// The user is asked before an unfinished bake is lost, once it has run this long.
const NOTABLE_WORK: Duration = Duration::from_secs(10);

/// All that the user can set for a bake.
#[derive(Clone)]
struct Inputs {
    bake: BakeChoice,
    lights: Vec<SceneLight>,
    sun_extracted: bool,
}

impl Inputs {
    fn of(settings: &Settings) -> Self {
        Self { bake: settings.bake, lights: settings.lights.clone(), sun_extracted: settings.sun_extracted }
    }
}

/// Where the shown probes come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    File,
    Baked(Duration),
    /// A bake that is running, or was stopped, or failed.
    Unfinished,
}

/// Whole probes that others have replaced.
struct Earlier {
    probes: Arc<ProbeSet>,
    inputs: Inputs,
    provenance: Provenance,
    /// The bytes and the error of `probes`, if they were known.
    figures: Option<String>,
}

pub struct Baking {
    probes: Option<Arc<ProbeSet>>,
    pub provenance: Provenance,
    /// The bytes and the error of the shown probes, once they are whole and measured.
    figures: Option<String>,
    task: Option<Task<Result<ProbeSet>>>,
    started: Instant,
    has_failed: bool,
    /// The inputs of the last bake that was started, whether or not it worked.
    inputs: Option<Inputs>,
    earlier: Option<Earlier>,
    /// The probe sets that were saved to a file, or read from one.
    on_disk: Vec<Weak<ProbeSet>>,
    pub retracing: Retracing,
}

impl Baking {
    pub fn new() -> Self {
        Self {
            probes: None,
            provenance: Provenance::Unfinished,
            figures: None,
            task: None,
            started: Instant::now(),
            has_failed: false,
            inputs: None,
            earlier: None,
            on_disk: Vec::new(),
            retracing: Retracing::default(),
        }
    }

    /// The newest pass of the bake, or the probes of a file.
    pub fn probes(&self) -> Option<&Arc<ProbeSet>> {
        self.probes.as_ref()
    }

    /// The newest light of the shown probes' layers.
    pub fn layers(&self) -> Option<&Layers> {
        self.retracing.coarse.as_ref().or(self.probes.as_ref().map(|probes| &probes.light.layers))
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some() || self.retracing.fraction().is_some()
    }

    /// Whether the bake has ended early, by the user's wish or by an error.
    pub fn was_stopped(&self) -> bool {
        self.provenance == Provenance::Unfinished && self.inputs.is_some() && !self.is_busy()
    }

    /// While a bake runs: how far it is, from 0 to 1, and how long it has taken.
    pub fn progress(&self) -> Option<(f32, Duration)> {
        Some((self.task.as_ref()?.progress.fraction(), self.started.elapsed()))
    }

    /// Whether the last bake had these settings, whatever the lights.
    pub fn last_bake_had(&self, settings: &Settings) -> bool {
        self.inputs.as_ref().is_some_and(|known| known.bake == settings.bake)
    }

    /// The bytes and the error of the earlier probes, if there are any to go back to.
    pub fn earlier(&self) -> Option<&str> {
        self.earlier.as_ref().map(|earlier| earlier.figures.as_deref().unwrap_or("not measured"))
    }

    /// Keeps the bytes and the error of the shown probes, to show beside those of the next bake.
    pub fn note_figures(&mut self, figures: String) {
        if !self.is_busy() {
            self.figures = Some(figures);
        }
    }

    pub fn mark_as_saved(&mut self, probes: &Arc<ProbeSet>) {
        self.on_disk.push(Arc::downgrade(probes));
    }

    /// The probes that the user would miss: the last whole ones, or else the newest pass of a long bake.
    pub fn unsaved(&self) -> Option<&Arc<ProbeSet>> {
        let is_unsaved =
            |probes: &&Arc<ProbeSet>| !self.on_disk.iter().any(|saved| saved.as_ptr() == Arc::as_ptr(probes));
        let shown = self.probes.as_ref().filter(is_unsaved);
        if self.provenance != Provenance::Unfinished {
            return shown;
        }
        let whole = self.earlier.as_ref().map(|earlier| &earlier.probes).filter(is_unsaved);
        whole.or(shown.filter(|_| self.started.elapsed() > NOTABLE_WORK))
    }

    /// Ends any bake, and puts the shown probes aside if they are whole.
    fn set_aside(&mut self, settings: &Settings) {
        let inputs = self.inputs.replace(Inputs::of(settings));
        let figures = self.figures.take();
        let provenance = std::mem::replace(&mut self.provenance, Provenance::Unfinished);
        if let Some((probes, inputs)) = self.probes.clone().zip(inputs).filter(|_| provenance != Provenance::Unfinished)
        {
            self.earlier = Some(Earlier { probes, inputs, provenance, figures });
        }
        self.task = None;
        self.has_failed = false;
        self.retracing.stop();
    }

    /// Shows the earlier probes again, under the lights and the settings that they had.
    pub fn go_back(&mut self, settings: &mut Settings) {
        let Some(Earlier { probes, inputs, provenance, figures }) = self.earlier.take() else { return };
        settings.bake = inputs.bake;
        settings.lights = inputs.lights;
        settings.sun_extracted = inputs.sun_extracted;
        self.set_aside(settings);
        self.probes = Some(probes);
        self.provenance = provenance;
        self.figures = figures;
    }

    /// Shows probes from a file, until the lights change or a bake is asked for.
    pub fn use_probes(&mut self, probes: Arc<ProbeSet>, settings: &Settings) {
        self.set_aside(settings);
        self.mark_as_saved(&probes);
        self.probes = Some(probes);
        self.provenance = Provenance::File;
    }

    /// Cancels the bake, and keeps its newest pass.
    pub fn stop(&mut self) {
        if let Some(Ok(probes)) = self.task.take().and_then(|task| task.latest().0) {
            self.probes = Some(Arc::new(probes));
        }
    }

    /// Takes in the newest pass. When a light has moved, its layer is traced again, or without layers the whole bake.
    pub fn follow(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) -> Result<()> {
        let was_busy = self.task.is_some();
        if let Some(probes) = task::finished(&mut self.task) {
            self.has_failed = probes.is_err();
            self.probes = Some(Arc::new(probes?));
        }
        if was_busy && self.task.is_none() && !self.has_failed {
            self.provenance = Provenance::Baked(self.started.elapsed());
            eprintln!("baked in {:.1} s", self.started.elapsed().as_secs_f32());
        }
        if let Some((probes, lights)) = self.retracing.finished()? {
            let provenance = self.provenance;
            let inputs = self.inputs.clone().map(|inputs| Inputs { lights, ..inputs });
            self.set_aside(settings);
            self.probes = Some(probes.into());
            self.provenance = provenance;
            self.inputs = inputs;
        }
        let whole = self.probes.as_ref().filter(|_| self.provenance != Provenance::Unfinished);
        match (&self.inputs, whole) {
            (Some(inputs), _) if inputs.lights == settings.lights => self.retracing.stop(),
            (Some(_), Some(_)) if !self.retracing.is_due(&settings.lights) => {}
            (Some(inputs), Some(probes))
                if inputs.sun_extracted == settings.sun_extracted
                    && Retracing::can_follow(probes, &inputs.lights, loaded, settings) =>
            {
                self.retracing.start(probes.clone(), &inputs.lights, loaded, settings, waker);
            }
            _ => self.start(loaded, settings, waker),
        }
        Ok(())
    }

    pub fn start(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) {
        self.start_against(None, loaded, settings, waker);
    }

    /// Bakes anew, because the shown probes are those of another scene. They stay in view until a pass is better.
    pub fn replace_outdated(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) {
        self.start_against(self.probes.clone(), loaded, settings, waker);
        // The lights of another scene cannot be brought back.
        self.earlier.iter_mut().for_each(|earlier| earlier.inputs = Inputs::of(settings));
    }

    /// Starts a bake. Its passes are held back for as long as the `old` probes light the camera's view better.
    fn start_against(&mut self, old: Option<Arc<ProbeSet>>, loaded: &Loaded, settings: &Settings, waker: &Waker) {
        self.set_aside(settings);
        let file_tracer = loaded.tracer.clone();
        let scene = loaded.rigged_scene(settings);
        let Settings { bake, camera, .. } = *settings;
        self.started = Instant::now();
        self.task = Some(Task::heavy(waker, move |progress, send| {
            let mut tracer = file_tracer.relit(&scene);
            let options = bake.apply(&mut tracer.scene);
            let mut old_light = old.and_then(|old| OldLight::new(&old, &tracer, camera).ok());
            let mut held_back = None;
            let show = |pass: ProbeSet| {
                old_light.take_if(|old_light| !old_light.is_better_than(&pass));
                if old_light.is_some() {
                    held_back = Some(pass);
                } else {
                    held_back = None;
                    send(Ok(pass));
                }
            };
            match Baker::new(&tracer, options).and_then(|baker| baker.run_in_passes(progress, show)) {
                // The last pass is shown in any case, since it alone is right for the whole scene.
                Ok(()) => held_back.into_iter().for_each(|last| send(Ok(last))),
                Err(error) => send(Err(error)),
            }
        }));
    }
}
