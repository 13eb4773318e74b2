//! The probes that are shown, and the bake behind the window that replaces them.

use std::sync::Arc;
use std::time::Instant;

use super::job::{self, Job, Waker};
use super::loaded::Loaded;
use super::settings::Settings;
use crate::bake::{BakeSettings, Baker};
use crate::error::Result;
use crate::probes::ProbeSet;
use crate::scene::light::Light;

/// What the user can change that calls for a new bake.
#[derive(PartialEq)]
struct Inputs {
    settings: BakeSettings,
    lights: Vec<Light>,
}

impl Inputs {
    fn of(settings: &Settings) -> Self {
        Self { settings: settings.bake, lights: settings.lights.clone() }
    }
}

#[derive(Default)]
pub struct Baking {
    probes: Option<Arc<ProbeSet>>,
    job: Option<Job<Result<ProbeSet>>>,
    /// Those of the last bake that was started, whether or not it worked.
    inputs: Option<Inputs>,
}

impl Baking {
    /// The newest pass of the bake, or the probes of a file.
    pub fn probes(&self) -> Option<&Arc<ProbeSet>> {
        self.probes.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// From 0 to 1, while a bake runs.
    pub fn progress(&self) -> Option<f32> {
        self.job.as_ref().map(|job| job.progress.fraction())
    }

    /// Shows probes from a file, until an input of the bake changes.
    pub fn use_probes(&mut self, probes: Arc<ProbeSet>, settings: &Settings) {
        *self = Self { probes: Some(probes), job: None, inputs: Some(Inputs::of(settings)) };
    }

    /// Takes in the newest pass, and starts over if the inputs have changed.
    pub fn follow(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) -> Result<()> {
        if let Some(probes) = job::finished(&mut self.job) {
            self.probes = Some(Arc::new(probes?));
        }
        let inputs = Some(Inputs::of(settings));
        if self.inputs != inputs {
            self.inputs = inputs;
            self.job = Some(start(loaded, settings, waker));
        }
        Ok(())
    }
}

fn start(loaded: &Loaded, settings: &Settings, waker: &Waker) -> Job<Result<ProbeSet>> {
    let (make_tracer, settings) = (loaded.relit_tracer(settings), settings.bake);
    Job::heavy(waker, move |progress, send| {
        let started = Instant::now();
        let tracer = make_tracer();
        let baked = Baker::new(&tracer, settings).and_then(|baker| baker.run_in_passes(progress, |set| send(Ok(set))));
        match baked {
            Ok(()) => eprintln!("baked in {:.1} s", started.elapsed().as_secs_f32()),
            Err(error) => send(Err(error)),
        }
    })
}
