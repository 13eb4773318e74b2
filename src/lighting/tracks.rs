//! The records of each track under one mode, so that any mix is a weighted sum of them, and the table from which the
//! GPU takes that sum. Twin of `shaders/mix/sum.wgsl`.
//!
//! Only the linear steps of finishing are taken. That is all of them for the default mode on a nest.

use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::{Finish, Lighting};
use crate::blend::Mode;
use crate::error::Result;
use crate::math::sh::Sh;
use crate::packed::Texel;
use crate::probes::ProbeSet;
use crate::probes::layers::{Layers, List, TrackLight};
use crate::probes::light::ProbeLight;
use crate::probes::storage::{F16_SCALE_WORD, Storage};

/// Where an entry keeps its track: in the word that an `f16` record leaves unused.
pub const TRACK_WORD: usize = F16_SCALE_WORD + 1;

const STORAGE: Storage = Storage::F16;

/// Those of a track's records that are not black.
pub struct Records {
    numbers: Vec<u32>,
    texels: Vec<Texel>,
}

impl Records {
    pub fn new(all: Vec<Sh>) -> Self {
        let (numbers, records): (_, Vec<Sh>) = (0..).zip(all).filter(|(_, sh)| *sh != Sh::ZERO).unzip();
        Self { numbers, texels: STORAGE.pack(&records) }
    }
}

#[derive(Clone)]
pub struct TrackRecords {
    /// All its records are black.
    pub unlit: Arc<Lighting>,
    /// Each with the light that it was made from.
    tracks: Vec<(Arc<TrackLight>, Arc<Records>)>,
}

pub struct MixTable {
    /// For each record, its first entry and how many it has.
    pub heads: Vec<Texel>,
    /// Records in `f16`, each with its track.
    pub entries: Vec<Texel>,
}

/// Probes that hold one track's light, and no samples.
fn probes_of(set: &ProbeSet, track: &TrackLight) -> ProbeSet {
    let whole = |list: List| track.probes(list, set.light.lengths()[list as usize]);
    let mut light = ProbeLight { relocated: whole(List::Moved), ..ProbeLight::raw(whole(List::Sh)) };
    light.nest.probes = whole(List::Probes);
    ProbeSet { structure: set.structure.clone(), light, recipe: None }
}

impl TrackRecords {
    /// For `layers` on the structure of `set`. What `known` has made for that structure, mode and finish is not made again.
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
                    records: unlit.records_for(&probes_of(set, &TrackLight::default()), linear)?,
                    ..unlit
                })
            }
        };
        let of_track = |light: &Arc<TrackLight>| {
            if let Some(same) = known.and_then(|known| known.tracks.iter().find(|(it, _)| Arc::ptr_eq(it, light))) {
                return Ok(same.clone());
            }
            Ok((light.clone(), Arc::new(Records::new(unlit.records_for(&probes_of(set, light), linear)?))))
        };
        let tracks = layers.lights.par_iter().map(of_track).collect::<Result<_>>()?;
        Ok(Self { unlit, tracks })
    }

    /// The sum that the GPU takes, on the CPU.
    pub fn mixed(&self, weights: &[Vec3]) -> Result<Lighting> {
        let Lighting { space, mode, finish, records, .. } = &*self.unlit;
        let mut records = records.clone();
        for ((_, track), &weight) in self.tracks.iter().zip(weights).filter(|(_, weight)| **weight != Vec3::ZERO) {
            for (&record, sh) in track.numbers.iter().zip(STORAGE.unpack(&track.texels)) {
                records[record as usize] += Sh(sh.0.map(|coefficient| weight * coefficient));
            }
        }
        Ok(Lighting { records, ..Lighting::unlit(space.structure.clone(), *mode, *finish)? })
    }

    pub fn table(&self) -> MixTable {
        MixTable::new(self.unlit.records.len(), self.tracks.iter().map(|(_, records)| &**records))
    }
}

impl MixTable {
    pub fn new<'a>(records: usize, tracks: impl Iterator<Item = &'a Records> + Clone) -> Self {
        let mut heads = vec![Texel::default(); records];
        for record in tracks.clone().flat_map(|records| &records.numbers) {
            heads[*record as usize][1] += 1;
        }
        let mut count = 0;
        for head in &mut heads {
            (head[0], count) = (count, count + std::mem::take(&mut head[1]));
        }
        let width = STORAGE.texels();
        let mut entries = vec![Texel::default(); count as usize * width];
        for (track, records) in (0..).zip(tracks) {
            for (record, texels) in records.numbers.iter().zip(records.texels.chunks(width)) {
                let [first, taken, ..] = &mut heads[*record as usize];
                let entry = &mut entries[(*first + *taken) as usize * width..][..width];
                entry.copy_from_slice(texels);
                entry.as_flattened_mut()[TRACK_WORD] = track;
                *taken += 1;
            }
        }
        Self { heads, entries }
    }

    /// The largest number in the records of each of so many tracks.
    pub fn peaks(&self, tracks: usize) -> Vec<f32> {
        let mut peaks = vec![0.0_f32; tracks];
        for entry in self.entries.chunks(STORAGE.texels()).map(<[Texel]>::as_flattened) {
            let peak = &mut peaks[entry[TRACK_WORD] as usize];
            *peak = peak.max(f32::from_bits(entry[F16_SCALE_WORD]));
        }
        peaks
    }
}
