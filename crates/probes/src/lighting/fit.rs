//! Solves for the coefficients of a plain grid or of scattered probes that, under a mode's own weights, best give
//! the path-traced samples.
//!
//! It minimises Σ wₛ |E(s) − Eₛ|² + Σ λₚ |cₚ − priorₚ|² by preconditioned conjugate gradients, each channel on its own.
//! The weights make errors relative. They come from the blended light and not from the sample's own, whose noise
//! would favour dark samples and so lose energy. Sums are taken in a fixed order, so the result is repeatable.

use glam::Vec3;
use rayon::prelude::*;

use crate::layout::Layout;
use crate::math::sh::{BANDS, Sh, irradiance_basis};
use crate::math::sparse::{Row, Sparse, weighted_sum};
use crate::structure::OrientedPoint;

/// The pull toward the prior in each band. 1 is as strong as one sample that lies on the probe.
const PULL: [f32; 3] = [1.0, 1.0, 2.0];
/// Light below this share of the mean is not weighed as if it were darker still.
const FLOOR: f32 = 0.1;
/// The weights are made anew from each round's result.
const ROUNDS: usize = 2;
const ITERATIONS: usize = 16;

/// How a renderer turns records into the irradiance at a point.
pub trait Shading: Sync {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row);

    fn basis(&self, normal: Vec3) -> [f32; 9] {
        irradiance_basis(normal)
    }

    /// The records after the probes, as sums of probes.
    fn derived(&self) -> Option<&Sparse> {
        None
    }
}

/// The probes, and after them the records that `derived` makes of them.
pub fn records(mut probes: Vec<Sh>, derived: Option<&Sparse>) -> Vec<Sh> {
    if let Some(derived) = derived {
        probes.extend(derived.map(|_, row| weighted_sum(row, &probes)));
    }
    probes
}

/// The linear map from probes to samples, and its transpose.
struct System<'a> {
    stencils: Sparse,
    by_record: Sparse,
    derived: Option<&'a Sparse>,
    derived_by_probe: Option<Sparse>,
    bases: Vec<[f32; 9]>,
    probes: usize,
}

impl System<'_> {
    fn shade(&self, probes: &[Sh]) -> Vec<Vec3> {
        let records = records(probes.to_vec(), self.derived);
        self.stencils.map(|sample, row| weighted_sum(row, &records).dot(&self.bases[sample]))
    }

    fn spread(&self, values: &[Vec3]) -> Vec<Sh> {
        let term = |&(sample, weight): &(u32, f32)| {
            Sh(self.bases[sample as usize].map(|basis| values[sample as usize] * (weight * basis)))
        };
        let mut records: Vec<Sh> = self.by_record.map(|_, row| row.iter().map(term).sum());
        let derived = records.split_off(self.probes);
        self.derived_by_probe
            .as_ref()
            .map_or(records.clone(), |by_probe| by_probe.map(|probe, row| records[probe] + weighted_sum(row, &derived)))
    }
}

fn combine(a: &[Sh], b: &[Sh], each: impl Fn(usize, usize, Vec3, Vec3) -> Vec3 + Sync) -> Vec<Sh> {
    (0..a.len())
        .into_par_iter()
        .with_min_len(1024)
        .map(|probe| Sh(std::array::from_fn(|i| each(probe, i, a[probe].0[i], b[probe].0[i]))))
        .collect()
}

fn dot(a: &[Sh], b: &[Sh]) -> glam::DVec3 {
    a.iter().zip(b).map(|(a, b)| (0..9).map(|i| a.0[i] * b.0[i]).sum::<Vec3>().as_dvec3()).sum()
}

fn ratio(a: glam::DVec3, b: glam::DVec3) -> Vec3 {
    (a / b).as_vec3().map(|x| if x.is_finite() { x } else { 0.0 })
}

/// How much each sample matters: less and less as it lies more than half a cell outside the probes.
pub fn importance(layout: &Layout, samples: &[OrientedPoint]) -> Vec<f32> {
    let bounds = layout.bounds();
    let outside = |position: Vec3| {
        ((bounds.min - position).max(position - bounds.max) / layout.spacing_at(position)).max_element()
    };
    samples
        .iter()
        .map(|sample| 1.0 / (1.0 + (8.0 * (outside(sample.position) - 0.5).max(0.0)).powi(2)).min(200.0))
        .collect()
}

/// `irradiance` is the light at each of the samples.
pub fn fit(
    prior: &[Sh],
    layout: &Layout,
    samples: &[OrientedPoint],
    irradiance: &[Vec3],
    shading: &impl Shading,
) -> Vec<Sh> {
    let importance = importance(layout, samples);
    let total = |value: fn(Vec3) -> f32| {
        irradiance.iter().zip(&importance).map(|(&light, &w)| f64::from(w) * f64::from(value(light))).sum::<f64>()
    };
    let mean = (total(Vec3::element_sum) / total(|_| 1.0)) as f32;
    if !mean.is_normal() {
        return prior.to_vec();
    }
    let derived = shading.derived();
    let probes = prior.len();
    let stencils =
        Sparse::from_fn(samples.len(), |s, row| shading.stencil(samples[s].position, samples[s].normal, row));
    let system = System {
        by_record: stencils.transposed(probes + derived.map_or(0, Sparse::rows)),
        derived_by_probe: derived.map(|derived| derived.transposed(probes)),
        bases: samples.iter().map(|sample| shading.basis(sample.normal)).collect(),
        stencils,
        derived,
        probes,
    };

    // Light is divided by its mean from here on, which keeps its squares within `f32`.
    let prior: Vec<Sh> = prior.iter().map(|&sh| sh * mean.recip()).collect();
    let relative = |light: Vec3| (light.element_sum().max(0.0) + FLOOR).powi(-2);
    // The mean square of each irradiance basis function over all normals.
    let squares = [std::f32::consts::FRAC_PI_4, std::f32::consts::PI / 9.0, std::f32::consts::PI / 64.0];
    let pull =
        |sh: &Sh| BANDS.map(|band| PULL[band] * squares[band] * relative(sh.0[0] * irradiance_basis(Vec3::Y)[0]));
    let pulls: Vec<[f32; 9]> = prior.iter().map(pull).collect();

    let mut solution = prior.clone();
    for _ in 0..ROUNDS {
        let shaded = system.shade(&solution);
        let weights: Vec<f32> =
            shaded.iter().zip(&importance).map(|(&light, importance)| importance * relative(light)).collect();
        let misses: Vec<Vec3> = (0..samples.len()).map(|s| weights[s] * (irradiance[s] / mean - shaded[s])).collect();
        let drift = combine(&prior, &solution, |probe, i, prior, now| pulls[probe][i] * (prior - now));
        let step = solve(&system, &weights, &pulls, combine(&system.spread(&misses), &drift, |_, _, a, b| a + b));
        solution = combine(&solution, &step, |_, _, a, b| a + b);
    }
    solution.into_iter().map(|sh| sh * mean).collect()
}

/// Solves (Aᵀ W A + Λ) x = `residual`.
fn solve(system: &System, weights: &[f32], pulls: &[[f32; 9]], mut residual: Vec<Sh>) -> Vec<Sh> {
    let diagonal = |probe: usize| {
        let mut sums = pulls[probe];
        for &(sample, weight) in system.by_record.row(probe) {
            (0..9).for_each(|i| {
                sums[i] += weights[sample as usize] * (weight * system.bases[sample as usize][i]).powi(2)
            });
        }
        sums
    };
    let diagonal: Vec<[f32; 9]> = (0..system.probes).into_par_iter().map(diagonal).collect();
    let precondition =
        |residual: &[Sh]| combine(residual, residual, |probe, i, value, _| value / diagonal[probe][i].max(1e-30));

    let mut solution = vec![Sh::ZERO; system.probes];
    let mut direction = precondition(&residual);
    let mut size = dot(&residual, &direction);
    for _ in 0..ITERATIONS {
        let weighted: Vec<Vec3> =
            system.shade(&direction).iter().zip(weights).map(|(light, weight)| light * weight).collect();
        let image = combine(&system.spread(&weighted), &direction, |probe, i, a, b| a + pulls[probe][i] * b);
        let length = ratio(size, dot(&direction, &image));
        solution = combine(&solution, &direction, |_, _, a, b| a + length * b);
        residual = combine(&residual, &image, |_, _, a, b| a - length * b);
        let downhill = precondition(&residual);
        let previous = std::mem::replace(&mut size, dot(&residual, &downhill));
        let kept = ratio(size, previous);
        direction = combine(&downhill, &direction, |_, _, a, b| a + kept * b);
    }
    solution
}
