//! The one place that decides how each region is lit.
//!
//! **A guess may decide how many probes and paths a space gets, and never what light it gets.** Winding, size and
//! dimness are guesses. They can make a space [`Verdict::Coarse`], which still has its own light. Only paths that find
//! nothing make it [`Verdict::Dark`].

pub mod noise;

use rayon::prelude::*;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::math::sets::Sets;

use super::regions::Regions;
use super::visibility::{DARKNESS_PATHS, VisibilityTester, is_lit};

/// A region with no sample point is fine within this many portals of one that has some.
const REACH: usize = 2;
/// A sealed space is dark only once this many paths have found no light in it.
const PATHS_FOR_DARKNESS: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// A probe at each corner, and a share of the paths and of the finer cells.
    Fine,
    /// One probe for a whole space, fitted to a few samples of its own. `space` is the lowest of its regions.
    Coarse { space: usize, reason: Reason },
    /// Sealed, and no path from within finds light. It is black.
    Dark,
    /// Too narrow to hold a sample point. If it is lit, it shares the probes of the nearest fine region in its cell.
    Sliver { beside: Option<usize> },
}

/// Why a space is not worth more than one probe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    /// It lies behind its walls, and the trace of light that cracks let in is all [`noise`].
    OnlyNoise,
    /// No viewer fits in it, as in the inside of a wall or of a sofa.
    Cramped,
    /// It opens into a lit space, but neither a walk from there nor a path from within has made the way.
    Remote,
}

/// What is known of a region before it is judged.
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// Walks can start in it, since it is lit and has room.
    Open,
    /// Its samples, or those around it, are [`Reason::OnlyNoise`].
    OnlyNoise,
    LitButCramped,
    NoLightFound,
}

impl Evidence {
    /// What paths and rays from within tell of a region that no walk has reached.
    pub fn from_within(tester: VisibilityTester, regions: &Regions, region: usize, seed: u64) -> Self {
        let point = regions.interior_point(region);
        if !is_lit(tester.tracer, point, DARKNESS_PATHS, subseed(seed, region as u64)) {
            Self::NoLightFound
        } else if tester.is_cramped(point) {
            Self::LitButCramped
        } else {
            Self::Open
        }
    }
}

/// Each region's verdict. `has_sample` tells which hold a sample point that a walk from the light has found.
pub fn judge(
    tester: VisibilityTester,
    regions: &Regions,
    has_sample: Vec<bool>,
    evidence: &[Evidence],
    seed: u64,
) -> Vec<Verdict> {
    let is_fine = fine_regions(regions, has_sample);
    let mut joined = Sets::new(regions.count());
    let mut opens_to_fine = vec![false; regions.count()];
    for portal in &regions.portals {
        opens_to_fine[portal.near] |= is_fine[portal.far];
        opens_to_fine[portal.far] |= is_fine[portal.near];
        if !is_fine[portal.near] && !is_fine[portal.far] {
            joined.join(portal.near, portal.far);
        }
    }
    let others = (0..regions.count()).filter(|&region| !is_fine[region]);
    let spaces = grouped(others.map(|region| (joined.find(region), region)).collect());

    let of_space = |members: &Vec<usize>| {
        let has = |wanted: Evidence| members.iter().any(|&region| evidence[region] == wanted);
        let more_paths = PATHS_FOR_DARKNESS.saturating_sub(DARKNESS_PATHS * members.len() as u32);
        let seed = subseed(seed, (regions.count() + members[0]) as u64);
        let finds_light = || is_lit(tester.tracer, regions.interior_point(members[0]), more_paths, seed);
        let reason = if has(Evidence::OnlyNoise) {
            Some(Reason::OnlyNoise)
        } else if has(Evidence::LitButCramped) || has(Evidence::Open) {
            Some(Reason::Cramped)
        } else {
            (members.iter().any(|&region| opens_to_fine[region]) || finds_light()).then_some(Reason::Remote)
        };
        (reason, members.iter().all(|&region| regions.is_sliver(region)))
    };
    let findings: Vec<(Option<Reason>, bool)> = spaces.par_iter().map(of_space).collect();

    let mut verdicts = vec![Verdict::Fine; regions.count()];
    for (members, (reason, is_sliver)) in spaces.iter().zip(findings) {
        for &region in members {
            verdicts[region] = match reason {
                _ if is_sliver => {
                    Verdict::Sliver { beside: reason.and_then(|_| nearest_fine(regions, region, |it| is_fine[it])) }
                }
                Some(reason) => Verdict::Coarse { space: members[0], reason },
                None => Verdict::Dark,
            };
        }
    }
    verdicts
}

/// The regions of each coarse space.
pub fn coarse_spaces(verdicts: &[Verdict]) -> Vec<Vec<usize>> {
    let space_of = |(region, verdict): (usize, &Verdict)| match *verdict {
        Verdict::Coarse { space, .. } => Some((space, region)),
        _ => None,
    };
    grouped(verdicts.iter().enumerate().filter_map(space_of).collect())
}

/// Makes slivers of the regions of a coarse space in which no sample point could be placed.
pub fn take_as_slivers(regions: &Regions, members: &[usize], verdicts: &mut [Verdict]) {
    for &region in members {
        verdicts[region] =
            Verdict::Sliver { beside: nearest_fine(regions, region, |it| verdicts[it] == Verdict::Fine) };
    }
}

/// The regions that share a key, for each key.
fn grouped(mut keyed: Vec<(usize, usize)>) -> Vec<Vec<usize>> {
    keyed.sort_unstable();
    keyed.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|&(_, region)| region).collect()).collect()
}

fn fine_regions(regions: &Regions, mut is_fine: Vec<bool>) -> Vec<bool> {
    // A sliver that nothing joins would be a speck of another light.
    let mut is_joined = vec![false; regions.count()];
    for portal in &regions.portals {
        is_joined[portal.near] = true;
        is_joined[portal.far] = true;
    }
    for (region, is_fine) in is_fine.iter_mut().enumerate() {
        *is_fine &= is_joined[region] || !regions.is_sliver(region);
    }
    for _ in 0..REACH {
        let before = is_fine.clone();
        for portal in regions.portals.iter().filter(|portal| before[portal.near] || before[portal.far]) {
            is_fine[portal.near] = true;
            is_fine[portal.far] = true;
        }
    }
    is_fine
}

fn nearest_fine(regions: &Regions, region: usize, is_fine: impl Fn(usize) -> bool) -> Option<usize> {
    let distance = |other: &usize| regions.interior_point(*other).distance_squared(regions.interior_point(region));
    regions.siblings(region).filter(|&other| is_fine(other)).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
