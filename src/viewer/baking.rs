//! The probes that are shown, and the bake behind the window that replaces them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::job::{self, Job, Waker};
use super::loaded::Loaded;
use super::settings::Settings;
use crate::bake::{BakeSettings, Baker};
use crate::error::Result;
use crate::probes::ProbeSet;
use crate::scene::light::Light;

#[derive(Default)]
pub struct Baking {
    probes: Option<Arc<ProbeSet>>,
    job: Option<Job<Result<ProbeSet>>>,
    started: Option<Instant>,
    /// Those of the last bake that was started, whether or not it worked.
    inputs: Option<(BakeSettings, Vec<Light>)>,
    was_stopped: bool,
}

impl Baking {
    /// The newest pass of the bake, or the probes of a file.
    pub fn probes(&self) -> Option<&Arc<ProbeSet>> {
        self.probes.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub fn was_stopped(&self) -> bool {
        self.was_stopped
    }

    /// While a bake runs: how far it is, from 0 to 1, and how long it has taken.
    pub fn progress(&self) -> Option<(f32, Duration)> {
        Some((self.job.as_ref()?.progress.fraction(), self.started?.elapsed()))
    }

    /// Whether the last bake had these settings.
    pub fn had(&self, settings: &BakeSettings) -> bool {
        self.inputs.as_ref().is_some_and(|(known, _)| known == settings)
    }

    /// Shows probes from a file, until the lights change or a bake is asked for.
    pub fn use_probes(&mut self, probes: Arc<ProbeSet>, settings: &Settings) {
        *self =
            Self { probes: Some(probes), inputs: Some((settings.bake, settings.lights.clone())), ..Self::default() };
    }

    /// Calls the bake off, and keeps its newest pass.
    pub fn stop(&mut self) {
        if let Some(job) = self.job.take() {
            self.probes = job.latest().0.and_then(Result::ok).map(Arc::new).or(self.probes.take());
            self.was_stopped = true;
        }
    }

    /// Takes in the newest pass. New lights make all light that was baked wrong, so they start the bake over.
    pub fn follow(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) -> Result<()> {
        if let Some(probes) = job::finished(&mut self.job) {
            self.probes = Some(Arc::new(probes?));
        }
        if self.inputs.as_ref().is_none_or(|(_, lights)| *lights != settings.lights) {
            self.start(loaded, settings, waker);
        }
        Ok(())
    }

    pub fn start(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) {
        let (make_tracer, started) = (loaded.relit_tracer(settings), Instant::now());
        let budget = settings.bake.budget.filter(|_| settings.bake.are_adaptive_for(loaded.scene()));
        let bake = BakeSettings { budget, ..settings.bake };
        let job = Job::heavy(waker, move |progress, send| {
            let tracer = make_tracer();
            match Baker::new(&tracer, bake).and_then(|baker| baker.run_in_passes(progress, |set| send(Ok(set)))) {
                Ok(()) => eprintln!("baked in {:.1} s", started.elapsed().as_secs_f32()),
                Err(error) => send(Err(error)),
            }
        });
        let inputs = Some((settings.bake, settings.lights.clone()));
        *self = Self { probes: self.probes.take(), job: Some(job), started: Some(started), inputs, was_stopped: false };
    }
}
