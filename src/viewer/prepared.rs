//! The current probes, made ready for each mode that is shown or listed.

use std::sync::Arc;

use glam::DVec3;
use tetraprobe_bake::fit;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::storage::Storage;

use super::job::{self, Job, Waker};
use crate::gpu::Gpu;
use crate::render::probes::ProbePass;

/// More than are listed, since some cannot be reached.
const WORST_PLACES: usize = 48;

/// What a mode's lighting was made from.
#[derive(Clone)]
struct Source {
    probes: Arc<ProbeSet>,
    finish: Finish,
}

impl Source {
    fn is(&self, probes: &Arc<ProbeSet>, finish: Finish) -> bool {
        Arc::ptr_eq(&self.probes, probes) && self.finish == finish
    }
}

struct Fitted {
    lighting: Arc<Lighting>,
    /// For each storage that the mode has, if the probes have checks.
    accuracy: Vec<(Storage, Accuracy)>,
}

impl Fitted {
    fn new(Source { probes, finish }: &Source, mode: Mode) -> Result<Self> {
        let lighting = fit::lighting(probes, mode, *finish)?;
        let measure =
            |&storage: &Storage| Some((storage, Accuracy::as_stored(probes, &lighting, storage, WORST_PLACES)?));
        Ok(Self { accuracy: mode.storages().iter().filter_map(measure).collect(), lighting: Arc::new(lighting) })
    }
}

/// A mode's lighting stays in use until the next is ready, so the picture never goes dark.
#[derive(Default)]
struct Entry {
    /// The last that was asked for, whether or not it worked.
    asked: Option<Source>,
    fitted: Option<Fitted>,
    /// Whether `fitted` is of the newest probes and finish.
    is_current: bool,
    /// The storage that was last tried, and its pass if that worked.
    uploaded: Option<(Storage, Option<ProbePass>)>,
}

pub struct Prepared {
    /// One for each of `Mode::all`.
    entries: Vec<Entry>,
    job: Option<Job<Result<Fitted>>>,
    /// The mode that the job fits.
    fitting: Mode,
}

impl Default for Prepared {
    fn default() -> Self {
        Self { entries: Mode::all().iter().map(|_| Entry::default()).collect(), job: None, fitting: Mode::NEAREST }
    }
}

impl Prepared {
    /// Takes in what has been prepared, and starts on the first of `modes` that is out of date.
    pub fn update(&mut self, probes: &Arc<ProbeSet>, finish: Finish, modes: &[Mode], waker: &Waker) -> Result<()> {
        if let Some(fitted) = job::finished(&mut self.job) {
            let entry = &mut self.entries[self.fitting.index()];
            entry.fitted = Some(fitted?);
            entry.uploaded = None;
            entry.is_current = true;
        }
        for entry in &mut self.entries {
            entry.asked.take_if(|asked| !asked.is(probes, finish));
            entry.is_current &= entry.asked.is_some();
        }
        let stale = |mode: &Mode| self.entries[mode.index()].asked.is_none();
        if self.job.is_none()
            && let Some(mode) = modes.iter().copied().find(stale)
        {
            let source = Source { probes: probes.clone(), finish };
            self.entries[mode.index()].asked = Some(source.clone());
            self.job = Some(Job::heavy(waker, move |_, send| send(Fitted::new(&source, mode))));
            self.fitting = mode;
        }
        Ok(())
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// Puts a mode's lighting on the device, if it is not there yet. A failure is returned only once.
    pub fn upload(&mut self, gpu: &Gpu, mode: Mode, storage: Storage, origin: DVec3) -> Result<()> {
        let entry = &mut self.entries[mode.index()];
        let storage = mode.storage_near(storage);
        if let Some(Fitted { lighting, .. }) = &entry.fitted
            && entry.uploaded.as_ref().is_none_or(|(tried, _)| *tried != storage)
        {
            entry.uploaded = Some((storage, None));
            entry.uploaded = Some((storage, Some(ProbePass::new(gpu, lighting, storage, origin)?)));
        }
        Ok(())
    }

    pub fn forget_uploads(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.uploaded = None);
    }

    pub fn lighting(&self, mode: Mode) -> Option<&Arc<Lighting>> {
        self.entries[mode.index()].fitted.as_ref().map(|fitted| &fitted.lighting)
    }

    /// Whether the mode shows older light than the newest, or none.
    pub fn is_fitting(&self, mode: Mode) -> bool {
        self.is_busy() && !self.entries[mode.index()].is_current
    }

    /// Whether the mode's lighting is of the newest probes and finish.
    pub fn is_current(&self, mode: Mode) -> bool {
        self.entries[mode.index()].is_current
    }

    /// That of the newest probes alone.
    pub fn accuracy(&self, mode: Mode, storage: Storage) -> Option<&Accuracy> {
        let entry = &self.entries[mode.index()];
        let all = &entry.fitted.as_ref().filter(|_| entry.is_current)?.accuracy;
        all.iter().find(|(known, _)| *known == mode.storage_near(storage)).map(|(_, accuracy)| accuracy)
    }

    pub fn pass(&self, mode: Mode) -> Option<&ProbePass> {
        self.entries[mode.index()].uploaded.as_ref()?.1.as_ref()
    }
}
