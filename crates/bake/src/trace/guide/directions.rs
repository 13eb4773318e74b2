//! The directions from which a region gets its light, as a histogram over an octahedral map of the sphere.

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::BELOW_ONE;

/// The bins along each side of the map.
const SIDE: usize = 16;
pub const BINS: usize = SIDE * SIDE;
/// The shares of paths that are tried for a histogram. The others go where they would without it.
const SHARES: [f32; 3] = [0.25, 0.5, 0.75];
/// It is used only if it leaves at most this share of the second moment, since it costs time and stratification.
const WORTHWHILE: f32 = 0.6;
/// The share of a bin's light that is taken to come from each of its neighbours along an axis.
const BLUR: f32 = 0.08;

/// Folds the lower half of the octahedron over the corners of the square, and back.
#[inline]
fn fold(point: Vec2) -> Vec2 {
    (1.0 - Vec2::new(point.y, point.x).abs()).copysign(point)
}

/// A direction's bin, and its density per solid angle if that bin were picked for certain.
#[inline]
fn bin_of(direction: Vec3) -> (usize, f32) {
    let scale = 1.0 / direction.abs().element_sum();
    let flat = Vec2::new(direction.x, direction.z) * scale;
    let on_map = if direction.y < 0.0 { fold(flat) } else { flat };
    let index = |along: f32| (((along + 1.0) * (0.5 * SIDE as f32)) as i32).clamp(0, SIDE as i32 - 1) as usize;
    (index(on_map.x) + SIDE * index(on_map.y), scale * scale * scale * (0.25 * BINS as f32))
}

/// Where each of some stretches of 0 to 1 ends.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Edges([f32; SIDE]);

impl Edges {
    fn new(weights: &[f32]) -> Self {
        let mut edges = [0.0; SIDE];
        let mut sum = 0.0;
        for (edge, weight) in edges.iter_mut().zip(weights) {
            sum += weight;
            *edge = sum;
        }
        Self(edges.map(|edge| if sum > 0.0 { edge / sum } else { 1.0 }))
    }

    #[inline]
    fn span(&self, index: usize) -> (f32, f32) {
        let start = if index > 0 { self.0[index - 1] } else { 0.0 };
        (start, self.0[index] - start)
    }

    /// The stretch that holds `u`, and where in it that lies.
    #[inline]
    fn pick(&self, u: f32) -> (usize, f32) {
        let index = self.0.iter().map(|&edge| u32::from(edge <= u)).sum::<u32>() as usize % SIDE;
        let (start, width) = self.span(index);
        (index, ((u - start) / width).min(BELOW_ONE))
    }
}

#[derive(Clone)]
pub struct Directions {
    rows: Edges,
    columns: [Edges; SIDE],
    /// Of the paths that follow it.
    pub share: f32,
}

impl Directions {
    fn new(odds: &[f32], share: f32) -> Self {
        let rows: Vec<f32> = odds.chunks(SIDE).map(|row| row.iter().sum()).collect();
        Self { rows: Edges::new(&rows), columns: std::array::from_fn(|row| Edges::new(&odds[row * SIDE..])), share }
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
    pub fn density(&self, direction: Vec3) -> f32 {
        let (bin, if_certain) = bin_of(direction);
        self.rows.span(bin / SIDE).1 * self.columns[bin / SIDE].span(bin % SIDE).1 * if_certain
    }
}

/// The light that paths have found in each bin. There are two halves, so that each can test what the other teaches.
#[derive(Clone)]
pub struct Tally {
    /// The second moment that a bin would give if it were picked for certain, and that times its chance unguided.
    halves: [[Vec2; BINS]; 2],
}

impl Default for Tally {
    fn default() -> Self {
        Self { halves: [[Vec2::ZERO; BINS]; 2] }
    }
}

impl Tally {
    /// A path that was picked with `density` gave the estimate `value`. Unguided, it would have had the density
    /// `plain`.
    pub fn add(&mut self, half: usize, direction: Vec3, value: f32, density: f32, plain: f32) {
        let (bin, if_certain) = bin_of(direction);
        self.halves[half % 2][bin] += value * value * density / if_certain * Vec2::new(1.0, plain / if_certain);
    }

    /// The histogram that would have served these paths best, if it serves well enough.
    pub fn directions(&self) -> Option<Directions> {
        let odds = self.halves.each_ref().map(|half| best_odds(half.map(|bin| bin.x)));
        let second_moment = |share: f32| {
            let of_bin = |(bin, odds): (&Vec2, &f32)| {
                if bin.y > 0.0 { bin.x / ((1.0 - share) * bin.y / bin.x + share * odds) } else { 0.0 }
            };
            (0..2).map(|half| self.halves[half].iter().zip(&odds[1 - half]).map(of_bin).sum::<f32>()).sum::<f32>()
        };
        let (least, share) =
            SHARES.map(|share| (second_moment(share), share)).into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let both = || std::array::from_fn(|bin| self.halves[0][bin].x + self.halves[1][bin].x);
        (least < WORTHWHILE * second_moment(0.0)).then(|| Directions::new(&best_odds(both()), share))
    }
}

/// The variance is least if each bin's odds are the root of its second moment.
fn best_odds(moments: [f32; BINS]) -> [f32; BINS] {
    let mut odds = [0.0; BINS];
    for (bin, odds) in odds.iter_mut().enumerate() {
        let x = bin % SIDE;
        let y = bin / SIDE;
        // Each edge of the map joins its own mirror image.
        let across = SIDE - 1 - x + y * SIDE;
        let down = x + (SIDE - 1 - y) * SIDE;
        let around = moments[if x > 0 { bin - 1 } else { down }]
            + moments[if x + 1 < SIDE { bin + 1 } else { down }]
            + moments[if y > 0 { bin - SIDE } else { across }]
            + moments[if y + 1 < SIDE { bin + SIDE } else { across }];
        *odds = (moments[bin] + BLUR * around).sqrt();
    }
    let total = odds.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    odds.map(|odds| odds / total)
}
