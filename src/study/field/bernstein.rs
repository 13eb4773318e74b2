//! A cell's tricubic polynomial as 4 × 4 × 4 Bernstein coefficients, x fastest. The polynomial lies between the least
//! and the greatest of them, and equals them at the corners.

use glam::Vec3;

/// A cell counts as empty only above this, so that rounding in a shader cannot find a surface in it.
const MARGIN: f32 = 1e-4;
/// How many times a cell is halved, along the three axes in turn, before it is assumed to hold a surface.
const HALVINGS: usize = 9;

#[derive(Clone, Copy)]
pub struct ControlNet([f32; 64]);

impl ControlNet {
    /// `derivative(corner, axes)` is the function's derivative at a corner, along the axes whose bits are set. Lengths
    /// are in cells.
    pub fn from_hermite(derivative: impl Fn(usize, usize) -> f32) -> Self {
        Self(std::array::from_fn(|i| {
            let places = [i % 4, i / 4 % 4, i / 16];
            let corner = (0..3).map(|axis| (places[axis] / 2) << axis).sum();
            // The inner coefficients lie a third of the way along the tangents.
            let steps = places.map(|place| [0.0, 1.0 / 3.0, -1.0 / 3.0, 0.0][place]);
            let term =
                |axes: usize| (0..3).filter(|axis| axes >> axis & 1 == 1).map(|axis| steps[axis]).product::<f32>();
            (0..8).map(|axes| term(axes) * derivative(corner, axes)).sum()
        }))
    }

    pub fn at(&self, point: Vec3) -> f32 {
        let [x, y, z] = point
            .to_array()
            .map(|t| [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)]);
        (0..64).map(|i| self.0[i] * x[i % 4] * y[i / 4 % 4] * z[i / 16]).sum()
    }

    /// De Casteljau's construction at the middle of an axis.
    fn halves(&self, axis: usize) -> [Self; 2] {
        let stride: usize = 1 << (2 * axis);
        let mut halves = [*self; 2];
        for first in (0..64).filter(|i| (i / stride).is_multiple_of(4)) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|place| self.0[first + place * stride]);
            let row = [
                a,
                (a + b) / 2.0,
                (a + 2.0 * b + c) / 4.0,
                (a + 3.0 * (b + c) + d) / 8.0,
                (b + 2.0 * c + d) / 4.0,
                (c + d) / 2.0,
                d,
            ];
            for place in 0..4 {
                halves[0].0[first + place * stride] = row[place];
                halves[1].0[first + place * stride] = row[3 + place];
            }
        }
        halves
    }

    /// Whether the polynomial is proven to be positive all over the cell.
    pub fn is_empty(&self) -> bool {
        self.is_positive(HALVINGS)
    }

    fn is_positive(&self, halvings: usize) -> bool {
        const CORNERS: [usize; 8] = [0, 3, 12, 15, 48, 51, 60, 63];
        if self.0.iter().all(|&coefficient| coefficient > MARGIN) {
            return true;
        }
        let is_undecided = halvings > 0 && CORNERS.iter().all(|&corner| self.0[corner] > MARGIN);
        is_undecided && self.halves(halvings % 3).iter().all(|half| half.is_positive(halvings - 1))
    }
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::math::lattice::corner_offset;

    use super::*;

    /// The squared distance from the cell's centre, plus `least`.
    fn bowl(least: f32) -> ControlNet {
        ControlNet::from_hermite(|corner, axes| {
            let offset = corner_offset(corner).as_vec3() - 0.5;
            [offset.length_squared() + least, 2.0 * offset.x, 2.0 * offset.y, 0.0, 2.0 * offset.z, 0.0, 0.0, 0.0][axes]
        })
    }

    #[test]
    fn a_small_ball_between_positive_corners_is_kept_and_a_near_miss_is_proven_empty_by_halving() {
        assert!((bowl(0.25).at(Vec3::new(0.1, 0.5, 0.8)) - 0.5).abs() < 1e-6);
        assert!(!bowl(-0.001).is_empty());
        assert!(bowl(0.001).is_empty() && !bowl(0.001).is_positive(0));
    }
}
