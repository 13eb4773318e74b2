//! The rounds of one bake. Each is planned as a list of jobs, and then traced.
//!
//! A plan depends only on the scene, the settings and the earlier rounds' results. So those results are all that a
//! checkpoint keeps, and all that shards hand each other.

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::light::ProbeLight;
use tetraprobe_probes::progress::Progress;

use crate::baker::Baker;
use crate::jobs::{Block, Tracing};
use crate::learning::LearnedLight;
use crate::place;
use crate::round::Round;
use crate::volume::Planner;

pub struct Pipeline {
    /// The round whose jobs are to be traced next.
    pub round: Round,
    learned: LearnedLight,
    /// It plans each round of a probe volume from the one before. Raw and scattered probes have one round, and no planner.
    planner: Option<Planner>,
}

impl Pipeline {
    /// Learns the scene's light, and plans the first round.
    pub fn start(baker: &Baker, progress: &Progress) -> Result<Self> {
        let Baker { tracer, layout, settings, .. } = baker;
        if let Some(schedule) = baker.schedule()? {
            let (planner, learned) = Planner::new(tracer, schedule, *settings, progress)?;
            return Ok(Self { round: planner.pilot_round(0)?, learned, planner: Some(planner) });
        }
        let round = place::only_round(tracer, layout, settings, progress)?;
        // Painted probes are not traced, so there is nothing to learn for them.
        let probes = if tracer.scene.painted.is_some() { 0 } else { layout.count() as u64 };
        progress.expect_only(LearnedLight::work(probes, settings) + round.jobs.paths());
        let learned = LearnedLight::new(tracer, &layout.positions(), probes, settings, progress)?;
        Ok(Self { round, learned, planner: None })
    }

    fn tracing(&self) -> Tracing<'_> {
        Tracing { learned: &self.learned, pilot_results: self.planner.as_ref().map_or(&[], Planner::pilot_results) }
    }

    /// Traces some blocks of the present round.
    pub fn trace(&self, blocks: &[usize], progress: &Progress) -> Result<Vec<Block>> {
        self.round.jobs.trace(blocks, self.tracing(), progress)
    }

    /// Takes all the results of a pilot round, and plans the next round.
    pub fn advance(&mut self, results: &[Block], progress: &Progress) -> Result<()> {
        if let Some(planner) = &mut self.planner {
            self.round = planner.next_round(self.round.number + 1, results, progress)?;
        }
        Ok(())
    }

    /// Traces all that is left, and shows itself to `watch` after each pilot round.
    pub fn complete(&mut self, progress: &Progress, mut watch: impl FnMut(&Self)) -> Result<ProbeSet> {
        loop {
            let results = self.round.jobs.trace_all(self.tracing(), progress)?;
            if let Some(draft) = self.round.draft.clone() {
                return draft.finish(results, progress);
            }
            self.advance(&results, progress)?;
            watch(self);
        }
    }

    /// Plans one more pilot round with finer cells, after a bake that is complete. It returns whether any cells fit
    /// the budget and pay.
    pub fn refine_further(&mut self, progress: &Progress) -> Result<bool> {
        let Some(planner) = &mut self.planner else { return Ok(false) };
        let Some(round) = planner.finer_round(self.round.number + 1, progress)? else { return Ok(false) };
        self.round = round;
        Ok(true)
    }

    /// The light that the pilot rounds have found so far, with `raw` for that of the uniform grid.
    pub fn preview(&self, raw: &ProbeLight, progress: &Progress) -> Option<ProbeSet> {
        self.planner.as_ref()?.preview(raw, progress)
    }
}
