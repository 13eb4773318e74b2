//! The matrix of the fit's normal equations, and its block-Jacobi preconditioner.

use nalgebra::SMatrix;
use rayon::prelude::*;

use crate::lighting::fit::observation::{Observation, Wide, blend, shade};
use crate::math::conjugate_gradients::{self, CHUNK};
use crate::math::sh::{BAND_POWER, BANDS};
use crate::math::sparse::Sparse;

/// A symmetric matrix over one probe's coefficients: its lower triangle, row by row.
#[derive(Clone, Copy)]
pub struct Block([f32; 45]);

impl Block {
    pub const ZERO: Self = Self([0.0; 45]);

    const fn index(row: usize, column: usize) -> usize {
        if row >= column { row * (row + 1) / 2 + column } else { column * (column + 1) / 2 + row }
    }

    fn transform(&self, probe: &Wide) -> Wide {
        std::array::from_fn(|row| shade(probe, &std::array::from_fn(|column| self.0[Self::index(row, column)])))
    }

    /// Adds `weight` times the outer product of `basis` with itself.
    pub fn add_outer_product(&mut self, basis: &[f32; 9], weight: f32) {
        for row in 0..9 {
            for column in 0..=row {
                self.0[Self::index(row, column)] += weight * basis[row] * basis[column];
            }
        }
    }

    /// It is zero if there is none.
    fn inverse(&self) -> Self {
        let matrix = SMatrix::<f64, 9, 9>::from_fn(|row, column| self.0[Self::index(row, column)].into());
        let mut block = Self::ZERO;
        if let Some(inverse) = matrix.cholesky().map(|factors| factors.inverse()) {
            for (row, column) in (0..9).flat_map(|row| (0..=row).map(move |column| (row, column))) {
                block.0[Self::index(row, column)] = inverse[(row, column)] as f32;
            }
        }
        block
    }
}

/// The matrix Aᵀ W A + S + D.
pub struct NormalMatrix<'a> {
    /// A: the map from probes to the light at the samples.
    pub observation: &'a Observation<'a>,
    /// W: a weight for each surface sample, and a block for each sample in the air.
    pub surface_weights: Vec<f32>,
    pub air_weights: Vec<Block>,
    /// S: the penalties on differences between probes. Like D, it weighs irradiance, not coefficients.
    pub smoothness: &'a Sparse,
    /// D: a diagonal with one weight for each probe. It keeps what no sample decides from drifting.
    pub damping: Vec<f32>,
}

impl NormalMatrix<'_> {
    /// Adds `factor` times S x.
    pub fn add_smoothness(&self, sums: &mut [Wide], x: &[Wide], factor: f32) {
        sums.par_iter_mut().enumerate().with_min_len(CHUNK).for_each(|(probe, sum)| {
            let product = blend(self.smoothness.row(probe), x);
            for i in 0..9 {
                sum[i] += factor * BAND_POWER[BANDS[i]] * product[i];
            }
        });
    }

    /// How hard the samples in the air pull at a probe, in the units of D.
    pub fn air_weight(&self, probe: usize) -> f32 {
        let samples = self.observation.air.backward.row(probe).iter();
        samples.map(|&(sample, share)| share * share * self.air_weights[sample as usize].0[0] / BAND_POWER[0]).sum()
    }

    /// Adds a pull toward a value that lies `miss` away from a probe, to D and to the probe's right-hand side.
    pub fn add_pull(&mut self, probe: usize, weight: f32, miss: &Wide, residual: &mut Wide) {
        self.damping[probe] += weight;
        for i in 0..9 {
            residual[i] += weight * BAND_POWER[BANDS[i]] * miss[i];
        }
    }

    fn times(&self, x: &[Wide]) -> Vec<Wide> {
        let observation = self.observation;
        let mut product = observation.with_records(x, |records| {
            let on_surfaces = observation.map_surface(records, |sample, shaded| self.surface_weights[sample] * shaded);
            let in_air =
                observation.air.forward.map(|sample, row| self.air_weights[sample].transform(&blend(row, records)));
            observation.spread(&on_surfaces, &in_air)
        });
        self.add_smoothness(&mut product, x, 1.0);
        product.par_iter_mut().enumerate().with_min_len(CHUNK).for_each(|(probe, sum)| {
            for i in 0..9 {
                sum[i] += self.damping[probe] * BAND_POWER[BANDS[i]] * x[probe][i];
            }
        });
        product
    }

    /// The inverse of one probe's block on the diagonal.
    fn preconditioner(&self, probe: usize) -> Block {
        let mut block = Block::ZERO;
        for &(sample, share) in self.observation.surface.backward.row(probe) {
            let weight = share * share * self.surface_weights[sample as usize];
            block.add_outer_product(&self.observation.bases[sample as usize], weight);
        }
        for &(sample, share) in self.observation.air.backward.row(probe) {
            for (entry, weight) in block.0.iter_mut().zip(&self.air_weights[sample as usize].0) {
                *entry += share * share * weight;
            }
        }
        let own = self.smoothness.row(probe).iter().find(|&&(column, _)| column as usize == probe);
        let diagonal = own.map_or(0.0, |&(_, weight)| weight) + self.damping[probe];
        for i in 0..9 {
            block.0[Block::index(i, i)] += diagonal * BAND_POWER[BANDS[i]];
        }
        block.inverse()
    }

    /// Takes `steps` steps from zero toward the x for which this matrix times x is `right_side`.
    pub fn solve(&self, right_side: Vec<Wide>, steps: usize) -> Vec<Wide> {
        let blocks: Vec<Block> =
            (0..right_side.len()).into_par_iter().map(|probe| self.preconditioner(probe)).collect();
        let precondition = |probe: usize, residual: &Wide| blocks[probe].transform(residual);
        conjugate_gradients::solve(right_side, steps, |x| self.times(x), precondition)
    }
}
