//! The path tracing behind each kind of job.
//!
//! All light groups share their paths. The tracer works in the units of the [balanced](crate::trace::balance) scene, so
//! each estimate ends by dropping the groups that are too faint to matter and scaling the others back.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::radiance_sums::RadianceSums;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::math::sh::{Sh, irradiance_factor};
use tetraprobe_probes::mix::GroupId;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::OrientedPoint;
use tetraprobe_probes::volume::samples::AIR_NORMALS;

use super::air::AirNormals;
use super::results::{ByGroup, Irradiance, PilotResult, Reading, SampleLight, SampleResult, ValidationLight};
use super::{SampleKind, SamplePoint};
use crate::trace::balance::{Balance, CLASSES};
use crate::trace::per_group::PerGroup;
use crate::trace::{Termination, Tracer};

/// A probe's paths are traced in runs of this many. So one probe can use every core, and its sum is the same on any number.
const RUN_PATHS: u32 = 1024;
/// The runs that are traced before they are added up, so that memory does not grow with the paths.
const RUNS_AT_ONCE: u32 = 4096;

/// The irradiance that each half of a sample's paths has found for each normal. On a surface only the first is used.
type Halves = [[Vec3; AIR_NORMALS]; 2];

/// The radiance around `position`. It advances `progress` by one for each path.
pub fn probe(
    tracer: &Tracer,
    position: Vec3,
    seed: u64,
    paths: u32,
    termination: Termination,
    progress: &Progress,
) -> Result<ByGroup<[Vec3; 9]>> {
    let trace_run = |run: u32| {
        let numbers = run * RUN_PATHS..paths.min((run + 1) * RUN_PATHS);
        progress.advance(numbers.len() as u64)?;
        Ok(tracer.probe_sums_per_group(position, seed, numbers, termination))
    };
    let runs = paths.div_ceil(RUN_PATHS);
    let mut sums: PerGroup<RadianceSums> = tracer.per_group();
    for first in (0..runs).step_by(RUNS_AT_ONCE as usize) {
        let batch = (first..runs.min(first + RUNS_AT_ONCE)).into_par_iter().map(trace_run);
        for (group, run) in batch.collect::<Result<Vec<_>>>()?.iter().flat_map(|run| &run.entries) {
            sums.at(*group).append(run);
        }
    }
    let mut probes: Vec<(GroupId, Sh)> = sums.entries.iter().map(|(group, sums)| (*group, sums.probe(paths))).collect();
    tracer.balance.drop_faint(&mut probes, |(group, sh)| (*group, irradiance_factor(0) * sh.0[0].max_element()));
    Ok(probes.into_iter().map(|(group, sh)| (group, (sh * tracer.balance.to_true(group)).0)).collect())
}

/// What nine coefficients add to the irradiance at a point, in a probe that stands right there. The probe and the exact
/// irradiance share their paths, so nearly all noise cancels.
pub fn basis_miss(tracer: &Tracer, point: OrientedPoint, seed: u64, paths: u32) -> Vec3 {
    let mut probe = RadianceSums::default();
    let mut exact = Vec3::ZERO;
    tracer.terms_at(point.position, Vec3::ZERO, seed, 0..paths, Termination::ENDLESS, |direction, terms| {
        let light: Vec3 = terms.iter().map(|term| term.light * tracer.balance.to_true(term.group)).sum();
        probe.add_to_probe(direction, light);
        exact += direction.dot(point.normal).max(0.0) * light;
    });
    probe.probe(paths).irradiance(point.normal) - exact / paths as f32
}

pub fn validation(
    tracer: &Tracer,
    point: OrientedPoint,
    seed: u64,
    paths: u32,
    termination: Termination,
) -> ByGroup<ValidationLight> {
    let mut estimates: PerGroup<[Vec3; 2]> = tracer.per_group();
    // Each half has a sequence of its own. The halves of one make up for each other, and would overstate the noise.
    for half in 0..2 {
        let seed = subseed(seed, half as u64);
        for (group, irradiance) in
            tracer.irradiance_per_group(point.position, point.normal, seed, 0..paths / 2, termination)
        {
            estimates.at(group)[half] = irradiance * tracer.balance.to_true(group);
        }
    }
    let of_halves = |[first, second]: [Vec3; 2]| ValidationLight {
        irradiance: first.midpoint(second),
        noise: 0.5 * (first - second),
    };
    estimates.entries.into_iter().map(|(group, halves)| (group, of_halves(halves))).collect()
}

pub fn sample(
    tracer: &Tracer,
    point: SamplePoint,
    seed: u64,
    numbers: Range<u32>,
    termination: Termination,
) -> SampleResult {
    let paths = numbers.len() as u32;
    let groups = trace_halves(tracer, point, seed, numbers, termination, &mut []);
    sample_result(groups, point.kind, paths, &tracer.balance)
}

pub fn pilot(
    tracer: &Tracer,
    point: SamplePoint,
    seed: u64,
    numbers: Range<u32>,
    termination: Termination,
) -> PilotResult {
    let paths = numbers.len() as u32;
    let balance = &*tracer.balance;
    let mut class_probes = vec![RadianceSums::default(); balance.class_count()];
    let groups = trace_halves(tracer, point, seed, numbers, termination, &mut class_probes);
    let mut readings = Vec::with_capacity(class_probes.len());
    for (class, probe) in class_probes.iter().enumerate() {
        let mut halves = Halves::default();
        for (_, own) in groups.iter().filter(|(group, _)| balance.class_of(*group) == class) {
            halves.as_flattened_mut().iter_mut().zip(own.as_flattened()).for_each(|(sum, light)| *sum += light);
        }
        let (irradiance, variance) = mean_and_variance(&halves, point.kind);
        let basis_error = match point.kind {
            SampleKind::Surface => 0.0,
            SampleKind::Air => {
                mean_square_difference(&irradiance, &AirNormals::around(point.normal).irradiance(probe.probe(paths)))
            }
        };
        readings.push(Reading {
            irradiance: Irradiance::new(&irradiance[..point.kind.normals()]),
            variance,
            basis_error,
        });
    }
    PilotResult { sample: sample_result(groups, point.kind, paths, balance), readings: readings.into() }
}

/// The halves are of one sequence, so that their mean is as well stratified as can be. Their difference then overstates
/// its noise somewhat.
///
/// In the air, the same paths are added to the probe of each class in `class_probes`, which may be empty.
fn trace_halves(
    tracer: &Tracer,
    point: SamplePoint,
    seed: u64,
    Range { start, end }: Range<u32>,
    termination: Termination,
    class_probes: &mut [RadianceSums],
) -> Vec<(GroupId, Halves)> {
    let mut groups: PerGroup<Halves> = tracer.per_group();
    let middle = start.midpoint(end);
    for (half, numbers) in [start..middle, middle..end].into_iter().enumerate() {
        match point.kind {
            SampleKind::Surface => {
                for (group, light) in
                    tracer.irradiance_per_group(point.position, point.normal, seed, numbers, termination)
                {
                    groups.at(group)[half][0] = light;
                }
            }
            SampleKind::Air => {
                let count = numbers.len() as f64;
                for (group, sums) in &sums_in_air(tracer, point, seed, numbers, termination, class_probes).entries {
                    groups.at(*group)[half] = sums.totals().map(|sum| (sum / count).as_vec3());
                }
            }
        }
    }
    groups.entries
}

/// Each group's sums of irradiance for all normals of a point in the air. The normals share their paths.
fn sums_in_air(
    tracer: &Tracer,
    point: SamplePoint,
    seed: u64,
    paths: Range<u32>,
    termination: Termination,
    class_probes: &mut [RadianceSums],
) -> PerGroup<RadianceSums> {
    let normals = AirNormals::around(point.normal);
    let mut sums: PerGroup<RadianceSums> = tracer.per_group();
    tracer.terms_at(point.position, Vec3::ZERO, seed, paths, termination, |direction, terms| {
        let cosines = normals.cosines(direction);
        let mut of_classes = [Vec3::ZERO; CLASSES];
        for term in terms {
            sums.at(term.group).add(cosines, term.light);
            of_classes[tracer.balance.class_of(term.group)] += term.light;
        }
        for (probe, light) in class_probes.iter_mut().zip(of_classes) {
            probe.add_to_probe(direction, light);
        }
    });
    sums
}

fn sample_result(mut groups: Vec<(GroupId, Halves)>, kind: SampleKind, paths: u32, balance: &Balance) -> SampleResult {
    let normals = kind.normals();
    let mean = |halves: &Halves| halves.iter().flat_map(|half| &half[..normals]).sum::<Vec3>() / (2 * normals) as f32;
    balance.drop_faint(&mut groups, |(group, halves)| (*group, mean(halves).max_element()));
    let in_true_units = |(group, halves): &(GroupId, Halves)| {
        let scale = balance.to_true(*group);
        let (irradiance, variance) = mean_and_variance(halves, kind);
        let irradiance = Irradiance::new(&irradiance.map(|light| scale * light)[..normals]);
        (*group, SampleLight { irradiance, deviation: scale * variance.sqrt() })
    };
    SampleResult { paths, groups: groups.iter().map(in_true_units).collect() }
}

/// The mean of both halves for each normal, and the variance of one such mean.
fn mean_and_variance([first, second]: &Halves, kind: SampleKind) -> ([Vec3; AIR_NORMALS], f32) {
    let mean: [Vec3; AIR_NORMALS] = std::array::from_fn(|normal| first[normal].midpoint(second[normal]));
    (mean, mean_square_difference(&mean[..kind.normals()], first))
}

/// Over all of `a`, and as many of `b`.
fn mean_square_difference(a: &[Vec3], b: &[Vec3]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a.distance_squared(*b)).sum::<f32>() / a.len() as f32
}
