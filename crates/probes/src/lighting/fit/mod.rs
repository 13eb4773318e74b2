//! Fits the probes of a uniform grid, or scattered ones, to path-traced samples under one mode's weights. A probe
//! volume has its own fit, in `lighting/volume/`.
//!
//! The fit minimises Σ wₛ |E(s) − Eₛ|² + Σ λₚ |cₚ − priorₚ|², in each channel on its own. The weights w make errors
//! relative. They come from the blended light and not from the sample's own, whose noise would favour dark samples and
//! so lose energy.
//!
//! Files of format version 1 store samples and no fit, so their light is whatever this fit gives. It stops before it
//! has converged, where rounding is greatly magnified: even another order of multiplications changes that light.

pub(super) mod observation;

use glam::{Vec3, Vec3A};
use observation::{Observation, Wide, narrow, widen};
use rayon::prelude::*;

use crate::layout::Layout;
use crate::math::conjugate_gradients::{self, CHUNK};
use crate::math::sh::{BAND_POWER, BANDS, Sh, irradiance_basis, irradiance_factor};
use crate::math::sparse::{Row, Sparse, weighted_sum};
use crate::structure::OrientedPoint;

/// The pull λ toward the prior in each band. 1 is as strong as one sample that lies on the probe.
const PULL: [f32; 3] = [1.0, 1.0, 2.0];
/// An error is relative to the light plus this share of the mean, so that black samples get a finite weight.
const FLOOR: f32 = 0.1;
/// The times that the fit is solved. Each round takes its weights from the last one's result.
const ROUNDS: usize = 2;
/// The solver's steps in each round.
const STEPS: usize = 16;

/// How a renderer turns records into the irradiance at a point. A *record* is nine coefficients that a blend reads: a
/// probe, or a sum of probes such as a gradient.
pub trait Shading: Sync {
    /// Appends the records that are blended at a point, and their weights.
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row);

    /// The weight of each blended coefficient in the irradiance at `normal`.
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

/// How much each sample matters, up to 1: less and less as it lies more than half a cell outside the probes' box.
pub fn importance(layout: &Layout, samples: &[OrientedPoint]) -> Vec<f32> {
    let bounds = layout.bounds();
    let of_sample = |&OrientedPoint { position, .. }: &OrientedPoint| {
        let cells_outside = (bounds.min - position).max(position - bounds.max) / layout.spacing_at(position);
        let excess = (cells_outside.max_element() - 0.5).max(0.0);
        1.0 / (1.0 + (8.0 * excess).powi(2)).min(200.0)
    };
    samples.iter().map(of_sample).collect()
}

/// The probes near `prior` that best give the samples their path-traced `irradiance`. `trust` is a factor on the pull
/// toward the prior.
pub fn fit(
    prior: &[Sh],
    trust: f32,
    layout: &Layout,
    samples: &[OrientedPoint],
    irradiance: &[Vec3],
    shading: &impl Shading,
) -> Vec<Sh> {
    let importance = importance(layout, samples);
    let mean = mean_brightness(irradiance, &importance);
    if !mean.is_normal() {
        return prior.to_vec();
    }
    let observation = Observation::new(prior.len(), samples, shading);
    // Light is in units of its mean from here on, which keeps its squares within `f32`.
    let prior: Vec<Wide> = prior.iter().map(|&probe| widen(probe * mean.recip())).collect();
    let pulls: Vec<[f32; 9]> = prior.iter().map(|probe| pull_toward(probe).map(|pull| trust * pull)).collect();

    let mut solution = prior.clone();
    for _ in 0..ROUNDS {
        let weigh = |sample: usize, shaded: Vec3A| {
            let weight = importance[sample] * relative_weight(shaded);
            (weight, weight * (Vec3A::from(irradiance[sample] / mean) - shaded))
        };
        let weighed = observation.map(&solution, weigh);
        let (weights, misses): (Vec<f32>, Vec<Vec3A>) = weighed.into_iter().unzip();
        let mut right_side = observation.spread(&misses);
        add_pulls(&mut right_side, &pulls, |probe, i| prior[probe][i] - solution[probe][i]);
        let step = solve(&observation, &weights, &pulls, right_side);
        conjugate_gradients::add_multiple(&mut solution, &step, Vec3A::ONE);
    }
    solution.iter().map(|probe| narrow(probe) * mean).collect()
}

/// The weighted mean of R + G + B.
fn mean_brightness(irradiance: &[Vec3], weights: &[f32]) -> f32 {
    let weighted = |(light, &weight): (&Vec3, &f32)| f64::from(weight) * f64::from(light.element_sum());
    let sum: f64 = irradiance.iter().zip(weights).map(weighted).sum();
    let total_weight: f64 = weights.iter().copied().map(f64::from).sum();
    (sum / total_weight) as f32
}

/// The weight that makes a squared error relative to `irradiance`, which is in units of the mean.
fn relative_weight(irradiance: Vec3A) -> f32 {
    (Vec3::from(irradiance).element_sum().max(0.0) + FLOOR).powi(-2)
}

/// The λ of each coefficient of a probe with this prior.
fn pull_toward(prior: &Wide) -> [f32; 9] {
    let weight = relative_weight(prior[0] * irradiance_factor(0));
    BANDS.map(|band| PULL[band] * BAND_POWER[band] * weight)
}

/// Adds Λ x to `sums`, where `x(probe, i)` is one coefficient.
fn add_pulls(sums: &mut [Wide], pulls: &[[f32; 9]], x: impl Fn(usize, usize) -> Vec3A + Sync) {
    sums.par_iter_mut().enumerate().with_min_len(CHUNK).for_each(|(probe, sum)| {
        for (i, coefficient) in sum.iter_mut().enumerate() {
            *coefficient += pulls[probe][i] * x(probe, i);
        }
    });
}

/// Solves (Aᵀ W A + Λ) x = `right_side`, with the matrix's diagonal as the preconditioner.
fn solve(observation: &Observation, weights: &[f32], pulls: &[[f32; 9]], right_side: Vec<Wide>) -> Vec<Wide> {
    let diagonal_of = |probe: usize| {
        let mut sums = pulls[probe];
        for &(sample, share) in observation.stencils.backward.row(probe) {
            for (sum, basis) in sums.iter_mut().zip(observation.bases[sample as usize]) {
                *sum += weights[sample as usize] * (share * basis).powi(2);
            }
        }
        sums.map(|sum| sum.max(1e-30))
    };
    let diagonal: Vec<[f32; 9]> = (0..pulls.len()).into_par_iter().map(diagonal_of).collect();
    let multiply = |x: &[Wide]| {
        let weighted = observation.map(x, |sample, shaded| weights[sample] * shaded);
        let mut product = observation.spread(&weighted);
        add_pulls(&mut product, pulls, |probe, i| x[probe][i]);
        product
    };
    let precondition = |probe: usize, residual: &Wide| std::array::from_fn(|i| residual[i] / diagonal[probe][i]);
    conjugate_gradients::solve(right_side, STEPS, multiply, precondition)
}
