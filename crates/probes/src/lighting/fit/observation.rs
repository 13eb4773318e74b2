//! The linear map A from a layout's probes to the light at the samples, and its transpose. The fit of a probe volume
//! builds its own map from the same parts.

use std::borrow::Cow;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::Shading;
use crate::math::sh::Sh;
use crate::math::sparse::{Sparse, Weight};
use crate::structure::OrientedPoint;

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
pub struct BothWays<W = f32> {
    pub forward: Sparse<W>,
    pub backward: Sparse<W>,
}

impl<W: Weight> BothWays<W> {
    pub fn new(forward: Sparse<W>, columns: usize) -> Self {
        Self { backward: forward.transposed(columns), forward }
    }
}

/// The records that a mode derives from the probes, such as gradients, as sums of probes. The second matrix is the
/// transpose of the first.
pub struct Derived<'a>(Option<(&'a Sparse, Sparse)>);

impl<'a> Derived<'a> {
    pub fn new(probes: usize, derived: Option<&'a Sparse>) -> Self {
        Self(derived.map(|derived| (derived, derived.transposed(probes))))
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(0, |(derived, _)| derived.rows())
    }

    /// The probes, and after them the records that are derived from them.
    pub fn records<'b>(&self, probes: &'b [Wide]) -> Cow<'b, [Wide]> {
        match &self.0 {
            Some((derived, _)) => [probes, &derived.map(|_, row| blend(row, probes))].concat().into(),
            None => probes.into(),
        }
    }

    /// Hands the values of derived records on to the probes that they are derived from.
    pub fn onto_probes(&self, mut records: Vec<Wide>) -> Vec<Wide> {
        if let Some((_, transposed)) = &self.0 {
            let after_probes = records.split_off(transposed.rows());
            records.par_iter_mut().enumerate().for_each(|(probe, sum)| {
                add_scaled(sum, &blend(transposed.row(probe), &after_probes), 1.0);
            });
        }
        records
    }
}

pub struct Observation<'a> {
    /// The stencil of each sample: the records that are blended there, and their weights.
    pub stencils: BothWays,
    /// The irradiance basis at each sample's normal.
    pub bases: Vec<[f32; 9]>,
    derived: Derived<'a>,
}

impl<'a> Observation<'a> {
    pub fn new(probes: usize, samples: &[OrientedPoint], shading: &'a impl Shading) -> Self {
        let stencils = Sparse::from_fn(samples.len(), |index, row| {
            shading.stencil(samples[index].position, samples[index].normal, row);
        });
        let derived = Derived::new(probes, shading.derived());
        let bases = samples.iter().map(|sample| shading.basis(sample.normal)).collect();
        Self { stencils: BothWays::new(stencils, probes + derived.count()), bases, derived }
    }

    /// Maps the index of each sample, and the irradiance that `probes` give it.
    pub fn map<T: Send>(&self, probes: &[Wide], convert: impl Fn(usize, Vec3A) -> T + Sync) -> Vec<T> {
        let records = self.derived.records(probes);
        self.stencils.forward.map(|sample, row| convert(sample, shade(&blend(row, &records), &self.bases[sample])))
    }

    /// Multiplies by Aᵀ: it spreads values at the samples over the probes.
    pub fn spread(&self, values: &[Vec3A]) -> Vec<Wide> {
        let records = self.stencils.backward.map(|_, row| {
            let mut sum = ZERO;
            for &(sample, weight) in row {
                for (sum, &basis) in sum.iter_mut().zip(&self.bases[sample as usize]) {
                    *sum += (weight * basis) * values[sample as usize];
                }
            }
            sum
        });
        self.derived.onto_probes(records)
    }
}
