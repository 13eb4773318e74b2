//! The rounds of one bake. Each is planned as a list of jobs, and then traced.
//!
//! A plan depends only on the scene, the settings and the earlier rounds' results. So those results are all that a
//! checkpoint keeps, and all that shards hand each other.

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::light::ProbeLight;
use tetraprobe_probes::progress::Progress;

use crate::baker::Baker;
use crate::jobs::results::SampleResult;
use crate::jobs::{Block, Tracing};
use crate::learning::LearnedLight;
use crate::place;
use crate::round::{Draft, Round};
use crate::volume::Planner;

pub struct Pipeline {
    /// The round whose jobs are to be traced next.
    pub round: Round,
    learned: LearnedLight,
    /// It plans each round of a probe volume from the one before. Raw and scattered probes have one round, and no planner.
    planner: Option<Planner>,
    /// The light of the pilot rounds' samples, which the last round takes over.
    pilot_results: Vec<SampleResult>,
}

impl Pipeline {
    /// Learns the scene's light, and plans the first round.
    pub fn start(baker: &Baker, progress: &Progress) -> Result<Self> {
        let Baker { tracer, layout, settings, .. } = baker;
        if let Some(schedule) = baker.schedule()? {
            let (planner, learned) = Planner::new(tracer, schedule, *settings, progress)?;
            return Ok(Self {
                round: planner.pilot_round(0)?,
                learned,
                planner: Some(planner),
                pilot_results: Vec::new(),
            });
        }
        let round = place::only_round(tracer, layout, settings, progress)?;
        // Painted probes are not traced, so there is nothing to learn for them.
        let probes = if tracer.scene.painted.is_some() { 0 } else { layout.count() as u64 };
        progress.expect_only(LearnedLight::work(probes, settings) + round.jobs.paths());
        let learned = LearnedLight::new(tracer, &layout.positions(), probes, settings, progress)?;
        Ok(Self { round, learned, planner: None, pilot_results: Vec::new() })
    }

    fn tracing(&self) -> Tracing<'_> {
        Tracing { learned: &self.learned, pilot_results: &self.pilot_results }
    }

    /// Traces some blocks of the present round.
    pub fn trace(&self, blocks: &[usize], progress: &Progress) -> Result<Vec<Block>> {
        self.round.jobs.trace(blocks, self.tracing(), progress)
    }

    /// Takes all the results of a pilot round, and plans the next round.
    pub fn advance(&mut self, results: &[Block], progress: &Progress) -> Result<()> {
        if let Some(planner) = &mut self.planner {
            self.round = planner.next_round(self.round.number + 1, results, progress)?;
            if self.round.draft.is_some() {
                self.pilot_results = planner.pilot_results();
            }
        }
        Ok(())
    }

    /// Frees the planner's memory for the last round. No further round can be planned.
    pub fn end_planning(&mut self) {
        self.planner = None;
    }

    /// Traces the pilot rounds that are left, and shows itself to `watch` after each.
    pub fn trace_pilot_rounds(&mut self, progress: &Progress, mut watch: impl FnMut(&Self)) -> Result<Draft> {
        loop {
            if let Some(draft) = self.round.draft.take() {
                return Ok(draft);
            }
            self.advance(&self.trace_round(progress)?, progress)?;
            watch(self);
        }
    }

    pub fn trace_round(&self, progress: &Progress) -> Result<Vec<Block>> {
        self.round.jobs.trace_all(self.tracing(), progress)
    }

    /// Traces all that is left, and shows itself to `watch` after each pilot round.
    pub fn complete(mut self, progress: &Progress, watch: impl FnMut(&Self)) -> Result<ProbeSet> {
        let draft = self.trace_pilot_rounds(progress, watch)?;
        self.end_planning();
        let results = self.trace_round(progress)?;
        // The fit needs the room.
        drop(self);
        draft.finish(results, progress)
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
