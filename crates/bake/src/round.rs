//! One round of a bake: its jobs, and for the last round, the draft that their results complete.

use std::sync::Arc;

use tetraprobe_probes::error::Result;
use tetraprobe_probes::layers::GroupLight;
use tetraprobe_probes::light::ProbeLight;
use tetraprobe_probes::lighting::Effort;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::mix::LightGroups;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::{Structure, Validity};
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_probes::{ProbeSet, Recipe};

use crate::accumulator::Accumulator;
use crate::jobs::results::wrong_results;
use crate::jobs::{Block, Job, Jobs, SampleKind, SamplePoint, in_pairs, results_in};
use crate::place::samples::paths_per_sample;

/// A validation point has this share of a probe's paths. Adaptive probes have fewer paths each, so there it has all.
const VALIDATION_SHARE: f32 = 0.25;

pub struct Round {
    /// Counted from 0.
    pub number: u32,
    pub jobs: Jobs,
    /// Only the last round has one.
    pub draft: Option<Draft>,
}

/// A probe set that lacks only its light. With the last round's results it can be finished without the scene, which is
/// what `merge` does.
#[derive(Clone)]
pub struct Draft {
    pub structure: Arc<Structure>,
    pub groups: LightGroups,
    /// The probe volume's probes as the last pilot round fitted them, if there was one.
    pub pilot_probes: Vec<Sh>,
    pub recipe: Option<Recipe>,
}

impl Draft {
    /// About the time that [`Self::finish`] takes, in paths.
    pub fn work(&self) -> u64 {
        const PATHS_PER_SAMPLE: usize = 12;
        let samples = self.structure.volume().map_or(0, |it| it.samples.surface.len() + it.samples.air.len());
        (PATHS_PER_SAMPLE * samples) as u64
    }

    /// Fits the probes to the last round's results: those of the probe volume's samples, if there is one, and then
    /// those of [`layout_jobs`].
    pub fn finish(self, blocks: Vec<Block>, progress: &Progress) -> Result<ProbeSet> {
        let work = self.work();
        let Self { structure, groups, pilot_probes, recipe } = self;
        let mut results = results_in(&blocks);
        let mut accumulator = Accumulator::new(groups.len());
        let samples = structure.volume().map(ProbeVolume::placed_samples).unwrap_or_default();
        accumulator.add_volume_results(&samples, &mut results)?;
        accumulator.add_layout_results(&structure, &mut results)?;
        if results.next().is_some() {
            return Err(wrong_results());
        }
        // The fit needs the room.
        drop((results, samples));
        drop(blocks);
        // A pilot round fits sums of light groups, so its probes are a group's own only where there is just one.
        let start = if groups.len() == 1 { &pilot_probes[..] } else { &[] };
        let lights = accumulator.fit(&structure, start, Effort::Full, progress)?;
        let lights = lights.into_iter().map(GroupLight::rounded_for_files).collect();
        progress.advance(work)?;
        let light = ProbeLight::from_groups(&structure, &groups, lights);
        ProbeSet::new(structure, light, recipe)
    }
}

/// The jobs for all of a structure's light but that of its probe volume: for the validation points, the layout's probes,
/// those that were relocated, and their samples. [`Accumulator::add_layout_results`] takes their results,
/// in this order.
pub fn layout_jobs(structure: &Structure, probe_paths: u32) -> impl Iterator<Item = Job> {
    let layout = &structure.layout;
    let share = if structure.adaptive_volume().is_some() { 1.0 } else { VALIDATION_SHARE };
    let validation_paths = in_pairs(share * probe_paths as f32);
    let validation = structure.validation.iter().map(move |&point| Job::Validation { point, paths: validation_paths });

    let relocated = structure.probes_with(Validity::Relocated);
    let relocated = relocated.map(|probe| layout.position(probe) + structure.relocations()[probe].offset);
    let positions = (0..layout.count()).map(|probe| layout.position(probe)).chain(relocated);
    let probes = positions.map(move |position| Job::Probe { position, paths: probe_paths });

    let sample_paths = paths_per_sample(layout.count(), probe_paths);
    let samples = structure.samples().iter().map(move |sample| {
        let point = SamplePoint { position: sample.position, normal: sample.normal, kind: SampleKind::Surface };
        Job::Sample { point, paths: sample_paths }
    });
    validation.chain(probes).chain(samples)
}
