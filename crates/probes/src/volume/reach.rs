//! The part of a probe volume that one light group reaches, as a probe volume of its own. A fit takes time in
//! proportion to a volume's size, so a small lamp is fitted quickly.

use rayon::prelude::*;

use super::samples::{Sample, Samples};
use super::{DARK_LEAF, ProbeVolume};

/// Light is taken to spread through at most this many leaves in a row that have no sample.
const UNSAMPLED_STEPS: usize = 3;

/// A sample, by its index in the list of surface samples or of air samples, and the leaf that it lies in.
#[derive(Clone, Copy)]
pub struct Placed {
    pub index: u32,
    pub leaf: u32,
}

pub struct Reach {
    /// A volume with all the cells and leaves of the whole one, but black leaves outside the reach. A ring of leaves
    /// at the edge of the reach has samples without light, which bring the fit down to zero there.
    pub volume: ProbeVolume,
    /// For each probe of `volume`, its number in the whole volume. A probe that only the outer ring reads has none.
    pub probes: Vec<Option<u32>>,
    /// The samples of `volume`, on surfaces and in the air, by their indices in the whole volume.
    pub samples: [Vec<Placed>; 2],
}

impl ProbeVolume {
    /// All samples, on surfaces and in the air.
    pub fn placed_samples(&self) -> [Vec<Placed>; 2] {
        [(&self.samples.surface, 1.0), (&self.samples.air, 0.0)].map(|(samples, facing): (_, f32)| {
            let place = |(index, sample): (usize, &Sample)| Placed {
                index: index as u32,
                leaf: self.partition.locate(sample.position, facing * sample.normal).leaf as u32,
            };
            samples.par_iter().enumerate().map(place).collect()
        })
    }

    /// For each leaf, whether it reads a marked probe, directly or through a hanging record.
    pub fn leaves_touching(&self, is_marked: &[bool]) -> Vec<bool> {
        let mut is_marked = is_marked[..self.probes].to_vec();
        for parents in &self.hanging {
            is_marked.push(parents.iter().any(|&parent| is_marked[parent as usize]));
        }
        self.leaves.iter().map(|leaf| leaf.iter().any(|&record| is_marked[record as usize])).collect()
    }

    /// For each record, whether a marked leaf reads it, directly or through a hanging record.
    fn records_of(&self, is_marked: &[bool]) -> Vec<bool> {
        let mut is_used = vec![false; self.records()];
        for (leaf, _) in self.leaves.iter().zip(is_marked).filter(|(_, is_marked)| **is_marked) {
            leaf.iter().for_each(|&record| is_used[record as usize] = true);
        }
        for (number, parents) in self.hanging.iter().enumerate().rev() {
            if is_used[self.probes + number] {
                parents.iter().for_each(|&parent| is_used[parent as usize] = true);
            }
        }
        is_used[0] = false;
        is_used
    }
}

impl Reach {
    /// `traced` are the samples that were traced, and `lit_leaves` the leaves in which any of them found light.
    pub fn new(whole: &ProbeVolume, traced: &[Vec<Placed>; 2], lit_leaves: impl Iterator<Item = u32>) -> Self {
        let mut is_lit = vec![false; whole.leaves.len()];
        let mut is_sampled = is_lit.clone();
        lit_leaves.for_each(|leaf| is_lit[leaf as usize] = true);
        traced.iter().flatten().for_each(|sample| is_sampled[sample.leaf as usize] = true);
        for _ in 0..UNSAMPLED_STEPS {
            for (leaf, touches) in whole.leaves_touching(&whole.records_of(&is_lit)).into_iter().enumerate() {
                is_lit[leaf] |= touches && !is_sampled[leaf];
            }
        }
        let has_light = whole.records_of(&is_lit);
        let is_within = whole.leaves_touching(&has_light);
        let is_used = whole.records_of(&is_within);

        // The black probe stays the first.
        let mut numbers = vec![0; whole.records()];
        let mut probes = vec![None];
        let mut hanging = Vec::new();
        for record in (0..whole.records()).filter(|&record| is_used[record]) {
            numbers[record] = (probes.len() + hanging.len()) as u32;
            match record.checked_sub(whole.probes) {
                None => probes.push(has_light[record].then_some(record as u32)),
                Some(number) => hanging.push(whole.hanging[number].map(|parent| numbers[parent as usize])),
            }
        }
        let renumbered = |(leaf, &is_within): (&[u32; 8], &bool)| {
            if is_within { leaf.map(|record| numbers[record as usize]) } else { whole.leaves[DARK_LEAF] }
        };
        let samples = traced
            .each_ref()
            .map(|traced| traced.iter().copied().filter(|sample| is_within[sample.leaf as usize]).collect::<Vec<_>>());
        let taken = |all: &[Sample], own: &[Placed]| own.iter().map(|sample| all[sample.index as usize]).collect();
        let volume = ProbeVolume {
            partition: whole.partition.clone(),
            leaves: whole.leaves.iter().zip(&is_within).map(renumbered).collect(),
            probes: probes.len(),
            hanging,
            adaptive: whole.adaptive,
            samples: Samples {
                surface: taken(&whole.samples.surface, &samples[0]),
                air: taken(&whole.samples.air, &samples[1]),
            },
            surface_validation: 0,
        };
        Self { volume, probes, samples }
    }
}
