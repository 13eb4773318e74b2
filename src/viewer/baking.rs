//! The probes that are shown, the bake behind the window that replaces them, and the last whole bake before that.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use tetraprobe_bake::{BakeSettings, Baker};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::Layers;
use tetraprobe_scene::ProbePlan;
use tetraprobe_scene::light::SceneLight;

use super::job::{self, Job, Waker};
use super::loaded::Loaded;
use super::retracing::Retracing;
use super::rival::Rival;
use super::settings::Settings;

/// An unfinished bake is worth asking about once it has run this long.
const NOTABLE_WORK: Duration = Duration::from_secs(10);

/// All that the user can set for a bake.
#[derive(Clone)]
struct Inputs {
    bake: BakeSettings,
    nested: bool,
    lights: Vec<SceneLight>,
    sun_extracted: bool,
}

impl Inputs {
    fn of(settings: &Settings) -> Self {
        let Settings { bake, nested, sun_extracted, .. } = *settings;
        Self { bake, nested, lights: settings.lights.clone(), sun_extracted }
    }
}

/// Where the shown probes come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    File,
    Baked(Duration),
    /// A bake that is running, or was stopped, or failed.
    Unfinished,
}

/// Whole probes that others have replaced.
struct Earlier {
    probes: Arc<ProbeSet>,
    inputs: Inputs,
    origin: Origin,
    /// Their bytes and their error, if those were known.
    figures: Option<String>,
}

pub struct Baking {
    probes: Option<Arc<ProbeSet>>,
    pub origin: Origin,
    /// Those of the shown probes, once they are whole and measured.
    pub figures: Option<String>,
    job: Option<Job<Result<ProbeSet>>>,
    started: Instant,
    has_failed: bool,
    /// Those of the last bake that was started, whether or not it worked.
    inputs: Option<Inputs>,
    earlier: Option<Earlier>,
    /// The probes that a file holds too.
    on_disk: Vec<Weak<ProbeSet>>,
    pub retracing: Retracing,
}

impl Baking {
    pub fn new() -> Self {
        Self {
            probes: None,
            origin: Origin::Unfinished,
            figures: None,
            job: None,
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

    /// The newest light of those probes' layers.
    pub fn layers(&self) -> Option<&Layers> {
        self.retracing.coarse.as_ref().or(self.probes.as_ref().map(|probes| &probes.light.layers))
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some() || self.retracing.fraction().is_some()
    }

    /// Whether the bake has ended early, by the user's wish or by an error.
    pub fn was_stopped(&self) -> bool {
        self.origin == Origin::Unfinished && self.inputs.is_some() && !self.is_busy()
    }

    /// While a bake runs: how far it is, from 0 to 1, and how long it has taken.
    pub fn progress(&self) -> Option<(f32, Duration)> {
        Some((self.job.as_ref()?.progress.fraction(), self.started.elapsed()))
    }

    /// Whether the last bake had these settings, whatever the lights.
    pub fn had(&self, settings: &Settings) -> bool {
        self.inputs.as_ref().is_some_and(|known| (known.bake, known.nested) == (settings.bake, settings.nested))
    }

    /// If there are earlier probes to go back to, what is known of them.
    pub fn earlier(&self) -> Option<&str> {
        self.earlier.as_ref().map(|earlier| earlier.figures.as_deref().unwrap_or("not measured"))
    }

    pub fn mark_as_saved(&mut self, probes: &Arc<ProbeSet>) {
        self.on_disk.push(Arc::downgrade(probes));
    }

    /// The probes that the user would miss: the last whole ones, or else the newest pass of a long bake.
    pub fn unsaved(&self) -> Option<&Arc<ProbeSet>> {
        let is_unsaved =
            |probes: &&Arc<ProbeSet>| !self.on_disk.iter().any(|saved| saved.as_ptr() == Arc::as_ptr(probes));
        let shown = self.probes.as_ref().filter(is_unsaved);
        if self.origin != Origin::Unfinished {
            return shown;
        }
        let whole = self.earlier.as_ref().map(|earlier| &earlier.probes).filter(is_unsaved);
        whole.or(shown.filter(|_| self.started.elapsed() > NOTABLE_WORK))
    }

    /// Ends any bake, and puts the shown probes aside if they are whole.
    fn set_aside(&mut self, settings: &Settings) {
        let inputs = self.inputs.replace(Inputs::of(settings));
        let figures = self.figures.take();
        let origin = std::mem::replace(&mut self.origin, Origin::Unfinished);
        if let Some((probes, inputs)) = self.probes.clone().zip(inputs).filter(|_| origin != Origin::Unfinished) {
            self.earlier = Some(Earlier { probes, inputs, origin, figures });
        }
        self.job = None;
        self.has_failed = false;
        self.retracing.stop();
    }

    /// Shows the earlier probes again, under the lights and the settings that they had.
    pub fn go_back(&mut self, settings: &mut Settings) {
        let Some(Earlier { probes, inputs, origin, figures }) = self.earlier.take() else { return };
        settings.bake = inputs.bake;
        settings.nested = inputs.nested;
        settings.lights = inputs.lights;
        settings.sun_extracted = inputs.sun_extracted;
        self.set_aside(settings);
        self.probes = Some(probes);
        self.origin = origin;
        self.figures = figures;
    }

    /// Shows probes from a file, until the lights change or a bake is asked for.
    pub fn use_probes(&mut self, probes: Arc<ProbeSet>, settings: &Settings) {
        self.set_aside(settings);
        self.mark_as_saved(&probes);
        self.probes = Some(probes);
        self.origin = Origin::File;
    }

    /// Calls the bake off, and keeps its newest pass.
    pub fn stop(&mut self) {
        if let Some(Ok(probes)) = self.job.take().and_then(|job| job.latest().0) {
            self.probes = Some(Arc::new(probes));
        }
    }

    /// Takes in the newest pass. A light that has moved has its layer traced again. Without layers, the bake starts over.
    pub fn follow(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) -> Result<()> {
        let was_busy = self.job.is_some();
        if let Some(probes) = job::finished(&mut self.job) {
            self.has_failed = probes.is_err();
            self.probes = Some(Arc::new(probes?));
        }
        if was_busy && self.job.is_none() && !self.has_failed {
            self.origin = Origin::Baked(self.started.elapsed());
            eprintln!("baked in {:.1} s", self.started.elapsed().as_secs_f32());
        }
        if let Some((probes, lights)) = self.retracing.finished()? {
            let origin = self.origin;
            let inputs = self.inputs.clone().map(|inputs| Inputs { lights, ..inputs });
            self.set_aside(settings);
            self.probes = Some(probes.into());
            self.origin = origin;
            self.inputs = inputs;
        }
        let whole = self.probes.as_ref().filter(|_| self.origin != Origin::Unfinished);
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

    fn start_against(&mut self, old: Option<Arc<ProbeSet>>, loaded: &Loaded, settings: &Settings, waker: &Waker) {
        self.set_aside(settings);
        let unlit = loaded.tracer.clone();
        let scene = loaded.rigged_scene(settings);
        let Settings { nested, camera, .. } = *settings;
        let mut bake = settings.bake;
        bake.budget = bake.budget.filter(|_| nested);
        self.started = Instant::now();
        self.job = Some(Job::heavy(waker, move |progress, send| {
            let mut tracer = unlit.relit(&scene);
            if nested && !tracer.scene.is_adaptive() {
                tracer.scene.probes = ProbePlan::default();
            }
            let mut rival = old.and_then(|old| Rival::new(&old, &tracer, camera).ok());
            let mut held_back = None;
            let show = |pass: ProbeSet| {
                rival.take_if(|rival| !rival.is_better_than(&pass));
                if rival.is_some() {
                    held_back = Some(pass);
                } else {
                    held_back = None;
                    send(Ok(pass));
                }
            };
            match Baker::new(&tracer, bake).and_then(|baker| baker.run_in_passes(progress, show)) {
                // The last pass is shown in any case, since it alone is right for the whole scene.
                Ok(()) => held_back.into_iter().for_each(|last| send(Ok(last))),
                Err(error) => send(Err(error)),
            }
        }));
    }
}
