//! When a light has moved, traces its layer again in the background.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tetraprobe_bake::retrace::retrace;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::Layers;
use tetraprobe_scene::light::SceneLight;

use super::loaded::Loaded;
use super::settings::Settings;
use super::task::{self, Task, Waker};

enum Pass {
    Coarse(Layers),
    Last(Result<Box<ProbeSet>>),
}

#[derive(Default)]
pub struct Retracing {
    /// The lights that were last asked for, whether or not that worked.
    lights: Option<Vec<SceneLight>>,
    task: Option<Task<Pass>>,
    /// When the task started, until its first pass has come.
    started: Option<Instant>,
    /// The newest coarse pass, of these lights or of earlier ones.
    pub coarse: Option<Layers>,
    /// The names of the layers that are being traced.
    pub names: Vec<String>,
    /// When a task started, from the arrival of its first pass until that pass is on the screen.
    unseen: Option<Instant>,
    /// How long it last took from a task's start until its light was on the screen.
    pub first_light: Option<Duration>,
}

impl Retracing {
    /// Whether `probes`, which were baked under `baked`, can follow the user's lights without a new bake.
    pub fn can_follow(probes: &ProbeSet, baked: &[SceneLight], loaded: &Loaded, settings: &Settings) -> bool {
        let is_same_light = |(a, b): (&SceneLight, &SceneLight)| (&a.layer, a.day.len()) == (&b.layer, b.day.len());
        probes.groups().has_layers()
            && probes.structure.origin == loaded.scene().origin
            && baked.len() == settings.lights.len()
            && baked.iter().zip(&settings.lights).all(is_same_light)
            && loaded.rigged_scene(settings).groups == *probes.groups()
    }

    pub fn fraction(&self) -> Option<f32> {
        Some(self.task.as_ref()?.progress.fraction())
    }

    /// Returns the whole probes once they are done, with the lights that they were traced under.
    pub fn finished(&mut self) -> Result<Option<(ProbeSet, Vec<SceneLight>)>> {
        let Some(pass) = task::finished(&mut self.task) else { return Ok(None) };
        self.unseen = self.started.take().or(self.unseen);
        match pass {
            Pass::Coarse(layers) => self.coarse = Some(layers),
            Pass::Last(probes) => {
                self.coarse = None;
                self.task = None;
                return Ok(Some((*probes?, self.lights.clone().unwrap_or_default())));
            }
        }
        Ok(None)
    }

    /// Whether tracing should start now for `lights`. A running task may first finish its first pass, so that bounced
    /// light follows a drag.
    pub fn is_due(&self, lights: &[SceneLight]) -> bool {
        self.lights.as_deref() != Some(lights) && (self.task.is_none() || self.started.is_none())
    }

    pub fn start(
        &mut self,
        probes: Arc<ProbeSet>,
        baked: &[SceneLight],
        loaded: &Loaded,
        settings: &Settings,
        waker: &Waker,
    ) {
        let scene = loaded.rigged_scene(settings);
        let mut is_moved = vec![false; scene.groups.len()];
        for ((light, now), before) in scene.rig.iter().zip(&settings.lights).zip(baked) {
            if now != before {
                light.groups().for_each(|group| is_moved[group as usize] = true);
            }
        }
        let moved_groups = scene.groups.iter().zip(&is_moved).filter(|(_, is_moved)| **is_moved);
        self.names = moved_groups.map(|(group, _)| group.layer.clone()).collect();
        self.names.dedup();
        self.lights = Some(settings.lights.clone());
        self.started = Some(Instant::now());
        let tracer = loaded.tracer.clone();
        let latest = self.coarse.as_ref().unwrap_or(&probes.light.layers).clone();
        self.task = Some(Task::heavy(waker, move |progress, send| {
            let done = retrace(&probes, &latest, &tracer.roughly_relit(&scene), &is_moved, progress, |layers| {
                send(Pass::Coarse(layers))
            });
            send(Pass::Last(done.map(Box::new)));
        }));
    }

    /// Notes that the newest pass is on the screen, and reports how long a task's first pass took to get there.
    pub fn mark_as_seen(&mut self) {
        if let Some(took) = self.unseen.take().map(|started| started.elapsed()) {
            eprintln!("first bounced light of a moved light after {:.2} s", took.as_secs_f32());
            self.first_light = Some(took);
        }
    }

    /// Cancels the task, and forgets its coarse light.
    pub fn stop(&mut self) {
        *self = Self { first_light: self.first_light, ..Self::default() };
    }
}
