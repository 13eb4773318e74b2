//! The light of raw and scattered probes: the radiance at each, and the irradiance at each of the fit's samples.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::place::Places;
use super::place::samples::PlacedSample;
use super::prepare::Prepared;
use super::settings::{BakeSettings, Stream};
use crate::error::Result;
use crate::math::beam_sums::BeamSums;
use crate::math::sh::Sh;
use crate::probes::light::ProbeLight;
use crate::probes::structure::Validity;
use crate::progress::Progress;
use crate::trace::{Depth, Tracer};

/// The samples of one probe share this many times the probe's own paths.
const SAMPLE_EFFORT: u32 = 2;
/// A probe takes this many times the paths of one check.
const PATHS_PER_CHECK_PATH: u32 = 4;
/// Paths that are summed in one go. Short runs let one probe use every core.
const RUN: u32 = 1024;
/// Runs that are traced before they are added up, so that memory does not grow with the paths.
const BATCH: u32 = 4096;

/// The amount by which one probe advances the progress, unless it was relocated.
pub fn probe_work(settings: &BakeSettings) -> u64 {
    u64::from(settings.samples) * if settings.raw { 1 } else { 1 + u64::from(SAMPLE_EFFORT) }
}

/// The light of some of the probes in `places`.
pub fn trace_light(
    prepared: &Prepared,
    places: &Places,
    probes: Range<usize>,
    settings: &BakeSettings,
    progress: &Progress,
) -> Result<ProbeLight> {
    let (tracer, depth) = (&prepared.tracer, prepared.cached());
    let radiance = |position, seed| probe_radiance(tracer, position, seed, settings.samples, depth, progress);
    let irradiance = |samples: &[PlacedSample], paths: u32, depth: Depth| {
        let at = |PlacedSample { point, seed }: &PlacedSample| {
            tracer.mean_irradiance(point.position, point.normal, *seed, 0..paths, depth)
        };
        samples.iter().map(at).collect()
    };
    let trace_probe = |probe: usize| {
        let raw = radiance(places.layout.position(probe), settings.seed_for(Stream::Probe, probe))?;
        let mut light = ProbeLight::raw(vec![raw]);
        if places.is_raw() {
            return Ok(light);
        }
        let placed = places.probe(probe);
        if placed.placement.validity == Validity::Relocated {
            progress.expect(settings.samples.into());
            light.relocated.push(radiance(placed.placement.position, settings.seed_for(Stream::Relocated, probe))?);
        }
        let sample_paths = SAMPLE_EFFORT * settings.samples;
        light.samples = irradiance(&placed.samples, sample_paths.div_ceil(places.samples_per_probe), depth);
        light.checks = irradiance(&placed.checks, settings.samples.div_ceil(PATHS_PER_CHECK_PATH), prepared.whole());
        progress.advance(sample_paths.into())?;
        Ok(light)
    };
    let mut light = ProbeLight::default();
    for of_one_probe in probes.into_par_iter().map(trace_probe).collect::<Result<Vec<_>>>()? {
        light.append(of_one_probe);
    }
    Ok(light)
}

/// A probe at `position`. It advances `progress` by one for each path.
pub fn probe_radiance(
    tracer: &Tracer,
    position: Vec3,
    seed: u64,
    paths: u32,
    depth: Depth,
    progress: &Progress,
) -> Result<Sh> {
    let trace_run = |run: u32| {
        let (numbers, mut sums) = (run * RUN..paths.min((run + 1) * RUN), BeamSums::default());
        progress.advance(numbers.len() as u64)?;
        tracer.add_probe_paths(&mut sums, position, seed, numbers, depth);
        Ok(sums)
    };
    let (runs, mut sums) = (paths.div_ceil(RUN), BeamSums::default());
    for first in (0..runs).step_by(BATCH as usize) {
        let batch = (first..runs.min(first + BATCH)).into_par_iter().map(trace_run).collect::<Result<Vec<_>>>()?;
        batch.iter().for_each(|run| sums.append(run));
    }
    Ok(sums.probe(paths))
}
