//! The linear map A from probes to the light at the samples, and its transpose. Both least-squares fits are built on
//! it: that of a layout's own probes, and that of a probe volume.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::math::sh::Sh;
use crate::math::sparse::Sparse;

/// A probe's coefficients, each padded to a vector register.
pub type Wide = [Vec3A; 9];

pub const ZERO: Wide = [Vec3A::ZERO; 9];

pub fn widen(probe: Sh) -> Wide {
    probe.0.map(Vec3A::from)
}

pub fn narrow(probe: &Wide) -> Sh {
    Sh(probe.map(Vec3::from))
}

pub fn add_scaled(sum: &mut Wide, term: &Wide, factor: f32) {
    for (sum, &term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

/// The sum of the `records` that `row` names, each times its weight.
pub fn blend(row: &[(u32, f32)], records: &[Wide]) -> Wide {
    let mut sum = ZERO;
    for &(record, weight) in row {
        add_scaled(&mut sum, &records[record as usize], weight);
    }
    sum
}

/// A probe's irradiance, where `basis` is the irradiance basis at a normal.
pub fn shade(probe: &Wide, basis: &[f32; 9]) -> Vec3A {
    probe.iter().zip(basis).fold(Vec3A::ZERO, |sum, (&coefficient, &weight)| sum + weight * coefficient)
}

/// A sparse matrix, and its transpose.
pub struct BothWays {
    pub forward: Sparse,
    pub backward: Sparse,
}

impl BothWays {
    fn new(forward: Sparse, columns: usize) -> Self {
        Self { backward: forward.transposed(columns), forward }
    }
}

pub struct Observation<'a> {
    /// The stencil of each sample that has one normal: the records that are blended there, and their weights.
    pub surface: BothWays,
    /// The irradiance basis at each of those samples' normals.
    pub bases: Vec<[f32; 9]>,
    /// The stencil of each sample that has light for many normals, and so observes a whole blended probe.
    pub air: BothWays,
    /// The records that a mode derives from the probes, such as gradients, as sums of probes. The second matrix is
    /// the transpose of the first.
    derived: Option<(&'a Sparse, Sparse)>,
}

impl<'a> Observation<'a> {
    pub fn new(probes: usize, derived: Option<&'a Sparse>, surface: Sparse, bases: Vec<[f32; 9]>, air: Sparse) -> Self {
        let records = probes + derived.map_or(0, Sparse::rows);
        Self {
            surface: BothWays::new(surface, records),
            bases,
            air: BothWays::new(air, records),
            derived: derived.map(|derived| (derived, derived.transposed(probes))),
        }
    }

    /// Hands `read` the probes, and after them the records that are derived from them.
    pub fn with_records<T>(&self, probes: &[Wide], read: impl FnOnce(&[Wide]) -> T) -> T {
        match &self.derived {
            Some((derived, _)) => read(&[probes, &derived.map(|_, row| blend(row, probes))].concat()),
            None => read(probes),
        }
    }

    /// Maps the index of each surface sample, and the irradiance that `records` give it.
    pub fn map_surface<T: Send>(&self, records: &[Wide], convert: impl Fn(usize, Vec3A) -> T + Sync) -> Vec<T> {
        self.surface.forward.map(|sample, row| convert(sample, shade(&blend(row, records), &self.bases[sample])))
    }

    /// Multiplies by Aᵀ: it spreads values at the samples over the probes.
    pub fn spread(&self, surface: &[Vec3A], air: &[Wide]) -> Vec<Wide> {
        let records = self.air.backward.map(|record, row| {
            let mut sum = blend(row, air);
            for &(sample, weight) in self.surface.backward.row(record) {
                let value = weight * surface[sample as usize];
                for (sum, &basis) in sum.iter_mut().zip(&self.bases[sample as usize]) {
                    *sum += basis * value;
                }
            }
            sum
        });
        self.onto_probes(records)
    }

    /// As [`Self::spread`] without samples in the air, but multiplied in the order that the layout's fit depends on.
    pub fn spread_surface(&self, surface: &[Vec3A]) -> Vec<Wide> {
        let records = self.surface.backward.map(|_, row| {
            let mut sum = ZERO;
            for &(sample, weight) in row {
                for (sum, &basis) in sum.iter_mut().zip(&self.bases[sample as usize]) {
                    *sum += (weight * basis) * surface[sample as usize];
                }
            }
            sum
        });
        self.onto_probes(records)
    }

    /// Hands the values of derived records on to the probes that they are derived from.
    fn onto_probes(&self, mut records: Vec<Wide>) -> Vec<Wide> {
        if let Some((_, transposed)) = &self.derived {
            let after_probes = records.split_off(transposed.rows());
            records.par_iter_mut().enumerate().for_each(|(probe, sum)| {
                add_scaled(sum, &blend(transposed.row(probe), &after_probes), 1.0);
            });
        }
        records
    }
}
