//! The path-traced irradiance at the picked point, to hold the probes' against.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_bake::trace::Termination;
use tetraprobe_probes::math::sampling::Sampler;

use super::job::{self, Job, Waker};
use super::loaded::Loaded;
use super::settings::{Lit, Pick, Settings};

const BATCHES: u32 = 16;
const BATCH_PATHS: u32 = 1024;

#[derive(Clone, Copy)]
pub struct Traced {
    pub irradiance: Vec3,
    /// Its relative standard error.
    pub noise: f32,
}

#[derive(Default)]
pub struct Truth {
    asked: Option<(Pick, Lit)>,
    job: Option<Job<Traced>>,
    pub traced: Option<Traced>,
}

impl Truth {
    pub fn follow(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) {
        let asked = settings.pick.map(|pick| (pick, settings.lit()));
        if self.asked != asked {
            *self = Self { job: settings.pick.map(|pick| trace(pick, loaded, settings, waker)), asked, traced: None };
        }
        self.traced = job::finished(&mut self.job).or(self.traced);
    }
}

fn trace(Pick { position, normal, .. }: Pick, loaded: &Loaded, settings: &Settings, waker: &Waker) -> Job<Traced> {
    let make_tracer = loaded.relit_tracer(settings);
    Job::heavy(waker, move |_, send| {
        let tracer = make_tracer();
        let batch = |seed: u32| {
            let path = |index| {
                tracer.probe_irradiance(position, normal, &mut Sampler::new(seed.into(), index), Termination::ENDLESS)
            };
            (0..BATCH_PATHS).map(path).sum::<Vec3>() / BATCH_PATHS as f32
        };
        let means: Vec<Vec3> = (0..BATCHES).into_par_iter().map(batch).collect();
        let irradiance = means.iter().sum::<Vec3>() / BATCHES as f32;
        let squares: f32 = means.iter().map(|mean| mean.distance_squared(irradiance)).sum();
        let deviation = (squares / (BATCHES * (BATCHES - 1)) as f32).sqrt();
        send(Traced { irradiance, noise: deviation / irradiance.length().max(f32::MIN_POSITIVE) });
    })
}
