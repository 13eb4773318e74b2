//! The few branches of a light tree that light one region. A level has hundreds of lamps, and a room sees a few.
//!
//! A shortlist is learned from shadow rays. A share of all picks still goes down the whole tree, so a source that the
//! rays have missed is not left out, and no bias comes in.

use glam::{Vec3, Vec4};
use tetraprobe_probes::math::sampling::Sampler;

use super::tree::{Fork, LightTree, Pick, Viewpoint, WIDTH};

/// The forks of a shortlist. Its last lane is the whole tree.
const FORKS: usize = WIDTH - 1;
/// The share of picks that goes down the whole tree: with few votes, and with very many.
const BLIND_SHARE: (f32, f32) = (0.5, 0.08);
/// With this many votes it is half way between those.
const TELLING_VOTES: f32 = 24.0;
/// A branch with a smaller share of the votes is not opened.
const MINOR_SHARE: f32 = 0.04;

/// A source that a shadow ray reached, by its place in the tree, and the light that it stood for.
#[derive(Clone, Copy, Default)]
pub struct Vote {
    pub place: u32,
    pub light: f32,
}

#[derive(Clone, Default)]
pub struct Shortlist {
    /// Their branches have no source in common, and their powers allow for shadows.
    forks: Vec<Fork>,
    /// Of the whole tree, against 1 for all listed branches.
    blind_odds: f32,
}

/// A lane of one of the tree's forks, and the votes for it.
struct Entry<'a> {
    fork: &'a Fork,
    lane: usize,
    votes: f32,
}

/// The lanes of `fork` that have votes.
fn entries<'a>(fork: &'a Fork, votes: &[Vote]) -> Vec<Entry<'a>> {
    let entry = |lane: usize| {
        let own = votes.iter().filter(|vote| fork.branches[lane].holds(vote.place));
        Entry { fork, lane, votes: own.map(|vote| vote.light).sum() }
    };
    (0..WIDTH).map(entry).filter(|entry| entry.votes > 0.0).collect()
}

/// Opens the branches with the most votes, for as long as there is room.
fn best_entries<'a>(tree: &'a LightTree, root: &'a Fork, votes: &[Vote]) -> Vec<Entry<'a>> {
    let total: f32 = votes.iter().map(|vote| vote.light).sum();
    let mut open = entries(root, votes);
    let mut settled = Vec::new();
    while let Some(best) = (0..open.len()).max_by(|&a, &b| open[a].votes.total_cmp(&open[b].votes)) {
        let entry = open.swap_remove(best);
        let below = tree.fork(entry.fork.branches[entry.lane]).map_or_else(Vec::new, |fork| entries(fork, votes));
        let fits = settled.len() + open.len() + below.len() <= FORKS * WIDTH;
        if !below.is_empty() && fits && (below.len() == 1 || entry.votes >= MINOR_SHARE * total) {
            open.extend(below);
        } else {
            settled.push(entry);
        }
    }
    settled
}

impl Shortlist {
    /// `points` are some of those that voted, each with its normal.
    pub fn learn(tree: &LightTree, votes: &[Vote], points: &[[Vec3; 2]]) -> Self {
        let Some(root) = tree.root().filter(|_| tree.count() > 2) else { return Self::default() };
        let entries = best_entries(tree, root, votes);
        let mut forks = vec![Fork::default(); entries.len().div_ceil(WIDTH)];
        for (index, entry) in entries.iter().enumerate() {
            forks[index / WIDTH].copy_lane(index % WIDTH, entry.fork, entry.lane);
        }
        let mut expected = vec![Vec4::ZERO; forks.len()];
        for &[position, normal] in points {
            let odds: Vec<Vec4> = forks.iter().map(|fork| fork.odds(&Viewpoint::new(position, normal))).collect();
            let total = odds.iter().sum::<Vec4>().element_sum().max(f32::MIN_POSITIVE);
            expected.iter_mut().zip(odds).for_each(|(sum, odds)| *sum += odds / total / points.len() as f32);
        }
        let total: f32 = entries.iter().map(|entry| entry.votes).sum();
        for (index, entry) in entries.iter().enumerate() {
            // The variance is least if a source that a share v of the region sees has √v times the odds. One
            // faint vote must not leave it worse off than none.
            let seen = entry.votes / total / expected[index / WIDTH][index % WIDTH].max(1e-6);
            forks[index / WIDTH].power[index % WIDTH] *= seen.sqrt().max(BLIND_SHARE.1);
        }
        let doubt = TELLING_VOTES / (TELLING_VOTES + votes.len() as f32);
        let blind_share = BLIND_SHARE.1 + doubt * (BLIND_SHARE.0 - BLIND_SHARE.1);
        Self { forks, blind_odds: blind_share / (1.0 - blind_share) }
    }

    /// The odds of each fork's lanes, and those of the forks themselves and the whole tree.
    #[inline]
    fn odds(&self, at: &Viewpoint) -> ([Vec4; FORKS], Vec4) {
        let mut lanes = [Vec4::ZERO; FORKS];
        let mut sums = [0.0; FORKS];
        for ((fork, lanes), sum) in self.forks.iter().zip(&mut lanes).zip(&mut sums) {
            *lanes = fork.odds(at);
            *sum = lanes.element_sum();
        }
        let blind = self.blind_odds * (sums[0] + sums[1] + sums[2]);
        (lanes, Vec4::new(sums[0], sums[1], sums[2], if blind.is_normal() { blind } else { 1.0 }))
    }

    /// The chance of coming to `place` through the listed branches.
    fn listed_probability(&self, tree: &LightTree, at: &Viewpoint, lanes: &[Vec4], total: f32, place: u32) -> f32 {
        for (fork, odds) in self.forks.iter().zip(lanes) {
            if let Some(lane) = fork.branches.iter().position(|branch| branch.holds(place)) {
                return odds[lane] / total * tree.probability(tree.fork(fork.branches[lane]), at, place);
            }
        }
        0.0
    }

    /// A source's place, and how it was picked. A listed source counts only if it was picked through the list, so the
    /// chance is that of one way down, and the other need not be worked out.
    #[inline]
    pub fn pick(&self, tree: &LightTree, at: &Viewpoint, u: f32, sampler: &mut Sampler) -> Option<(u32, Pick)> {
        let root = tree.root()?;
        let mut pick = Pick::new(u);
        if self.forks.is_empty() {
            return Some((tree.descend(root, at, &mut pick, sampler)?, pick));
        }
        let (lanes, odds) = self.odds(at);
        let index = pick.choose(odds, sampler)?;
        let place = match self.forks.get(index) {
            Some(fork) => {
                let branch = fork.branches[pick.choose(lanes[index], sampler)?];
                tree.fork(branch).map_or(Some(branch.first), |below| tree.descend(below, at, &mut pick, sampler))?
            }
            None => tree.descend(root, at, &mut pick, sampler).filter(|&place| !self.lists(place))?,
        };
        Some((place, pick))
    }

    fn lists(&self, place: u32) -> bool {
        self.forks.iter().flat_map(|fork| fork.branches).any(|branch| branch.holds(place))
    }

    /// The chance that [`Self::pick`] gives `place`.
    pub fn probability(&self, tree: &LightTree, at: &Viewpoint, place: u32) -> f32 {
        let (lanes, odds) = self.odds(at);
        if self.lists(place) {
            self.listed_probability(tree, at, &lanes, odds.element_sum(), place)
        } else {
            odds.w / odds.element_sum() * tree.probability(tree.root(), at, place)
        }
    }
}
