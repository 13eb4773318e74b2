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

/// Paths for each probe in the preview that the viewer shows first.
const PREVIEW_PATHS: u32 = 64;
/// The preview of an adaptive probe volume has at most these bytes.
const PREVIEW_BUDGET: u64 = 512 << 10;
/// A uniform grid with more probes than this would take too long to fit for a preview.
const MOST_FITTED_IN_PREVIEW: usize = 4096;
/// A bake of one round is first shown with this many times fewer paths, if that leaves `LEAST_EARLY_PATHS`.
const EARLY_PASS_DIVISOR: u32 = 8;
const LEAST_EARLY_PATHS: u32 = 256;

#[derive(Clone)]
pub struct Baker<'a> {
    pub tracer: &'a Tracer,
    /// Its number of paths is never left open.
    pub settings: BakeSettings,
    /// Where the raw probes stand. Beside an adaptive probe volume, it is a uniform grid over the whole scene.
    pub layout: Layout,
    /// What an adaptive probe volume is to reach. Any other bake has none.
    pub goal: Option<Goal>,
}

impl<'a> Baker<'a> {
    pub fn new(tracer: &'a Tracer, settings: BakeSettings) -> Result<Self> {
        ensure!(settings.samples <= limits::SAMPLES, "samples can be at most {}", limits::SAMPLES);
        mix::check_groups(&tracer.scene.groups)?;
        let goal = layout::goal(&tracer.scene, &settings)?;
        let settings = settings.with_paths(settings.paths(goal.is_some()));
        needs::check_scattering(&tracer.scene, &settings)?;
        Ok(Self { goal, ..Self::on_layout(tracer, layout::choose(tracer, &settings)?, settings) })
    }

    /// A baker for probes whose places are given.
    pub fn on_layout(tracer: &'a Tracer, layout: Layout, settings: BakeSettings) -> Self {
        // Painted light has no path-traced truth to be fitted to.
        let raw = settings.raw || tracer.scene.painted.is_some();
        Self { tracer, settings: BakeSettings { raw, samples: settings.paths(false), ..settings }, layout, goal: None }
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

    /// A bake with so many paths for each probe, whose work does not count in `progress`.
    fn quick_pass(&self, samples: u32, raw: bool, progress: &Progress) -> Result<ProbeSet> {
        Self { settings: BakeSettings { samples, raw, ..self.settings }, ..self.clone() }.run(&progress.aside())
    }

    /// The first light. Where that is quick it is fitted, with walls, so that it is soft but has no leak or dark patch.
    fn preview(&self, progress: &Progress) -> Result<ProbeSet> {
        let raw = || self.quick_pass(PREVIEW_PATHS, true, progress);
        if self.schedule()?.is_none() || self.layout.count() > MOST_FITTED_IN_PREVIEW {
            return raw();
        }
        // Any error is small enough, so there is one pilot round.
        let coarse = |goal: Goal| Goal {
            budget: goal.budget.min(PREVIEW_BUDGET),
            may_grow: false,
            error: Some(f32::MAX),
            ..goal
        };
        // The coarsest cells of a very intricate scene may not fit those bytes.
        Self { goal: self.goal.map(coarse), ..self.clone() }
            .quick_pass(PREVIEW_PATHS, false, progress)
            .or_else(|_| raw())
    }

    /// Shows ever better light: a preview, and then each round. The last is what [`Self::run`] gives.
    pub fn run_in_passes(&self, progress: &Progress, mut show: impl FnMut(ProbeSet)) -> Result<()> {
        self.check_memory(1)?;
        let preview = self.preview(progress)?;
        let raw = preview.to_raw().light;
        show(preview);

        let early_paths = self.settings.samples / EARLY_PASS_DIVISOR;
        if self.schedule()?.is_none() && early_paths >= LEAST_EARLY_PATHS {
            show(self.quick_pass(early_paths, self.settings.raw, progress)?);
        }
        let show_round = |pipeline: &Pipeline| pipeline.preview(&raw, progress).into_iter().for_each(&mut show);
        let last = Pipeline::start(self, progress)?.complete(progress, show_round)?;
        show(last);
        Ok(())
    }
}
