//! The least-squares correction of Zhou, *GPU-Accelerated Point Cloud Interpolation*.
//!
//! Linear interpolation in a tetrahedron misses the values at the points around it. Of order n, the correction is the
//! sum of products of n barycentric coordinates that best makes up those misses. Pure powers are left out, so that it
//! vanishes at the corners. That leaves 6, 16 and 31 products for orders 2, 3 and 4.

use glam::{DMat3, DVec3, DVec4};
use nalgebra::DMatrix;

use super::cloud::Cloud;

/// A correction that could magnify noise in the values by more than this counts as ill-conditioned.
pub const MOST_GAIN: f64 = 40.0;

/// The products of `order` coordinates. For order 2 they come in the order of `cloud::EDGES`.
pub fn products(order: usize, weights: DVec4) -> Vec<f64> {
    // Each term is the indices of its first and its last factor, and its value.
    let mut terms: Vec<(usize, usize, f64)> = (0..4).map(|i| (i, i, weights[i])).collect();
    for _ in 1..order {
        terms = terms
            .iter()
            .flat_map(|&(first, last, value)| (last..4).map(move |i| (first, i, value * weights[i])))
            .collect();
    }
    terms.into_iter().filter(|(first, last, _)| first != last).map(|(.., value)| value).collect()
}

/// For each point, the points that an edge of the mesh joins it to.
pub struct Adjacency(Vec<Vec<u32>>);

impl Adjacency {
    pub fn new(points: usize, edges: &[[u32; 2]]) -> Self {
        let mut neighbours = vec![Vec::new(); points];
        for &[a, b] in edges {
            neighbours[a as usize].push(b);
            neighbours[b as usize].push(a);
        }
        Self(neighbours)
    }

    /// `points`, and all that are joined to them, in rising order.
    pub fn widened(&self, points: &[u32]) -> Vec<u32> {
        let around = points.iter().flat_map(|&point| &self.0[point as usize]);
        let mut all: Vec<u32> = around.chain(points).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }
}

pub struct Correction {
    /// The tetrahedron's corners, then the points that it was fitted to.
    pub points: Vec<u32>,
    /// The matrix from the values at `points` to the factor of each product.
    pub factors: DMatrix<f32>,
}

impl Correction {
    /// Fits to the `count` nearest of `candidates`. Returns nothing where they do not settle the correction.
    pub fn fit(cloud: &Cloud, tetrahedron: u32, order: usize, mut candidates: Vec<u32>, count: usize) -> Option<Self> {
        let own = cloud.simplices[tetrahedron as usize].corners;
        let [a, b, c, d] = cloud.corners(tetrahedron).map(DVec3::from);
        let center = 0.25 * (a + b + c + d);
        let inverse = DMat3::from_cols(a - d, b - d, c - d).inverse();
        let position = |point: u32| cloud.points[point as usize].as_dvec3();
        candidates.retain(|point| !own.contains(point));
        candidates.sort_by_cached_key(|&point| position(point).distance_squared(center).to_bits());
        candidates.truncate(count);

        let unknowns = products(order, DVec4::ONE).len();
        let mut system = DMatrix::zeros(candidates.len(), unknowns);
        let mut misses = DMatrix::zeros(candidates.len(), 4 + candidates.len());
        let size: f64 = [a, b, c, d].iter().map(|corner| corner.distance_squared(center)).sum();
        for (row, &point) in candidates.iter().enumerate() {
            let three = inverse * (position(point) - d);
            let weights = three.extend(1.0 - three.element_sum());
            // Far points count for less, or their large products would rule the fit.
            let nearness = size / (size + 4.0 * position(point).distance_squared(center));
            for (column, product) in products(order, weights).into_iter().enumerate() {
                system[(row, column)] = nearness * product;
            }
            (0..4).for_each(|corner| misses[(row, corner)] = -nearness * weights[corner]);
            misses[(row, 4 + row)] = nearness;
        }
        if candidates.len() < unknowns {
            return None;
        }
        let (q, r) = system.qr().unpack();
        let pivots = r.diagonal().abs();
        let factors = r.solve_upper_triangular(&q.tr_mul(&misses)).filter(|_| pivots.min() > 1e-10 * pivots.max())?;
        Some(Self { points: [&own[..], &candidates].concat(), factors: factors.cast() })
    }
}
