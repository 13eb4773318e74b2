//! Merges the shards of format versions 1 to 3, which no bake writes any more. They are of two kinds:
//!
//! - Raw probes, scattered probes and the grids of version 1: a probe set with only one run of its probes.
//! - Probe volumes: a journal whose results are bare numbers, in the order of the last round's jobs.

use std::sync::Arc;

use bytemuck::cast_slice;
use glam::Vec3;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::file::container::{Sections, Tag, damaged};
use tetraprobe_probes::file::native;
use tetraprobe_probes::layers::{GroupLight, List};
use tetraprobe_probes::light::ProbeLight;
use tetraprobe_probes::lighting::{Effort, Lighting};
use tetraprobe_probes::masks;
use tetraprobe_probes::mix::GroupId;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::Fitting;

use super::journal::{join, read_draft, read_entries};
use crate::jobs::results::{ByGroup, Irradiance, JobResult, SampleLight, SampleResult, ValidationLight, wrong_results};
use crate::needs;
use crate::round::Draft;

/// A journal has the length of each block, and the numbers of all.
const BLOCK_LENGTHS: Tag = *b"JLEN";
const NUMBERS: Tag = *b"JNUM";

/// Whether a shard is a run of probes. Its header then does not say whether it is finished, but whether it is raw.
pub fn is_run_of_probes(sections: &Sections) -> bool {
    sections.has(*b"BLEN")
}

/// Takes all the shards of one bake, in their order.
pub fn merge(shards: &[Sections]) -> Result<ProbeSet> {
    if is_run_of_probes(&shards[0]) {
        return join_runs(shards);
    }
    let mut entries = Vec::new();
    for sections in shards {
        let mut blocks = lists::<f32>(sections, BLOCK_LENGTHS, NUMBERS)?.into_iter();
        entries.extend(read_entries(sections, || blocks.next())?);
    }
    let numbers = join(&entries)?.concat();
    let draft = read_draft(&shards[0])?.ok_or_else(|| damaged("the shards do not fit each other"))?;
    needs::check_finishing(&draft)?;
    if draft.groups.has_layers() {
        finish_version_3(draft, Numbers(&numbers))
    } else {
        finish_version_2(draft, Numbers(&numbers))
    }
}

/// The items of one section, cut into lists by the lengths in another.
fn lists<T: bytemuck::Pod>(sections: &Sections, lengths: Tag, items: Tag) -> Result<Vec<Vec<T>>> {
    let mut items = sections.items(items)?;
    Ok(sections.items::<u32>(lengths)?.map(|length| items.by_ref().take(length as usize).collect()).collect())
}

/// Joining runs of probes is appending each of their lists.
fn join_runs(shards: &[Sections]) -> Result<ProbeSet> {
    let mut joined = Vec::new();
    for tag in [*b"COEF", *b"SITE", *b"MOVE", *b"SAMP", *b"CHEK", *b"BLEN", *b"BNOD"] {
        let parts: Vec<&[u8]> = shards.iter().map(|shard| shard.bytes(tag)).collect::<Result<_>>()?;
        joined.push((tag, parts.concat()));
    }
    let sections = shards[0].with(&joined);
    let mask_sections = masks::sections_from_bricks(&lists(&sections, *b"BLEN", *b"BNOD")?);
    let ProbeSet { mut structure, mut light, recipe } = native::read_unchecked(&sections.with(&mask_sections))?;
    if structure.relocations().is_empty() {
        Arc::make_mut(&mut structure).fitting = Fitting::Raw;
    }

    // The runs of a light group count their items from the start of their own shard.
    let mut lights = vec![GroupLight::default(); light.layers.lights.len()];
    let mut items_before = List::ALL.map(|_| 0);
    for shard in shards.iter().filter(|_| !light.layers.is_empty()) {
        let own = native::read_unchecked(shard)?.light;
        own.layers.check(own.lengths())?;
        for list in List::ALL {
            for (whole, own) in lights.iter_mut().zip(&own.layers.lights) {
                own.entries(list)
                    .for_each(|(item, colors)| whole.push(list, items_before[list as usize] + item, colors));
            }
            items_before[list as usize] += own.lengths()[list as usize];
        }
    }
    light.layers.lights = lights.into_iter().map(Arc::new).collect();
    ProbeSet::new(structure, light, recipe)
}

/// The numbers that are still to be read.
struct Numbers<'a>(&'a [f32]);

impl<'a> Numbers<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [f32]> {
        self.0.split_off(..count).ok_or_else(wrong_results)
    }

    fn colors(&mut self, count: usize) -> Result<&'a [Vec3]> {
        self.take(3 * count).map(cast_slice)
    }

    /// A count, and then each light group's number and its value.
    fn by_group<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<ByGroup<T>> {
        (0..self.take(1)?[0] as usize).map(|_| Ok((self.take(1)?[0] as GroupId, read(self)?))).collect()
    }

    fn validation(&mut self) -> Result<ValidationLight> {
        Ok(ValidationLight { irradiance: self.colors(1)?[0], noise: self.colors(1)?[0] })
    }
}

/// Without layers. The results do not say how many paths they had, so the fit goes by the noise that the draft expects.
fn finish_version_2(draft: Draft, mut numbers: Numbers) -> Result<ProbeSet> {
    let lengths = draft.structure.lengths();
    let mut light = GroupLight::default();
    for list in [List::SurfaceLight, List::AirLight] {
        for item in 0..lengths[list as usize] {
            light.push(list, item, numbers.colors(list.width())?);
            // Its variance, and the error of the basis.
            numbers.take(2)?;
        }
    }
    for item in 0..lengths[List::Validation as usize] {
        light.push(List::Validation, item, numbers.colors(1)?);
        light.push(List::ValidationNoise, item, numbers.colors(1)?);
    }
    for item in 0..lengths[List::Sh as usize] {
        light.push(List::Sh, item, numbers.colors(9)?);
    }
    let mut light = ProbeLight::from_groups(&draft.structure, &draft.groups, vec![light]);
    light.volume.probes = draft.pilot_probes;
    light.volume.probes = Lighting::fit_volume(&draft.structure, &light.volume, &light.raw, Effort::Full)?;
    ProbeSet::new(draft.structure, light, draft.recipe)
}

/// With layers. The numbers are today's results, field by field.
fn finish_version_3(draft: Draft, mut numbers: Numbers) -> Result<ProbeSet> {
    let lengths = draft.structure.lengths();
    let mut results = Vec::new();
    for list in [List::SurfaceLight, List::AirLight] {
        for _ in 0..lengths[list as usize] {
            let paths = numbers.take(1)?[0] as u32;
            let groups = numbers.by_group(|numbers| {
                let deviation = numbers.take(1)?[0];
                Ok(SampleLight { deviation, irradiance: Irradiance::new(numbers.colors(list.width())?) })
            })?;
            results.push(JobResult::Sample(SampleResult { paths, groups: groups.into() }));
        }
    }
    for _ in 0..lengths[List::Validation as usize] {
        results.push(JobResult::Validation(numbers.by_group(Numbers::validation)?));
    }
    for _ in 0..lengths[List::Sh as usize] {
        results.push(JobResult::Probe(
            numbers.by_group(|numbers| numbers.colors(9)?.try_into().map_err(|_| wrong_results()))?,
        ));
    }
    // The pilot's probes of this version are in the balanced scene's units, so the fit cannot start from them.
    Draft { pilot_probes: Vec::new(), ..draft }.finish(vec![results.into()], &Progress::default())
}
