//! How far an adaptive probe volume grows in each round, and when it is done.

use glam::Vec3;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::math::bounds::Bounds;

use super::enclosures::{self, Enclosure};
use super::octree::Octree;
use super::refine::{Ranking, follow_walks};
use super::step::RefinementStep;
use crate::Quality;

/// A round has at most about this many times the bytes of the one before.
const GROWTH: f64 = 2.8;
/// A round that would add less than this share of cells is not worth tracing.
const LEAST_GROWTH: f64 = 0.06;
/// The last refinement step aims at this share of the budget.
const AIM: f64 = 0.97;
/// It takes at most this share, and leaves the rest to the planes that [mend](super::mending) it.
const MOST_LOAD: f64 = 0.99;
/// The first round takes at most this share of the limits on bytes and probes, unless its roots alone take more.
const FIRST_LOAD: f64 = 0.6;
/// Enclosures may add one cell for this many bytes of the budget, which comes to about a tenth of it.
const BYTES_PER_ENCLOSURE_CELL: u64 = 2048;
/// A *simple* scene is at most this many sight lines wide.
const SIMPLE_WIDTH: f32 = 8.0;
/// A simple scene is done at this relative error.
const SIMPLE_ERROR: f32 = 0.02;
/// A scene that needs more bytes than this is not simple.
const SIMPLE_BYTES: u64 = 2200 << 10;
/// About the bytes of one probe, with its share of the volume's tables.
const BYTES_PER_PROBE: u64 = 192;
/// A scene that is not simple is done at this relative error. It is lower since a large scene's worst rooms lie well
/// above its mean.
const GOOD_ENOUGH: f32 = 0.015;
/// A bake that has filled the default budget goes on if its error on surfaces is above this.
const POOR: f32 = 0.07;
/// It then stops at this error on surfaces, or at this many bytes.
const GROWN_ERROR: f32 = 0.05;
const GROWN_BUDGET: u64 = 64 << 20;
/// A ranking leaves out the error that noise or the nine coefficients explain, and that in crevices. On whole levels
/// the measured error on surfaces is about this much, plus this many times the ranking's.
const UNRANKED_ERROR: f32 = 0.02;
const MEASURED_PER_RANKED: f32 = 1.5;
/// A lit cell takes at least about this many bytes, so an octree with too many need not be built to be turned down.
const LEAST_CELL_BYTES: f64 = 112.0;

/// What an adaptive bake is to reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    /// The box in which the light matters.
    pub domain: Bounds,
    /// The most bytes that the default look-up may read.
    pub budget: u64,
    /// Whether the budget is only the default, which a poor bake may go past.
    pub may_grow: bool,
    pub most_probes: usize,
    pub quality: Quality,
    /// The relative error at which refining stops, in place of the default.
    pub error: Option<f32>,
}

/// About the error on surfaces that a bake would measure if it ended with this ranking.
fn surface_error(ranking: &Ranking) -> f32 {
    UNRANKED_ERROR + MEASURED_PER_RANKED * ranking.surface_error
}

impl Goal {
    fn is_small(&self, sight_line: f32) -> bool {
        self.domain.size().max_element() <= SIMPLE_WIDTH * sight_line
    }

    /// A guess at the number of probes that the bake will end with.
    pub(super) fn likely_probes(&self, sight_line: f32) -> u64 {
        let bytes = if self.is_small(sight_line) && self.quality != Quality::Final {
            self.budget.min(SIMPLE_BYTES)
        } else {
            self.budget
        };
        (bytes / BYTES_PER_PROBE).min(self.most_probes as u64)
    }

    /// A guess at the number of probes that a bake will end with, if it goes on from `step`.
    pub(super) fn likely_probes_after(&self, step: &RefinementStep, sight_line: f32) -> u64 {
        self.likely_probes(sight_line).max((GROWTH.min(1.0 / self.load(step)) * step.volume.probes as f64) as u64)
    }

    /// Whether the error of a refinement step is small enough to stop.
    pub(super) fn is_met(&self, step: &RefinementStep, ranking: &Ranking, sight_line: f32) -> bool {
        let is_simple = step.bytes <= SIMPLE_BYTES && self.is_small(sight_line);
        let tolerance = self.quality.tolerance();
        match self.error {
            Some(error) => ranking.error <= error,
            None if self.has_grown() => surface_error(ranking) <= tolerance.max(1.0) * GROWN_ERROR,
            None if is_simple => ranking.error <= tolerance * SIMPLE_ERROR,
            None => ranking.error.max(ranking.indoor_error) <= tolerance * GOOD_ENOUGH,
        }
    }

    fn has_grown(&self) -> bool {
        self.may_grow && self.budget == self.quality.share_of(GROWN_BUDGET)
    }

    /// The goal with a larger budget, if `step` has used up the default one and is still poor. A final bake is no
    /// sooner poor than a standard one.
    pub(super) fn grown(&self, step: &RefinementStep, ranking: &Ranking) -> Option<Self> {
        let is_used_up = self.load(step) * (1.0 + 2.0 * LEAST_GROWTH) > AIM;
        let is_poor = surface_error(ranking) > self.quality.tolerance().max(1.0) * POOR;
        let grows = self.may_grow && !self.has_grown() && is_used_up && is_poor;
        grows.then_some(Self { budget: self.quality.share_of(GROWN_BUDGET), ..*self })
    }

    /// The share that a refinement step takes of the limit on bytes or that on probes, whichever is greater.
    fn load(&self, step: &RefinementStep) -> f64 {
        (step.bytes as f64 / self.budget as f64).max(step.volume.probes as f64 / self.most_probes as f64)
    }

    /// The first refinement step: the finest octree that follows the walks' `points`, resolves `enclosures`, and
    /// stays within [`FIRST_LOAD`]. `build` makes an octree's refinement step.
    pub(super) fn first_step(
        &self,
        roots: Octree,
        points: &[Vec3],
        enclosures: &[Enclosure],
        mut build: impl FnMut(Octree) -> Result<RefinementStep>,
    ) -> Result<RefinementStep> {
        let mut finer = follow_walks(&roots, points, self.domain);
        let may_fit = |octree: &Octree| octree.count() as f64 * LEAST_CELL_BYTES <= FIRST_LOAD * self.budget as f64;
        finer.retain(may_fit);
        let finest = finer.last().unwrap_or(&roots);
        let resolved = enclosures::resolve(finest, enclosures, (self.budget / BYTES_PER_ENCLOSURE_CELL) as usize);
        if resolved.count() > finest.count() {
            finer.push(resolved);
        }
        let step = loop {
            let Some(octree) = finer.pop() else { break build(roots)? };
            let step = build(octree)?;
            if self.load(&step) <= FIRST_LOAD {
                break step;
            }
        };
        ensure!(
            step.bytes <= self.budget,
            "a budget of {} is too small: the coarsest grid for this scene takes {}KiB",
            byte_size(self.budget),
            step.bytes.div_ceil(1024)
        );
        ensure!(
            step.volume.probes <= self.most_probes,
            "{} probes are too few: the coarsest grid for this scene has {}",
            self.most_probes,
            step.volume.probes
        );
        Ok(step)
    }

    /// The refinement step after `step`, unless too few more cells fit or pay.
    pub(super) fn next_step(
        &self,
        step: &RefinementStep,
        ranking: &Ranking,
        mut build: impl FnMut(Octree) -> Result<RefinementStep>,
    ) -> Result<Option<RefinementStep>> {
        // The last two rounds grow alike, and the last fills the budget.
        let load = self.load(step);
        let cells = step.octree.count();
        let growth = match AIM / load {
            room if room <= GROWTH => room,
            room => room.sqrt().min(GROWTH),
        };
        let mut wanted = (growth - 1.0) * cells as f64;
        loop {
            let octree = ranking.refined(&step.octree, cells + wanted as usize);
            let added = (octree.count() - cells) as f64;
            if added < LEAST_GROWTH * cells as f64 {
                return Ok(None);
            }
            let next = build(octree)?;
            if self.load(&next) <= MOST_LOAD {
                return Ok(Some(next));
            }
            // A cell's bytes are only known once it is built, so the next try goes by what this one took.
            wanted = wanted.min(added) * (AIM - load) / (self.load(&next) - load);
        }
    }
}
