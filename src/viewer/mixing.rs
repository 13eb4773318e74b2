//! Probes with layers, under the user's mix.
//!
//! The GPU mixes each mode that is shown in the frame in which the mix changes. Once the mix rests, the CPU mixes the
//! whole set, which is then fitted, measured and metered like probes without layers.

use std::sync::Arc;

use egui::Ui;
use glam::{DVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::{GroupLight, Layers};
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::lighting::groups::{GroupRecords, MixTable};
use tetraprobe_probes::mix::{LightGroups, Mix};
use tetraprobe_probes::storage::Storage;

use super::memo::{BackgroundMemo, ByAddress, Memo};
use super::task::{Task, Waker};
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::render::Pass;
use crate::render::mixer::Mixer;
use crate::render::probes::ProbePass;

/// The probes under the mix, on the CPU.
#[derive(Default)]
pub struct MixedProbes {
    mixed: BackgroundMemo<(ByAddress<ProbeSet>, Mix), Arc<ProbeSet>>,
    /// The latest mixed probes. The baked ones stand in while there are none, or the mix changes nothing.
    shown: Option<Arc<ProbeSet>>,
}

impl MixedProbes {
    pub fn follow(&mut self, ui: &Ui, probes: &Arc<ProbeSet>, mix: Mix, waker: &Waker) -> Result<()> {
        let is_as_baked = mix == Mix::default() || !probes.groups().has_layers();
        if is_as_baked || self.shown.is_none() {
            self.shown = Some(probes.clone());
        }
        self.mixed.request((!is_as_baked).then(|| (probes.into(), mix)));
        self.mixed.start_debounced(ui.ctx(), |(_, mix)| {
            let probes = probes.clone();
            let mix = mix.clone();
            Ok(Task::once(waker, move || {
                let light = probes.light.mixed(&mix);
                Ok(Arc::new(ProbeSet { structure: probes.structure.clone(), light, recipe: probes.recipe }))
            }))
        })?;
        if self.mixed.receive()? {
            self.shown = self.mixed.latest().cloned();
        }
        Ok(())
    }

    /// The newest probes, which may be of an earlier mix.
    pub fn probes(&self) -> Option<&Arc<ProbeSet>> {
        self.shown.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.mixed.is_waiting() || self.mixed.is_running()
    }
}

/// What the records of a mode's light groups are made from.
#[derive(PartialEq)]
struct Inputs {
    probes: ByAddress<ProbeSet>,
    lights: Vec<ByAddress<GroupLight>>,
    finish: Finish,
}

struct ModeMixer {
    mode: Mode,
    records: BackgroundMemo<Inputs, (GroupRecords, MixTable)>,
    /// The latest `records`, on the device.
    mixer: Memo<Storage, Mixer>,
}

/// A GPU mixer for each mode that is shown.
#[derive(Default)]
pub struct Mixers {
    /// The light groups that the mixers are for.
    groups: LightGroups,
    modes: Vec<ModeMixer>,
}

impl Mixers {
    /// Brings each mode's records up to date with `layers`, which are the newest for the structure of `probes`.
    pub fn prepare(
        &mut self,
        probes: &Arc<ProbeSet>,
        layers: &Layers,
        finish: Finish,
        modes: &[Mode],
        waker: &Waker,
    ) -> Result<()> {
        if self.groups != layers.groups {
            *self = Self { groups: layers.groups.clone(), modes: Vec::new() };
        }
        let modes = if layers.is_empty() { &[] } else { modes };
        self.modes.retain(|known| modes.contains(&known.mode));
        for &mode in modes {
            if !self.modes.iter().any(|known| known.mode == mode) {
                self.modes.push(ModeMixer { mode, records: BackgroundMemo::default(), mixer: Memo::default() });
            }
        }
        self.modes.iter_mut().try_for_each(|mode| mode.prepare(probes, layers, finish, waker))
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
        for ModeMixer { mode, records, mixer } in &mut self.modes {
            let Some((records, table)) = records.latest() else { continue };
            let storage = mode.storage_near(storage);
            mixer.update(Some(storage), |_| Mixer::new(gpu, records, table, storage, origin))?;
            if let Some(mixer) = mixer.value_mut() {
                mixer.mix(gpu, weights, timer)?;
            }
        }
        Ok(())
    }

    pub fn pass(&self, mode: Mode) -> Option<&ProbePass> {
        Some(&self.modes.iter().find(|known| known.mode == mode)?.mixer.value()?.probes)
    }

    pub fn is_busy(&self) -> bool {
        self.modes.iter().any(|mode| mode.records.is_running())
    }

    pub fn forget_uploads(&mut self) {
        self.modes.iter_mut().for_each(|mode| mode.mixer.clear());
    }
}

impl ModeMixer {
    fn prepare(&mut self, probes: &Arc<ProbeSet>, layers: &Layers, finish: Finish, waker: &Waker) -> Result<()> {
        if self.records.receive()? {
            self.mixer.clear();
        }
        let lights = layers.lights.iter().map(ByAddress::from).collect();
        self.records.enqueue(Inputs { probes: probes.into(), lights, finish });
        if !self.records.can_start() {
            return Ok(());
        }
        let mode = self.mode;
        let earlier = self.records.latest().map(|(records, _)| records.clone());
        self.records.start(|_| {
            let probes = probes.clone();
            let layers = layers.clone();
            Ok(Task::once(waker, move || {
                let records = GroupRecords::new(&probes, &layers, mode, finish, earlier.as_ref())?;
                let table = records.table();
                Ok((records, table))
            }))
        })
    }
}
