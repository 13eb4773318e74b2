//! The records of each light group under one mode, so that any mix is a weighted sum of them, and the table from which
//! the GPU takes that sum. Twin of `shaders/mix/sum.wgsl`.
//!
//! Only the linear steps of [`Finish`] are taken. The default mode on a probe volume needs no others.

use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::{Finish, Lighting};
use crate::ProbeSet;
use crate::blend::Mode;
use crate::error::Result;
use crate::layers::{GroupLight, Layers, List};
use crate::light::ProbeLight;
use crate::math::sh::Sh;
use crate::packed::Texel;
use crate::storage::{F16_SCALE_WORD, Storage};

/// The word of a [`MixTable`] entry that holds the number of its light group. An `f16` record leaves it unused.
pub const LIGHT_GROUP_WORD: usize = F16_SCALE_WORD + 1;

const STORAGE: Storage = Storage::F16;

/// One light group's records, without the black ones.
pub struct Records {
    /// The number of each among all the records of the look-up.
    numbers: Vec<u32>,
    /// The records, packed as `f16`.
    texels: Vec<Texel>,
}

impl Records {
    pub fn new(all: Vec<Sh>) -> Self {
        let (numbers, records): (_, Vec<Sh>) = (0..).zip(all).filter(|(_, sh)| *sh != Sh::ZERO).unzip();
        Self { numbers, texels: STORAGE.pack(&records) }
    }
}

/// The records of all light groups of a set, under one mode.
#[derive(Clone)]
pub struct GroupRecords {
    /// The lighting that the groups' records are added to. All its own records are black.
    pub unlit: Arc<Lighting>,
    /// For each light group, its light and the records that were made from that light.
    groups: Vec<(Arc<GroupLight>, Arc<Records>)>,
}

/// What the GPU sums to mix the layers: each record has one entry for each light group that reaches it.
pub struct MixTable {
    /// For each record, its first entry and how many it has.
    pub heads: Vec<Texel>,
    /// Records in `f16`, each with its light group.
    pub entries: Vec<Texel>,
}

/// Probes that hold one light group's light, and no samples.
fn probes_of(set: &ProbeSet, group: &GroupLight) -> ProbeSet {
    let whole = |list: List| group.probes(list, set.light.lengths()[list as usize]);
    let mut light = ProbeLight { relocated: whole(List::Moved), ..ProbeLight::raw(whole(List::Sh)) };
    light.volume.probes = whole(List::Probes);
    ProbeSet { structure: set.structure.clone(), light, recipe: None }
}

impl GroupRecords {
    /// The records of `layers` on the structure of `set`. Where `known` has the same structure, mode and finish, its
    /// records are reused for the groups whose light has not changed.
    pub fn new(set: &ProbeSet, layers: &Layers, mode: Mode, finish: Finish, known: Option<&Self>) -> Result<Self> {
        let linear = Finish { fit: false, dering: false, ..finish };
        let suits =
            |it: &Lighting| Arc::ptr_eq(&it.space.structure, &set.structure) && (it.mode, it.finish) == (mode, finish);
        let known = known.filter(|known| suits(&known.unlit));
        let unlit = match known {
            Some(known) => known.unlit.clone(),
            None => {
                let unlit = Lighting::unlit(set.structure.clone(), mode, finish)?;
                Arc::new(Lighting {
                    records: unlit.records_for(&probes_of(set, &GroupLight::default()), linear)?,
                    ..unlit
                })
            }
        };
        let of_group = |light: &Arc<GroupLight>| {
            if let Some(same) = known.and_then(|known| known.groups.iter().find(|(it, _)| Arc::ptr_eq(it, light))) {
                return Ok(same.clone());
            }
            Ok((light.clone(), Arc::new(Records::new(unlit.records_for(&probes_of(set, light), linear)?))))
        };
        let groups = layers.lights.par_iter().map(of_group).collect::<Result<_>>()?;
        Ok(Self { unlit, groups })
    }

    /// The sum that the GPU takes, on the CPU.
    pub fn mixed(&self, weights: &[Vec3]) -> Result<Lighting> {
        let Lighting { space, mode, finish, records, .. } = &*self.unlit;
        let mut records = records.clone();
        for ((_, group), &weight) in self.groups.iter().zip(weights).filter(|(_, weight)| **weight != Vec3::ZERO) {
            for (&record, sh) in group.numbers.iter().zip(STORAGE.unpack(&group.texels)) {
                records[record as usize] += Sh(sh.0.map(|coefficient| weight * coefficient));
            }
        }
        Ok(Lighting { records, ..Lighting::unlit(space.structure.clone(), *mode, *finish)? })
    }

    pub fn table(&self) -> MixTable {
        MixTable::new(self.unlit.records.len(), self.groups.iter().map(|(_, records)| &**records))
    }
}

impl MixTable {
    pub fn new<'a>(records: usize, groups: impl Iterator<Item = &'a Records> + Clone) -> Self {
        let mut heads = vec![Texel::default(); records];
        for record in groups.clone().flat_map(|records| &records.numbers) {
            heads[*record as usize][1] += 1;
        }
        let mut count = 0;
        for head in &mut heads {
            // The length is counted up again below, as the entries are written.
            let length = std::mem::take(&mut head[1]);
            head[0] = count;
            count += length;
        }
        let width = STORAGE.texels();
        let mut entries = vec![Texel::default(); count as usize * width];
        for (group, records) in (0..).zip(groups) {
            for (record, texels) in records.numbers.iter().zip(records.texels.chunks(width)) {
                let [first, taken, ..] = &mut heads[*record as usize];
                let entry = &mut entries[(*first + *taken) as usize * width..][..width];
                entry.copy_from_slice(texels);
                entry.as_flattened_mut()[LIGHT_GROUP_WORD] = group;
                *taken += 1;
            }
        }
        Self { heads, entries }
    }

    /// For each light group, the largest magnitude in its records. `groups` is how many there are.
    pub fn peaks(&self, groups: usize) -> Vec<f32> {
        let mut peaks = vec![0.0_f32; groups];
        for entry in self.entries.chunks(STORAGE.texels()).map(<[Texel]>::as_flattened) {
            let peak = &mut peaks[entry[LIGHT_GROUP_WORD] as usize];
            *peak = peak.max(f32::from_bits(entry[F16_SCALE_WORD]));
        }
        peaks
    }
}
