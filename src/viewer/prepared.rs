//! The current probes, made ready for each mode that is shown or timed.

use std::sync::Arc;

use glam::DVec3;

use super::job::{self, Job, Waker};
use crate::blend::Mode;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::lighting::{Finish, Lighting};
use crate::probes::ProbeSet;
use crate::probes::storage::Storage;
use crate::render::probes::ProbePass;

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

/// A mode's lighting stays in use until the next is ready, so the picture never goes dark.
#[derive(Default)]
struct Entry {
    /// The last that was asked for, whether or not it worked.
    asked: Option<Source>,
    lighting: Option<Arc<Lighting>>,
    /// The storage that was last tried, and its pass if that worked.
    uploaded: Option<(Storage, Option<ProbePass>)>,
}

pub struct Prepared {
    /// One for each of `Mode::all`.
    entries: Vec<Entry>,
    job: Option<Job<(Mode, Result<Lighting>)>>,
}

impl Default for Prepared {
    fn default() -> Self {
        Self { entries: Mode::all().iter().map(|_| Entry::default()).collect(), job: None }
    }
}

impl Prepared {
    /// Takes in what has been prepared, and starts on the first of `modes` that is out of date.
    pub fn update(&mut self, probes: &Arc<ProbeSet>, finish: Finish, modes: &[Mode], waker: &Waker) -> Result<()> {
        if let Some((mode, lighting)) = job::finished(&mut self.job) {
            let entry = &mut self.entries[mode.index()];
            (entry.lighting, entry.uploaded) = (Some(Arc::new(lighting?)), None);
        }
        let stale =
            |mode: &Mode| !self.entries[mode.index()].asked.as_ref().is_some_and(|asked| asked.is(probes, finish));
        if self.job.is_none()
            && let Some(mode) = modes.iter().copied().find(stale)
        {
            let source = Source { probes: probes.clone(), finish };
            self.entries[mode.index()].asked = Some(source.clone());
            self.job = Some(Job::once(waker, move || (mode, Lighting::new(&source.probes, mode, source.finish))));
        }
        Ok(())
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// Puts a mode's lighting on the device, if it is not there yet. A failure is returned only once.
    pub fn upload(&mut self, gpu: &Gpu, mode: Mode, storage: Storage, origin: DVec3) -> Result<()> {
        let (entry, storage) = (&mut self.entries[mode.index()], mode.storage_near(storage));
        if let Some(lighting) = &entry.lighting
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
        self.entries[mode.index()].lighting.as_ref()
    }

    pub fn pass(&self, mode: Mode) -> Option<&ProbePass> {
        self.entries[mode.index()].uploaded.as_ref()?.1.as_ref()
    }
}
