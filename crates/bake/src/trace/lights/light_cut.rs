//! A *light cut*: the few branches of a light tree that light one guiding region. A building has hundreds of lamps, and
//! a room sees a few.
//!
//! A cut is learned from shadow rays. A share of all picks still goes down the whole tree, so a light source that the
//! rays have missed is not left out, and no bias comes in.

use glam::{Vec3, Vec4};
use tetraprobe_probes::math::sampling::Sampler;

use super::tree::{LightNode, LightTree, Pick, ShadingPoint, WIDTH};

/// The nodes of a cut. A pick chooses among them and the whole tree, which together fill the lanes.
const NODES: usize = WIDTH - 1;
/// The share of picks that goes down the whole tree, if the cut was learned from no votes.
const MOST_WHOLE_TREE_SHARE: f32 = 0.5;
/// The share of picks that goes down the whole tree, if the cut was learned from very many votes.
const LEAST_WHOLE_TREE_SHARE: f32 = 0.08;
/// With this many votes, the whole tree's share of picks is half way between its most and its least.
const TELLING_VOTES: f32 = 24.0;
/// A branch with less than this share of the votes is not replaced by its children.
const MINOR_SHARE: f32 = 0.04;

/// A shadow ray that reached a light source: the source's leaf in the tree, and the luminance that the ray brought.
#[derive(Clone, Copy, Default)]
pub struct Vote {
    pub leaf: u32,
    pub light: f32,
}

#[derive(Clone, Default)]
pub struct LightCut {
    /// The cut's branches, four to a node. They have no light source in common, and their powers allow for shadows.
    nodes: Vec<LightNode>,
    /// The importance of the whole tree, relative to that of all the cut's branches together.
    whole_tree_importance: f32,
}

/// A lane of one of the tree's nodes, and the summed light of the votes for it.
struct Entry<'a> {
    node: &'a LightNode,
    lane: usize,
    votes: f32,
}

/// The lanes of `node` that have votes.
fn entries<'a>(node: &'a LightNode, votes: &[Vote]) -> Vec<Entry<'a>> {
    let entry = |lane: usize| {
        let own = votes.iter().filter(|vote| node.branches[lane].holds(vote.leaf));
        Entry { node, lane, votes: own.map(|vote| vote.light).sum() }
    };
    (0..WIDTH).map(entry).filter(|entry| entry.votes > 0.0).collect()
}

/// Replaces the branches with the most votes by their children, for as long as the cut has room.
fn best_entries<'a>(tree: &'a LightTree, root: &'a LightNode, votes: &[Vote]) -> Vec<Entry<'a>> {
    let total: f32 = votes.iter().map(|vote| vote.light).sum();
    let mut open = entries(root, votes);
    let mut settled = Vec::new();
    while let Some(best) = (0..open.len()).max_by(|&a, &b| open[a].votes.total_cmp(&open[b].votes)) {
        let entry = open.swap_remove(best);
        let below = tree.node(entry.node.branches[entry.lane]).map_or_else(Vec::new, |node| entries(node, votes));
        let fits = settled.len() + open.len() + below.len() <= NODES * WIDTH;
        if !below.is_empty() && fits && (below.len() == 1 || entry.votes >= MINOR_SHARE * total) {
            open.extend(below);
        } else {
            settled.push(entry);
        }
    }
    settled
}

impl LightCut {
    /// `points` are some of the points whose shadow rays voted, each with its normal.
    pub fn learn(tree: &LightTree, votes: &[Vote], points: &[[Vec3; 2]]) -> Self {
        let Some(root) = tree.root().filter(|_| tree.count() > 2) else { return Self::default() };
        let entries = best_entries(tree, root, votes);
        let mut nodes = vec![LightNode::default(); entries.len().div_ceil(WIDTH)];
        for (index, entry) in entries.iter().enumerate() {
            nodes[index / WIDTH].copy_lane(index % WIDTH, entry.node, entry.lane);
        }
        // The share of the light that each branch would bring without shadows.
        let mut expected = vec![Vec4::ZERO; nodes.len()];
        for &[position, normal] in points {
            let importance: Vec<Vec4> =
                nodes.iter().map(|node| node.importance(&ShadingPoint::new(position, normal))).collect();
            let total = importance.iter().sum::<Vec4>().element_sum().max(f32::MIN_POSITIVE);
            expected
                .iter_mut()
                .zip(importance)
                .for_each(|(sum, importance)| *sum += importance / total / points.len() as f32);
        }
        let total: f32 = entries.iter().map(|entry| entry.votes).sum();
        for (index, entry) in entries.iter().enumerate() {
            // The variance is least if a source that a share v of the points sees has √v times its importance. One
            // faint vote must not leave it worse off than none.
            let seen = entry.votes / total / expected[index / WIDTH][index % WIDTH].max(1e-6);
            nodes[index / WIDTH].power[index % WIDTH] *= seen.sqrt().max(LEAST_WHOLE_TREE_SHARE);
        }
        let doubt = TELLING_VOTES / (TELLING_VOTES + votes.len() as f32);
        let whole_tree_share = LEAST_WHOLE_TREE_SHARE + doubt * (MOST_WHOLE_TREE_SHARE - LEAST_WHOLE_TREE_SHARE);
        Self { nodes, whole_tree_importance: whole_tree_share / (1.0 - whole_tree_share) }
    }

    /// The importance of each node's lanes, and then that of the three nodes themselves and of the whole tree.
    #[inline]
    fn importance(&self, at: &ShadingPoint) -> ([Vec4; NODES], Vec4) {
        let mut lanes = [Vec4::ZERO; NODES];
        let mut sums = [0.0; NODES];
        for ((node, lanes), sum) in self.nodes.iter().zip(&mut lanes).zip(&mut sums) {
            *lanes = node.importance(at);
            *sum = lanes.element_sum();
        }
        let whole_tree = self.whole_tree_importance * (sums[0] + sums[1] + sums[2]);
        (lanes, Vec4::new(sums[0], sums[1], sums[2], if whole_tree.is_normal() { whole_tree } else { 1.0 }))
    }

    /// The pmf of coming to `leaf` through the cut's branches.
    fn pmf_through_cut(&self, tree: &LightTree, at: &ShadingPoint, lanes: &[Vec4], total: f32, leaf: u32) -> f32 {
        for (node, importance) in self.nodes.iter().zip(lanes) {
            if let Some(lane) = node.branches.iter().position(|branch| branch.holds(leaf)) {
                return importance[lane] / total * tree.pmf(tree.node(node.branches[lane]), at, leaf);
            }
        }
        0.0
    }

    /// A light source's leaf, and the pick that led there. A source in the cut counts only if it was picked through the
    /// cut, so its pmf is that of one way down, and the other need not be worked out.
    #[inline]
    pub fn pick(&self, tree: &LightTree, at: &ShadingPoint, u: f32, sampler: &mut Sampler) -> Option<(u32, Pick)> {
        let root = tree.root()?;
        let mut pick = Pick::new(u);
        if self.nodes.is_empty() {
            return Some((tree.descend(root, at, &mut pick, sampler)?, pick));
        }
        let (lanes, importance) = self.importance(at);
        let index = pick.choose(importance, sampler)?;
        let leaf = match self.nodes.get(index) {
            Some(node) => {
                let branch = node.branches[pick.choose(lanes[index], sampler)?];
                tree.node(branch).map_or(Some(branch.first), |below| tree.descend(below, at, &mut pick, sampler))?
            }
            None => tree.descend(root, at, &mut pick, sampler).filter(|&leaf| !self.holds(leaf))?,
        };
        Some((leaf, pick))
    }

    fn holds(&self, leaf: u32) -> bool {
        self.nodes.iter().flat_map(|node| node.branches).any(|branch| branch.holds(leaf))
    }

    /// The pmf with which [`Self::pick`] gives `leaf`.
    pub fn pmf(&self, tree: &LightTree, at: &ShadingPoint, leaf: u32) -> f32 {
        let (lanes, importance) = self.importance(at);
        if self.holds(leaf) {
            self.pmf_through_cut(tree, at, &lanes, importance.element_sum(), leaf)
        } else {
            importance.w / importance.element_sum() * tree.pmf(tree.root(), at, leaf)
        }
    }
}
