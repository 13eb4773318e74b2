//! Finds points for samples in each part, on its surfaces and in its air.
//!
//! Short walks go out from points that are known to be in the light, so no sample lies in a solid. Each step casts one
//! ray, which offers the surface that it meets and a point on its way. Parts take what is offered, in a random order.

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::outlook::{Outlook, Surveyor};
use super::parts::Parts;
use crate::math::sampling::{Sampler, subseed, uniform_sphere};
use crate::probes::nest::partition::Place;
use crate::trace::Ray;

/// A part starts its walk from up to so many seeds in turn.
const MOST_SEEDS: usize = 4;
/// Its steps, for each spot that it lacks on a surface and in the air.
const STEPS_PER_SPOT: [u32; 2] = [4, 2];
/// The walk stays within this many cell widths of its cell.
const ROAM: f32 = 0.25;
/// A spot on a surface needs this many times its normal bias of free space before it.
const BIAS_MARGIN: f32 = 2.0;
/// At first a cell's octant takes at most one in so many of the spots, which spreads them out.
const OCTANT_SHARE: [u32; 2] = [4, 8];

/// Indexes the pairs that hold something for each kind.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Surface = 0,
    Air = 1,
}

#[derive(Clone, Copy)]
pub struct Spot {
    pub position: Vec3,
    /// In the air it is any direction.
    pub normal: Vec3,
    pub kind: Kind,
}

impl Spot {
    /// The normal that it is looked up with.
    pub fn facing(&self) -> Vec3 {
        if self.kind == Kind::Surface { self.normal } else { Vec3::ZERO }
    }

    pub fn place(&self, parts: &Parts) -> Place {
        parts.partition.locate(self.position, self.facing())
    }
}

struct Offer {
    spot: Spot,
    part: u32,
    octant: u8,
    order: u32,
}

pub struct Placer<'a> {
    pub parts: &'a Parts,
    surveyor: Surveyor<'a>,
    /// For each part.
    seeds: Vec<Vec<Vec3>>,
    barred: Vec<bool>,
    seed: u64,
    passes: u64,
}

impl<'a> Placer<'a> {
    pub fn new(parts: &'a Parts, surveyor: Surveyor<'a>, seed: u64) -> Self {
        Self {
            parts,
            surveyor,
            seeds: vec![Vec::new(); parts.count()],
            barred: vec![false; parts.count()],
            seed,
            passes: 0,
        }
    }

    /// Tells of a point in the light from which walks may start.
    pub fn sow(&mut self, part: usize, position: Vec3) {
        if self.seeds[part].len() < MOST_SEEDS && !self.barred[part] {
            self.seeds[part].push(position);
        }
    }

    /// No walk is to start in this part.
    pub fn bar(&mut self, part: usize) {
        self.seeds[part].clear();
        self.barred[part] = true;
    }

    /// Gives each part without a seed one, if it sees a neighbour's.
    pub fn sow_through_portals(&mut self) {
        for portal in &self.parts.portals {
            for (from, to) in [(portal.near, portal.far), (portal.far, portal.near)] {
                let (witness, surveyor) = (self.parts.witness(to), self.surveyor);
                let sees = |&seed: &Vec3| surveyor.tracer.geometry.sees(seed, witness);
                if !self.has_seed(to)
                    && self.seeds[from].iter().any(sees)
                    && !surveyor.outlook(witness, Vec3::ZERO).is_tight
                {
                    self.sow(to, witness);
                }
            }
        }
    }

    pub fn has_seed(&self, part: usize) -> bool {
        !self.seeds[part].is_empty()
    }

    /// Finds some of the spots that parts lack, and counts them off. Each comes with its part, in the parts' order.
    pub fn pass(&mut self, lacking: &mut [[u32; 2]]) -> Vec<(usize, Spot)> {
        self.passes += 1;
        let walk = |part: usize| self.walk(part, lacking);
        let mut offers: Vec<Offer> = (0..self.parts.count()).into_par_iter().flat_map_iter(walk).collect();
        offers.par_sort_by_key(|offer| (offer.part, offer.order));
        let mut taken = Vec::new();
        for offers in offers.chunk_by(|a, b| a.part == b.part) {
            let part = offers[0].part as usize;
            let per_octant = [0, 1].map(|kind| lacking[part][kind].div_ceil(OCTANT_SHARE[kind]));
            let mut in_octant = [[0; 8]; 2];
            let (spread, crowded): (Vec<&Offer>, Vec<&Offer>) = offers.iter().partition(|offer| {
                let count = &mut in_octant[offer.spot.kind as usize][usize::from(offer.octant)];
                *count += 1;
                *count <= per_octant[offer.spot.kind as usize]
            });
            for offer in spread.into_iter().chain(crowded) {
                let lacking = &mut lacking[part][offer.spot.kind as usize];
                if *lacking > 0 {
                    *lacking -= 1;
                    taken.push((part, offer.spot));
                }
            }
        }
        taken
    }

    /// As [`Self::pass`], and walks may start from the new spots that are not in tight places. Those in statues are
    /// dropped.
    pub fn spreading_pass(&mut self, lacking: &mut [[u32; 2]]) -> Vec<(Spot, Outlook)> {
        let taken = self.pass(lacking);
        let look = |(_, spot): &(usize, Spot)| self.surveyor.outlook(spot.position, spot.facing());
        let outlooks: Vec<Outlook> = taken.par_iter().map(look).collect();
        for (&(part, spot), outlook) in taken.iter().zip(&outlooks) {
            if !outlook.is_tight && !outlook.in_statue {
                self.sow(part, spot.position);
            }
        }
        taken.into_iter().map(|(_, spot)| spot).zip(outlooks).filter(|(_, outlook)| !outlook.in_statue).collect()
    }

    fn walk(&self, part: usize, lacking: &[[u32; 2]]) -> Vec<Offer> {
        let mut walkers = self.seeds[part].clone();
        if walkers.is_empty() {
            return Vec::new();
        }
        let cell = self.parts.bounds(part);
        let (range, volume) = (cell.grown(ROAM * cell.size()), self.parts.partition.roots.bounds());
        let mut sampler = Sampler::new(subseed(subseed(self.seed, self.passes), part as u64), 0);
        let (geometry, mut offers) = (&self.surveyor.tracer.geometry, Vec::new());
        let mut offer = |spot: Spot, order: u64| {
            let Place { leaf, local, bias, .. } = spot.place(self.parts);
            // A surface beyond the volume gets the light of the nearest point in it, which must be on its side of
            // walls.
            let nearest = spot.position.clamp(volume.min, volume.max);
            let is_served =
                || nearest == spot.position || spot.kind == Kind::Surface && geometry.sees(spot.position, nearest);
            // In a sharp corner the normal bias carries a point through the other wall, and it would light that side.
            let biased = || spot.position + BIAS_MARGIN * bias * self.parts.bounds(leaf).size() * spot.facing();
            let stays = || bias == 0.0 || spot.kind == Kind::Air || geometry.sees(spot.position, biased());
            if lacking[leaf][spot.kind as usize] > 0 && is_served() && stays() {
                let octant = local.cmpgt(Vec3::splat(0.5)).bitmask() as u8;
                offers.push(Offer { spot, part: leaf as u32, octant, order: order as u32 });
            }
        };
        let direction = |sampler: &mut Sampler| uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let steps = STEPS_PER_SPOT[0] * lacking[part][0] + STEPS_PER_SPOT[1] * lacking[part][1];
        for step in 0..steps as usize {
            let walker = step % walkers.len();
            let ray = Ray::between(walkers[walker], walkers[walker] + direction(&mut sampler) * cell.size());
            let hit = geometry.first_solid(&ray);
            let leaves_the_volume = hit.is_none() && self.parts.faces_outside(part);
            let far_hit =
                leaves_the_volume.then(|| geometry.first_solid(&Ray::new(ray.origin, ray.direction))).flatten();
            if let Some(hit) = hit.or(far_hit.filter(|hit| !volume.contains(hit.position))) {
                offer(Spot { position: hit.position, normal: hit.normal, kind: Kind::Surface }, sampler.bits());
            }
            // A move that is blocked is not made. That keeps the walk's points even (Metropolis).
            let along = sampler.random();
            if hit.is_none_or(|hit| along < 0.99 * hit.distance) {
                let position = ray.at(along);
                offer(Spot { position, normal: direction(&mut sampler), kind: Kind::Air }, sampler.bits());
                if range.contains(position) {
                    walkers[walker] = position;
                }
            }
        }
        offers
    }
}
