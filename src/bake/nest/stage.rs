//! One round's structure: the parts of an octree's cells, spots for new samples in them, and the nest that serves those
//! which are lit.

use glam::Vec3;
use rayon::prelude::*;

use super::copies::{Role, make_nest};
use super::octree::Octree;
use super::outlook::{Outlook, Surveyor, is_lit};
use super::parts::{KnownWalls, Parts};
use super::spots::{Placer, Spot};
use super::statues::Statues;
use super::traced::Traced;
use super::walks::Walks;
use crate::error::Result;
use crate::lighting::tables::nest_bytes;
use crate::math::bounds::Bounds;
use crate::math::sampling::subseed;
use crate::probes::nest::Nest;
use crate::progress::Progress;
use crate::trace::Tracer;

/// A part's samples in the pilot rounds, on surfaces and in the air.
const QUOTA: [u32; 2] = [6, 2];
/// Spots spread to new parts in so many passes, before and after those without any are tried for light of their own.
const PASSES: usize = 2;
/// A part with no sample counts as lit within so many portals of one that has.
const REACH: usize = 2;

pub struct Stage {
    pub octree: Octree,
    pub parts: Parts,
    pub nest: Nest,
    /// Each part's leaf in the nest.
    pub leaves: Vec<usize>,
    /// All that the default look-up reads.
    pub bytes: u64,
    pub fresh: Vec<(Spot, Outlook)>,
}

impl Stage {
    /// As [`Nest::local_means`], with parts in place of leaves.
    pub fn local_means(&self, terms: impl Iterator<Item = (usize, f32, f32)>) -> Vec<f32> {
        let means = self.nest.local_means(terms.map(|(part, value, weight)| (self.leaves[part], value, weight)));
        self.leaves.iter().map(|&leaf| means[leaf]).collect()
    }
}

/// What all of a bake's stages are made from.
pub struct Stager {
    /// It has learned the scene.
    pub tracer: Tracer,
    pub statues: Statues,
    pub walks: Walks,
    /// The box that is to be lit.
    pub volume: Bounds,
    pub adaptive: bool,
    pub known: KnownWalls,
}

impl Stager {
    /// The unit of length. An adaptive nest's is that of its rooms, which are where it needs fine cells.
    pub fn sight_line(&self) -> f32 {
        if self.adaptive { self.walks.indoor_sight_line } else { self.walks.sight_line }
    }

    pub fn surveyor(&self) -> Surveyor<'_> {
        Surveyor {
            tracer: &self.tracer,
            statues: &self.statues,
            sight_line: self.sight_line(),
            volume: self.volume,
            adaptive: self.adaptive,
        }
    }

    /// A placer that starts from the walks' points, and from those of `samples` that have light and room.
    pub fn placer<'a>(&'a self, parts: &'a Parts, samples: &[Traced], seed: u64) -> Placer<'a> {
        let volume = parts.partition.roots.bounds();
        let fertile =
            samples.iter().rev().filter(|sample| !sample.outlook.is_tight && !sample.in_void && sample.is_lit());
        let points = fertile.map(|sample| (sample.spot.position, sample.spot.facing()));
        let on_walks = self.walks.points.iter().map(|&point| (point, Vec3::ZERO));
        let mut placer = Placer::new(parts, self.surveyor(), seed);
        for (position, facing) in points.chain(on_walks).filter(|&(position, _)| volume.contains(position)) {
            placer.sow(parts.partition.locate(position, facing).leaf, position);
        }
        placer
    }

    /// `samples` are those that have been traced already.
    pub fn stage(&mut self, octree: Octree, samples: &[Traced], seed: u64, progress: &Progress) -> Result<Stage> {
        let parts = Parts::find(&self.tracer, &self.statues, &octree, &mut self.known, progress)?;
        let wanted = |part: usize| [if parts.area(part) > 0.0 { QUOTA[0] } else { 0 }, QUOTA[1]];
        let mut lacking: Vec<[u32; 2]> = (0..parts.count()).map(wanted).collect();
        let mut is_void: Vec<Option<bool>> = vec![None; parts.count()];
        for sample in samples {
            let part = sample.spot.place(&parts).leaf;
            let lacking = &mut lacking[part][sample.spot.kind as usize];
            *lacking = lacking.saturating_sub(1);
            is_void[part] = Some(sample.in_void && is_void[part] != Some(false));
        }
        spread_voids(&parts, &mut is_void);
        let (mut placer, mut fresh) = (self.placer(&parts, samples, seed), Vec::new());
        for part in (0..parts.count()).filter(|&part| is_void[part] == Some(true)) {
            lacking[part] = [0; 2];
            placer.bar(part);
        }
        let mut spread = |placer: &mut Placer| {
            (0..PASSES)
                .try_for_each(|_| progress.advance(0).map(|()| fresh.extend(placer.spreading_pass(&mut lacking))))
        };
        placer.sow_through_portals();
        spread(&mut placer)?;
        placer.sow_through_portals();

        let role_alone = |part: usize| match parts.witness(part) {
            _ if is_void[part] == Some(true) => Role::Dark,
            _ if placer.has_seed(part) => Role::Lit,
            witness if self.surveyor().is_solid(witness) => Role::Solid,
            witness if is_lit(&self.tracer, &self.statues, witness, subseed(seed, part as u64)) => Role::Lit,
            _ => Role::Dark,
        };
        let alone: Vec<Role> = (0..parts.count()).into_par_iter().map(role_alone).collect();
        for (part, &role) in alone.iter().enumerate() {
            if role == Role::Lit && !placer.has_seed(part) {
                placer.sow(part, parts.witness(part));
            }
        }
        spread(&mut placer)?;

        let spots = samples
            .iter()
            .filter(|sample| !sample.in_void)
            .map(|sample| &sample.spot)
            .chain(fresh.iter().map(|(spot, _)| spot));
        let (nest, leaves) = make_nest(&parts, &roles(&parts, spots, &alone), self.adaptive);
        Ok(Stage { octree, parts, bytes: nest_bytes(&nest), nest, leaves, fresh })
    }
}

/// `alone` is what each part seemed to be from within.
fn roles<'a>(parts: &Parts, spots: impl Iterator<Item = &'a Spot>, alone: &[Role]) -> Vec<Role> {
    let mut lit = vec![false; parts.count()];
    for place in spots.map(|spot| spot.place(parts)) {
        lit[place.leaf] |= place.certain;
    }
    // A sliver that nothing joins would be a speck of another light.
    let mut is_joined = vec![false; parts.count()];
    for portal in &parts.portals {
        (is_joined[portal.near], is_joined[portal.far]) = (true, true);
    }
    let is_speck = |part: usize| parts.is_sliver(part) && !is_joined[part];
    for _ in 0..REACH {
        let before = lit.clone();
        for portal in parts.portals.iter().filter(|portal| before[portal.near] || before[portal.far]) {
            (lit[portal.near], lit[portal.far]) = (true, true);
        }
    }
    let role = |part: usize| match alone[part] {
        _ if is_speck(part) => Role::Solid,
        _ if lit[part] => Role::Lit,
        Role::Dark => Role::Dark,
        // One that seemed lit has had no room for a sample.
        Role::Lit | Role::Solid => Role::Solid,
    };
    (0..parts.count()).map(role).collect()
}

/// Halving a cell leaves some parts with no sample, of which nothing is known. Each becomes a void if the nearest parts
/// that are known all are.
fn spread_voids(parts: &Parts, is_void: &mut [Option<bool>]) {
    loop {
        let before = is_void.to_vec();
        for portal in &parts.portals {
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
