//! Which lamps matter where. A level has hundreds, and a point sees a few.
//!
//! Space is divided into regions around given points, and the lamps into groups of neighbours. Each region learns the
//! odds of each group from shadow rays at its points. Some of the odds go by distance alone, so that no lamp that the
//! points have missed is left out, and no bias comes in.

use glam::Vec3;
use rayon::prelude::*;

use crate::math::bounds::Bounds;
use crate::math::sampling::{Distribution, Sampler, subseed};

/// With fewer lamps there is nothing to choose.
const LEAST_LAMPS: usize = 5;
/// Both trees halve their items up to so many times.
const REGION_DEPTH: u32 = 11;
const GROUP_DEPTH: u32 = 7;
/// The points that a region learns from.
const POINTS_PER_REGION: usize = 24;
/// The share of the odds that goes by distance alone.
const BLIND_SHARE: f32 = 0.1;

#[derive(Clone, Copy)]
pub struct Lamp {
    pub position: Vec3,
    pub power: f32,
}

struct Group {
    lamps: Vec<u32>,
    by_power: Distribution,
    bounds: Bounds,
}

pub struct Guide {
    /// A complete binary tree, row by row: each node's axis, and where along it the second child begins.
    nodes: Vec<(usize, f32)>,
    /// The odds of the groups, for each of that tree's leaves.
    regions: Vec<Distribution>,
    groups: Vec<Group>,
    /// Each lamp's group, and its place in that.
    places: Vec<(u32, u32)>,
}

/// Halves `items` at the median of their longest axis, `depth` times over. Returns the tree and its leaves.
fn halve<T: Copy>(items: Vec<T>, depth: u32, position: impl Fn(T) -> Vec3) -> (Vec<(usize, f32)>, Vec<Vec<T>>) {
    let (mut nodes, mut row) = (Vec::new(), vec![items]);
    for _ in 0..depth {
        for mut items in std::mem::take(&mut row) {
            let axis = Bounds::around(items.iter().map(|&item| position(item))).or_unit().size().max_position();
            items.sort_by(|&a, &b| position(a)[axis].total_cmp(&position(b)[axis]));
            let upper = items.split_off(items.len() / 2);
            nodes.push((axis, upper.first().map_or(0.0, |&first| position(first)[axis])));
            row.extend([items, upper]);
        }
    }
    (nodes, row)
}

impl Guide {
    /// `points` lie where paths will go. `arriving` estimates the light that one lamp brings to a point, with shadows.
    pub fn learn(
        lamps: &[Lamp],
        points: &[Vec3],
        arriving: impl Fn(usize, Vec3, &mut Sampler) -> f32 + Sync,
    ) -> Option<Self> {
        if lamps.len() < LEAST_LAMPS || points.len() < POINTS_PER_REGION {
            return None;
        }
        let group_depth = lamps.len().next_power_of_two().ilog2().min(GROUP_DEPTH);
        let (_, members) = halve((0..lamps.len() as u32).collect(), group_depth, |lamp| lamps[lamp as usize].position);
        let (mut groups, mut places) = (Vec::new(), vec![(0, 0); lamps.len()]);
        for members in members.into_iter().filter(|members| !members.is_empty()) {
            for (place, &lamp) in (0..).zip(&members) {
                places[lamp as usize] = (groups.len() as u32, place);
            }
            let own = || members.iter().map(|&lamp| lamps[lamp as usize]);
            let by_power = Distribution::new(&own().map(|lamp| lamp.power).collect::<Vec<_>>());
            groups.push(Group { bounds: Bounds::around(own().map(|lamp| lamp.position)), by_power, lamps: members });
        }

        let region_depth = (points.len() / POINTS_PER_REGION).ilog2().min(REGION_DEPTH);
        let taught = points.iter().copied().step_by(points.len() / (POINTS_PER_REGION << region_depth)).collect();
        let (nodes, regions) = halve(taught, region_depth, |point| point);
        let learn = |(region, points): (usize, &Vec<Vec3>)| {
            learn_region(&groups, points, &mut Sampler::new(subseed(0, region as u64), 0), &arriving)
        };
        let regions = regions.par_iter().enumerate().map(learn).collect();
        Some(Self { nodes, regions, groups, places })
    }

    fn region(&self, point: Vec3) -> &Distribution {
        let mut node = 0;
        while let Some(&(axis, threshold)) = self.nodes.get(node) {
            node = 2 * node + 1 + usize::from(point[axis] >= threshold);
        }
        &self.regions[node - self.nodes.len()]
    }

    /// A lamp for `point`, the chance of having picked it, and what is left of `u` as a new number in [0, 1).
    pub fn pick(&self, point: Vec3, u: f32) -> (usize, f32, f32) {
        let region = self.region(point);
        let (number, u) = region.pick(u);
        let group = &self.groups[number];
        let (place, u) = group.by_power.pick(u);
        (group.lamps[place] as usize, region.probability(number) * group.by_power.probability(place), u)
    }

    pub fn probability(&self, point: Vec3, lamp: usize) -> f32 {
        let (group, place) = self.places[lamp];
        let within = self.groups[group as usize].by_power.probability(place as usize);
        self.region(point).probability(group as usize) * within
    }
}

fn learn_region(
    groups: &[Group],
    points: &[Vec3],
    sampler: &mut Sampler,
    arriving: &impl Fn(usize, Vec3, &mut Sampler) -> f32,
) -> Distribution {
    // Each point has one vote, so the dim side of a wall counts as much as the bright one.
    let mut votes = vec![0.0; groups.len()];
    for &point in points {
        let from_group = |group: &Group| {
            let (place, _) = group.by_power.pick(sampler.random());
            arriving(group.lamps[place] as usize, point, sampler) / group.by_power.probability(place)
        };
        for (votes, share) in votes.iter_mut().zip(shares(groups.iter().map(from_group).collect())) {
            *votes += share;
        }
    }
    let bounds = Bounds::around(points.iter().copied());
    let by_distance = |group: &Group| {
        let reach = group.bounds.center().distance(bounds.center()).max(group.bounds.radius() + bounds.radius());
        group.by_power.total as f32 / (reach * reach).max(f32::MIN_POSITIVE)
    };
    let (learned, blind) = (shares(votes), shares(groups.iter().map(by_distance).collect()));
    let odds = learned.iter().zip(blind).map(|(learned, blind)| (1.0 - BLIND_SHARE) * learned + BLIND_SHARE * blind);
    Distribution::new(&odds.collect::<Vec<_>>())
}

/// Each value's share of their sum, or zeros if that is zero or too large.
fn shares(values: Vec<f32>) -> Vec<f32> {
    let total: f32 = values.iter().sum();
    values.into_iter().map(|value| if total.is_normal() { value / total } else { 0.0 }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lamps_are_picked_as_often_as_is_claimed_and_mostly_on_the_points_side_of_a_wall() {
        let mut random = Sampler::new(1, 0);
        let mut lamp = |_| Lamp { position: random.random_vector() - 0.5, power: 0.1 + random.random() };
        let lamps: Vec<Lamp> = (0..300).map(&mut lamp).collect();
        let points: Vec<Vec3> = (0..2000).map(|_| random.random_vector() - 0.5).collect();
        let same_side = |lamp: usize, point: Vec3| lamps[lamp].position.x * point.x > 0.0;
        let guide = Guide::learn(&lamps, &points, |lamp, point, _| f32::from(same_side(lamp, point))).unwrap();

        let (point, picks) = (Vec3::new(0.45, 0.1, -0.2), 1 << 17);
        let mut shares = vec![0.0; lamps.len()];
        for pick in 0..picks {
            let (lamp, probability, _) = guide.pick(point, (pick as f32 + 0.5) / picks as f32);
            assert_eq!(probability, guide.probability(point, lamp));
            shares[lamp] += 1.0 / picks as f32;
        }
        for (lamp, share) in shares.iter().enumerate() {
            let claimed = guide.probability(point, lamp);
            assert!(claimed > 0.0 && (share - claimed).abs() < 2e-5, "{share}, not {claimed}");
        }
        assert!((0..lamps.len()).filter(|&lamp| same_side(lamp, point)).map(|lamp| shares[lamp]).sum::<f32>() > 0.9);
    }
}
