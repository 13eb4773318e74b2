//! Decides, from the results of each pilot round, what the next round is to trace.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::{Layers, List};
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::light::ProbeLight;
use tetraprobe_probes::lighting::Effort;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::Structure;
use tetraprobe_probes::{ProbeSet, Recipe};

use super::last_round::LastRound;
use super::pilot::PilotFit;
use super::refine::{self, Ranking};
use super::sample::{FreshPoint, PilotSample};
use super::schedule::Schedule;
use super::step::{RefinementStep, StepBuilder};
use super::verdict::{Reason, noise};
use super::walks::FacePicker;
use super::{enclosures, walks};
use crate::accumulator::Accumulator;
use crate::jobs::results::{JobResult, SampleResult, wrong_results};
use crate::jobs::{Block, Job, Jobs, SampleKind, in_pairs, results_in};
use crate::learning::LearnedLight;
use crate::needs;
use crate::round::Round;
use crate::settings::{BakeSettings, Stream};
use crate::trace::Tracer;

/// The paths of a region in a pilot round, as a share of a probe's.
const PILOT_EFFORT: f32 = 0.35;
/// An adaptive probe volume with fewer regions than this gets more paths for each, since the early rounds are cheap and
/// decide the most.
const MANY_REGIONS: f32 = 32_768.0;
/// The paths of one pilot sample, as a share of its region's, for each [`SampleKind`]. The shares of a region's
/// [`QUOTA`](super::step::QUOTA) of samples add up to 1.
const SAMPLE_SHARE: [f32; 2] = [0.09, 0.23];

pub struct Planner {
    settings: BakeSettings,
    recipe: Recipe,
    /// The origin and the uniform grid that every structure of this bake has.
    base: Structure,
    builder: StepBuilder,
    /// The newest refinement step.
    step: RefinementStep,
    /// The samples of all pilot rounds so far.
    samples: Vec<PilotSample>,
    /// The fit to those samples, once there are any.
    fit: Option<PilotFit>,
}

impl Planner {
    /// Explores the scene, has its light learned, and builds the first refinement step.
    pub fn new(
        tracer: &Tracer,
        schedule: Schedule,
        settings: BakeSettings,
        progress: &Progress,
    ) -> Result<(Self, LearnedLight)> {
        let walks_seed = settings.seed_for(Stream::Walks, 0);
        let picker = FacePicker::new(&tracer.geometry);
        let walks = walks::walk(tracer, picker.as_ref(), schedule.walks, schedule.walks_from_walls, walks_seed);
        let base = Structure::raw(tracer.scene.origin, Layout::Grid(schedule.grid));

        let probes = schedule.goal.map_or(schedule.grid.count() as u64, |goal| goal.likely_probes(walks.sight_line));
        let paths = schedule.total_effort * probes as f64 * f64::from(settings.samples);
        progress.expect_only(paths as u64);
        // The light is learned for paths from points like those of the samples to come, and from the uniform grid.
        let on_walks = walks.points.iter().copied().filter(|&point| schedule.sampled_bounds.contains(point));
        let origins: Vec<Vec3> = on_walks.chain(base.layout.positions()).collect();
        let learned = LearnedLight::new(tracer, &origins, probes, &settings, progress)?;

        let goal = schedule.goal;
        let roots = schedule.roots.clone();
        let walk_points = walks.points.clone();
        let indoor_sight_line = walks.indoor_sight_line;
        let mut builder = StepBuilder::new(learned.tracer.clone(), schedule, walks);
        let mut build = |octree| builder.build(octree, &[], settings.seed_for(Stream::SamplePoints, 0), progress);
        let step = match goal {
            Some(goal) => {
                let find = |picker| enclosures::find(&tracer.geometry, &picker, indoor_sight_line, walks_seed);
                let enclosures = picker.map(find).unwrap_or_default();
                goal.first_step(roots, &walk_points, &enclosures, build)?
            }
            None => build(roots)?,
        };
        let recipe = settings.recipe(&tracer.scene);
        let planner = Self { settings, recipe, base, builder, step, samples: Vec::new(), fit: None };
        Ok((planner, learned))
    }

    /// The light of every sample of the pilot rounds.
    pub fn pilot_results(&self) -> Vec<SampleResult> {
        self.samples.iter().map(|sample| sample.result.sample.clone()).collect()
    }

    /// The round that traces the new sample points of the newest refinement step.
    pub fn pilot_round(&self, number: u32) -> Result<Round> {
        let schedule = &self.builder.schedule;
        needs::check_pilot_round(number, self.samples.len() + self.step.fresh.len(), schedule.goal.is_some())?;
        let lit_regions = self.step.volume.leaves.len() as f32;
        let probes_per_region = match schedule.budgeted_probes {
            Some(probes) => probes as f32 / lit_regions,
            None => (MANY_REGIONS / lit_regions).sqrt().max(1.0),
        };
        let region_paths = PILOT_EFFORT * probes_per_region * self.settings.samples as f32;
        let points = self.step.fresh.iter().map(|fresh| fresh.point);
        let jobs =
            points.map(|point| Job::Pilot { point, paths: in_pairs(region_paths * SAMPLE_SHARE[point.kind as usize]) });
        let seed = self.settings.seed_for(Stream::Round, number as usize);
        Ok(Round { number, jobs: Jobs::new(jobs.collect(), seed), draft: None })
    }

    /// Fits the probes to one more pilot round's results. It then plans round `number`: another pilot round with finer
    /// cells, or else the last round.
    pub fn next_round(&mut self, number: u32, results: &[Block], progress: &Progress) -> Result<Round> {
        self.add_samples(results)?;
        self.fit = None;
        let places: Vec<_> = self.samples.par_iter().map(|sample| self.step.locate(sample.point)).collect();
        let finds_noise = self.builder.schedule.finds_noise;
        let is_noise =
            if finds_noise { noise::find(&self.step, &self.samples, &places) } else { vec![false; self.samples.len()] };
        let fit = PilotFit::new(&self.step, &self.samples, &places, &is_noise, &self.base)?;
        // The next refinement step lights those spaces coarsely. A mark is never taken back.
        for (sample, _) in self.samples.iter_mut().zip(is_noise).filter(|&(_, is_noise)| is_noise) {
            sample.unseen = Some(Reason::OnlyNoise);
        }
        let importance = self.importance(&fit);
        let mut is_refined = false;
        if let Some(goal) = self.builder.schedule.goal {
            let ranking = Ranking::new(&self.step, &fit.findings, &importance, self.settings.quality);
            let goal = goal.grown(&self.step, &ranking).unwrap_or(goal);
            self.builder.schedule.goal = Some(goal);
            // Whether a scene is small goes by the sight line of all of it, and not by that of its rooms.
            let is_good_enough = goal.is_met(&self.step, &ranking, self.builder.walks.sight_line);
            is_refined = !is_good_enough && self.refine(number, &ranking, progress)?;
        }
        let round =
            if is_refined { self.pilot_round(number)? } else { self.last_round(number, &fit, &importance, progress)? };
        self.fit = Some(fit);
        if is_refined {
            self.expect_the_rest(&round, progress);
        }
        Ok(round)
    }

    /// A pilot round with finer cells, however small the error is, unless no more cells fit or pay.
    pub fn finer_round(&mut self, number: u32, progress: &Progress) -> Result<Option<Round>> {
        let Some(fit) = &self.fit else { return Ok(None) };
        let ranking = Ranking::new(&self.step, &fit.findings, &self.importance(fit), self.settings.quality);
        self.refine(number, &ranking, progress)?.then(|| self.pilot_round(number)).transpose()
    }

    /// Tells `progress` of a pilot round's paths, and guesses at those of the rounds after it.
    fn expect_the_rest(&self, round: &Round, progress: &Progress) {
        let Some(goal) = self.builder.schedule.goal else { return };
        let probes = goal.likely_probes_after(&self.step, self.builder.walks.sight_line);
        let all = probes * u64::from(self.settings.samples);
        let traced: u64 = self.samples.iter().map(|sample| u64::from(sample.paths())).sum();
        progress.expect_only(all.saturating_sub(traced).max(2 * round.jobs.paths()));
    }

    /// Keeps the results for the newest step's sample points.
    fn add_samples(&mut self, blocks: &[Block]) -> Result<()> {
        let mut results = results_in(blocks);
        self.samples.reserve_exact(self.step.fresh.len());
        for FreshPoint { point, visibility, unseen } in std::mem::take(&mut self.step.fresh) {
            let Some(JobResult::Pilot(result)) = results.next() else { return Err(wrong_results()) };
            self.samples.push(PilotSample { point, visibility, unseen, result: result.clone() });
        }
        results.next().map_or(Ok(()), |_| Err(wrong_results()))
    }

    /// Builds the refinement step for round `number` by halving the cells that rank highest. It returns whether enough
    /// of them fit the budget and pay.
    fn refine(&mut self, number: u32, ranking: &Ranking, progress: &Progress) -> Result<bool> {
        let Some(goal) = self.builder.schedule.goal else { return Ok(false) };
        let seed = self.settings.seed_for(Stream::SamplePoints, number as usize);
        let build = |octree| self.builder.build(octree, &self.samples, seed, progress);
        let Some(step) = goal.next_step(&self.step, ranking, build)? else { return Ok(false) };
        self.step = step;
        Ok(true)
    }

    /// How much of each region's surfaces and air is seen.
    fn importance(&self, fit: &PilotFit) -> Vec<[f32; 2]> {
        refine::importance(
            &self.step,
            &fit.findings,
            self.builder.schedule.importance_bounds,
            self.builder.unit_length(),
        )
    }

    fn last_round(&self, number: u32, fit: &PilotFit, importance: &[[f32; 2]], progress: &Progress) -> Result<Round> {
        let plan = LastRound {
            number,
            settings: &self.settings,
            builder: &self.builder,
            step: &self.step,
            samples: &self.samples,
            fit,
            importance,
        };
        let (draft, jobs) = plan.draft(self.recipe, progress)?;
        needs::check_last_round(number, &draft, self.builder.schedule.goal.is_some())?;
        progress.expect_only(jobs.paths() + draft.work());
        Ok(Round { number, jobs, draft: Some(draft) })
    }

    /// The newest pilot fit as a probe set, with `raw` for the light of its uniform grid.
    pub fn preview(&self, raw: &ProbeLight, progress: &Progress) -> Option<ProbeSet> {
        let fit = self.fit.as_ref()?;
        let mut light = ProbeLight { volume: fit.light.clone(), ..ProbeLight::raw(raw.raw.clone()) };
        // The pilot fits sums of light groups. To be mixed, each group needs a fit of its own.
        if raw.layers.groups.has_layers() {
            let mut accumulator = Accumulator::new(raw.layers.groups.len());
            for (kind, placed) in SampleKind::BOTH.into_iter().zip(fit.structure.volume()?.placed_samples()) {
                for (sample, &index) in placed.into_iter().zip(&fit.sample_indices[kind as usize]) {
                    accumulator.add_volume_sample(kind, sample, &self.samples[index as usize].result.sample).ok()?;
                }
            }
            let mut lights = accumulator.fit(&fit.structure, &[], Effort::Rough, progress).ok()?;
            for (light, raw) in lights.iter_mut().zip(&raw.layers.lights) {
                light.0[List::Sh as usize] = raw.patch(List::Sh).clone();
            }
            light = light.with_layers(Layers::new(&raw.layers.groups, lights));
        }
        Some(ProbeSet { structure: fit.structure.clone(), light, recipe: None })
    }
}
