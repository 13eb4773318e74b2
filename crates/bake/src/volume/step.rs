//! One refinement step: the regions of an octree's cells, new sample points in them, and the probe volume that serves
//! them.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::tables::volume_bytes;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::volume::ProbeVolume;

use super::copies::make_volume;
use super::octree::Octree;
use super::points::Placer;
use super::regions::{KnownWalls, RegionPlace, Regions};
use super::sample::{FreshPoint, PilotSample};
use super::schedule::Schedule;
use super::verdict::{self, Evidence, Reason, Verdict, noise};
use super::visibility::VisibilityTester;
use super::walks::Walks;
use crate::jobs::SamplePoint;
use crate::trace::Tracer;

/// The sample points that a region is to have in the pilot rounds, on surfaces and in the air.
pub const QUOTA: [u32; 2] = [6, 2];
/// Sample points spread to new regions in this many passes. The regions that are still without any are then tested for
/// light of their own, and as many passes follow.
const PASSES: usize = 2;
/// The sample points that a whole coarse space is to have, on surfaces and in the air.
const COARSE_QUOTA: [u32; 2] = [12, 4];
/// They are sought in at most this many of its regions.
const COARSE_STARTS: usize = 4;

pub struct RefinementStep {
    pub octree: Octree,
    pub regions: Regions,
    pub verdicts: Vec<Verdict>,
    pub volume: ProbeVolume,
    /// Each region's leaf in the probe volume.
    pub leaves: Vec<usize>,
    /// The size of all that the default look-up reads.
    pub bytes: u64,
    /// The new sample points, which have yet to be traced.
    pub fresh: Vec<FreshPoint>,
}

impl RefinementStep {
    /// A sample point's region. It is certain only if the probe volume's planes, too, put the point there.
    pub fn locate(&self, point: SamplePoint) -> RegionPlace {
        let RegionPlace { region, certain } = self.regions.locate(point);
        let is_served = || self.volume.partition.locate(point.position, point.facing()).leaf == self.leaves[region];
        let has_probes = matches!(self.verdicts[region], Verdict::Fine | Verdict::Coarse { .. });
        RegionPlace { region, certain: certain && has_probes && is_served() }
    }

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
    pub walks: Walks,
    pub schedule: Schedule,
    /// The walls of the cells of earlier steps, which need not be found again.
    known: KnownWalls,
}

impl StepBuilder {
    pub fn new(tracer: Tracer, schedule: Schedule, walks: Walks) -> Self {
        Self { tracer, walks, schedule, known: KnownWalls::default() }
    }

    /// The scene's unit of length: its sight line. An adaptive probe volume takes that of the rooms, where it needs fine cells.
    pub fn unit_length(&self) -> f32 {
        if self.schedule.measures_by_rooms { self.walks.indoor_sight_line } else { self.walks.sight_line }
    }

    pub fn tester(&self) -> VisibilityTester<'_> {
        VisibilityTester {
            tracer: &self.tracer,
            sight_line: self.unit_length(),
            domain: self.schedule.domain,
            open_sky_weight: self.schedule.open_sky_weight,
        }
    }

    /// A placer whose starts are the `samples` that have light and room, and the walks' points.
    pub fn placer<'a>(&'a self, regions: &'a Regions, samples: &[PilotSample], seed: u64) -> Placer<'a> {
        let roots = regions.partition.roots.bounds();
        let is_usable =
            |sample: &&PilotSample| !sample.visibility.is_tight && sample.unseen.is_none() && sample.is_lit();
        let points = samples.par_iter().rev().filter(is_usable).map(|it| (it.point.position, it.point.facing()));
        let on_walks = self.walks.points.par_iter().map(|&point| (point, Vec3::ZERO));
        let mut placer = Placer::new(regions, self.tester(), seed);
        placer.add_starts(points.chain(on_walks).filter(|&(position, _)| roots.contains(position)));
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
        let mut known = std::mem::take(&mut self.known);
        let regions = Regions::find(self.tester(), &octree, &mut known, progress)?;
        self.known = known;
        let places: Vec<RegionPlace> = samples.par_iter().map(|sample| regions.locate(sample.point)).collect();
        let (mut fresh, evidence) = self.explore(&regions, samples, &places, seed, progress)?;

        // Neighbours must follow each other, to share their sequences of paths.
        fresh.par_sort_by_cached_key(|fresh| regions.partition.locate(fresh.point.position, fresh.point.facing()).leaf);

        let mut has_sample = vec![false; regions.count()];
        let seen = places.iter().zip(samples).filter(|(_, sample)| sample.unseen.is_none()).map(|(&place, _)| place);
        for place in seen.chain(fresh.par_iter().map(|fresh| regions.locate(fresh.point)).collect::<Vec<_>>()) {
            has_sample[place.region] |= place.certain;
        }
        let mut verdicts = verdict::judge(self.tester(), &regions, has_sample, &evidence, seed);
        fresh.extend(self.sample_coarsely(&regions, &places, &mut verdicts, subseed(seed, u64::MAX)));

        let (volume, leaves) = make_volume(&regions, &verdicts, self.schedule.goal.is_some());
        Ok(RefinementStep { octree, regions, verdicts, bytes: volume_bytes(&volume), volume, leaves, fresh })
    }

    /// New sample points wherever a viewer may be, and what has been learned of each region on the way. `places` has
    /// the place of each of `samples`.
    fn explore(
        &self,
        regions: &Regions,
        samples: &[PilotSample],
        places: &[RegionPlace],
        seed: u64,
        progress: &Progress,
    ) -> Result<(Vec<FreshPoint>, Vec<Evidence>)> {
        // What the earlier samples say of each region: how many more it needs, and whether its light is only noise.
        let wanted = |region: usize| [if regions.area(region) > 0.0 { QUOTA[0] } else { 0 }, QUOTA[1]];
        let mut lacking: Vec<[u32; 2]> = (0..regions.count()).map(wanted).collect();
        let mut is_noise: Vec<Option<bool>> = vec![None; regions.count()];
        for (sample, &RegionPlace { region, .. }) in samples.iter().zip(places) {
            if sample.unseen.is_none_or(|reason| reason == Reason::OnlyNoise) {
                let lacking = &mut lacking[region][sample.point.kind as usize];
                *lacking = lacking.saturating_sub(1);
                is_noise[region] = Some(sample.unseen.is_some() && is_noise[region] != Some(false));
            }
        }
        noise::spread(regions, &mut is_noise);

        // Sample points spread out from places that are known to be lit, but not into that noise.
        let mut placer = self.placer(regions, samples, seed);
        let mut fresh = Vec::new();
        for region in (0..regions.count()).filter(|&region| is_noise[region] == Some(true)) {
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

        // Any region that they have not reached is tested from within, and gets its own if it is lit and has room.
        let evidence_of = |region: usize| match is_noise[region] {
            Some(true) => Evidence::OnlyNoise,
            _ if placer.has_start(region) => Evidence::Open,
            _ => Evidence::from_within(self.tester(), regions, region, seed),
        };
        let evidence: Vec<Evidence> = (0..regions.count()).into_par_iter().map(evidence_of).collect();
        for (region, &evidence) in evidence.iter().enumerate() {
            if evidence == Evidence::Open && !placer.has_start(region) {
                placer.add_start(region, regions.interior_point(region), Vec3::ZERO);
            }
        }
        place_points(&mut placer)?;
        Ok((fresh, evidence))
    }

    /// New sample points for the coarse spaces that have too few. `places` are those of the earlier samples.
    fn sample_coarsely(
        &self,
        regions: &Regions,
        places: &[RegionPlace],
        verdicts: &mut [Verdict],
        seed: u64,
    ) -> Vec<FreshPoint> {
        let mut held = vec![0; regions.count()];
        places.iter().filter(|place| place.certain).for_each(|place| held[place.region] += 1);
        let held_by = |members: &[usize], held: &[u32]| members.iter().map(|&region| held[region]).sum::<u32>();
        let spaces = verdict::coarse_spaces(verdicts);

        let mut placer = Placer::new(regions, self.tester(), seed);
        let mut lacking = vec![[0; 2]; regions.count()];
        for members in spaces.iter().filter(|members| held_by(members, &held) < COARSE_QUOTA[0]) {
            let chosen = members.iter().step_by(members.len().div_ceil(COARSE_STARTS));
            for &region in chosen.clone() {
                placer.add_start(region, regions.interior_point(region), Vec3::ZERO);
                lacking[region] = COARSE_QUOTA.map(|quota| quota.div_ceil(chosen.len() as u32));
            }
        }
        let mut fresh = Vec::new();
        for point in placer.spreading_pass(&mut lacking) {
            let place = regions.locate(point.point);
            if let (true, Verdict::Coarse { reason, .. }) = (place.certain, verdicts[place.region]) {
                held[place.region] += 1;
                fresh.push(FreshPoint { unseen: Some(reason), ..point });
            }
        }
        for members in spaces.iter().filter(|members| held_by(members, &held) == 0) {
            verdict::take_as_slivers(regions, members, verdicts);
        }
        fresh
    }
}
