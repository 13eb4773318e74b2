//! Bakes a nest, in rounds. `probes::nest` says what that is.
//!
//! ```text
//! first         walks → the irradiance cache and the guide
//! pilot round   octree → parts and portals → spots → records → trace → fit → where is it wrong? → halve those cells
//! last round    more samples where they pay → trace → fit
//! ```
//!
//! An even grid has one pilot round. [`Rounds`] plans each round as a list of jobs, and leaves the tracing to its
//! caller. A plan depends only on the scene, the settings and the earlier rounds' results, so those results are all
//! that a checkpoint keeps, and all that shards hand each other.

mod air;
mod checks;
mod copies;
mod goal;
mod harvest;
pub mod jobs;
mod jobs_apart;
mod last_round;
mod octree;
mod outlook;
mod parts;
mod pilot;
mod refine;
mod results;
pub mod retrace;
mod spots;
mod stage;
mod statues;
#[cfg(test)]
mod tests;
mod traced;
mod voids;
mod walks;
mod walls;

use glam::Vec3;

use super::prepare::Prepared;
use super::settings::{BakeSettings, PATHS_PER_CHECK_PATH, Stream};
use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::probes::grid::Grid;
use crate::probes::layers::{Layers, List};
use crate::probes::layout::Layout;
use crate::probes::light::ProbeLight;
use crate::probes::structure::Structure;
use crate::probes::{ProbeSet, Recipe};
use crate::progress::Progress;
use crate::trace::Tracer;
pub use goal::Goal;
use harvest::Harvest;
use jobs::{Block, Job, Jobs, Known, Tracing};
pub use last_round::finish;
use last_round::{Plan, in_pairs};
use octree::Octree;
use pilot::Pilot;
use refine::Ranking;
use results::Results;
use spots::Kind;
use stage::{Stage, Stager};
use statues::Statues;
use traced::Traced;
use walks::Walks;

/// The walks for an adaptive nest. An even one has one for each probe, and at least the second number.
const WALKS: (usize, usize) = (8192, 256);
const WALKS_FROM_WALLS: usize = 1024;
/// The paths of a pilot's sample on a surface and in the air, as shares of the part's.
const PILOT_PATHS: [f32; 2] = [0.09, 0.23];
/// A part's paths in a pilot round are this share of a probe's. In an adaptive nest with fewer parts than the second
/// number it is more, since early rounds are cheap and decide the most.
const PILOT_SHARE: (f32, f32) = (0.35, 32_768.0);
/// The paths that the last round brings the samples up to, as a share of the probes': in an adaptive nest, and in an
/// even one.
const LAST_SHARE: (f64, f64) = (1.0, 1.4);
/// The checks of each kind, in an adaptive nest and in an even one.
const CHECKS: (usize, usize) = (512, 288);
/// All of a bake's paths are about this many times those of its probes: in an adaptive nest, and in an even one.
const ALL_SHARE: (f64, f64) = (1.25, 3.0);
/// A file's samples take at most this many times the budget, or the default budget.
const SAMPLE_BYTES_PER_BYTE: f64 = 5.5;

/// The round whose jobs are to be traced.
pub struct Round {
    /// Counted from 0.
    pub number: u32,
    pub jobs: Jobs,
    /// Only the last round has it.
    pub draft: Option<ProbeSet>,
}

/// How long cells are halved, within the limits.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    /// The pilot's error meets the goal.
    GoodEnough,
    /// Whatever the pilot's error is.
    Full,
}

pub struct Rounds {
    pub round: Round,
    settings: BakeSettings,
    recipe: Recipe,
    /// An even nest has none.
    goal: Option<Goal>,
    /// The box in which cells matter. That of an even grid takes in half of its ring.
    volume: Bounds,
    /// The set's origin and its even grid.
    frame: Structure,
    prepared: Prepared,
    stager: Stager,
    stage: Stage,
    samples: Vec<Traced>,
    pilot: Option<Pilot>,
}

impl Rounds {
    pub fn new(
        tracer: &Tracer,
        grid: Grid,
        goal: Option<Goal>,
        settings: BakeSettings,
        progress: &Progress,
    ) -> Result<Self> {
        let (count, from_walls) =
            if goal.is_some() { (WALKS.0, WALKS_FROM_WALLS) } else { (grid.count().clamp(WALKS.1, WALKS.0), 0) };
        let statues = Statues::find(tracer);
        let walks = walks::walk(tracer, &statues, count, from_walls, settings.seed_for(Stream::Walks, 0));
        let probes = goal.map_or(grid.count() as u64, |goal| goal.likely_probes(walks.sight_line));
        let all_share = if goal.is_some() { ALL_SHARE.0 } else { ALL_SHARE.1 };
        progress.expect_only((all_share * probes as f64 * f64::from(settings.samples)) as u64);
        let prepared = Prepared::new(tracer, &origins(&walks, &grid, goal), probes, &settings, progress)?;
        let frame = Structure::raw(tracer.scene.origin, Layout::Grid(grid));
        let mut stager = Stager {
            tracer: prepared.tracer.clone(),
            statues,
            walks,
            volume: goal.map_or(grid.bounds(), |goal| goal.volume),
            adaptive: goal.is_some(),
            known: Default::default(),
        };

        let seed = settings.seed_for(Stream::Spots, 0);
        let stage = match goal {
            Some(goal) => {
                let points = stager.walks.points.clone();
                goal.first_stage(&points, |octree| stager.stage(octree, &[], seed, progress))?
            }
            None => stager.stage(Octree::ringing(&grid)?, &[], seed, progress)?,
        };
        let volume = goal.map_or(grid.bounds().grown(0.5 * grid.spacing()), |goal| goal.volume);
        let round = pilot_round(0, &stage, &frame, &settings);
        let samples = Vec::new();
        let recipe = settings.recipe(&tracer.scene);
        Ok(Self { round, settings, recipe, goal, volume, frame, prepared, stager, stage, samples, pilot: None })
    }

    /// Traces some blocks of the present round.
    pub fn trace(&self, blocks: &[usize], progress: &Progress) -> Result<Vec<Block>> {
        let known = self.pilot.as_ref().map(|pilot| Known { light: &pilot.light, tracks: &pilot.tracks });
        let tracing = Tracing::new(&self.prepared, known, self.round.draft.is_some());
        self.round.jobs.trace(tracing, blocks, progress)
    }

    /// Traces all that is left, and shows itself to `watch` after each pilot round.
    pub fn complete(&mut self, progress: &Progress, mut watch: impl FnMut(&Self)) -> Result<ProbeSet> {
        loop {
            let all: Vec<usize> = (0..self.round.jobs.blocks()).collect();
            let results = self.trace(&all, progress)?.concat();
            if let Some(draft) = self.round.draft.take() {
                return finish(draft, &results, progress);
            }
            self.advance(&results, progress)?;
            watch(self);
        }
    }

    /// Takes all the results of a pilot round, and plans the next round.
    pub fn advance(&mut self, results: &[f32], progress: &Progress) -> Result<()> {
        let (mut results, has_layers) = (Results(results), self.prepared.tracer.balance.is_some());
        for (fresh, job) in std::mem::take(&mut self.stage.fresh).into_iter().zip(&self.round.jobs.list) {
            self.samples.push(Traced::read(fresh, job.paths() as u32, has_layers, &mut results)?);
        }
        results.end()?;
        if self.goal.is_some() {
            voids::mark(&self.stage, &mut self.samples);
        }
        self.pilot = Some(Pilot::fit(&self.stage, &self.samples, &self.frame)?);
        if !self.refine(Until::GoodEnough, progress)? {
            self.plan_last_round(progress);
        }
        Ok(())
    }

    /// Plans a pilot round with more cells, unless no more fit or pay, or `until` is reached.
    pub fn refine(&mut self, until: Until, progress: &Progress) -> Result<bool> {
        let (Some(goal), Some(pilot)) = (self.goal, &self.pilot) else { return Ok(false) };
        let ranking = Ranking::new(&self.stage, &pilot.findings, &self.importance(pilot));
        if until == Until::GoodEnough && goal.is_met(&self.stage, &ranking, self.stager.walks.sight_line) {
            return Ok(false);
        }
        let number = self.round.number + 1;
        let seed = self.settings.seed_for(Stream::Spots, number as usize);
        let stage = |octree| self.stager.stage(octree, &self.samples, seed, progress);
        let Some(stage) = goal.next_stage(&self.stage, &ranking, stage)? else { return Ok(false) };
        self.round = pilot_round(number, &stage, &self.frame, &self.settings);
        self.stage = stage;
        Ok(true)
    }

    fn importance(&self, pilot: &Pilot) -> Vec<[f32; 2]> {
        refine::importance(&self.stage, &pilot.findings, self.volume, self.stager.sight_line())
    }

    /// The pilot's lit samples in the air, each with its odds. They are those by which cells are halved, so small rooms
    /// count beside wide ground.
    fn viewers(&self, pilot: &Pilot, importance: &[[f32; 2]]) -> Vec<(Vec3, f32)> {
        let (mut viewers, air) = (Vec::new(), Kind::Air as usize);
        let within = if self.goal.is_some() { self.stage.octree.roots.bounds() } else { self.frame.layout.bounds() };
        let is_lit = |sample: &&Traced| !sample.in_void && sample.is_lit();
        for sample in self.samples.iter().filter(is_lit).filter(|sample| sample.spot.kind == Kind::Air) {
            let part = sample.spot.place(&self.stage.parts).leaf;
            let odds = refine::tempered(importance[part].iter().sum()) / pilot.findings[part][air].samples;
            if odds > 0.0 && within.contains(sample.spot.position) {
                viewers.push((sample.spot.position, odds));
            }
        }
        viewers
    }

    fn plan_last_round(&mut self, progress: &Progress) {
        let Some(pilot) = &self.pilot else { return };
        let (number, samples) = (self.round.number + 1, self.settings.samples);
        let importance = self.importance(pilot);
        let viewers = self.viewers(pilot, &importance);
        let seed = self.settings.seed_for(Stream::Checks, number as usize);
        let checks = |volume, count| checks::choose(self.stager.surveyor(), &viewers, volume, count, seed);
        let (probes, checks, check_paths) = match self.goal {
            Some(_) => (LAST_SHARE.0 * self.stage.nest.probes as f64, checks(self.volume, CHECKS.0), samples),
            None => {
                let checks = checks(self.stage.octree.roots.bounds(), CHECKS.1);
                (LAST_SHARE.1 * self.frame.layout.count() as f64, checks, samples / PATHS_PER_CHECK_PATH)
            }
        };
        let plan = Plan {
            stager: &self.stager,
            stage: &self.stage,
            samples: &self.samples,
            pilot,
            importance: &importance,
            checks,
            recipe: self.recipe,
            paths: probes * f64::from(samples),
            check_paths: in_pairs(check_paths as f32),
            file_bytes: SAMPLE_BYTES_PER_BYTE * self.stage.bytes.max(BakeSettings::DEFAULT_BUDGET) as f64,
            seed: self.settings.seed_for(Stream::Spots, number as usize),
        };
        let (draft, list) = plan.draft();
        progress.expect_only(list.iter().map(Job::paths).sum());
        let jobs = Jobs { list, seed: self.settings.seed_for(Stream::Round, number as usize) };
        self.round = Round { number, jobs, draft: Some(draft) };
    }

    /// The newest pilot's light as a set, with `raw` for the light of its even grid.
    pub fn preview(&self, raw: &ProbeLight, progress: &Progress) -> Option<ProbeSet> {
        let pilot = self.pilot.as_ref()?;
        let mut light = ProbeLight { nest: pilot.light.clone(), ..ProbeLight::raw(raw.raw.clone()) };
        if !raw.layers.is_empty() {
            let (mut harvest, numbers) = (Harvest::new(raw.layers.tracks.len()), pilot.tracks.concat().concat());
            harvest.read_samples(&pilot.structure.nest.as_ref()?.placed_samples(), &mut Results(&numbers)).ok()?;
            let mut tracks = harvest.fit(&pilot.structure, progress).ok()?;
            for (track, raw) in tracks.iter_mut().zip(&raw.layers.lights) {
                track.0[List::Sh as usize] = raw.patch(List::Sh).clone();
            }
            light = light.with_layers(Layers::new(&raw.layers.tracks, tracks));
        }
        Some(ProbeSet { structure: pilot.structure.clone(), light, recipe: None })
    }
}

/// Points like those from which a nest's paths will start.
fn origins(walks: &Walks, grid: &Grid, goal: Option<Goal>) -> Vec<Vec3> {
    let volume = goal.map_or(grid.bounds().grown(grid.spacing()), |goal| goal.volume);
    let inside: Vec<Vec3> = walks.points.iter().copied().filter(|&point| volume.contains(point)).collect();
    let even = Layout::Grid(*grid).positions();
    [inside, even].concat()
}

fn pilot_round(number: u32, stage: &Stage, frame: &Structure, settings: &BakeSettings) -> Round {
    let parts = stage.nest.leaves.len() as f32;
    // An even grid's paths go by its own probes, however many copies they have.
    let factor =
        if stage.nest.adaptive { (PILOT_SHARE.1 / parts).sqrt().max(1.0) } else { frame.layout.count() as f32 / parts };
    let paths = PILOT_SHARE.0 * factor * settings.samples as f32;
    let of_kind = |kind: Kind| in_pairs(paths * PILOT_PATHS[kind as usize]);
    let list = stage.fresh.iter().map(|&(spot, _)| Job::Sample(spot, of_kind(spot.kind))).collect();
    Round { number, jobs: Jobs { list, seed: settings.seed_for(Stream::Round, number as usize) }, draft: None }
}
