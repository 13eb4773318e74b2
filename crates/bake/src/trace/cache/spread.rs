//! Spreads a change in the records' light over all further bounces, without tracing them.
//!
//! A pass of paths adds one bounce to the cache. The ends of the first pass's paths are kept as a sparse matrix T, and
//! a pass's change r is replaced by the solution of x = r + T x. T is noisy, but it only multiplies changes, and the
//! next pass mends what it got wrong.

use glam::Vec3A;

use crate::trace::beam::Link;

const MOST_SWEEPS: usize = 100;
/// Sweeps end when the last moved less than this share of what the first did.
const SETTLED: f32 = 0.004;
/// No record passes on more than this share of the light that it gets, so that the sum is finite.
const MOST_ALBEDO: f32 = 0.98;

pub struct Transport {
    /// For each record, where its links end.
    ends: Vec<usize>,
    links: Vec<(u32, [f32; 3])>,
}

impl Transport {
    /// Each record has its links, whose weights are shares of its irradiance.
    pub fn new<'a>(rows: impl Iterator<Item = &'a [Link]>) -> Self {
        let mut ends = Vec::new();
        let mut links = Vec::new();
        for row in rows {
            let albedo = row.iter().map(|link| link.weight).sum::<glam::Vec3>().max_element();
            let scale = (MOST_ALBEDO / albedo).min(1.0);
            links.extend(row.iter().map(|link| (link.record, (scale * link.weight).to_array())));
            ends.push(links.len());
        }
        Self { ends, links }
    }

    /// By Gauss and Seidel's method.
    pub fn spread(&self, change: &[Vec3A]) -> Vec<Vec3A> {
        let mut spread = change.to_vec();
        let mut first_move = None;
        for _ in 0..MOST_SWEEPS {
            let mut moved = Vec3A::ZERO;
            let mut start = 0;
            for (record, &end) in self.ends.iter().enumerate() {
                let mut sum = change[record];
                for &(other, weight) in &self.links[start..end] {
                    sum += Vec3A::from(weight) * spread[other as usize];
                }
                moved += (sum - spread[record]).abs();
                spread[record] = sum;
                start = end;
            }
            if moved.element_sum() <= SETTLED * *first_move.get_or_insert(moved.element_sum()) {
                break;
            }
        }
        spread
    }
}
