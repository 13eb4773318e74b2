//! The directions from which a guiding region gets its light, as a histogram over an octahedral map of the sphere.

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::BELOW_ONE;

/// The bins along each side of the map.
const SIDE: usize = 16;
pub const BINS: usize = SIDE * SIDE;
/// The shares of bounces that may follow a histogram, of which the best is chosen. The other bounces are unguided.
const SHARES: [f32; 3] = [0.25, 0.5, 0.75];
/// A histogram is used only if it leaves at most this share of the second moment, since it costs time and
/// stratification.
const WORTHWHILE: f32 = 0.6;
/// The share of a bin's light that is taken to come from each of its neighbours along an axis.
const BLUR: f32 = 0.08;

/// Folds the lower half of the octahedron over the corners of the square, and back.
#[inline]
fn fold(point: Vec2) -> Vec2 {
    (1.0 - Vec2::new(point.y, point.x).abs()).copysign(point)
}

/// A direction's bin, and its pdf if that bin were picked for certain.
#[inline]
fn bin_of(direction: Vec3) -> (usize, f32) {
    let scale = 1.0 / direction.abs().element_sum();
    let flat = Vec2::new(direction.x, direction.z) * scale;
    let on_map = if direction.y < 0.0 { fold(flat) } else { flat };
    let index = |along: f32| (((along + 1.0) * (0.5 * SIDE as f32)) as i32).clamp(0, SIDE as i32 - 1) as usize;
    (index(on_map.x) + SIDE * index(on_map.y), scale * scale * scale * (0.25 * BINS as f32))
}

/// A cumulative distribution over one row or column of the map.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Cdf([f32; SIDE]);

impl Cdf {
    fn new(weights: &[f32]) -> Self {
        let mut edges = [0.0; SIDE];
        let mut sum = 0.0;
        for (edge, weight) in edges.iter_mut().zip(weights) {
            sum += weight;
            *edge = sum;
        }
        Self(edges.map(|edge| if sum > 0.0 { edge / sum } else { 1.0 }))
    }

    /// Where an entry's stretch of the unit interval starts, and its width, which is its pmf.
    #[inline]
    fn span(&self, index: usize) -> (f32, f32) {
        let start = if index > 0 { self.0[index - 1] } else { 0.0 };
        (start, self.0[index] - start)
    }

    /// The entry whose stretch holds `u`, and where in that stretch `u` lies, from 0 to 1.
    #[inline]
    fn pick(&self, u: f32) -> (usize, f32) {
        let index = self.0.iter().map(|&edge| u32::from(edge <= u)).sum::<u32>() as usize % SIDE;
        let (start, width) = self.span(index);
        (index, ((u - start) / width).min(BELOW_ONE))
    }
}

#[derive(Clone)]
pub struct DirectionHistogram {
    rows: Cdf,
    columns: [Cdf; SIDE],
    /// The share of bounces that follow the histogram.
    pub share: f32,
}

impl DirectionHistogram {
    fn new(pmf: &[f32], share: f32) -> Self {
        let rows: Vec<f32> = pmf.chunks(SIDE).map(|row| row.iter().sum()).collect();
        Self { rows: Cdf::new(&rows), columns: std::array::from_fn(|row| Cdf::new(&pmf[row * SIDE..])), share }
    }

    #[inline]
    pub fn sample(&self, u: Vec2) -> Vec3 {
        let (row, down) = self.rows.pick(u.x);
        let (column, across) = self.columns[row].pick(u.y);
        let on_map = Vec2::new(column as f32 + across, row as f32 + down) * (2.0 / SIDE as f32) - 1.0;
        let height = 1.0 - on_map.abs().element_sum();
        let flat = if height < 0.0 { fold(on_map) } else { on_map };
        Vec3::new(flat.x, height, flat.y).normalize()
    }

    #[inline]
    pub fn pdf(&self, direction: Vec3) -> f32 {
        let (bin, pdf_in_bin) = bin_of(direction);
        self.rows.span(bin / SIDE).1 * self.columns[bin / SIDE].span(bin % SIDE).1 * pdf_in_bin
    }
}

/// The light that paths have found in each bin. It has two halves, so that a histogram from one is tested on the other.
#[derive(Clone)]
pub struct DirectionMoments {
    /// For each bin, x is the second moment that it would give if it were picked for certain, and y is that times the
    /// probability that an unguided bounce lands in it.
    halves: [[Vec2; BINS]; 2],
}

impl Default for DirectionMoments {
    fn default() -> Self {
        Self { halves: [[Vec2::ZERO; BINS]; 2] }
    }
}

impl DirectionMoments {
    /// Adds a path that was picked with `pdf` and gave the estimate `value`. Unguided, its pdf would have been
    /// `unguided_pdf`.
    pub fn add(&mut self, half: usize, direction: Vec3, value: f32, pdf: f32, unguided_pdf: f32) {
        let (bin, pdf_in_bin) = bin_of(direction);
        self.halves[half % 2][bin] += value * value * pdf / pdf_in_bin * Vec2::new(1.0, unguided_pdf / pdf_in_bin);
    }

    /// The histogram that would have served these paths best, if it serves well enough.
    pub fn directions(&self) -> Option<DirectionHistogram> {
        let pmf = self.halves.each_ref().map(|half| best_pmf(half.map(|bin| bin.x)));
        let second_moment = |share: f32| {
            let of_bin = |(bin, pmf): (&Vec2, &f32)| {
                if bin.y > 0.0 { bin.x / ((1.0 - share) * bin.y / bin.x + share * pmf) } else { 0.0 }
            };
            (0..2).map(|half| self.halves[half].iter().zip(&pmf[1 - half]).map(of_bin).sum::<f32>()).sum::<f32>()
        };
        let (least, share) =
            SHARES.map(|share| (second_moment(share), share)).into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let both = || std::array::from_fn(|bin| self.halves[0][bin].x + self.halves[1][bin].x);
        (least < WORTHWHILE * second_moment(0.0)).then(|| DirectionHistogram::new(&best_pmf(both()), share))
    }
}

/// The pmf over the bins with the least variance, which follows the square root of each one's second moment.
fn best_pmf(moments: [f32; BINS]) -> [f32; BINS] {
    let mut pmf = [0.0; BINS];
    for (bin, pmf) in pmf.iter_mut().enumerate() {
        let x = bin % SIDE;
        let y = bin / SIDE;
        // Each edge of the map joins its own mirror image.
        let across = SIDE - 1 - x + y * SIDE;
        let down = x + (SIDE - 1 - y) * SIDE;
        let around = moments[if x > 0 { bin - 1 } else { down }]
            + moments[if x + 1 < SIDE { bin + 1 } else { down }]
            + moments[if y > 0 { bin - SIDE } else { across }]
            + moments[if y + 1 < SIDE { bin + SIDE } else { across }];
        *pmf = (moments[bin] + BLUR * around).sqrt();
    }
    let total = pmf.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    pmf.map(|pmf| pmf / total)
}
