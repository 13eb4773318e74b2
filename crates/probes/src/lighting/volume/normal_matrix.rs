//! The matrix of the fit's normal equations, and its block-Jacobi preconditioner.

use nalgebra::SMatrix;
use rayon::prelude::*;

use crate::lighting::fit::observation::{Observation, Wide, blend, shade};
use crate::math::conjugate_gradients::{self, CHUNK};
use crate::math::sh::{BAND_POWER, BANDS};
use crate::math::sparse::Sparse;

/// A symmetric matrix over one probe's coefficients.
pub type Block = [[f32; 9]; 9];

fn transform(block: &Block, probe: &Wide) -> Wide {
    block.each_ref().map(|row| shade(probe, row))
}

/// Adds `weight` times the outer product of `basis` with itself.
pub fn add_outer_product(block: &mut Block, basis: &[f32; 9], weight: f32) {
    for (row, &factor) in block.iter_mut().zip(basis) {
        for (entry, &other) in row.iter_mut().zip(basis) {
            *entry += weight * factor * other;
        }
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
        samples.map(|&(sample, share)| share * share * self.air_weights[sample as usize][0][0] / BAND_POWER[0]).sum()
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
                observation.air.forward.map(|sample, row| transform(&self.air_weights[sample], &blend(row, records)));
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
        let mut block = Block::default();
        for &(sample, share) in self.observation.surface.backward.row(probe) {
            let weight = share * share * self.surface_weights[sample as usize];
            add_outer_product(&mut block, &self.observation.bases[sample as usize], weight);
        }
        for &(sample, share) in self.observation.air.backward.row(probe) {
            let weights = self.air_weights[sample as usize].as_flattened();
            for (entry, weight) in block.as_flattened_mut().iter_mut().zip(weights) {
                *entry += share * share * weight;
            }
        }
        let own = self.smoothness.row(probe).iter().find(|&&(column, _)| column as usize == probe);
        let diagonal = own.map_or(0.0, |&(_, weight)| weight) + self.damping[probe];
        for i in 0..9 {
            block[i][i] += diagonal * BAND_POWER[BANDS[i]];
        }
        let inverse = SMatrix::<f32, 9, 9>::from(block).cast::<f64>().cholesky().map(|factors| factors.inverse());
        inverse.map_or(Block::default(), |inverse| inverse.cast::<f32>().into())
    }

    /// Takes `steps` steps from zero toward the x for which this matrix times x is `right_side`.
    pub fn solve(&self, right_side: Vec<Wide>, steps: usize) -> Vec<Wide> {
        let blocks: Vec<Block> =
            (0..right_side.len()).into_par_iter().map(|probe| self.preconditioner(probe)).collect();
        let precondition = |probe: usize, residual: &Wide| transform(&blocks[probe], residual);
        conjugate_gradients::solve(right_side, steps, |x| self.times(x), precondition)
    }
}
