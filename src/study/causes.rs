//! Where one mode's error comes from, and what to do about it.

use glam::Vec3;
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_bake::checked::{FitTarget, fit};
use tetraprobe_bake::jobs::estimate;
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_bake::{BakeSettings, Baker};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::lighting::{Effort, Lighting};
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::structure::Fitting;
use tetraprobe_probes::{ProbeSet, Sh};

use super::truth::{GroundTruth, SurfacePoint};

/// At this many of the measured points a probe is baked, to find the error of the spherical-harmonic basis alone.
const BASIS_POINTS: usize = 512;

/// A mode's RMS relative error, split by cause. The causes are taken as independent, so their squares add up.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Causes {
    /// Unknown for probes whose file does not say how they were baked.
    pub bake_noise: Option<f32>,
    /// What nine coefficients cannot hold, even in a probe at the very point.
    pub basis: f32,
    /// What is left when the other causes are taken out.
    pub interpolation: f32,
    /// Rounding to the storage format.
    pub storage: f32,
}

/// What is left of the error `whole` without its independent `parts`.
fn remainder(whole: f32, parts: &[f32]) -> f32 {
    (whole * whole - parts.iter().map(|part| part * part).sum::<f32>()).max(0.0).sqrt()
}

/// The error that is due to the bake's noise. `shaded` is the irradiance that `set` gives the points of `truth`.
fn bake_noise(
    tracer: &Tracer,
    truth: &GroundTruth,
    set: &ProbeSet,
    target: FitTarget,
    shaded: &[Vec3],
    progress: &Progress,
) -> Result<Option<f32>> {
    // A second adaptive bake would choose other cells. So each half of the sample points is fitted instead, and the two
    // fits differ by twice the noise of the whole.
    if set.structure.adaptive_volume().is_some() && target.finish.fit {
        let from_half =
            |half| fit(&with_half_of_the_samples(set, half)?, target).map(|lighting| truth.shade(&lighting));
        return Ok(Some(0.5 * rms_error(&from_half(0)?, &from_half(1)?)));
    }
    // Two bakes differ by √2 times the noise of one.
    let Some(recipe) = set.recipe.filter(|_| set.structure.origin == tracer.scene.origin) else { return Ok(None) };
    let mut settings = BakeSettings::default().with_paths(recipe.samples);
    settings.bounces = recipe.bounces;
    settings.seed = !recipe.seed;
    settings.raw = set.structure.is_raw();
    let again = Baker::on_layout(tracer, set.layout().clone(), settings).run(progress)?;
    Ok(Some(rms_error(&truth.shade(&fit(&again, target)?), shaded) / 2.0_f32.sqrt()))
}

/// A set whose probe volume is fitted to every other sample point, from the index `first` on.
fn with_half_of_the_samples(set: &ProbeSet, first: usize) -> Result<ProbeSet> {
    fn halve<T: Copy>(items: &mut Vec<T>, first: usize) {
        *items = items.iter().copied().skip(first).step_by(2).collect();
    }
    let mut structure = (*set.structure).clone();
    let mut light = set.light.clone();
    if let Fitting::Volume(volume) = &mut structure.fitting {
        halve(&mut volume.samples.surface, first);
        halve(&mut volume.samples.air, first);
        halve(&mut light.volume.surface, first);
        halve(&mut light.volume.air, first);
    }
    let structure = structure.into();
    light.volume.probes = Lighting::fit_volume(&structure, &light.volume, &light.raw, Effort::Full)?;
    Ok(ProbeSet { structure, light, recipe: None })
}

/// The error of probes that stand at the measured points themselves, less their noise and that of `truth`.
fn basis_error(tracer: &Tracer, truth: &GroundTruth, progress: &Progress) -> Result<f32> {
    let points = &truth.points[..truth.points.len().min(BASIS_POINTS)];
    progress.expect(2 * points.len() as u64 * u64::from(truth.paths));
    let bake = |seed: u64| {
        let irradiance = |(index, point): (usize, &SurfacePoint)| {
            let seed = seed << 32 | index as u64;
            let groups = estimate::probe(tracer, point.position, seed, truth.paths, Termination::ENDLESS, progress)?;
            Ok(groups.iter().map(|&(_, coefficients)| Sh(coefficients).irradiance(point.normal)).sum())
        };
        points.par_iter().enumerate().map(irradiance).collect::<Result<Vec<Vec3>>>()
    };
    let first = bake(1)?;
    let second = bake(2)?;
    let own_noise = rms_error(&first, &second) / 2.0_f32.sqrt();
    Ok(remainder(rms_error(&first, &truth.irradiance[..points.len()]), &[own_noise, truth.noise]))
}

impl Causes {
    pub fn measure(
        tracer: &Tracer,
        truth: &GroundTruth,
        set: &ProbeSet,
        target: FitTarget,
        progress: &Progress,
    ) -> Result<Self> {
        let unrounded = FitTarget { storage: Storage::F32, ..target };
        let lighting = fit(set, unrounded)?;
        let exact = truth.shade(&lighting);
        let stored = truth.shade(&lighting.stored_as(target.storage));

        let bake_noise = bake_noise(tracer, truth, set, unrounded, &exact, progress)?;
        let basis = basis_error(tracer, truth, progress)?;
        let storage = rms_error(&stored, &exact);
        let rest = remainder(rms_error(&stored, &truth.irradiance), &[truth.noise, bake_noise.unwrap_or(0.0), storage]);
        // Fitting can win back some of what the basis loses, so the basis's error is capped at what is left.
        Ok(Self { bake_noise, basis: basis.min(rest), interpolation: remainder(rest, &[basis]), storage })
    }

    /// `better` is a mode with clearly less error, if there is one. `sun_in_sky` says that the environment has a sun,
    /// whose sharp shadows no grid can hold.
    pub fn advice(&self, better: Option<&str>, sun_in_sky: bool) -> String {
        let noise = self.bake_noise.unwrap_or(0.0);
        let largest = noise.max(self.basis).max(self.interpolation).max(self.storage);
        if largest == 0.0 {
            "The error is below what this reference can resolve: nothing needs to change.".into()
        } else if largest == noise {
            "Most of the error is noise: bake with more samples.".into()
        } else if largest == self.storage {
            "Most of the error comes from packing: use a larger storage.".into()
        } else if sun_in_sky {
            "The probes hold a sun: make it a real-time light, with `lift_sun = true` under [environment].".into()
        } else if largest == self.basis {
            "Most of the error is light too sharp for nine coefficients: make the brightest source a real-time light."
                .into()
        } else if let Some(mode) = better {
            format!("Most of the error is interpolation: switch to another mode, {mode}.")
        } else {
            "Most of the error is interpolation: use a denser grid, or a larger budget.".into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_follows_the_largest_cause() {
        let even = Causes { bake_noise: Some(0.01), basis: 0.01, interpolation: 0.01, storage: 0.01 };
        assert!(Causes { bake_noise: Some(0.1), ..even }.advice(None, false).contains("more samples"));
        assert!(Causes { basis: 0.1, ..even }.advice(Some("hermite"), false).contains("real-time light"));
        assert!(Causes { interpolation: 0.1, ..even }.advice(None, false).contains("denser grid"));
        assert!(Causes { interpolation: 0.1, ..even }.advice(Some("hermite"), false).contains("hermite"));
    }
}
