//! Probes with layers, under the user's mix.
//!
//! The GPU mixes each mode that is shown in the frame in which the mix changes. Once the mix rests, the CPU mixes the
//! whole set, which is then fitted, measured and metered as any other.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::Ui;
use glam::{DVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::Layers;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::lighting::groups::{GroupRecords, MixTable};
use tetraprobe_probes::mix::Mix;
use tetraprobe_probes::storage::Storage;

use super::job::{self, Job, Waker};
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::render::Pass;
use crate::render::mixer::Mixer;
use crate::render::probes::ProbePass;

const REST: Duration = Duration::from_millis(250);

/// The probes under the mix, on the CPU.
#[derive(Default)]
pub struct Settling {
    asked: Option<(Arc<ProbeSet>, Mix)>,
    /// When the mix last changed, until it is mixed.
    changed: Option<Instant>,
    job: Option<Job<ProbeSet>>,
    mixed: Option<Arc<ProbeSet>>,
}

impl Settling {
    pub fn follow(&mut self, ui: &Ui, probes: &Arc<ProbeSet>, mix: Mix, waker: &Waker) {
        if !self.asked.as_ref().is_some_and(|asked| Arc::ptr_eq(&asked.0, probes) && asked.1 == mix) {
            let is_as_baked = mix == Mix::default() || !probes.groups().has_layers();
            self.changed = (!is_as_baked).then(Instant::now);
            self.job = None;
            if is_as_baked || self.mixed.is_none() {
                self.mixed = Some(probes.clone());
            }
            self.asked = Some((probes.clone(), mix));
        }
        if let (Some(_), Some((probes, mix))) =
            (self.changed.take_if(|changed| changed.elapsed() > REST), self.asked.clone())
        {
            let mixed = move || ProbeSet {
                structure: probes.structure.clone(),
                light: probes.light.mixed(&mix),
                recipe: probes.recipe,
            };
            self.job = Some(Job::once(waker, mixed));
        }
        if self.changed.is_some() {
            ui.ctx().request_repaint_after(REST);
        }
        if let Some(mixed) = job::finished(&mut self.job) {
            self.mixed = Some(mixed.into());
        }
    }

    /// The newest, which may be of an earlier mix.
    pub fn probes(&self) -> Option<&Arc<ProbeSet>> {
        self.mixed.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.changed.is_some() || self.job.is_some()
    }
}

/// What a mode's mixer is made from.
#[derive(Clone)]
struct Source {
    probes: Arc<ProbeSet>,
    layers: Layers,
    finish: Finish,
}

impl Source {
    fn is(&self, probes: &Arc<ProbeSet>, layers: &Layers, finish: Finish) -> bool {
        let mut lights = self.layers.lights.iter().zip(&layers.lights);
        Arc::ptr_eq(&self.probes, probes) && self.finish == finish && lights.all(|(a, b)| Arc::ptr_eq(a, b))
    }
}

struct Live {
    mode: Mode,
    /// The last that was asked for, whether or not it worked.
    asked: Option<Source>,
    job: Option<Job<Result<(GroupRecords, MixTable)>>>,
    made: Option<(GroupRecords, MixTable)>,
    /// The storage that was last tried, and its mixer if that worked.
    uploaded: Option<(Storage, Option<Mixer>)>,
}

/// A mixer for each mode that is shown.
#[derive(Default)]
pub struct Mixers(Vec<Live>);

impl Mixers {
    /// `layers` are the newest for the structure of `probes`.
    pub fn prepare(
        &mut self,
        probes: &Arc<ProbeSet>,
        layers: &Layers,
        finish: Finish,
        modes: &[Mode],
        waker: &Waker,
    ) -> Result<()> {
        let modes = if layers.is_empty() { &[] } else { modes };
        let is_of_these = |live: &Live| live.asked.as_ref().is_none_or(|asked| asked.layers.groups == layers.groups);
        self.0.retain(|live| modes.contains(&live.mode) && is_of_these(live));
        for &mode in modes {
            if !self.0.iter().any(|live| live.mode == mode) {
                self.0.push(Live { mode, asked: None, job: None, made: None, uploaded: None });
            }
        }
        for live in &mut self.0 {
            if let Some(made) = job::finished(&mut live.job) {
                live.made = Some(made?);
                live.uploaded = None;
            }
            if live.job.is_none() && !live.asked.as_ref().is_some_and(|asked| asked.is(probes, layers, finish)) {
                let source = Source { probes: probes.clone(), layers: layers.clone(), finish };
                let mode = live.mode;
                let known = live.made.as_ref().map(|(groups, _)| groups.clone());
                live.asked = Some(source.clone());
                live.job = Some(Job::once(waker, move || {
                    let groups =
                        GroupRecords::new(&source.probes, &source.layers, mode, source.finish, known.as_ref())?;
                    let table = groups.table();
                    Ok((groups, table))
                }));
            }
        }
        Ok(())
    }

    /// Puts what has been prepared on the device, and mixes it if `weights` are new. A failure is returned only once.
    pub fn mix(
        &mut self,
        gpu: &Gpu,
        weights: &[Vec3],
        storage: Storage,
        origin: DVec3,
        timer: &mut Timer<Pass>,
    ) -> Result<()> {
        for Live { mode, made, uploaded, .. } in &mut self.0 {
            let (Some((groups, table)), storage) = (made, mode.storage_near(storage)) else { continue };
            if uploaded.as_ref().is_none_or(|(tried, _)| *tried != storage) {
                *uploaded = Some((storage, None));
                *uploaded = Some((storage, Some(Mixer::new(gpu, groups, table, storage, origin)?)));
            }
            if let Some((_, Some(mixer))) = uploaded {
                mixer.mix(gpu, weights, timer)?;
            }
        }
        Ok(())
    }

    pub fn pass(&self, mode: Mode) -> Option<&ProbePass> {
        Some(&self.0.iter().find(|live| live.mode == mode)?.uploaded.as_ref()?.1.as_ref()?.probes)
    }

    pub fn is_busy(&self) -> bool {
        self.0.iter().any(|live| live.job.is_some())
    }

    pub fn forget_uploads(&mut self) {
        self.0.iter_mut().for_each(|live| live.uploaded = None);
    }
}
