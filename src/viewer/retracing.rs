//! Traces the layers of lights that have moved again, behind the window.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tetraprobe_bake::retrace::retrace;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::Layers;
use tetraprobe_scene::light::SceneLight;

use super::job::{self, Job, Waker};
use super::loaded::Loaded;
use super::settings::Settings;

enum Pass {
    Coarse(Layers),
    Last(Result<Box<ProbeSet>>),
}

#[derive(Default)]
pub struct Retracing {
    /// Those that were last asked for, whether or not that worked.
    lights: Option<Vec<SceneLight>>,
    job: Option<Job<Pass>>,
    /// When the job started, until its first pass has come.
    started: Option<Instant>,
    /// The newest coarse pass, of these lights or of earlier ones.
    pub coarse: Option<Layers>,
    /// The layers that are traced.
    pub names: Vec<String>,
    /// When the job whose first pass is not on the screen yet had started.
    unseen: Option<Instant>,
    /// How long it last took from a job's start until its light was on the screen.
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
        Some(self.job.as_ref()?.progress.fraction())
    }

    /// Returns the whole probes once they are done, with the lights that they are of.
    pub fn finished(&mut self) -> Result<Option<(ProbeSet, Vec<SceneLight>)>> {
        let Some(pass) = job::finished(&mut self.job) else { return Ok(None) };
        self.unseen = self.started.take().or(self.unseen);
        match pass {
            Pass::Coarse(layers) => self.coarse = Some(layers),
            Pass::Last(probes) => {
                self.coarse = None;
                self.job = None;
                return Ok(Some((*probes?, self.lights.clone().unwrap_or_default())));
            }
        }
        Ok(None)
    }

    /// Whether it has yet to start on `lights`, and may. A first pass is let finish, so that bounced light follows a drag.
    pub fn is_due(&self, lights: &[SceneLight]) -> bool {
        self.lights.as_deref() != Some(lights) && (self.job.is_none() || self.started.is_none())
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
        for ((light, _), _) in
            scene.rig.iter().zip(&settings.lights).zip(baked).filter(|((_, now), before)| now != before)
        {
            light.groups().for_each(|group| is_moved[group as usize] = true);
        }
        self.names = scene
            .groups
            .iter()
            .zip(&is_moved)
            .filter(|(_, is_moved)| **is_moved)
            .map(|(it, _)| it.layer.clone())
            .collect();
        self.names.dedup();
        self.lights = Some(settings.lights.clone());
        self.started = Some(Instant::now());
        let tracer = loaded.tracer.clone();
        let latest = self.coarse.as_ref().unwrap_or(&probes.light.layers).clone();
        self.job = Some(Job::heavy(waker, move |progress, send| {
            let done = retrace(&probes, &latest, &tracer.roughly_relit(&scene), &is_moved, progress, |layers| {
                send(Pass::Coarse(layers))
            });
            send(Pass::Last(done.map(Box::new)));
        }));
    }

    /// The newest pass is on the screen.
    pub fn mark_as_seen(&mut self) {
        if let Some(took) = self.unseen.take().map(|started| started.elapsed()) {
            eprintln!("first bounced light of a moved light after {:.2} s", took.as_secs_f32());
            self.first_light = Some(took);
        }
    }

    /// Calls it off, and forgets its light.
    pub fn stop(&mut self) {
        *self = Self { first_light: self.first_light, ..Self::default() };
    }
}
