//! Traces some tracks of a set again, on the same structure, after their lights have moved.
//!
//! Coarse passes come first. They take a few of the nest's samples, with few paths: the first where the light last
//! reached, and the second all over. The last pass takes all samples where the second has found light, and all other lists.

use std::sync::Arc;

use glam::Vec3;

use super::harvest::Harvest;
use super::jobs::{Job, Jobs, Tracing};
use super::last_round::{AIR_PATHS, in_pairs};
use super::results::Results;
use super::spots::{Kind, Spot};
use crate::bake::prepare::Prepared;
use crate::bake::settings::{BakeSettings, PATHS_PER_CHECK_PATH, Stream};
use crate::error::{Result, ensure};
use crate::probes::ProbeSet;
use crate::probes::layers::{Layers, List, TrackLight};
use crate::probes::nest::Nest;
use crate::probes::nest::reach::Placed;
use crate::probes::structure::{SamplePoint, Validity};
use crate::progress::Progress;
use crate::trace::Tracer;

/// The paths that each coarse pass would take for the whole set.
const COARSE_PATHS: (u64, u64) = (120_000, 2_000_000);
/// A sample on a surface has at least so many paths.
const LEAST_PATHS: f32 = 8.0;
/// The most points from which the light is learned.
const ORIGINS: usize = 8192;
/// A probe has this many times the paths of a scattered probe's sample.
const PATHS_PER_SAMPLE_PATH: f32 = 16.0;

struct Pass<'a> {
    set: &'a ProbeSet,
    /// It has been balanced, with the other tracks off.
    tracer: &'a Tracer,
    /// Its samples are the paths for each probe.
    settings: BakeSettings,
    is_last: bool,
}

/// Traces the tracks that `is_moved` names under the lights of `tracer`, and returns the set with them. Before that it
/// shows coarse layers, which have probes but too few samples for any other fit. `latest` are the last that were shown.
pub fn retrace(
    set: &ProbeSet,
    latest: &Layers,
    tracer: &Tracer,
    is_moved: &[bool],
    progress: &Progress,
    mut show: impl FnMut(Layers),
) -> Result<ProbeSet> {
    ensure!(tracer.scene.tracks == set.tracks(), "the probes have other layers than the scene");
    let usual = BakeSettings::default().with_samples(None, &tracer.scene);
    let settings = set.recipe.map_or(usual, |it| BakeSettings {
        samples: it.samples,
        seed: it.seed,
        bounces: it.bounces,
        ..usual
    });
    let recipe = set.recipe.map(|_| settings.recipe(&tracer.scene));
    let nest = set.structure.nest.as_ref();
    let all = nest.map(Nest::placed_samples).unwrap_or_default();
    let reached_by =
        |layers: &Layers| nest.and_then(|nest| reached(nest, &all, layers, is_moved)).unwrap_or_else(|| all.clone());
    let near = reached_by(latest);
    let tracer = &tracer.balanced(Some(is_moved), &origins(set, &near), settings.seed_for(Stream::Gauge, 0));
    let with = |lights: Vec<TrackLight>| {
        let mut layers = set.light.layers.clone();
        for (track, light) in lights.into_iter().enumerate().filter(|&(track, _)| is_moved[track]) {
            layers.lights[track] = Arc::new(light);
        }
        layers
    };

    let probes = nest.map_or(set.layout().count(), |nest| nest.probes) as u64;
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
    coarse_pass(COARSE_PATHS.0, &near)?;
    let lit = coarse_pass(COARSE_PATHS.1, &all)?.map(|layers| reached_by(&layers));
    let layers = with(Pass { set, tracer, settings, is_last: true }.trace(lit.as_ref().unwrap_or(&all), progress)?);
    ProbeSet::new(set.structure.clone(), set.light.clone().with_layers(layers), recipe)
}

/// Those of `samples` that lie where the moved tracks of `layers` have probes, if they have any.
fn reached(nest: &Nest, samples: &[Vec<Placed>; 2], layers: &Layers, is_moved: &[bool]) -> Option<[Vec<Placed>; 2]> {
    let mut is_lit = vec![false; nest.probes];
    for (light, _) in layers.lights.iter().zip(is_moved).filter(|(_, is_moved)| **is_moved) {
        light.patch(List::Probes).items().for_each(|probe| is_lit[probe] = true);
    }
    let is_near = nest.leaves_touching(&is_lit);
    let near = |samples: &Vec<Placed>| samples.iter().copied().filter(|sample| is_near[sample.leaf as usize]).collect();
    is_lit.contains(&true).then(|| samples.each_ref().map(near))
}

/// Points like those from which the paths for `samples` will start.
fn origins(set: &ProbeSet, [_, in_air]: &[Vec<Placed>; 2]) -> Vec<Vec3> {
    let Some(nest) = set.structure.nest.as_ref().filter(|_| !in_air.is_empty()) else {
        return set.layout().positions();
    };
    let some = in_air.iter().step_by(in_air.len().div_ceil(ORIGINS));
    some.map(|sample| nest.samples.air[sample.index as usize].position).collect()
}

impl Pass<'_> {
    fn trace(&self, samples: &[Vec<Placed>; 2], progress: &Progress) -> Result<Vec<TrackLight>> {
        let (structure, paths) = (&*self.set.structure, self.settings.samples);
        let (samples, mut list, share) = self.sample_jobs(samples);
        let has_all_lists = self.is_last || structure.nest.is_none();
        if has_all_lists {
            list.extend(self.other_jobs());
        }
        let probes =
            structure.nest.as_ref().map_or(structure.layout.count() as f32, |nest| share * nest.probes as f32) as u64;
        if self.is_last {
            progress.expect_only(list.iter().map(Job::paths).sum::<u64>() + Prepared::work(probes, &self.settings));
        }
        let prepared = Prepared::as_it_is(self.tracer, &origins(self.set, &samples), probes, &self.settings, progress)?;
        let jobs = Jobs { list, seed: self.settings.seed_for(Stream::Round, paths as usize) };
        let blocks: Vec<usize> = (0..jobs.blocks()).collect();
        let numbers = jobs.trace(Tracing::new(&prepared, None, true), &blocks, progress)?.concat();

        let (mut harvest, mut results) = (Harvest::new(self.set.tracks().len()), Results(&numbers));
        harvest.read_samples(&samples, &mut results)?;
        if has_all_lists {
            let noise = structure.nest.is_some().then_some(List::CheckNoise);
            harvest.read_checks(structure.checks.len(), List::Checks, noise, &mut results)?;
            harvest.read_checks(structure.samples.len(), List::Samples, None, &mut results)?;
            harvest.read_probes(structure.layout.count(), List::Sh, &mut results)?;
            harvest.read_probes(self.set.light.relocated.len(), List::Moved, &mut results)?;
        }
        results.end()?;
        harvest.fit(structure, progress)
    }

    /// As many of `samples` as can have the least paths, their jobs, and the share of the nest that `samples` cover.
    fn sample_jobs(&self, samples: &[Vec<Placed>; 2]) -> ([Vec<Placed>; 2], Vec<Job>, f32) {
        let Some(nest) = &self.set.structure.nest else { return Default::default() };
        let (on_surfaces, in_air) = (&nest.samples.surface, &nest.samples.air);
        let effort = |surface: usize, air: usize| (surface as f32 + AIR_PATHS * air as f32).max(1.0);
        let all = effort(on_surfaces.len(), in_air.len());
        let each = self.settings.samples as f32 * nest.probes as f32 / all;
        let stride = if self.is_last { 1 } else { (LEAST_PATHS / each).ceil() as usize };
        let each = (each * stride as f32).max(LEAST_PATHS);

        let taken = samples.each_ref().map(|samples| samples.iter().copied().step_by(stride).collect::<Vec<_>>());
        let mut jobs = Vec::new();
        for (kind, points, paths) in [(Kind::Surface, on_surfaces, each), (Kind::Air, in_air, AIR_PATHS * each)] {
            for sample in taken[kind as usize].iter().map(|sample| points[sample.index as usize]) {
                jobs.push(Job::Sample(
                    Spot { position: sample.position, normal: sample.normal, kind },
                    in_pairs(paths),
                ));
            }
        }
        (taken, jobs, effort(samples[0].len(), samples[1].len()) / all)
    }

    /// Those of the checks, of scattered probes' samples, of the raw probes, and of those that were relocated.
    fn other_jobs(&self) -> Vec<Job> {
        let (structure, paths) = (&*self.set.structure, self.settings.samples);
        let check = |&SamplePoint { position, normal }: &SamplePoint, share: f32| {
            Job::Check(Spot { position, normal, kind: Kind::Surface }, in_pairs(paths as f32 / share))
        };
        let mut jobs: Vec<Job> =
            structure.checks.iter().map(|point| check(point, PATHS_PER_CHECK_PATH as f32)).collect();
        jobs.extend(structure.samples.iter().map(|point| check(point, PATHS_PER_SAMPLE_PATH)));
        let moved = |probe: usize| structure.layout.position(probe) + structure.relocations[probe].offset;
        let positions =
            structure.layout.positions().into_iter().chain(structure.probes_with(Validity::Relocated).map(moved));
        jobs.extend(positions.map(|position| Job::Probe(position, paths)));
        jobs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blend::Mode;
    use crate::lighting::{Finish, Lighting};
    use crate::math::sampling::fibonacci_sphere;
    use crate::mix::Mix;
    use crate::scene::house;
    use crate::scene::light::Light;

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
        let (before, mut after) = (house::with_layers(), house::with_layers());
        after.rig[1].light = Light::Point {
            position: Vec3::new(2.0, 0.8, -1.5),
            intensity: Vec3::splat(0.01),
            cone: None,
            range: f32::INFINITY,
        };
        after.mix_by_default();
        let nested = BakeSettings { samples: 1024, ..BakeSettings::default() };
        for settings in [nested, BakeSettings { grid: Some([21, 3, 21]), raw: true, ..nested }] {
            let [old, fresh] = [&before, &after].map(|scene| crate::bake::bake(scene, &settings).unwrap());
            let (is_moved, mut passes) = ([false, false, false, false, true], Vec::new());
            let new = retrace(&old, &old.light.layers, &Tracer::new(&after), &is_moved, &Progress::default(), |it| {
                passes.push(it)
            })
            .unwrap();
            assert!(Arc::ptr_eq(&old.structure, &new.structure));
            assert!((0..4).all(|track| Arc::ptr_eq(&old.light.layers.lights[track], &new.light.layers.lights[track])));

            let first = ProbeSet { light: old.light.clone().with_layers(passes.remove(0)), ..old.clone() };
            let [old, first, new] = [&old, &first, &new].map(|set| difference(&lamplight(set), &lamplight(&fresh)));
            assert!(old > 0.3 && first < 0.2 && new < 0.1, "{old} {first} {new}");
        }
    }
}
