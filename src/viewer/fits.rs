//! The current probes, fitted to each mode that is shown or listed, and put on the device.

use std::sync::Arc;

use glam::DVec3;
use tetraprobe_bake::checked;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::{byte_size, percent};
use tetraprobe_probes::lighting::accuracy::{Accuracy, Yardstick};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::storage::Storage;

use super::memo::{BackgroundMemo, ByAddress, Memo};
use super::task::{Task, Waker};
use crate::gpu::Gpu;
use crate::render::probes::ProbePass;

/// How many worst places are kept. The panel lists fewer, but leaves out those that cannot be reached.
const WORST_PLACES: usize = 48;

struct Fit {
    lighting: Arc<Lighting>,
    /// The accuracy in each storage that the mode has. It is empty if the probes have no validation points.
    accuracy: Vec<(Storage, Accuracy)>,
}

impl Fit {
    fn new(probes: &ProbeSet, mode: Mode, finish: Finish) -> Result<Self> {
        let lighting = checked::lighting(probes, mode, finish)?;
        let yardstick = Yardstick::of(probes);
        let measure =
            |&storage: &Storage| Some((storage, Accuracy::as_stored(&yardstick, &lighting, storage, WORST_PLACES)?));
        Ok(Self { accuracy: mode.storages().iter().filter_map(measure).collect(), lighting: Arc::new(lighting) })
    }
}

/// A mode's latest fit stays in use until the next is ready, so the picture never goes dark.
#[derive(Default)]
struct Entry {
    fit: BackgroundMemo<(ByAddress<ProbeSet>, Finish), Fit>,
    /// The latest fit, on the device.
    pass: Memo<Storage, ProbePass>,
}

pub struct Fits {
    /// One for each of `Mode::all`.
    entries: Vec<Entry>,
}

impl Default for Fits {
    fn default() -> Self {
        Self { entries: Mode::all().iter().map(|_| Entry::default()).collect() }
    }
}

impl Fits {
    /// Takes in a finished fit, and starts on the first of `modes` that is out of date. One fit runs at a time.
    pub fn update(&mut self, probes: &Arc<ProbeSet>, finish: Finish, modes: &[Mode], waker: &Waker) -> Result<()> {
        for entry in &mut self.entries {
            entry.fit.enqueue((probes.into(), finish));
            if entry.fit.receive()? {
                entry.pass.clear();
            }
        }
        let outdated = modes.iter().find(|&&mode| self.entry(mode).fit.is_waiting());
        let Some(&mode) = outdated.filter(|_| !self.is_busy()) else { return Ok(()) };
        let probes = probes.clone();
        let spawn = |_: &_| Ok(Task::heavy(waker, move |_, send| send(Fit::new(&probes, mode, finish))));
        self.entries[mode.index()].fit.start(spawn)
    }

    fn entry(&self, mode: Mode) -> &Entry {
        &self.entries[mode.index()]
    }

    pub fn is_busy(&self) -> bool {
        self.entries.iter().any(|entry| entry.fit.is_running())
    }

    /// Puts a mode's lighting on the device, if it is not there yet. A failure is returned only once.
    pub fn upload(&mut self, gpu: &Gpu, mode: Mode, storage: Storage, origin: DVec3) -> Result<()> {
        let Entry { fit, pass } = &mut self.entries[mode.index()];
        let Some(Fit { lighting, .. }) = fit.latest() else { return Ok(()) };
        pass.update(Some(mode.storage_near(storage)), |&storage| ProbePass::new(gpu, lighting, storage, origin))
    }

    pub fn forget_uploads(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.pass.clear());
    }

    pub fn lighting(&self, mode: Mode) -> Option<&Arc<Lighting>> {
        self.entry(mode).fit.latest().map(|fit| &fit.lighting)
    }

    pub fn pass(&self, mode: Mode) -> Option<&ProbePass> {
        self.entry(mode).pass.value()
    }

    /// Whether fits are under way, and the mode shows older light than the newest, or none.
    pub fn is_fitting(&self, mode: Mode) -> bool {
        self.is_busy() && !self.is_current(mode)
    }

    /// Whether the mode's lighting is of the newest probes and finish.
    pub fn is_current(&self, mode: Mode) -> bool {
        self.entry(mode).fit.current().is_some()
    }

    /// The mode's accuracy, once it has been fitted to the newest probes.
    pub fn accuracy(&self, mode: Mode, storage: Storage) -> Option<&Accuracy> {
        let all = &self.entry(mode).fit.current()?.accuracy;
        all.iter().find(|(known, _)| *known == mode.storage_near(storage)).map(|(_, accuracy)| accuracy)
    }

    /// The mode's mean relative error on surfaces, or else in the air.
    pub fn error(&self, mode: Mode, storage: Storage) -> Option<f32> {
        self.accuracy(mode, storage).and_then(Accuracy::headline)
    }

    /// The size of the mode's textures, as text.
    pub fn bytes(&self, mode: Mode) -> Option<String> {
        self.pass(mode).map(|pass| byte_size(pass.bytes as u64))
    }

    /// The mode's bytes and error as text, once both are known.
    pub fn figures(&self, mode: Mode, storage: Storage) -> Option<String> {
        Some(format!("{}, error {}", self.bytes(mode)?, percent(self.error(mode, storage)?)))
    }
}
