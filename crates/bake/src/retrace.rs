//! Traces some light groups of a set again, on the same structure, after their lights have moved.
//!
//! Coarse passes come first. They take a few of the probe volume's samples, with few paths: the first where the light last
//! reached, and the second all over. The last pass takes all samples where the second has found light, and all other lists.

use std::sync::Arc;

use glam::Vec3;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::layers::{GroupLight, Layers, List};
use tetraprobe_probes::lighting::Effort;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_probes::volume::reach::Placed;

use crate::accumulator::Accumulator;
use crate::jobs::{AIR_PATHS, Job, Jobs, SampleKind, SamplePoint, Tracing, in_pairs, results_in};
use crate::learning::LearnedLight;
use crate::round::layout_jobs;
use crate::settings::{BakeSettings, Stream};
use crate::trace::Tracer;

/// The paths that the first and the second coarse pass would take for the whole set.
const FIRST_PASS_PATHS: u64 = 120_000;
const SECOND_PASS_PATHS: u64 = 2_000_000;
/// A sample on a surface has at least so many paths.
const LEAST_PATHS: f32 = 8.0;
/// The most points from which the light is learned.
const ORIGINS: usize = 8192;

struct Pass<'a> {
    set: &'a ProbeSet,
    /// It has been balanced, with the other light groups off.
    tracer: &'a Tracer,
    /// Its samples are the paths for each probe.
    settings: BakeSettings,
    is_last: bool,
}

/// Traces the light groups that `is_moved` names under the lights of `tracer`, and returns the set with them. Before that it
/// shows coarse layers, which have probes but too few samples for any other fit. `latest` are the last that were shown.
pub fn retrace(
    set: &ProbeSet,
    latest: &Layers,
    tracer: &Tracer,
    is_moved: &[bool],
    progress: &Progress,
    mut show: impl FnMut(Layers),
) -> Result<ProbeSet> {
    ensure!(tracer.scene.groups == *set.groups(), "the probes have other layers than the scene");
    ensure!(set.groups().has_layers(), "the probes have no layers");
    let usual = BakeSettings::default();
    let usual = usual.with_paths(usual.paths(set.structure.adaptive_volume().is_some()));
    let settings = set.recipe.map_or(usual, |it| BakeSettings {
        samples: it.samples,
        seed: it.seed,
        bounces: it.bounces,
        ..usual
    });
    let recipe = set.recipe.map(|_| settings.recipe(&tracer.scene));
    let volume = set.structure.volume();
    let all = volume.map(ProbeVolume::placed_samples).unwrap_or_default();
    let reached_by = |layers: &Layers| {
        volume.and_then(|volume| reached(volume, &all, layers, is_moved)).unwrap_or_else(|| all.clone())
    };
    let near = reached_by(latest);
    let tracer = &tracer.balanced(Some(is_moved), &origins(set, &near), settings.seed_for(Stream::Normalisation, 0));
    let with = |lights: Vec<GroupLight>| {
        let mut layers = set.light.layers.clone();
        for (group, light) in lights.into_iter().enumerate().filter(|&(group, _)| is_moved[group]) {
            layers.lights[group] = Arc::new(light);
        }
        layers
    };

    let probes = volume.map_or(set.layout().count(), |volume| volume.probes) as u64;
    progress.expect(probes * u64::from(settings.samples));
    let mut coarse_pass = |paths: u64, samples: &[Vec<Placed>; 2]| -> Result<Option<Layers>> {
        let coarse = BakeSettings { samples: paths.div_ceil(probes) as u32, ..settings };
        if coarse.samples >= settings.samples {
            return Ok(None);
        }
        let layers = with(Pass { set, tracer, settings: coarse, is_last: false }.trace(samples, progress)?);
        show(layers.clone());
        Ok(Some(layers))
    };
    coarse_pass(FIRST_PASS_PATHS, &near)?;
    let lit = coarse_pass(SECOND_PASS_PATHS, &all)?.map(|layers| reached_by(&layers));
    let layers = with(Pass { set, tracer, settings, is_last: true }.trace(lit.as_ref().unwrap_or(&all), progress)?);
    ProbeSet::new(set.structure.clone(), set.light.clone().with_layers(layers), recipe)
}

/// Those of `samples` that lie where the moved light groups of `layers` have probes, if they have any.
fn reached(
    volume: &ProbeVolume,
    samples: &[Vec<Placed>; 2],
    layers: &Layers,
    is_moved: &[bool],
) -> Option<[Vec<Placed>; 2]> {
    let mut is_lit = vec![false; volume.probes];
    for (light, _) in layers.lights.iter().zip(is_moved).filter(|(_, is_moved)| **is_moved) {
        light.patch(List::Probes).items().for_each(|probe| is_lit[probe] = true);
    }
    let is_near = volume.leaves_touching(&is_lit);
    let near = |samples: &Vec<Placed>| samples.iter().copied().filter(|sample| is_near[sample.leaf as usize]).collect();
    is_lit.contains(&true).then(|| samples.each_ref().map(near))
}

/// Points like those from which the paths for `samples` will start.
fn origins(set: &ProbeSet, [_, in_air]: &[Vec<Placed>; 2]) -> Vec<Vec3> {
    let Some(volume) = set.structure.volume().filter(|_| !in_air.is_empty()) else {
        return set.layout().positions();
    };
    let some = in_air.iter().step_by(in_air.len().div_ceil(ORIGINS));
    some.map(|sample| volume.samples.air[sample.index as usize].position).collect()
}

impl Pass<'_> {
    /// Every light group's light, from some of the probe volume's `samples`.
    fn trace(&self, samples: &[Vec<Placed>; 2], progress: &Progress) -> Result<Vec<GroupLight>> {
        let structure = &*self.set.structure;
        let paths = self.settings.samples;
        let (taken, mut list) = structure.volume().map(|volume| self.sample_jobs(volume, samples)).unwrap_or_default();
        // A coarse pass is only looked at, and a probe volume is all that a look-up then reads.
        let traces_layout = self.is_last || structure.volume().is_none();
        if traces_layout {
            list.extend(layout_jobs(structure, paths));
        }
        let jobs = Jobs::new(list, self.settings.seed_for(Stream::Round, paths as usize));
        let probes = match structure.volume() {
            Some(volume) => {
                (effort(samples[0].len(), samples[1].len()) / whole_effort(volume) * volume.probes as f32) as u64
            }
            None => structure.layout.count() as u64,
        };
        if self.is_last {
            progress.expect_only(jobs.paths() + LearnedLight::work(probes, &self.settings));
        }
        let learned =
            &LearnedLight::with_balanced(self.tracer, &origins(self.set, &taken), probes, &self.settings, progress)?;
        let blocks = jobs.trace_all(Tracing { learned, pilot_results: &[] }, progress)?;

        let mut results = results_in(&blocks);
        let mut accumulator = Accumulator::new(self.set.groups().len());
        accumulator.add_volume_results(&taken, &mut results)?;
        if traces_layout {
            accumulator.add_layout_results(structure, &mut results)?;
        }
        accumulator.fit(structure, &[], if self.is_last { Effort::Full } else { Effort::Rough }, progress)
    }

    /// As many of `samples` as can each have the least paths, and their jobs.
    fn sample_jobs(&self, volume: &ProbeVolume, samples: &[Vec<Placed>; 2]) -> ([Vec<Placed>; 2], Vec<Job>) {
        let fair_paths = self.settings.samples as f32 * volume.probes as f32 / whole_effort(volume);
        let stride = if self.is_last { 1 } else { (LEAST_PATHS / fair_paths).ceil() as usize };
        let surface_paths = (fair_paths * stride as f32).max(LEAST_PATHS);

        let taken = samples.each_ref().map(|samples| samples.iter().copied().step_by(stride).collect::<Vec<_>>());
        let mut jobs = Vec::new();
        for (kind, all, paths) in [
            (SampleKind::Surface, &volume.samples.surface, surface_paths),
            (SampleKind::Air, &volume.samples.air, AIR_PATHS * surface_paths),
        ] {
            for sample in taken[kind as usize].iter().map(|sample| all[sample.index as usize]) {
                let point = SamplePoint { position: sample.position, normal: sample.normal, kind };
                jobs.push(Job::Sample { point, paths: in_pairs(paths) });
            }
        }
        (taken, jobs)
    }
}

/// What so many samples cost, counted in samples on surfaces.
fn effort(on_surfaces: usize, in_air: usize) -> f32 {
    (on_surfaces as f32 + AIR_PATHS * in_air as f32).max(1.0)
}

fn whole_effort(volume: &ProbeVolume) -> f32 {
    effort(volume.samples.surface.len(), volume.samples.air.len())
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::blend::Mode;
    use tetraprobe_probes::lighting::{Finish, Lighting};
    use tetraprobe_probes::math::sampling::fibonacci_sphere;
    use tetraprobe_probes::mix::Mix;
    use tetraprobe_scene::house;
    use tetraprobe_scene::light::Light;

    use super::*;

    /// The lamp's light at points all over the house.
    fn lamplight(set: &ProbeSet) -> Vec<f32> {
        let lamp = set.mixed(&"*=0,lamp=1".parse::<Mix>().unwrap()).unwrap();
        let lighting = Lighting::new(&lamp, Mode::default_for(set.layout()), Finish::FULL).unwrap();
        let point = |i: usize| Vec3::new(0.0, 1.5, -3.0) + Vec3::new(2.5, 1.1, 2.5) * fibonacci_sphere(i, 200);
        (0..200).map(|i| lighting.local_irradiance(point(i), fibonacci_sphere(i * 77 % 200, 200)).y).collect()
    }

    fn difference(got: &[f32], want: &[f32]) -> f32 {
        got.iter().zip(want).map(|(a, b)| (a - b).abs()).sum::<f32>() / want.iter().sum::<f32>()
    }

    #[test]
    fn a_moved_lamp_gets_the_light_of_its_new_place_coarse_first_and_no_other_layer_changes() {
        let before = house::with_layers();
        let mut after = house::with_layers();
        after.rig[1].light = Light::Point {
            position: Vec3::new(2.0, 0.8, -1.5),
            intensity: Vec3::splat(0.01),
            cone: None,
            range: f32::INFINITY,
        };
        after.mix_by_default();
        let nested = BakeSettings { samples: 1024, ..BakeSettings::default() };
        for settings in [nested, BakeSettings { grid: Some([21, 3, 21]), raw: true, ..nested }] {
            let [old, fresh] = [&before, &after].map(|scene| crate::bake(scene, &settings).unwrap());
            let is_moved = [false, false, false, false, true];
            let mut passes = Vec::new();
            let new = retrace(&old, &old.light.layers, &Tracer::new(&after), &is_moved, &Progress::default(), |it| {
                passes.push(it)
            })
            .unwrap();
            assert!(Arc::ptr_eq(&old.structure, &new.structure));
            assert!((0..4).all(|group| Arc::ptr_eq(&old.light.layers.lights[group], &new.light.layers.lights[group])));

            let first = ProbeSet { light: old.light.clone().with_layers(passes.remove(0)), ..old.clone() };
            let [old, first, new] = [&old, &first, &new].map(|set| difference(&lamplight(set), &lamplight(&fresh)));
            assert!(old > 0.3 && first < 0.2 && new < 0.1, "{old} {first} {new}");
        }
    }
}
