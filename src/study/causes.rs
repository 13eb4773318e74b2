//! Where one mode's error comes from, and what to do about it.

use glam::Vec3;
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_bake::checked::{FitTarget, fit};
use tetraprobe_bake::jobs::estimate;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_bake::{BakeSettings, Baker};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::{Effort, Lighting};
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::structure::{Fitting, OrientedPoint};
use tetraprobe_scene::sun;

use super::surfaces::SurfacePoint;
use super::truth::{GroundTruth, ViewError};

/// At this many of the measured points a probe is baked, to find the error of the spherical-harmonic basis alone.
const BASIS_POINTS: usize = 512;
/// The paths of each of its two bakes.
const BASIS_PATHS: u32 = 256;

/// A mode's RMS relative error, split by cause. The causes are taken as independent, so their squares add up. The
/// reference's noise is none of them, since the error is measured without it.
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
    // A second bake would take as long as the first, and an adaptive one would choose other cells. So half of the
    // sample points are fitted instead. That fit differs from the whole one by the whole one's noise.
    if set.structure.volume().is_some() && target.finish.fit {
        let half = fit(&with_half_of_the_samples(set, target.mode)?, target)?;
        return Ok(Some(truth.difference(&truth.shade(&half), shaded)));
    }
    // Two bakes differ by √2 times the noise of one.
    let Some(recipe) = set.recipe.filter(|_| set.structure.origin == tracer.scene.origin) else { return Ok(None) };
    let mut settings = BakeSettings::default().with_paths(recipe.samples);
    settings.bounces = recipe.bounces;
    settings.seed = !recipe.seed;
    settings.raw = set.structure.is_raw();
    let again = Baker::on_layout(tracer, set.layout().clone(), settings).run(progress)?;
    Ok(Some(truth.difference(&truth.shade(&fit(&again, target)?), shaded) / 2.0_f32.sqrt()))
}

/// A set with every other sample point of its probe volume, for `mode` to be fitted to.
fn with_half_of_the_samples(set: &ProbeSet, mode: Mode) -> Result<ProbeSet> {
    fn halve<T: Copy>(items: &mut Vec<T>) {
        *items = items.iter().copied().step_by(2).collect();
    }
    let mut structure = (*set.structure).clone();
    let mut light = set.light.clone();
    if let Fitting::Volume(volume) = &mut structure.fitting {
        halve(&mut volume.samples.surface);
        halve(&mut volume.samples.air);
        halve(&mut light.volume.surface);
        halve(&mut light.volume.air);
    }
    let structure = structure.into();
    // A set holds the default mode's fit, and any other mode makes its own.
    if mode.with(Walls::Volume) == Mode::TETRAHEDRAL {
        light.volume.probes = Lighting::fit_volume(&structure, &light.volume, &light.raw, Effort::Full)?;
    }
    Ok(ProbeSet { structure, light, recipe: None })
}

/// The error of probes that stand at the measured points themselves. The misses of two independent bakes are
/// multiplied, which leaves out their noise.
fn basis_error(tracer: &Tracer, truth: &GroundTruth) -> f32 {
    let seen = truth.surfaces.points.iter().enumerate().filter_map(|(index, point)| Some((index, (*point)?)));
    let points: Vec<_> = seen.step_by(truth.count().div_ceil(BASIS_POINTS)).collect();
    let product = |&(index, SurfacePoint { position, normal, .. }): &(usize, SurfacePoint)| {
        let [first, second] = [1, 2].map(|bake| {
            let miss = estimate::basis_miss(
                tracer,
                OrientedPoint { position, normal },
                bake << 32 | index as u64,
                BASIS_PATHS,
            );
            truth.relative(miss, index, truth.irradiance[index])
        });
        first.dot(second)
    };
    let products: Vec<f32> = points.par_iter().map(product).collect();
    (products.iter().sum::<f32>() / products.len() as f32).max(0.0).sqrt()
}

/// The mode whose error is split into its causes.
#[derive(Serialize)]
pub struct Chosen {
    pub mode: &'static str,
    pub storage: &'static str,
    pub error: f32,
    pub causes: Causes,
    pub advice: &'static str,
}

impl Chosen {
    /// `lighting` is that of `set`, before `storage` has rounded it.
    pub fn measure(
        tracer: &Tracer,
        truth: &GroundTruth,
        set: &ProbeSet,
        lighting: Lighting,
        storage: Storage,
        progress: &Progress,
    ) -> Result<Self> {
        let unrounded = FitTarget { mode: lighting.mode, storage: Storage::F32, finish: lighting.finish };
        let exact = truth.shade(&lighting);
        let stored = truth.shade(&lighting.stored_as(storage));
        let error = truth.error_of(&stored);

        let bake_noise = bake_noise(tracer, truth, set, unrounded, &exact, progress)?;
        let rounding = truth.difference(&stored, &exact);
        let rest = remainder(error.value, &[bake_noise.unwrap_or(0.0), rounding]);
        // Fitting can win back some of what the basis loses, so the basis's error is capped at what is left.
        let basis = basis_error(tracer, truth).min(rest);
        let causes = Causes { bake_noise, basis, interpolation: remainder(rest, &[basis]), storage: rounding };
        let advice = causes.advice(error, sun::extract(&tracer.scene.environment).is_some());
        Ok(Self { mode: unrounded.mode.name(), storage: storage.name(), error: error.value, causes, advice })
    }
}

impl Causes {
    /// How to lessen the `error` that these are the causes of. `sun_in_sky` says that the environment has a sun, whose
    /// sharp shadows no grid can hold.
    fn advice(&self, error: ViewError, sun_in_sky: bool) -> &'static str {
        let noise = self.bake_noise.unwrap_or(0.0);
        let largest = noise.max(self.basis).max(self.interpolation).max(self.storage);
        if error.value <= error.margin {
            "The error is too small to tell from the reference's noise: more --reference-samples would show its causes."
        } else if largest == noise {
            "The largest cause is noise: bake with more samples."
        } else if largest == self.storage {
            "The largest cause is packing: use a larger storage."
        } else if sun_in_sky {
            "The probes hold a sun: make it a real-time light, with `lift_sun = true` under [environment]."
        } else if largest == self.basis {
            "The largest cause is light too sharp for nine coefficients: make the brightest source a real-time light."
        } else {
            "The largest cause is interpolation: use a denser grid, or a larger --budget."
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_follows_the_largest_cause() {
        let even = Causes { bake_noise: Some(0.01), basis: 0.01, interpolation: 0.01, storage: 0.01 };
        let clear = ViewError { value: 0.1, margin: 0.01 };
        assert!(Causes { bake_noise: Some(0.1), ..even }.advice(clear, false).contains("more samples"));
        assert!(Causes { basis: 0.1, ..even }.advice(clear, false).contains("real-time light"));
        let interpolation = Causes { interpolation: 0.1, ..even };
        assert!(interpolation.advice(clear, false).contains("denser grid"));
        assert!(interpolation.advice(ViewError { margin: 0.2, ..clear }, false).contains("reference's noise"));
    }
}
