//! Sorts the results of jobs by light group, and fits each group's probe volume to its samples.
//!
//! The fit weighs errors against the light around them, so it is not linear. Each group is fitted on its own, with its own
//! noise, as in a bake of that light alone. Each is then within some share of its own light, and so is any sum of them.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_vec};
use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::{GroupLight, List};
use tetraprobe_probes::lighting::{Effort, Lighting};
use tetraprobe_probes::math::largest;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::mix::GroupId;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::Structure;
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_probes::volume::reach::{Placed, Reach};
use tetraprobe_probes::volume::samples::VolumeLight;

use crate::jobs::SampleKind;
use crate::jobs::results::{JobResult, SampleLight, SampleResult, wrong_results};
use crate::noise;

/// Light groups are fitted side by side while together they have at most this many times the probe volume's samples.
/// That bounds the memory.
const SAMPLES_AT_ONCE: usize = 2;

/// What has been gathered for one light group.
#[derive(Clone, Default)]
struct Gathered {
    light: GroupLight,
    /// The probe volume's samples that the group reaches, for each [`SampleKind`].
    samples: [Vec<LitSample>; 2],
}

#[derive(Clone, Copy)]
struct LitSample {
    /// Its index in [`Accumulator::traced`].
    traced: u32,
    /// The standard deviation of the group's irradiance there.
    deviation: f32,
}

pub struct Accumulator {
    groups: Vec<Gathered>,
    /// The probe volume's samples that were traced, for each [`SampleKind`].
    traced: [Vec<Placed>; 2],
    /// The paths of each of those.
    paths: [Vec<u32>; 2],
}

/// The list in which a probe volume keeps the light of one kind of sample.
fn list_of(kind: SampleKind) -> List {
    if kind == SampleKind::Air { List::AirLight } else { List::SurfaceLight }
}

impl Accumulator {
    pub fn new(group_count: usize) -> Self {
        Self { groups: vec![Gathered::default(); group_count], traced: Default::default(), paths: Default::default() }
    }

    /// Adds one item of a list to a group's light. Both may come from a file, so they are checked.
    fn push(&mut self, group: GroupId, list: List, item: usize, colors: &[Vec3]) -> Result<()> {
        let gathered = self.groups.get_mut(group as usize).ok_or_else(wrong_results)?;
        let is_repeated = gathered.light.patch(list).end() > item;
        if is_repeated || colors.len() != list.width() {
            return Err(wrong_results());
        }
        gathered.light.push(list, item, colors);
        Ok(())
    }

    /// Adds the light of one of a probe volume's samples. Those of one kind must come in rising order.
    pub fn add_volume_sample(&mut self, kind: SampleKind, sample: Placed, result: &SampleResult) -> Result<()> {
        let traced = self.traced[kind as usize].len() as u32;
        for (group, SampleLight { irradiance, deviation }) in result.groups.iter() {
            self.push(*group, list_of(kind), sample.index as usize, irradiance)?;
            self.groups[*group as usize].samples[kind as usize].push(LitSample { traced, deviation: *deviation });
        }
        self.traced[kind as usize].push(sample);
        self.paths[kind as usize].push(result.paths);
        Ok(())
    }

    /// Takes a result for each of a probe volume's `samples`: first those on surfaces, and then those in the air.
    pub fn add_volume_results<'a>(
        &mut self,
        samples: &[Vec<Placed>; 2],
        results: &mut impl Iterator<Item = &'a JobResult>,
    ) -> Result<()> {
        for kind in SampleKind::BOTH {
            for &sample in &samples[kind as usize] {
                let Some(JobResult::Sample(result)) = results.next() else { return Err(wrong_results()) };
                self.add_volume_sample(kind, sample, result)?;
            }
        }
        Ok(())
    }

    /// Takes the results of a structure's [`layout_jobs`](crate::round::layout_jobs).
    pub fn add_layout_results<'a>(
        &mut self,
        structure: &Structure,
        results: &mut impl Iterator<Item = &'a JobResult>,
    ) -> Result<()> {
        let lengths = structure.lengths();
        let keeps_noise = lengths[List::ValidationNoise as usize] > 0;
        for list in [List::Validation, List::Sh, List::Moved, List::Samples] {
            for item in 0..lengths[list as usize] {
                match (list, results.next()) {
                    (List::Validation, Some(JobResult::Validation(groups))) => {
                        for &(group, light) in groups {
                            self.push(group, list, item, &[light.irradiance])?;
                            if keeps_noise {
                                self.push(group, List::ValidationNoise, item, &[light.noise])?;
                            }
                        }
                    }
                    (List::Sh | List::Moved, Some(JobResult::Probe(groups))) => {
                        for (group, coefficients) in groups {
                            self.push(*group, list, item, coefficients)?;
                        }
                    }
                    (List::Samples, Some(JobResult::Sample(result))) => {
                        for (group, light) in result.groups.iter() {
                            self.push(*group, list, item, &light.irradiance)?;
                        }
                    }
                    _ => return Err(wrong_results()),
                }
            }
        }
        Ok(())
    }

    /// Each group's light, with the fitted probes of the structure's probe volume if it has one. The fit starts from
    /// `start`, unless that is empty.
    pub fn fit(
        mut self,
        structure: &Structure,
        start: &[Sh],
        effort: Effort,
        progress: &Progress,
    ) -> Result<Vec<GroupLight>> {
        let mut groups = std::mem::take(&mut self.groups);
        if let Some(volume) = structure.volume() {
            let room = SAMPLES_AT_ONCE * self.traced.iter().map(Vec::len).sum::<usize>();
            let mut waiting = &mut groups[..];
            while !waiting.is_empty() {
                let mut samples = 0;
                let within_room = waiting.iter().take_while(|group| {
                    samples += group.samples.iter().map(Vec::len).sum::<usize>();
                    samples <= room
                });
                let batch;
                (batch, waiting) = waiting.split_at_mut(within_room.count().max(1));
                batch.par_iter_mut().try_for_each(|group| {
                    progress.advance(0)?;
                    self.fit_group(group, structure, volume, start, effort)
                })?;
            }
        }
        Ok(groups.into_iter().map(|group| group.light).collect())
    }

    /// Fits only the part of the probe volume that the group reaches, which for a lamp is a small one.
    fn fit_group(
        &self,
        group: &mut Gathered,
        structure: &Structure,
        whole: &ProbeVolume,
        start: &[Sh],
        effort: Effort,
    ) -> Result<()> {
        if group.samples.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let of_both_kinds = group.samples.iter().zip(&self.traced);
        let lit_leaves = of_both_kinds.flat_map(|(lit, traced)| lit.iter().map(|lit| traced[lit.traced as usize].leaf));
        let mut reach = Reach::new(whole, &self.traced, lit_leaves);
        let [surface, air] = SampleKind::BOTH.map(|kind| self.light_within(group, &mut reach, kind));
        let started_at = |probe: &Option<u32>| probe.map_or(Sh::ZERO, |probe| start[probe as usize]);
        let probes = if start.is_empty() { Vec::new() } else { reach.probes.iter().map(started_at).collect() };
        let light = VolumeLight { probes, surface, air: cast_vec(air), validation_noise: Vec::new() };
        let raw = group.light.probes(List::Sh, structure.layout.count());

        let fitted = Lighting::fit_volume(&Arc::new(structure.with_volume(reach.volume)), &light, &raw, effort)?;
        for (probe, sh) in reach.probes.into_iter().zip(fitted) {
            if let Some(probe) = probe {
                group.light.push(List::Probes, probe as usize, &sh.0);
            }
        }
        Ok(())
    }

    /// A group's irradiance at each sample of one kind in its reach. It also gives those samples the noise that they have
    /// in this group. A sun may light the air above a roof and not the roof, so the kinds are not pooled.
    fn light_within(&self, group: &Gathered, reach: &mut Reach, kind: SampleKind) -> Vec<Vec3> {
        let list = list_of(kind);
        let samples = &reach.samples[kind as usize];
        // Light is divided by its largest value, which keeps its squares within `f32`.
        let largest = largest(cast_slice(&group.light.patch(list).colors));
        let mut colors = vec![Vec3::ZERO; samples.len() * list.width()];
        let mut statistics = Vec::with_capacity(samples.len());

        // The traced samples, the reach's and the lit ones all rise, so one pass over the three pairs them up.
        let mut traced = self.traced[kind as usize].iter().zip(&self.paths[kind as usize]);
        let mut lit = group.light.entries(list).zip(&group.samples[kind as usize]).peekable();
        for (sample, slot) in samples.iter().zip(colors.chunks_mut(list.width())) {
            let index = sample.index as usize;
            let paths = traced.find(|(traced, _)| traced.index == sample.index).map_or(1, |(_, &paths)| paths);
            let mut own = Statistics { leaf: sample.leaf as usize, paths, brightness: 0.0, path_variance: 0.0 };
            // A lit sample in the dark leaf is in no reach, and is skipped.
            while lit.next_if(|((item, _), _)| *item < index).is_some() {}
            if let Some(((_, irradiance), lit)) = lit.next_if(|((item, _), _)| *item == index) {
                slot.copy_from_slice(irradiance);
                own.brightness = slot.iter().map(|light| (light / largest).length()).sum::<f32>() / slot.len() as f32;
                own.path_variance = noise::path_variance(kind, paths, (lit.deviation / largest).powi(2));
            }
            statistics.push(own);
        }

        let volume = &mut reach.volume;
        let brightness = volume.local_means(statistics.iter().map(|it| (it.leaf, it.brightness, 1.0)));
        let path_variance = volume.local_means(statistics.iter().map(|it| (it.leaf, it.path_variance, 1.0)));
        let samples = if kind == SampleKind::Air { &mut volume.samples.air } else { &mut volume.samples.surface };
        for (sample, own) in samples.iter_mut().zip(&statistics) {
            let noisiness = noise::noisiness(path_variance[own.leaf], brightness[own.leaf]);
            sample.noise = noise::relative_deviation(kind, own.paths, noisiness);
        }
        colors
    }
}

/// What one sample tells of a light group's noise.
struct Statistics {
    leaf: usize,
    paths: u32,
    brightness: f32,
    path_variance: f32,
}
