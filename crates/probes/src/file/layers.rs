//! Light layers, as both forms of a version 3 file have them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io;

use glam::Vec3;
use half::bf16;
use serde::{Deserialize, Serialize};

use super::container::{Sections, Tag, Writer, damaged};
use crate::error::Result;
use crate::layers::{GroupLight, LISTS, Layers, List, Patch};
use crate::mix::{LightGroup, Moment};

/// For each light group, the index and the count of its moment, or two zeros.
const MOMENTS: Tag = *b"TRAK";
/// Each light group's layer, in UTF-8, and a line feed.
const NAMES: Tag = *b"TNAM";
/// For each light group, the number of runs in each list.
const RUN_COUNTS: Tag = *b"TLEN";
const RUNS: Tag = *b"TRUN";
/// The colours of the lists that are stored in `f32`.
const FULL: Tag = *b"TF32";
/// The colours of the *short* lists, which are stored in `bf16`.
const SHORT: Tag = *b"TB16";

/// Every light group's patches of the lists in `bf16` if `is_short`, or else of the lists in `f32`.
fn patches(layers: &Layers, is_short: bool) -> impl Iterator<Item = &Patch> {
    let all = layers.lights.iter().flat_map(|light| List::ALL.into_iter().zip(&light.0));
    all.filter(move |(list, _)| list.is_short() == is_short).map(|(_, patch)| patch)
}

pub fn write(file: &mut Writer, layers: &Layers) -> io::Result<()> {
    if layers.is_empty() {
        return Ok(());
    }
    let moments = layers.groups.iter().map(|group| group.moment.map_or([0; 2], |moment| [moment.index, moment.count]));
    file.section_from(MOMENTS, moments)?;
    let names: String = layers.groups.iter().flat_map(|group| [&group.layer, "\n"]).collect();
    file.section(NAMES, names.as_bytes())?;
    let run_counts = layers.lights.iter().map(|light| light.0.each_ref().map(|patch| patch.runs.len() as u32));
    file.section_from(RUN_COUNTS, run_counts)?;
    let runs = || layers.lights.iter().flat_map(|light| &light.0).map(|patch| &patch.runs[..]);
    file.section_of_parts(RUNS, runs().map(<[_]>::len).sum(), runs())?;
    let count = |is_short| patches(layers, is_short).map(|patch| patch.colors.len()).sum();
    file.section_of_parts(FULL, count(false), patches(layers, false).map(|patch| &patch.colors[..]))?;
    let shortened = |color: &Vec3| color.to_array().map(|value| bf16::from_f32(value).to_bits());
    let short = patches(layers, true).map(|patch| patch.colors.iter().map(shortened).collect::<Vec<_>>());
    file.section_of_parts(SHORT, count(true), short)
}

pub fn read(sections: &Sections) -> Result<Layers> {
    let Some(moments) = sections.optional::<[u32; 2]>(MOMENTS)? else { return Ok(Layers::default()) };
    let misfit = || damaged("its layers' sections do not fit each other");
    let names = String::from_utf8(sections.list(NAMES)?).map_err(|_| misfit())?;
    let run_counts: Vec<[u32; LISTS]> = sections.list(RUN_COUNTS)?;
    if names.lines().count() != moments.len() || run_counts.len() != moments.len() {
        return Err(misfit());
    }
    let group = |(layer, [index, count]): (&str, [u32; 2])| LightGroup {
        layer: layer.into(),
        moment: (count > 0).then_some(Moment { index, count }),
    };
    let groups: Vec<LightGroup> = names.lines().zip(moments).map(group).collect();
    crate::mix::check_groups(&groups)?;

    let mut all_runs = sections.items::<[u32; 2]>(RUNS)?;
    let mut full = sections.items::<Vec3>(FULL)?;
    let widened = |color: [u16; 3]| Vec3::from(color.map(|bits| bf16::from_bits(bits).to_f32()));
    let mut short = sections.items(SHORT)?.map(widened);
    let mut lights = vec![GroupLight::default(); groups.len()];
    for (light, counts) in lights.iter_mut().zip(run_counts) {
        for ((list, patch), count) in List::ALL.into_iter().zip(&mut light.0).zip(counts) {
            patch.runs = all_runs.by_ref().take(count as usize).collect();
            let colors = patch.runs.iter().map(|run| run[1] as usize).sum::<usize>().saturating_mul(list.width());
            patch.colors = if list.is_short() {
                short.by_ref().take(colors).collect()
            } else {
                full.by_ref().take(colors).collect()
            };
            if (patch.runs.len(), patch.colors.len()) != (count as usize, colors) {
                return Err(misfit());
            }
        }
    }
    Ok(Layers::new(&groups.into(), lights))
}

/// A light group in JSON. Empty lists are left out of `light`.
#[derive(Serialize, Deserialize)]
pub struct GroupKeys<'a> {
    layer: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    moment: Option<Moment>,
    light: BTreeMap<String, Cow<'a, Patch>>,
}

pub fn to_keys(layers: &Layers) -> Vec<GroupKeys<'_>> {
    let mut keys = Vec::new();
    for (LightGroup { layer, moment }, light) in layers.groups.iter().zip(&layers.lights) {
        let lists = List::ALL.into_iter().zip(&light.0).filter(|(_, patch)| !patch.runs.is_empty());
        let light = lists.map(|(list, patch)| (list.key().into(), Cow::Borrowed(patch))).collect();
        keys.push(GroupKeys { layer: layer.clone(), moment: *moment, light });
    }
    keys
}

pub fn from_keys(keys: Vec<GroupKeys>) -> Layers {
    let mut groups = Vec::new();
    let mut lights = Vec::new();
    for GroupKeys { layer, moment, mut light } in keys {
        groups.push(LightGroup { layer, moment });
        lights.push(GroupLight(List::ALL.map(|list| light.remove(list.key()).unwrap_or_default().into_owned())));
    }
    Layers::new(&groups.into(), lights)
}
