//! Decides what a scene and the settings ask for, and bakes that in memory.

use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::{ProbeSet, limits, mix};

use crate::needs;
use crate::pipeline::Pipeline;
use crate::place::layout;
use crate::settings::BakeSettings;
use crate::trace::Tracer;
use crate::volume::{Goal, Schedule};

/// Paths for each probe in the raw preview that the viewer shows first.
const PREVIEW_PATHS: u32 = 64;
/// A bake of one round is first shown with this many times fewer paths, if that leaves `LEAST_EARLY_PATHS`.
const EARLY_PASS_DIVISOR: u32 = 8;
const LEAST_EARLY_PATHS: u32 = 256;

#[derive(Clone)]
pub struct Baker<'a> {
    pub tracer: &'a Tracer,
    pub settings: BakeSettings,
    /// Where the raw probes stand. Beside an adaptive probe volume, it is a uniform grid over the whole scene.
    pub layout: Layout,
    /// What an adaptive probe volume is to reach. Any other bake has none.
    pub goal: Option<Goal>,
}

impl<'a> Baker<'a> {
    pub fn new(tracer: &'a Tracer, settings: BakeSettings) -> Result<Self> {
        ensure!((1..=limits::SAMPLES).contains(&settings.samples), "samples must be from 1 to {}", limits::SAMPLES);
        mix::check_groups(&tracer.scene.groups)?;
        let goal = layout::goal(&tracer.scene, &settings)?;
        needs::check_scattering(&tracer.scene, &settings)?;
        Ok(Self { goal, ..Self::on_layout(tracer, layout::choose(tracer, &settings)?, settings) })
    }

    /// A baker for probes whose places are given.
    pub fn on_layout(tracer: &'a Tracer, layout: Layout, settings: BakeSettings) -> Self {
        // Painted light has no path-traced truth to be fitted to.
        let raw = settings.raw || tracer.scene.painted.is_some();
        Self { tracer, settings: BakeSettings { raw, ..settings }, layout, goal: None }
    }

    /// How its probe volume is baked. Raw and scattered probes have none.
    pub(crate) fn schedule(&self) -> Result<Option<Schedule>> {
        let Some(&grid) = self.layout.grid().filter(|_| !self.settings.raw) else { return Ok(None) };
        match self.goal {
            Some(goal) => Schedule::adaptive(grid, goal).map(Some),
            None => Schedule::uniform(grid).map(Some),
        }
    }

    /// Refuses a bake that the machine has no room for. An adaptive one is checked round by round, as it grows.
    pub(crate) fn check_memory(&self, shards: u32) -> Result<()> {
        if self.goal.is_some() {
            return Ok(());
        }
        needs::check_bake(&self.layout, &self.settings, self.tracer.scene.groups.len(), shards)
    }

    pub fn run(&self, progress: &Progress) -> Result<ProbeSet> {
        self.check_memory(1)?;
        Pipeline::start(self, progress)?.complete(progress, |_| ())
    }

    /// Shows ever better light: a raw preview, and then each round. The last is what [`Self::run`] gives.
    pub fn run_in_passes(&self, progress: &Progress, mut show: impl FnMut(ProbeSet)) -> Result<()> {
        self.check_memory(1)?;
        let quick_pass = |samples: u32, raw: bool| {
            let settings = BakeSettings { samples, raw, ..self.settings };
            Self { settings, ..self.clone() }.run(&progress.aside())
        };
        let preview = quick_pass(PREVIEW_PATHS, true)?;
        let raw = preview.light.clone();
        show(preview);

        let early_paths = self.settings.samples / EARLY_PASS_DIVISOR;
        if self.schedule()?.is_none() && early_paths >= LEAST_EARLY_PATHS {
            show(quick_pass(early_paths, self.settings.raw)?);
        }
        let show_round = |pipeline: &Pipeline| pipeline.preview(&raw, progress).into_iter().for_each(&mut show);
        let last = Pipeline::start(self, progress)?.complete(progress, show_round)?;
        show(last);
        Ok(())
    }
}
