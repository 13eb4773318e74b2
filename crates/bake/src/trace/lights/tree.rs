//! A light tree: it picks one of many light sources for a point, in time that grows as the logarithm of their number
//! (Conty Estevez and Kulla, *Importance Sampling of Many Lights with Adaptive Tree Splitting*, 2018).
//!
//! Each node has four branches. Their importance follows power, distance, and a bound on both cosines that is zero only
//! where no source in the branch can light the point. The tree knows nothing of shadows: `light_cut` learns those.
//!
//! Each source is one *leaf*. Leaves are numbered from left to right, so a branch holds a range of them.

use glam::{Vec3, Vec4};
use tetraprobe_probes::math::sampling::{BELOW_ONE, Sampler};

use super::light_source::{LightSource, bisect};

pub const WIDTH: usize = 4;
/// After choices with a pmf below this, what is left of a random number has too few bits, and a new one is drawn.
const SPENT: f32 = 1.0 / 1024.0;
/// Keeps the importance finite at the very position of a point light.
const LEAST_SQUARED_DISTANCE: f32 = 1e-24;

/// The leaves from `first` up to `end`. If there are several, `node` is the index of the node that divides them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Branch {
    pub first: u32,
    pub end: u32,
    node: u32,
}

impl Branch {
    pub fn holds(self, leaf: u32) -> bool {
        (self.first..self.end).contains(&leaf)
    }

    fn is_leaf(self) -> bool {
        self.end - self.first <= 1
    }
}

/// Four branches, one in each lane. An unused lane has no power.
#[derive(Clone, Default)]
pub struct LightNode {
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

/// The point that a light is picked for, in every lane.
pub struct ShadingPoint {
    position: [Vec4; 3],
    normal: [Vec4; 3],
    /// 1 in the air, where there is no cosine.
    in_air: Vec4,
}

impl ShadingPoint {
    /// `normal` is zero in the air.
    #[inline]
    pub fn new(position: Vec3, normal: Vec3) -> Self {
        let lanes = |vector: Vec3| [Vec4::splat(vector.x), Vec4::splat(vector.y), Vec4::splat(vector.z)];
        Self { position: lanes(position), normal: lanes(normal), in_air: Vec4::splat(f32::from(normal == Vec3::ZERO)) }
    }
}

#[inline]
fn dot(a: &[Vec4; 3], b: &[Vec4; 3]) -> Vec4 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl LightNode {
    /// Puts `branch` in a lane. `all` is its sources, merged.
    fn set(&mut self, lane: usize, branch: Branch, all: &LightSource) {
        let half_size = 0.5 * all.bounds.size();
        let radius = all.bounds.radius();
        // A narrow spot light gets the same importance on its axis as a point light would.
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

    /// An estimate of the light that each branch would bring, if nothing were in the way.
    #[inline]
    pub fn importance(&self, at: &ShadingPoint) -> Vec4 {
        let offset =
            [at.position[0] - self.center[0], at.position[1] - self.center[1], at.position[2] - self.center[2]];
        let inverse_square =
            dot(&offset, &offset).max(self.squared_radius).max(Vec4::splat(LEAST_SQUARED_DISTANCE)).recip();
        let inverse = inverse_square.sqrt();
        let unsigned = [at.normal[0].abs(), at.normal[1].abs(), at.normal[2].abs()];
        let received = (dot(&unsigned, &self.half_size) - dot(&at.normal, &offset)) * inverse + at.in_air;
        let sent = (dot(&self.axis, &offset) + self.slack) * inverse + self.spread;
        self.power * inverse_square * received.max(Vec4::ZERO).min(Vec4::ONE) * sent.max(Vec4::ZERO).min(Vec4::ONE)
    }
}

/// A choice on its way down the tree.
pub struct Pick {
    /// The product of the probabilities of the choices so far.
    pub pmf: f32,
    /// What is left of the random number, stretched back to run from 0 to 1.
    pub u: f32,
    /// The pmf when `u` was last drawn anew.
    fresh_at: f32,
}

impl Pick {
    pub fn new(u: f32) -> Self {
        Self { pmf: 1.0, u, fresh_at: 1.0 }
    }

    /// Takes a lane in proportion to its importance, unless all are zero.
    #[inline]
    pub fn choose(&mut self, importance: Vec4, sampler: &mut Sampler) -> Option<usize> {
        let [a, b, c, d] = importance.to_array();
        let starts = [0.0, a, a + b, a + b + c];
        let total = starts[3] + d;
        // Rounding must not carry the target into an unused lane.
        let target = (self.u * total).min(total.next_down());
        let lane =
            usize::from(target >= starts[1]) + usize::from(target >= starts[2]) + usize::from(target >= starts[3]);
        let own = importance.to_array()[lane];
        if !own.is_normal() {
            return None;
        }
        self.pmf *= own / total;
        self.u = ((target - starts[lane]) / own).min(BELOW_ONE);
        if self.pmf < SPENT * self.fresh_at {
            self.u = sampler.random();
            self.fresh_at = self.pmf;
        }
        Some(lane)
    }
}

#[derive(Default)]
pub struct LightTree {
    /// The root is the first.
    nodes: Vec<LightNode>,
    /// The index of the light source at each leaf.
    sources: Vec<u32>,
    /// The leaf of each light source.
    leaves: Vec<u32>,
}

impl LightTree {
    pub fn new(sources: &[LightSource]) -> Self {
        let total: f64 = sources.iter().map(|source| f64::from(source.flux)).sum();
        let share = |source: &LightSource| LightSource {
            flux: ((f64::from(source.flux) / total) as f32).max(1e-12),
            ..*source
        };
        let mut ordered: Vec<(LightSource, u32)> = sources.iter().map(share).zip(0..).collect();
        let mut tree = Self { leaves: vec![0; sources.len()], ..Self::default() };
        if !sources.is_empty() {
            tree.grow(&mut ordered, 0, 0);
        }
        for (leaf, (_, source)) in (0..).zip(ordered) {
            tree.sources.push(source);
            tree.leaves[source as usize] = leaf;
        }
        tree
    }

    /// Adds the node of `sources`, whose leaves start at `first`, and returns its index.
    fn grow(&mut self, sources: &mut [(LightSource, u32)], mut first: u32, depth: u32) -> u32 {
        let node = self.nodes.len();
        self.nodes.push(LightNode::default());
        let quarters: Vec<&mut [(LightSource, u32)]> = if sources.len() <= WIDTH {
            sources.chunks_mut(1).collect()
        } else {
            bisect(sources, depth).into_iter().flat_map(|half| bisect(half, depth)).collect()
        };
        for (lane, quarter) in quarters.into_iter().filter(|quarter| !quarter.is_empty()).enumerate() {
            let end = first + quarter.len() as u32;
            let below = if quarter.len() > 1 { self.grow(quarter, first, depth + 1) } else { 0 };
            let all = LightSource::merged(quarter.iter().map(|(source, _)| source));
            self.nodes[node].set(lane, Branch { first, end, node: below }, &all);
            first = end;
        }
        node as u32
    }

    pub fn count(&self) -> usize {
        self.sources.len()
    }

    pub fn root(&self) -> Option<&LightNode> {
        self.nodes.first()
    }

    pub fn node(&self, branch: Branch) -> Option<&LightNode> {
        (!branch.is_leaf()).then(|| &self.nodes[branch.node as usize])
    }

    pub fn source_at(&self, leaf: u32) -> usize {
        self.sources[leaf as usize] as usize
    }

    pub fn leaf_of(&self, source: usize) -> u32 {
        self.leaves[source]
    }

    /// Goes down from `node` to one leaf.
    #[inline]
    pub fn descend<'a>(
        &'a self,
        mut node: &'a LightNode,
        at: &ShadingPoint,
        pick: &mut Pick,
        sampler: &mut Sampler,
    ) -> Option<u32> {
        loop {
            let branch = node.branches[pick.choose(node.importance(at), sampler)?];
            match self.node(branch) {
                Some(below) => node = below,
                None => return Some(branch.first),
            }
        }
    }

    /// The pmf with which [`Self::descend`] ends at `leaf`.
    pub fn pmf<'a>(&'a self, mut node: Option<&'a LightNode>, at: &ShadingPoint, leaf: u32) -> f32 {
        let mut pmf = 1.0;
        while let Some(current) = node {
            let importance = current.importance(at);
            let lane = current.branches.iter().position(|branch| branch.holds(leaf));
            let Some(lane) = lane.filter(|&lane| importance[lane].is_normal()) else { return 0.0 };
            pmf *= importance[lane] / importance.element_sum();
            node = self.node(current.branches[lane]);
        }
        pmf
    }
}
