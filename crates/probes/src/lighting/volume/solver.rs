//! The normal equations of the fit, and their solution by preconditioned conjugate gradients (Shewchuk, *An
//! Introduction to the Conjugate Gradient Method Without the Agonizing Pain*, 1994, appendix B3).
//!
//! The three channels share one matrix, and are solved side by side. Sums are taken in a fixed order, so the result is
//! the same on any number of threads.

use glam::{DVec3, Vec3A};
use nalgebra::SMatrix;
use rayon::prelude::*;

use crate::math::sh::BANDS;
use crate::math::sparse::Sparse;

/// A probe's coefficients, each padded to a vector register.
pub type Wide = [Vec3A; 9];
/// A symmetric matrix over one probe's coefficients.
pub type Block = [[f32; 9]; 9];

pub const ZERO: Wide = [Vec3A::ZERO; 9];
/// The mean square, over all normals, of the irradiance that a unit coefficient of each band gives.
const BAND_POWER: [f32; 3] = [std::f32::consts::PI / 4.0, std::f32::consts::PI / 9.0, std::f32::consts::PI / 64.0];
/// Probes in one piece of a sum.
const CHUNK: usize = 1024;

pub fn add_scaled(sum: &mut Wide, term: &Wide, factor: f32) {
    for (sum, &term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

pub fn blend(row: &[(u32, f32)], records: &[Wide]) -> Wide {
    let mut sum = ZERO;
    for &(record, weight) in row {
        add_scaled(&mut sum, &records[record as usize], weight);
    }
    sum
}

pub fn shade(probe: &Wide, basis: &[f32; 9]) -> Vec3A {
    probe.iter().zip(basis).fold(Vec3A::ZERO, |sum, (&coefficient, &weight)| sum + weight * coefficient)
}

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

/// A sparse matrix, and its transpose.
pub struct BothWays {
    pub forward: Sparse,
    backward: Sparse,
}

impl BothWays {
    pub fn new(forward: Sparse, columns: usize) -> Self {
        Self { backward: forward.transposed(columns), forward }
    }
}

/// The linear map from probes to the light at the samples.
pub struct Observation {
    /// Each has a row of records for each sample.
    pub surface: BothWays,
    pub air: BothWays,
    /// The irradiance basis at each surface sample's normal.
    pub bases: Vec<[f32; 9]>,
    /// The records after the probes, as sums of probes.
    pub derived: Option<BothWays>,
}

impl Observation {
    /// Hands `read` the probes, and after them the records that are derived from them.
    pub fn with_records<T>(&self, probes: &[Wide], read: impl FnOnce(&[Wide]) -> T) -> T {
        match &self.derived {
            Some(derived) => read(&[probes, &derived.forward.map(|_, row| blend(row, probes))].concat()),
            None => read(probes),
        }
    }

    /// The transposed map: from values at the samples to the probes.
    pub fn spread(&self, surface: &[Vec3A], air: &[Wide]) -> Vec<Wide> {
        let mut records = self.air.backward.map(|record, row| {
            let mut sum = blend(row, air);
            for &(sample, weight) in self.surface.backward.row(record) {
                let value = weight * surface[sample as usize];
                for (sum, &basis) in sum.iter_mut().zip(&self.bases[sample as usize]) {
                    *sum += basis * value;
                }
            }
            sum
        });
        if let Some(derived) = &self.derived {
            let after_probes = records.split_off(derived.backward.rows());
            records.par_iter_mut().enumerate().for_each(|(probe, sum)| {
                add_scaled(sum, &blend(derived.backward.row(probe), &after_probes), 1.0);
            });
        }
        records
    }
}

/// The matrix Aᵀ W A + S + D.
pub struct NormalMatrix<'a> {
    pub observation: &'a Observation,
    /// W: a weight for each surface sample, and a block for each sample in the air.
    pub surface_weights: Vec<f32>,
    pub air_weights: Vec<Block>,
    /// S, and the diagonal D that keeps what no sample decides from drifting. Both weigh irradiance, not coefficients.
    pub smoothness: &'a Sparse,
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
        let Observation { surface, air, bases, .. } = self.observation;
        let mut product = self.observation.with_records(x, |records| {
            let on_surfaces =
                surface.forward.map(|s, row| self.surface_weights[s] * shade(&blend(row, records), &bases[s]));
            let in_air = air.forward.map(|s, row| transform(&self.air_weights[s], &blend(row, records)));
            self.observation.spread(&on_surfaces, &in_air)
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

    /// Takes so many steps from zero toward the x for which this matrix times x is `residual`.
    pub fn solve(&self, mut residual: Vec<Wide>, steps: usize) -> Vec<Wide> {
        let blocks: Vec<Block> = (0..residual.len()).into_par_iter().map(|probe| self.preconditioner(probe)).collect();
        let precondition = |residual: &[Wide]| -> Vec<Wide> {
            blocks.par_iter().zip(residual).with_min_len(CHUNK).map(|(block, r)| transform(block, r)).collect()
        };
        let mut solution = vec![ZERO; residual.len()];
        let mut direction = precondition(&residual);
        let mut delta = dot(&residual, &direction);
        for _ in 0..steps {
            let product = self.times(&direction);
            let alpha = ratio(delta, dot(&direction, &product));
            add_multiple(&mut solution, &direction, alpha);
            add_multiple(&mut residual, &product, -alpha);
            let mut next = precondition(&residual);
            let old_delta = std::mem::replace(&mut delta, dot(&residual, &next));
            add_multiple(&mut next, &direction, ratio(delta, old_delta));
            direction = next;
        }
        solution
    }
}

pub fn add_multiple(sums: &mut [Wide], terms: &[Wide], factor: Vec3A) {
    sums.par_iter_mut().zip(terms).with_min_len(CHUNK).for_each(|(sum, term)| {
        for i in 0..9 {
            sum[i] += factor * term[i];
        }
    });
}

fn dot(a: &[Wide], b: &[Wide]) -> DVec3 {
    let of_probes = |(a, b): (&Wide, &Wide)| (0..9).map(|i| a[i] * b[i]).sum::<Vec3A>().as_dvec3();
    let of_chunks = |(a, b): (&[Wide], &[Wide])| a.iter().zip(b).map(of_probes).sum::<DVec3>();
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(of_chunks).collect::<Vec<_>>().into_iter().sum()
}

/// Zero in a channel that has no light.
fn ratio(a: DVec3, b: DVec3) -> Vec3A {
    (a / b).as_vec3a().map(|x| if x.is_finite() { x } else { 0.0 })
}
