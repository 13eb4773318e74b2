//! One refinement step: the regions of an octree's cells, new sample points in them, and the probe volume that serves
//! the lit regions.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::tables::volume_bytes;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::volume::ProbeVolume;

use super::copies::{Role, make_volume};
use super::octree::Octree;
use super::points::Placer;
use super::regions::{KnownWalls, Regions};
use super::sample::PilotSample;
use super::schedule::Schedule;
use super::statues::Statues;
use super::visibility::{VisibilityStats, VisibilityTester, is_lit};
use super::walks::Walks;
use crate::jobs::SamplePoint;
use crate::trace::Tracer;

/// The sample points that a region is to have in the pilot rounds, on surfaces and in the air.
pub const QUOTA: [u32; 2] = [6, 2];
/// Sample points spread to new regions in this many passes. The regions that are still without any are then tested for
/// light of their own, and as many passes follow.
const PASSES: usize = 2;
/// A region with no sample point counts as lit within this many portals of one that has some.
const REACH: usize = 2;

pub struct RefinementStep {
    pub octree: Octree,
    pub regions: Regions,
    pub volume: ProbeVolume,
    /// Each region's leaf in the probe volume.
    pub leaves: Vec<usize>,
    /// The size of all that the default look-up reads.
    pub bytes: u64,
    /// The new sample points, which have yet to be traced.
    pub fresh: Vec<(SamplePoint, VisibilityStats)>,
}

impl RefinementStep {
    /// As [`ProbeVolume::local_means`], with regions in place of leaves.
    pub fn local_means(&self, terms: impl Iterator<Item = (usize, f32, f32)>) -> Vec<f32> {
        let means = self.volume.local_means(terms.map(|(region, value, weight)| (self.leaves[region], value, weight)));
        self.leaves.iter().map(|&leaf| means[leaf]).collect()
    }
}

/// What all of a bake's refinement steps are made from.
pub struct StepBuilder {
    /// A tracer that has learned the scene's light.
    pub tracer: Tracer,
    pub statues: Statues,
    pub walks: Walks,
    pub schedule: Schedule,
    /// The walls of the cells of earlier steps, which need not be found again.
    known: KnownWalls,
}

impl StepBuilder {
    pub fn new(tracer: Tracer, schedule: Schedule, statues: Statues, walks: Walks) -> Self {
        Self { tracer, statues, walks, schedule, known: KnownWalls::default() }
    }

    /// The scene's unit of length: its sight line. An adaptive probe volume takes that of the rooms, where it needs fine cells.
    pub fn unit_length(&self) -> f32 {
        if self.schedule.measures_by_rooms { self.walks.indoor_sight_line } else { self.walks.sight_line }
    }

    pub fn tester(&self) -> VisibilityTester<'_> {
        VisibilityTester {
            tracer: &self.tracer,
            statues: &self.statues,
            sight_line: self.unit_length(),
            domain: self.schedule.domain,
            open_sky_weight: self.schedule.open_sky_weight,
        }
    }

    /// A placer whose starts are the `samples` that have light and room, and the walks' points.
    pub fn placer<'a>(&'a self, regions: &'a Regions, samples: &[PilotSample], seed: u64) -> Placer<'a> {
        let roots = regions.partition.roots.bounds();
        let usable =
            samples.iter().rev().filter(|sample| !sample.visibility.is_tight && !sample.in_void && sample.is_lit());
        let points = usable.map(|sample| (sample.point.position, sample.point.facing()));
        let on_walks = self.walks.points.iter().map(|&point| (point, Vec3::ZERO));
        let mut placer = Placer::new(regions, self.tester(), seed);
        for (position, facing) in points.chain(on_walks).filter(|&(position, _)| roots.contains(position)) {
            placer.add_start_at(position, facing);
        }
        placer
    }

    /// The refinement step of `octree`. `samples` are those that have been traced already.
    pub fn build(
        &mut self,
        octree: Octree,
        samples: &[PilotSample],
        seed: u64,
        progress: &Progress,
    ) -> Result<RefinementStep> {
        let regions = Regions::find(&self.tracer, &self.statues, &octree, &mut self.known, progress)?;

        // What the earlier samples say of each region: how many more it needs, and whether it is a void.
        let wanted = |region: usize| [if regions.area(region) > 0.0 { QUOTA[0] } else { 0 }, QUOTA[1]];
        let mut lacking: Vec<[u32; 2]> = (0..regions.count()).map(wanted).collect();
        let mut is_void: Vec<Option<bool>> = vec![None; regions.count()];
        for sample in samples {
            let region = regions.locate(sample.point).region;
            let lacking = &mut lacking[region][sample.point.kind as usize];
            *lacking = lacking.saturating_sub(1);
            is_void[region] = Some(sample.in_void && is_void[region] != Some(false));
        }
        spread_voids(&regions, &mut is_void);

        // Sample points spread out from places that are known to be lit, but not into voids.
        let mut placer = self.placer(&regions, samples, seed);
        let mut fresh = Vec::new();
        for region in (0..regions.count()).filter(|&region| is_void[region] == Some(true)) {
            lacking[region] = [0; 2];
            placer.exclude(region);
        }
        let mut place_points = |placer: &mut Placer| {
            (0..PASSES)
                .try_for_each(|_| progress.advance(0).map(|()| fresh.extend(placer.spreading_pass(&mut lacking))))
        };
        placer.start_through_portals();
        place_points(&mut placer)?;
        placer.start_through_portals();

        // Any region that they have not reached is tested from within, and gets its own if it is lit.
        let role_from_within = |region: usize| match regions.interior_point(region) {
            _ if is_void[region] == Some(true) => Role::Dark,
            _ if placer.has_start(region) => Role::Lit,
            interior_point if self.tester().is_solid(interior_point) => Role::Solid,
            interior_point if is_lit(&self.tracer, &self.statues, interior_point, subseed(seed, region as u64)) => {
                Role::Lit
            }
            _ => Role::Dark,
        };
        let seen_from_within: Vec<Role> = (0..regions.count()).into_par_iter().map(role_from_within).collect();
        for (region, &role) in seen_from_within.iter().enumerate() {
            if role == Role::Lit && !placer.has_start(region) {
                placer.add_start(region, regions.interior_point(region));
            }
        }
        place_points(&mut placer)?;

        // The regions with sample points, and their neighbours, get probes.
        let traced = samples.iter().filter(|sample| !sample.in_void).map(|sample| &sample.point);
        let points = traced.chain(fresh.iter().map(|(point, _)| point));
        let (volume, leaves) =
            make_volume(&regions, &roles(&regions, points, &seen_from_within), self.schedule.goal.is_some());
        Ok(RefinementStep { octree, regions, bytes: volume_bytes(&volume), volume, leaves, fresh })
    }
}

/// Each region's role, given the sample `points`. `seen_from_within` is what each region seemed to be from within.
fn roles<'a>(regions: &Regions, points: impl Iterator<Item = &'a SamplePoint>, seen_from_within: &[Role]) -> Vec<Role> {
    let mut lit = vec![false; regions.count()];
    for place in points.map(|&point| regions.locate(point)) {
        lit[place.region] |= place.certain;
    }
    // A sliver that nothing joins would be a speck of another light.
    let mut is_joined = vec![false; regions.count()];
    for portal in &regions.portals {
        is_joined[portal.near] = true;
        is_joined[portal.far] = true;
    }
    let is_speck = |region: usize| regions.is_sliver(region) && !is_joined[region];
    for _ in 0..REACH {
        let before = lit.clone();
        for portal in regions.portals.iter().filter(|portal| before[portal.near] || before[portal.far]) {
            lit[portal.near] = true;
            lit[portal.far] = true;
        }
    }
    let role = |region: usize| match seen_from_within[region] {
        _ if is_speck(region) => Role::Solid,
        _ if lit[region] => Role::Lit,
        Role::Dark => Role::Dark,
        // A region that seemed lit has had no room for a sample point.
        Role::Lit | Role::Solid => Role::Solid,
    };
    (0..regions.count()).map(role).collect()
}

/// Halving a cell leaves some regions with no sample, of which nothing is known. Each becomes a void if the nearest
/// regions that are known all are.
fn spread_voids(regions: &Regions, is_void: &mut [Option<bool>]) {
    loop {
        let before = is_void.to_vec();
        for portal in &regions.portals {
            for (from, to) in [(portal.near, portal.far), (portal.far, portal.near)] {
                if let (Some(from_void), None) = (before[from], before[to]) {
                    is_void[to] = Some(from_void && is_void[to] != Some(false));
                }
            }
        }
        if is_void == before {
            return;
        }
    }
}
