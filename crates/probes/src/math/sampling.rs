//! Random and low-discrepancy numbers, and the maps that turn them into directions and choices.

use std::f32::consts::PI;

use glam::{Vec2, Vec3};

use super::sobol;
use super::trig::circle;

pub const UNIFORM_SPHERE_DENSITY: f32 = 0.25 / PI;
pub const BELOW_ONE: f32 = 1.0 - f32::EPSILON / 2.0;

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// A seed for item `index` of the work that `seed` names. Nothing else enters it, so results do not depend on which
/// thread or machine takes the item.
pub fn subseed(seed: u64, index: u64) -> u64 {
    mix(seed ^ mix(index.wrapping_add(0x9e37_79b9_7f4a_7c15)))
}

/// The top 24 bits as a number in [0, 1).
pub fn unit_float(bits: u64) -> f32 {
    (bits >> 40) as i32 as f32 / (1 << 24) as f32
}

/// The numbers for one path: point `index` of an Owen-scrambled Sobol sequence, shuffled anew for each set of four
/// dimensions, and plain random numbers beside it.
#[derive(Clone, Copy, Default)]
pub struct Sampler {
    index: u16,
    sequence: u64,
    sets_taken: u32,
    state: u64,
}

impl Sampler {
    /// The sets of four dimensions that are stratified. Deeper in a path, stratification gains less than it costs.
    const STRATIFIED_SETS: u32 = 3;
    /// The points of one sequence. Longer runs go on in a new one.
    pub const SEQUENCE_LENGTH: u32 = 1 << 16;

    #[inline]
    pub fn new(seed: u64, index: u32) -> Self {
        let sequence = subseed(seed, u64::from(index / Self::SEQUENCE_LENGTH));
        Self { index: index as u16, sequence, sets_taken: 0, state: subseed(sequence, u64::from(index)) }
    }

    /// Two points of the unit square.
    #[inline]
    pub fn stratified(&mut self) -> [Vec2; 2] {
        self.sets_taken += 1;
        let [a, b, c, d] = if self.sets_taken <= Self::STRATIFIED_SETS {
            sobol::point(self.index, mix(self.sequence.wrapping_add(self.sets_taken.into())))
        } else {
            let first = self.bits();
            let second = self.bits();
            [unit_float(first), unit_float(first << 24), unit_float(second), unit_float(second << 24)]
        };
        [Vec2::new(a, b), Vec2::new(c, d)]
    }

    pub fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.state)
    }

    pub fn random(&mut self) -> f32 {
        unit_float(self.bits())
    }

    pub fn random_vector(&mut self) -> Vec3 {
        Vec3::new(self.random(), self.random(), self.random())
    }
}

#[inline]
pub fn uniform_sphere(u: Vec2) -> Vec3 {
    let y = 1.0 - 2.0 * u.x;
    let [cos, sin] = circle(u.y).to_array();
    let radius = (1.0 - y * y).max(0.0).sqrt();
    Vec3::new(radius * cos, y, radius * sin)
}

/// A direction about `normal` with the density cos θ / π.
#[inline]
pub fn cosine_hemisphere(normal: Vec3, u: Vec2) -> Vec3 {
    let (tangent, bitangent) = normal.any_orthonormal_pair();
    let [cos, sin] = circle(u.y).to_array();
    u.x.sqrt() * (cos * tangent + sin * bitangent) + (1.0 - u.x).sqrt() * normal
}

/// Direction `index` of `count` that are spread evenly over the sphere.
pub fn fibonacci_sphere(index: usize, count: usize) -> Vec3 {
    uniform_sphere(Vec2::new(
        (index as f32 + 0.5) / count as f32,
        (index as f64 * 0.618_033_988_749_895).fract() as f32,
    ))
}

/// Barycentric weights of a triangle's second and third corner, uniform over its area.
pub fn uniform_triangle(u: Vec2) -> Vec2 {
    u.x.sqrt() * Vec2::new(1.0 - u.y, u.y)
}

/// Picks items in proportion to their weights.
#[derive(Clone)]
pub struct Distribution {
    /// The cumulative distribution. It runs from 0 to 1, with one entry more than there are items.
    cumulative: Vec<f32>,
    /// A guide table, which shortens the search: the first item in each equal stretch of 0 to 1, and the last item.
    guide: Vec<u32>,
    /// The sum of the weights.
    pub total: f64,
}

impl Distribution {
    /// If all weights are zero, all items are equally likely.
    pub fn new(weights: &[f32]) -> Self {
        let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
        let mut cumulative = vec![0.0];
        let mut sum = 0.0;
        for &weight in weights {
            sum += if total > 0.0 { f64::from(weight) / total } else { 1.0 / weights.len() as f64 };
            cumulative.push(sum as f32);
        }
        let stretches = weights.len().next_power_of_two();
        let edges = cumulative.get(1..weights.len()).unwrap_or_default();
        let guide = (0..=stretches)
            .map(|i| edges.partition_point(|&edge| edge <= i as f32 / stretches as f32) as u32)
            .collect();
        Self { cumulative, guide, total }
    }

    /// The item for `u`, and what is left of `u` as a new number in [0, 1).
    #[inline]
    pub fn pick(&self, u: f32) -> (usize, f32) {
        let stretch = ((u * (self.guide.len() - 1) as f32) as usize).min(self.guide.len() - 2);
        let first = self.guide[stretch] as usize;
        let last = self.guide[stretch + 1] as usize;
        let item = first + self.cumulative[first + 1..=last].partition_point(|&edge| edge <= u);
        (item, ((u - self.cumulative[item]) / self.probability(item)).clamp(0.0, BELOW_ONE))
    }

    pub fn probability(&self, item: usize) -> f32 {
        self.cumulative[item + 1] - self.cumulative[item]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cosine_directions_have_a_mean_cosine_of_two_thirds() {
        let normal = Vec3::new(0.48, -0.6, 0.64);
        let sum: Vec3 = (0..4096).map(|i| cosine_hemisphere(normal, Sampler::new(1, i).stratified()[0])).sum();
        assert!((sum / 4096.0).abs_diff_eq(normal * 2.0 / 3.0, 1e-3));
    }

    #[test]
    fn items_are_picked_in_proportion_and_never_without_weight() {
        let distribution = Distribution::new(&[0.0, 1.0, 0.0, 3.0, 0.0]);
        let mut counts = [0; 5];
        (0..400).for_each(|i| counts[distribution.pick(i as f32 / 400.0).0] += 1);
        assert_eq!(counts, [0, 100, 0, 300, 0]);
    }
}
