//! Spreads a change in the records' light over all further bounces, without tracing them.
//!
//! A pass of paths adds one bounce to the cache. The ends of the first pass's paths are kept as a sparse matrix T, and
//! a pass's change r is replaced by the solution of x = r + T x. T is noisy, but it only multiplies changes, and the
//! next pass mends what it got wrong.

use glam::Vec3A;

use crate::trace::radiance_sample::CacheLink;

const MOST_SWEEPS: usize = 100;
/// Sweeps end when one changes the solution by less than this share of what the first did.
const SETTLED: f32 = 0.004;
/// No record passes on more than this share of the light that it gets, so that the sum is finite.
const MOST_ALBEDO: f32 = 0.98;

/// The matrix T in compressed rows, one for each cache record.
pub struct Transport {
    /// The index in `links` at which each row ends.
    ends: Vec<usize>,
    /// A column, which is a record, and the share of its irradiance that arrives, in each colour channel.
    links: Vec<(u32, [f32; 3])>,
}

impl Transport {
    /// Each row has the links of one record's paths.
    pub fn new<'a>(rows: impl Iterator<Item = &'a [CacheLink]>) -> Self {
        let mut ends = Vec::new();
        let mut links = Vec::new();
        for row in rows {
            let albedo = row.iter().map(|link| link.throughput).sum::<glam::Vec3>().max_element();
            let scale = (MOST_ALBEDO / albedo).min(1.0);
            links.extend(row.iter().map(|link| (link.record, (scale * link.throughput).to_array())));
            ends.push(links.len());
        }
        Self { ends, links }
    }

    /// Solves x = `change` + T x by Gauss–Seidel sweeps.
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
