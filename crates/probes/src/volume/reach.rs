//! The part of a probe volume that one light reaches, as a probe volume of its own. A fit to it takes time in proportion to its size.

use rayon::prelude::*;

use super::samples::{Sample, Samples};
use super::{DARK_LEAF, ProbeVolume};

/// Light spreads through so many leaves that have no sample.
const UNSAMPLED_STEPS: usize = 3;

/// A sample, by its index among those of its kind, and its leaf.
#[derive(Clone, Copy)]
pub struct Placed {
    pub index: u32,
    pub leaf: u32,
}

pub struct Reach {
    /// It has the whole probe volume's cells and leaves. Those outside are black. A ring of leaves at its edge has no light, and
    /// brings the fit down to zero there.
    pub volume: ProbeVolume,
    /// For each of its probes, that of the whole probe volume, unless it is of that ring alone.
    pub probes: Vec<Option<u32>>,
    /// Its samples, on surfaces and in the air.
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

    /// For each leaf, whether any of the probes that `is_marked` names has a say in it.
    pub fn leaves_touching(&self, is_marked: &[bool]) -> Vec<bool> {
        let mut is_marked = is_marked[..self.probes].to_vec();
        for parents in &self.hanging {
            is_marked.push(parents.iter().any(|&parent| is_marked[parent as usize]));
        }
        self.leaves.iter().map(|leaf| leaf.iter().any(|&record| is_marked[record as usize])).collect()
    }

    /// For each record, whether any of the leaves that `is_marked` names has it, or has one that hangs from it.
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
    /// Of the samples that were `traced`, those in `lit_leaves` have found light.
    pub fn new(whole: &ProbeVolume, traced: &[Vec<Placed>; 2], lit_leaves: impl Iterator<Item = u32>) -> Self {
        let [mut is_lit, mut is_sampled] = [(); 2].map(|()| vec![false; whole.leaves.len()]);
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
