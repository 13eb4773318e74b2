//! A light tree: it picks one of many sources for a point, in time that grows as the logarithm of their number (Conty
//! Estevez and Kulla, *Importance Sampling of Many Lights with Adaptive Tree Splitting*, 2018).
//!
//! Each fork has four branches. Their odds follow power, distance, and a bound on both cosines that is zero only where
//! no source in the branch can light the point. The tree knows nothing of shadows: `shortlist` learns those.

use glam::{Vec3, Vec4};
use tetraprobe_probes::math::sampling::{BELOW_ONE, Sampler};

use super::source::{Source, bisect};

pub const WIDTH: usize = 4;
/// After a choice as unlikely as this, what is left of a random number has too few bits, and a new one is drawn.
const SPENT: f32 = 1.0 / 1024.0;
/// Keeps the odds finite at a point light.
const LEAST_SQUARED_DISTANCE: f32 = 1e-24;

/// The sources from `first` up to `end`, in the tree's order. Several have a fork.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Branch {
    pub first: u32,
    pub end: u32,
    fork: u32,
}

impl Branch {
    pub fn holds(self, place: u32) -> bool {
        (self.first..self.end).contains(&place)
    }

    fn is_leaf(self) -> bool {
        self.end - self.first <= 1
    }
}

/// Four branches, one in each lane. An unused lane has no power.
#[derive(Clone, Default)]
pub struct Fork {
    center: [Vec4; 3],
    half_size: [Vec4; 3],
    squared_radius: Vec4,
    axis: [Vec4; 3],
    /// Toward a point at the offset d from the centre, a branch shines by at most (axis·d + slack) / |d| + spread.
    slack: Vec4,
    spread: Vec4,
    pub power: Vec4,
    pub branches: [Branch; WIDTH],
}

/// A point that light is picked for, in every lane.
pub struct Viewpoint {
    position: [Vec4; 3],
    normal: [Vec4; 3],
    /// 1 in the air, where there is no cosine.
    open: Vec4,
}

impl Viewpoint {
    /// `normal` is zero in the air.
    #[inline]
    pub fn new(position: Vec3, normal: Vec3) -> Self {
        let lanes = |vector: Vec3| [Vec4::splat(vector.x), Vec4::splat(vector.y), Vec4::splat(vector.z)];
        Self { position: lanes(position), normal: lanes(normal), open: Vec4::splat(f32::from(normal == Vec3::ZERO)) }
    }
}

#[inline]
fn dot(a: &[Vec4; 3], b: &[Vec4; 3]) -> Vec4 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Fork {
    /// `all` stands for the sources of `branch` together.
    fn set(&mut self, lane: usize, branch: Branch, all: &Source) {
        let half_size = 0.5 * all.bounds.size();
        let radius = all.bounds.radius();
        // A narrow spot light gets the same odds on its axis as a point light would.
        let gain = 1.0 / all.width();
        for axis in 0..3 {
            self.center[axis][lane] = all.bounds.center()[axis];
            self.half_size[axis][lane] = half_size[axis];
            self.axis[axis][lane] = gain * all.axis[axis];
        }
        self.squared_radius[lane] = (radius * radius).max(LEAST_SQUARED_DISTANCE);
        self.slack[lane] = gain * (all.axis.abs().dot(half_size) + all.spread.abs() * radius);
        self.spread[lane] = gain * all.spread;
        self.power[lane] = gain * all.flux;
        self.branches[lane] = branch;
    }

    pub fn copy_lane(&mut self, lane: usize, from: &Self, other: usize) {
        for axis in 0..3 {
            self.center[axis][lane] = from.center[axis][other];
            self.half_size[axis][lane] = from.half_size[axis][other];
            self.axis[axis][lane] = from.axis[axis][other];
        }
        self.squared_radius[lane] = from.squared_radius[other];
        self.slack[lane] = from.slack[other];
        self.spread[lane] = from.spread[other];
        self.power[lane] = from.power[other];
        self.branches[lane] = from.branches[other];
    }

    /// About the light that each branch would bring, if nothing were in the way.
    #[inline]
    pub fn odds(&self, at: &Viewpoint) -> Vec4 {
        let offset =
            [at.position[0] - self.center[0], at.position[1] - self.center[1], at.position[2] - self.center[2]];
        let inverse_square =
            dot(&offset, &offset).max(self.squared_radius).max(Vec4::splat(LEAST_SQUARED_DISTANCE)).recip();
        let inverse = inverse_square.sqrt();
        let unsigned = [at.normal[0].abs(), at.normal[1].abs(), at.normal[2].abs()];
        let received = (dot(&unsigned, &self.half_size) - dot(&at.normal, &offset)) * inverse + at.open;
        let sent = (dot(&self.axis, &offset) + self.slack) * inverse + self.spread;
        self.power * inverse_square * received.max(Vec4::ZERO).min(Vec4::ONE) * sent.max(Vec4::ZERO).min(Vec4::ONE)
    }
}

/// A choice on its way down the tree.
pub struct Pick {
    pub probability: f32,
    /// What is left of its random number.
    pub u: f32,
    fresh_at: f32,
}

impl Pick {
    pub fn new(u: f32) -> Self {
        Self { probability: 1.0, u, fresh_at: 1.0 }
    }

    /// Takes a lane by its odds, unless all are zero.
    #[inline]
    pub fn choose(&mut self, odds: Vec4, sampler: &mut Sampler) -> Option<usize> {
        let [a, b, c, d] = odds.to_array();
        let starts = [0.0, a, a + b, a + b + c];
        let total = starts[3] + d;
        // Rounding must not carry it into an unused lane.
        let target = (self.u * total).min(total.next_down());
        let lane =
            usize::from(target >= starts[1]) + usize::from(target >= starts[2]) + usize::from(target >= starts[3]);
        let own = odds.to_array()[lane];
        if !own.is_normal() {
            return None;
        }
        self.probability *= own / total;
        self.u = ((target - starts[lane]) / own).min(BELOW_ONE);
        if self.probability < SPENT * self.fresh_at {
            self.u = sampler.random();
            self.fresh_at = self.probability;
        }
        Some(lane)
    }
}

#[derive(Default)]
pub struct LightTree {
    /// The root is the first.
    forks: Vec<Fork>,
    /// The source at each place of the tree's order, and each source's place.
    sources: Vec<u32>,
    places: Vec<u32>,
}

impl LightTree {
    pub fn new(sources: &[Source]) -> Self {
        let total: f64 = sources.iter().map(|source| f64::from(source.flux)).sum();
        let share = |source: &Source| Source { flux: ((f64::from(source.flux) / total) as f32).max(1e-12), ..*source };
        let mut ordered: Vec<(Source, u32)> = sources.iter().map(share).zip(0..).collect();
        let mut tree = Self { places: vec![0; sources.len()], ..Self::default() };
        if !sources.is_empty() {
            tree.grow(&mut ordered, 0, 0);
        }
        for (place, (_, source)) in (0..).zip(ordered) {
            tree.sources.push(source);
            tree.places[source as usize] = place;
        }
        tree
    }

    /// Adds the fork of `sources`, which start at the place `first`.
    fn grow(&mut self, sources: &mut [(Source, u32)], mut first: u32, depth: u32) -> u32 {
        let fork = self.forks.len();
        self.forks.push(Fork::default());
        let quarters: Vec<&mut [(Source, u32)]> = if sources.len() <= WIDTH {
            sources.chunks_mut(1).collect()
        } else {
            bisect(sources, depth).into_iter().flat_map(|half| bisect(half, depth)).collect()
        };
        for (lane, quarter) in quarters.into_iter().filter(|quarter| !quarter.is_empty()).enumerate() {
            let end = first + quarter.len() as u32;
            let below = if quarter.len() > 1 { self.grow(quarter, first, depth + 1) } else { 0 };
            let all = Source::merged(quarter.iter().map(|(source, _)| source));
            self.forks[fork].set(lane, Branch { first, end, fork: below }, &all);
            first = end;
        }
        fork as u32
    }

    pub fn count(&self) -> usize {
        self.sources.len()
    }

    pub fn root(&self) -> Option<&Fork> {
        self.forks.first()
    }

    pub fn fork(&self, branch: Branch) -> Option<&Fork> {
        (!branch.is_leaf()).then(|| &self.forks[branch.fork as usize])
    }

    pub fn source_at(&self, place: u32) -> usize {
        self.sources[place as usize] as usize
    }

    pub fn place_of(&self, source: usize) -> u32 {
        self.places[source]
    }

    /// Goes down from `fork` to the place of one source.
    #[inline]
    pub fn descend<'a>(
        &'a self,
        mut fork: &'a Fork,
        at: &Viewpoint,
        pick: &mut Pick,
        sampler: &mut Sampler,
    ) -> Option<u32> {
        loop {
            let branch = fork.branches[pick.choose(fork.odds(at), sampler)?];
            match self.fork(branch) {
                Some(below) => fork = below,
                None => return Some(branch.first),
            }
        }
    }

    /// The chance that [`Self::descend`] ends at `place`.
    pub fn probability<'a>(&'a self, mut fork: Option<&'a Fork>, at: &Viewpoint, place: u32) -> f32 {
        let mut probability = 1.0;
        while let Some(current) = fork {
            let odds = current.odds(at);
            let lane = current.branches.iter().position(|branch| branch.holds(place));
            let Some(lane) = lane.filter(|&lane| odds[lane].is_normal()) else { return 0.0 };
            probability *= odds[lane] / odds.element_sum();
            fork = self.fork(current.branches[lane]);
        }
        probability
    }
}
