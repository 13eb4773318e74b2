//! Interpolation of any values between scattered points: in space with [`PointCloud`], and on a sphere of any dimension
//! with [`Sphere`].
//!
//! Both turn queries into [`Weights`], which depend only on the positions. Keep those, and new values cost one sum.
//!
//! ```
//! use tetraprobe_probes::interpolate::Sphere;
//!
//! let sphere = Sphere::new(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])?;
//! let weights = sphere.weights(&[[1.0, 1.0, 1.0]])?;
//! assert!((weights.apply(&[8.183, 3.446, 3.188])?[0] - 4.939_f64).abs() < 1e-4);
//! assert!((weights.apply(&[3.0, 0.0, 0.0])?[0] - 1.0_f64).abs() < 1e-4);
//! # Ok::<(), tetraprobe_probes::Error>(())
//! ```

mod point_cloud;
mod sphere;

pub use point_cloud::PointCloud;
pub use sphere::Sphere;

use crate::error::{Result, ensure};

/// For each of some queries, the points that give its value and how much each counts.
#[derive(Clone, Debug)]
pub struct Weights {
    points: usize,
    rows: Vec<Vec<(usize, f64)>>,
}

impl Weights {
    /// The indices of the points and their weights, for each query in turn.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[(usize, f64)]> {
        self.rows.iter().map(Vec::as_slice)
    }

    /// The value at each query, from one value for each point.
    pub fn apply<T: Copy + std::ops::Mul<f64, Output = T> + std::iter::Sum>(&self, values: &[T]) -> Result<Vec<T>> {
        ensure!(values.len() == self.points, "there are {} points, but {} values", self.points, values.len());
        Ok(self.rows().map(|row| row.iter().map(|&(point, weight)| values[point] * weight).sum()).collect())
    }
}
