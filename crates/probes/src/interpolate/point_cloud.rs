//! Interpolation between scattered points in space, to the fourth order.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::Weights;
use crate::error::{Result, ensure};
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
        let (min, max) =
            points.iter().fold((points[0], points[0]), |(min, max), &point| (min.min(point), max.max(point)));
        let center = min.midpoint(max);
        let extent = (max - min).max_element().max(f64::MIN_POSITIVE);
        ensure!(points.iter().all(|point| point.is_finite()) && extent.is_finite(), "the points must be finite");
        let cloud = Cloud::new(points.iter().map(|point| ((point - center) / extent).as_vec3()).collect());
        Ok(Self { center, extent, adjacency: Adjacency::new(points.len(), &cloud.edges().0), cloud })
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
        let corrected = |order: usize| {
            let products = products(order, weights);
            let count = 4 * products.len();
            let mut around = corners.to_vec();
            for _ in 0..order {
                around = self.adjacency.widened(&around);
            }
            let Correction { points, factors } = Correction::fit(&self.cloud, simplex, order, around, count)?;
            let weight = |column: usize| {
                let linear = if column < 4 { weights[column] } else { 0.0 };
                linear
                    + products
                        .iter()
                        .zip(factors.column(column))
                        .map(|(product, &factor)| product * f64::from(factor))
                        .sum::<f64>()
            };
            let row: Vec<_> =
                points.iter().enumerate().map(|(column, &point)| (point as usize, weight(column))).collect();
            (row.iter().map(|(_, weight)| weight.abs()).sum::<f64>() < MOST_GAIN).then_some(row)
        };
        let solid = (2..=order).rev().filter(|_| (simplex as usize) < self.cloud.tetrahedra).find_map(corrected);
        solid.unwrap_or_else(|| (0..4).map(|i| (corners[i] as usize, weights[i])).collect())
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
