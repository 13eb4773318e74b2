//! The path-traced irradiance at the picked point, to compare the probes' irradiance with.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::Sampler;

use super::loaded::Loaded;
use super::memo::BackgroundMemo;
use super::settings::{LightState, Pick, Settings};
use super::task::{Task, Waker};

const BATCHES: u32 = 16;
const BATCH_PATHS: u32 = 1024;

#[derive(Clone, Copy)]
pub struct Traced {
    pub irradiance: Vec3,
    /// The relative standard error of `irradiance`.
    pub noise: f32,
}

#[derive(Default)]
pub struct PickReference(BackgroundMemo<(Pick, LightState), Traced>);

impl PickReference {
    pub fn follow(&mut self, loaded: &Loaded, settings: &Settings, waker: &Waker) -> Result<()> {
        self.0.request(settings.pick.map(|pick| (pick, settings.light_state())));
        self.0.start(|&(pick, _)| {
            let make_tracer = loaded.relit_tracer(settings);
            Ok(Task::heavy(waker, move |_, send| send(Ok(trace(&make_tracer(), pick)))))
        })?;
        self.0.receive().map(drop)
    }

    pub fn traced(&self) -> Option<Traced> {
        self.0.current().copied()
    }
}

fn trace(tracer: &Tracer, pick: Pick) -> Traced {
    let means: Vec<Vec3> = (0..BATCHES).into_par_iter().map(|seed| batch_mean(tracer, pick, seed)).collect();
    let irradiance = means.iter().sum::<Vec3>() / BATCHES as f32;
    let squares: f32 = means.iter().map(|mean| mean.distance_squared(irradiance)).sum();
    let standard_error = (squares / (BATCHES * (BATCHES - 1)) as f32).sqrt();
    Traced { irradiance, noise: standard_error / irradiance.length().max(f32::MIN_POSITIVE) }
}

fn batch_mean(tracer: &Tracer, Pick { position, normal, .. }: Pick, seed: u32) -> Vec3 {
    let path =
        |index| tracer.probe_irradiance(position, normal, &mut Sampler::new(seed.into(), index), Termination::ENDLESS);
    (0..BATCH_PATHS).map(path).sum::<Vec3>() / BATCH_PATHS as f32
}
