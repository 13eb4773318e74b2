//! The matrix of the fit's normal equations, and its block-Jacobi preconditioner.

use glam::{Vec3, Vec4};
use nalgebra::SMatrix;
use rayon::prelude::*;

use super::observation::Observation;
use super::smoothness;
use crate::lighting::fit::observation::{Wide, blend, shade};
use crate::math::conjugate_gradients::{self, CHUNK};
use crate::math::sh::{BAND_POWER, BANDS};
use crate::math::sparse::Sparse;

/// A symmetric matrix over one probe's coefficients: its lower triangle, row by row.
#[derive(Clone, Copy)]
pub struct Block([f32; 45]);

impl Block {
    pub const ZERO: Self = Self([0.0; 45]);

    /// The row and the column of each entry. A loop over these is unrolled, which one over a triangle is not.
    const PLACES: [(usize, usize); 45] = {
        let mut places = [(0, 0); 45];
        let mut entry = 1;
        while entry < places.len() {
            let (row, column) = places[entry - 1];
            places[entry] = if column == row { (row + 1, 0) } else { (row, column + 1) };
            entry += 1;
        }
        places
    };

    const fn index(row: usize, column: usize) -> usize {
        if row >= column { row * (row + 1) / 2 + column } else { column * (column + 1) / 2 + row }
    }

    fn transform(&self, probe: &Wide) -> Wide {
        std::array::from_fn(|row| shade(probe, &std::array::from_fn(|column| self.0[Self::index(row, column)])))
    }

    /// Adds `weight` times the outer product of `basis` with itself.
    pub fn add_outer_product(&mut self, basis: &[f32; 9], weight: f32) {
        for (entry, (row, column)) in self.0.iter_mut().zip(Self::PLACES) {
            *entry += weight * basis[row] * basis[column];
        }
    }

    /// It is zero if there is none.
    fn inverse(&self) -> Self {
        let matrix = SMatrix::<f64, 9, 9>::from_fn(|row, column| self.0[Self::index(row, column)].into());
        let mut block = Self::ZERO;
        if let Some(inverse) = matrix.cholesky().map(|factors| factors.inverse()) {
            block.0 = Self::PLACES.map(|place| inverse[place] as f32);
        }
        block
    }
}

/// The matrix Aᵀ W A + S + T + D.
pub struct NormalMatrix<'a> {
    /// A: the map from probes to the light at the samples.
    pub observation: &'a Observation<'a>,
    /// W: the weights for each surface sample, and a block for each sample in the air.
    pub surface_weights: Vec<Vec4>,
    pub air_weights: Vec<Block>,
    /// S: the penalties on differences between probes. Like D, it weighs irradiance, not coefficients.
    pub smoothness: Sparse,
    /// D: a diagonal with one weight for each probe. It keeps what no sample decides from drifting.
    pub damping: Vec<f32>,
    /// T: a block for each probe, from its [`tilt`](super::tilt) and its [`floor`](super::floor).
    pub blocks: Vec<Block>,
}

impl NormalMatrix<'_> {
    /// Adds `factor` times (S + T) x.
    pub fn add_smoothness(&self, sums: &mut [Wide], x: &[Wide], factor: f32) {
        sums.par_iter_mut().enumerate().with_min_len(CHUNK).for_each(|(probe, sum)| {
            let product = blend(self.smoothness.row(probe), x);
            let own = self.blocks[probe].transform(&x[probe]);
            for i in 0..9 {
                sum[i] += factor * (smoothness::factor(i) * product[i] + own[i]);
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
        let records = observation.derived.records(x);
        let on_surface = |sample: usize, _: &_| {
            observation.profile(sample, &records).weighted(self.surface_weights[sample].truncate())
        };
        let in_air = |sample: usize, row: &_| self.air_weights[sample].transform(&blend(row, &records));
        let mut product =
            observation.spread(&observation.surface.forward.map(on_surface), &observation.air.forward.map(in_air));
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
        let mut block = self.blocks[probe];
        // Samples on one flat surface follow each other and share a basis, so their weights are added up first.
        let basis_of = |&(sample, _): &(u32, Vec3)| &self.observation.bases[sample as usize];
        let weight_of = |&(sample, factors): &(u32, Vec3)| {
            (factors * factors).dot(self.surface_weights[sample as usize].truncate())
        };
        for alike in self.observation.surface.backward.row(probe).chunk_by(|a, b| basis_of(a) == basis_of(b)) {
            block.add_outer_product(basis_of(&alike[0]), alike.iter().map(weight_of).sum());
        }
        for &(sample, share) in self.observation.air.backward.row(probe) {
            for (entry, weight) in block.0.iter_mut().zip(&self.air_weights[sample as usize].0) {
                *entry += share * share * weight;
            }
        }
        let own = self.smoothness.row(probe).iter().find(|&&(column, _)| column as usize == probe);
        let own = own.map_or(0.0, |&(_, weight)| weight);
        for i in 0..9 {
            block.0[Block::index(i, i)] += own * smoothness::factor(i) + self.damping[probe] * BAND_POWER[BANDS[i]];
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
