//! The light of raw and scattered probes: the radiance at each, and the irradiance at each of the fit's samples.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::apart::Apart;
use super::place::Places;
use super::place::samples::PlacedSample;
use super::prepare::Prepared;
use super::runs::in_runs;
use super::settings::{BakeSettings, PATHS_PER_CHECK_PATH, Stream};
use crate::error::Result;
use crate::math::beam_sums::BeamSums;
use crate::math::sh::Sh;
use crate::mix::TrackId;
use crate::probes::layers::{Layers, List, TrackLight};
use crate::probes::light::ProbeLight;
use crate::probes::structure::Validity;
use crate::progress::Progress;
use crate::trace::{Depth, Tracer};

/// The samples of one probe share this many times the probe's own paths.
const SAMPLE_EFFORT: u32 = 2;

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
    let (tracer, cached) = (&prepared.tracer, prepared.cached());
    let trace_probe = |probe: usize| {
        let mut light = Tally {
            tracer,
            light: ProbeLight::default(),
            tracks: vec![TrackLight::default(); tracer.scene.tracks.len()],
        };
        let mut radiance = |list: List, position: Vec3, stream: Stream| {
            light.add_probe(list, position, (settings.seed_for(stream, probe), settings.samples), cached, progress)
        };
        radiance(List::Sh, places.layout.position(probe), Stream::Probe)?;
        if places.is_raw() {
            return Ok(light.finish());
        }
        let placed = places.probe(probe);
        if placed.placement.validity == Validity::Relocated {
            progress.expect(settings.samples.into());
            radiance(List::Moved, placed.placement.position, Stream::Relocated)?;
        }
        let sample_paths = SAMPLE_EFFORT * settings.samples;
        light.add_samples(List::Samples, &placed.samples, sample_paths.div_ceil(places.samples_per_probe), cached);
        let check_paths = settings.samples.div_ceil(PATHS_PER_CHECK_PATH);
        light.add_samples(List::Checks, &placed.checks, check_paths, prepared.whole());
        progress.advance(sample_paths.into())?;
        Ok(light.finish())
    };
    // Appending is exact, so the order in which threads join their probes does not show.
    probes.into_par_iter().map(trace_probe).try_reduce(ProbeLight::default, |mut light, next| {
        light.append(next);
        Ok(light)
    })
}

/// The light of one probe while it is traced. Where there are layers, it goes to `tracks`.
struct Tally<'a> {
    tracer: &'a Tracer,
    light: ProbeLight,
    tracks: Vec<TrackLight>,
}

impl Tally<'_> {
    fn add_probe(
        &mut self,
        list: List,
        position: Vec3,
        (seed, paths): (u64, u32),
        depth: Depth,
        progress: &Progress,
    ) -> Result<()> {
        let mut whole = Sh::ZERO;
        if let Some(apart) = Apart::of(self.tracer) {
            for (track, sh) in apart.probe(position, seed, paths, depth, progress)? {
                self.tracks[track as usize].push(list, 0, &sh.0);
            }
        } else {
            whole = probe_radiance(self.tracer, position, seed, paths, depth, progress)?;
        }
        if list == List::Sh { &mut self.light.raw } else { &mut self.light.relocated }.push(whole);
        Ok(())
    }

    fn add_samples(&mut self, list: List, samples: &[PlacedSample], paths: u32, depth: Depth) {
        for (item, PlacedSample { point, seed }) in samples.iter().enumerate() {
            let mut whole = Vec3::ZERO;
            if let Some(apart) = Apart::of(self.tracer) {
                let mut tracks = apart.irradiance([point.position, point.normal], *seed, paths, depth);
                let balanced = |&(track, light): &(TrackId, Vec3)| (track, light.max_element() / apart.scale(track));
                apart.balance.drop_faint(&mut tracks, balanced);
                tracks.into_iter().for_each(|(track, light)| self.tracks[track as usize].push(list, item, &[light]));
            } else {
                whole = self.tracer.mean_irradiance(point.position, point.normal, *seed, 0..paths, depth);
            }
            if list == List::Samples { &mut self.light.samples } else { &mut self.light.checks }.push(whole);
        }
    }

    fn finish(self) -> ProbeLight {
        self.light.with_layers(Layers::new(&self.tracer.scene.tracks, self.tracks))
    }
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
    let trace = |numbers| {
        let mut sums = BeamSums::default();
        tracer.add_probe_paths(&mut sums, position, seed, numbers, depth);
        sums
    };
    let mut sums = BeamSums::default();
    in_runs(paths, progress, trace, |run| sums.append(run))?;
    Ok(sums.probe(paths))
}
