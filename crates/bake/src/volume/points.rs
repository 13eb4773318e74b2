//! Finds points for samples in each region, on its surfaces and in its air.
//!
//! Short walks go out from points that are known to be in the light, so no sample lies in a solid. Each step casts one
//! ray, which offers the surface that it meets and a point on its way. Regions take what is offered, in a random order.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Sampler, subseed, uniform_sphere};
use tetraprobe_probes::volume::partition::Place;

use super::regions::Regions;
use super::visibility::{VisibilityStats, VisibilityTester};
use crate::jobs::{SampleKind, SamplePoint};
use crate::trace::Ray;

/// A region starts its walk from up to so many seeds in turn.
const MOST_SEEDS: usize = 4;
/// Its steps, for each sample point that it lacks on a surface and in the air.
const STEPS_PER_POINT: [u32; 2] = [4, 2];
/// The walk stays within this many cell widths of its cell.
const ROAM: f32 = 0.25;
/// A sample point on a surface needs this many times its normal bias of free space before it.
const BIAS_MARGIN: f32 = 2.0;
/// At first a cell's octant takes at most one in so many of the sample points, which spreads them out.
const OCTANT_SHARE: [u32; 2] = [4, 8];

struct Offer {
    point: SamplePoint,
    region: u32,
    octant: u8,
    order: u32,
}

pub struct Placer<'a> {
    pub regions: &'a Regions,
    tester: VisibilityTester<'a>,
    /// For each region.
    seeds: Vec<Vec<Vec3>>,
    barred: Vec<bool>,
    seed: u64,
    passes: u64,
}

impl<'a> Placer<'a> {
    pub fn new(regions: &'a Regions, tester: VisibilityTester<'a>, seed: u64) -> Self {
        Self {
            regions,
            tester,
            seeds: vec![Vec::new(); regions.count()],
            barred: vec![false; regions.count()],
            seed,
            passes: 0,
        }
    }

    /// Tells of a point in the light from which walks may start.
    pub fn sow(&mut self, region: usize, position: Vec3) {
        if self.seeds[region].len() < MOST_SEEDS && !self.barred[region] {
            self.seeds[region].push(position);
        }
    }

    /// No walk is to start in this region.
    pub fn bar(&mut self, region: usize) {
        self.seeds[region].clear();
        self.barred[region] = true;
    }

    /// Gives each region without a seed one, if it sees a neighbour's.
    pub fn sow_through_portals(&mut self) {
        for portal in &self.regions.portals {
            for (from, to) in [(portal.near, portal.far), (portal.far, portal.near)] {
                let interior_point = self.regions.interior_point(to);
                let tester = self.tester;
                let sees = |&seed: &Vec3| tester.tracer.geometry.sees(seed, interior_point);
                if !self.has_seed(to)
                    && self.seeds[from].iter().any(sees)
                    && !tester.visibility(interior_point, Vec3::ZERO).is_tight
                {
                    self.sow(to, interior_point);
                }
            }
        }
    }

    pub fn has_seed(&self, region: usize) -> bool {
        !self.seeds[region].is_empty()
    }

    /// Finds some of the sample points that regions lack, and counts them off. Each comes with its region, in the regions' order.
    pub fn pass(&mut self, lacking: &mut [[u32; 2]]) -> Vec<(usize, SamplePoint)> {
        self.passes += 1;
        let walk = |region: usize| self.walk(region, lacking);
        let mut offers: Vec<Offer> = (0..self.regions.count()).into_par_iter().flat_map_iter(walk).collect();
        offers.par_sort_by_key(|offer| (offer.region, offer.order));
        let mut taken = Vec::new();
        for offers in offers.chunk_by(|a, b| a.region == b.region) {
            let region = offers[0].region as usize;
            let per_octant = [0, 1].map(|kind| lacking[region][kind].div_ceil(OCTANT_SHARE[kind]));
            let mut in_octant = [[0; 8]; 2];
            let (spread, crowded): (Vec<&Offer>, Vec<&Offer>) = offers.iter().partition(|offer| {
                let count = &mut in_octant[offer.point.kind as usize][usize::from(offer.octant)];
                *count += 1;
                *count <= per_octant[offer.point.kind as usize]
            });
            for offer in spread.into_iter().chain(crowded) {
                let lacking = &mut lacking[region][offer.point.kind as usize];
                if *lacking > 0 {
                    *lacking -= 1;
                    taken.push((region, offer.point));
                }
            }
        }
        taken
    }

    /// As [`Self::pass`], and walks may start from the new sample points that are not in tight places. Those in statues are
    /// dropped.
    pub fn spreading_pass(&mut self, lacking: &mut [[u32; 2]]) -> Vec<(SamplePoint, VisibilityStats)> {
        let taken = self.pass(lacking);
        let look = |(_, point): &(usize, SamplePoint)| self.tester.visibility(point.position, point.facing());
        let visibilities: Vec<VisibilityStats> = taken.par_iter().map(look).collect();
        for (&(region, point), visibility) in taken.iter().zip(&visibilities) {
            if !visibility.is_tight && !visibility.in_statue {
                self.sow(region, point.position);
            }
        }
        taken
            .into_iter()
            .map(|(_, point)| point)
            .zip(visibilities)
            .filter(|(_, visibility)| !visibility.in_statue)
            .collect()
    }

    fn walk(&self, region: usize, lacking: &[[u32; 2]]) -> Vec<Offer> {
        let mut walkers = self.seeds[region].clone();
        if walkers.is_empty() {
            return Vec::new();
        }
        let cell = self.regions.bounds(region);
        let range = cell.grown(ROAM * cell.size());
        let domain = self.regions.partition.roots.bounds();
        let mut sampler = Sampler::new(subseed(subseed(self.seed, self.passes), region as u64), 0);
        let geometry = &self.tester.tracer.geometry;
        let mut offers = Vec::new();
        let mut offer = |point: SamplePoint, order: u64| {
            let Place { leaf, local, bias, .. } = self.regions.locate(point);
            // A surface beyond the domain gets the light of the nearest point in it, which must be on its side of
            // walls.
            let nearest = point.position.clamp(domain.min, domain.max);
            let is_served = || {
                nearest == point.position || point.kind == SampleKind::Surface && geometry.sees(point.position, nearest)
            };
            // In a sharp corner the normal bias carries a point through the other wall, and it would light that side.
            let biased = || point.position + BIAS_MARGIN * bias * self.regions.bounds(leaf).size() * point.facing();
            let stays = || bias == 0.0 || point.kind == SampleKind::Air || geometry.sees(point.position, biased());
            if lacking[leaf][point.kind as usize] > 0 && is_served() && stays() {
                let octant = local.cmpgt(Vec3::splat(0.5)).bitmask() as u8;
                offers.push(Offer { point, region: leaf as u32, octant, order: order as u32 });
            }
        };
        let direction = |sampler: &mut Sampler| uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let steps = STEPS_PER_POINT[0] * lacking[region][0] + STEPS_PER_POINT[1] * lacking[region][1];
        for step in 0..steps as usize {
            let walker = step % walkers.len();
            let ray = Ray::between(walkers[walker], walkers[walker] + direction(&mut sampler) * cell.size());
            let hit = geometry.first_solid(&ray);
            let leaves_the_volume = hit.is_none() && self.regions.faces_outside(region);
            let far_hit =
                leaves_the_volume.then(|| geometry.first_solid(&Ray::new(ray.origin, ray.direction))).flatten();
            if let Some(hit) = hit.or(far_hit.filter(|hit| !domain.contains(hit.position))) {
                offer(
                    SamplePoint { position: hit.position, normal: hit.normal, kind: SampleKind::Surface },
                    sampler.bits(),
                );
            }
            // A move that is blocked is not made. That keeps the walk's points even (Metropolis).
            let along = sampler.random();
            if hit.is_none_or(|hit| along < 0.99 * hit.distance) {
                let position = ray.at(along);
                offer(SamplePoint { position, normal: direction(&mut sampler), kind: SampleKind::Air }, sampler.bits());
                if range.contains(position) {
                    walkers[walker] = position;
                }
            }
        }
        offers
    }
}
