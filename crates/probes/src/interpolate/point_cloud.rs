//! Interpolation between scattered points in space, to the fourth order.

use glam::{DVec3, DVec4, Vec3};
use rayon::prelude::*;

use super::Weights;
use crate::error::{Result, ensure};
use crate::math::bounds::span;
use crate::math::cloud::Cloud;
use crate::math::correction::{Adjacency, Correction, MOST_GAIN, products};

/// A Delaunay tetrahedralisation, with the least-squares corrections of Zhou, *GPU-Accelerated Point Cloud
/// Interpolation*. Positions are resolved to about seven digits of the cloud's extent.
pub struct PointCloud {
    center: DVec3,
    extent: f64,
    cloud: Cloud,
    adjacency: Adjacency,
}

impl PointCloud {
    /// The points may repeat, and may lie in a plane or a line.
    pub fn new(points: &[DVec3]) -> Result<Self> {
        ensure!(!points.is_empty(), "there are no points");
        let [min, max] = span(points.iter().copied());
        let center = min.midpoint(max);
        let extent = (max - min).max_element().max(f64::MIN_POSITIVE);
        ensure!(points.iter().all(|point| point.is_finite()) && extent.is_finite(), "the points must be finite");
        let cloud = Cloud::new(points.iter().map(|point| ((point - center) / extent).as_vec3()).collect());
        let (edges, _) = cloud.edges();
        Ok(Self { center, extent, adjacency: Adjacency::new(points.len(), &edges), cloud })
    }

    /// Weights that are exact for polynomials of degree `order`, which runs from 1 to 4.
    ///
    /// A query outside the hull is moved onto it, and is interpolated linearly. Where the points around a query do not
    /// settle a correction, the next lower order is used. Above order 1, values can jump a little between tetrahedra.
    pub fn weights(&self, queries: &[DVec3], order: usize) -> Result<Weights> {
        ensure!((1..=4).contains(&order), "the order must be from 1 to 4, not {order}");
        ensure!(queries.iter().all(|query| query.is_finite()), "the queries must be finite");
        let rows =
            queries.par_iter().map(|query| self.row(((query - self.center) / self.extent).as_vec3(), order)).collect();
        Ok(Weights { points: self.cloud.points.len(), rows })
    }

    fn row(&self, query: Vec3, order: usize) -> Vec<(usize, f64)> {
        let (simplex, weights) = self.cloud.locate(query);
        let corners = self.cloud.simplices[simplex as usize].corners;
        let weights = weights.as_dvec4();
        let is_inside_hull = (simplex as usize) < self.cloud.tetrahedra;
        let mut orders = (2..=order).rev().filter(|_| is_inside_hull);
        let corrected = orders.find_map(|order| self.corrected_row(simplex, weights, order));
        corrected.unwrap_or_else(|| (0..4).map(|i| (corners[i] as usize, weights[i])).collect())
    }

    /// The weights of one order at the barycentric coordinates `linear`, unless the correction is ill-conditioned.
    fn corrected_row(&self, tetrahedron: u32, linear: DVec4, order: usize) -> Option<Vec<(usize, f64)>> {
        let products = products(order, linear);
        let mut around = self.cloud.simplices[tetrahedron as usize].corners.to_vec();
        for _ in 0..order {
            around = self.adjacency.widened(&around);
        }
        let Correction { points, factors } =
            Correction::fit(&self.cloud, tetrahedron, order, around, 4 * products.len())?;
        let mut row = Vec::new();
        for (column, &point) in points.iter().enumerate() {
            let terms = products.iter().zip(factors.column(column));
            let correction: f64 = terms.map(|(product, &factor)| product * f64::from(factor)).sum();
            let uncorrected = if column < 4 { linear[column] } else { 0.0 };
            row.push((point as usize, uncorrected + correction));
        }
        let gain: f64 = row.iter().map(|(_, weight)| weight.abs()).sum();
        (gain < MOST_GAIN).then_some(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::Sampler;

    #[test]
    fn each_order_is_exact_for_its_degree_and_not_for_the_next() {
        let mut random = Sampler::new(1, 0);
        let points: Vec<DVec3> = (0..600).map(|_| 2.0 * random.random_vector().as_dvec3() - 1.0).collect();
        let queries: Vec<DVec3> = (0..100).map(|_| random.random_vector().as_dvec3() - 0.5).collect();
        let cloud = PointCloud::new(&points).unwrap();
        for order in 1..=4 {
            let weights = cloud.weights(&queries, order).unwrap();
            let error = |degree: i32| {
                let field =
                    |p: &DVec3| (0.3 + p.dot(DVec3::new(1.0, -0.7, 0.4))).powi(degree) + p.y * p.z.powi(degree - 1);
                let got = weights.apply(&points.iter().map(field).collect::<Vec<_>>()).unwrap();
                got.iter().zip(&queries).map(|(got, query)| (got - field(query)).abs()).fold(0.0, f64::max)
            };
            assert!(
                error(order as i32) < 1e-5 && error(order as i32 + 1) > 1e-4,
                "order {order}: {}",
                error(order as i32)
            );
        }
    }
}
