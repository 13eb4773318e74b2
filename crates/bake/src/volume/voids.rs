//! *Voids* are the spaces behind a building's walls, into which cracks let a trace of light. Lit, they would take a
//! copy of every probe along those walls, and most of the paths, since their light is all noise. So they count as dark.
//!
//! Winding alone proves nothing, and neither does dimness. A void is a whole space of dim regions that both has next to
//! no light and is mostly bounded by the backs of faces.

use tetraprobe_probes::math::sets::Sets;

use super::sample::{PilotSample, lit_classes};
use super::step::RefinementStep;

/// A region is dim below this share of the mean brightness.
const DIM: f32 = 0.03;
/// A void has less than this share of the mean brightness.
const NEXT_TO_NONE: f64 = 0.003;
/// At least this share of a void's samples are behind faces.
const BEHIND: f64 = 0.6;
/// A space with fewer samples than this is too little known to be a void.
const LEAST_SAMPLES: f64 = 200.0;

#[derive(Clone, Copy, Default)]
struct SpaceTotals {
    samples: f64,
    behind: f64,
    light: f64,
}

/// Marks the samples that lie in voids. A mark is never taken back.
pub fn mark(step: &RefinementStep, samples: &mut [PilotSample]) {
    let regions: Vec<usize> = samples.iter().map(|sample| step.regions.locate(sample.point).region).collect();
    let by_class: Vec<Vec<bool>> =
        lit_classes(samples).into_iter().map(|class| find(step, samples, &regions, class)).collect();
    for (number, sample) in samples.iter_mut().enumerate() {
        sample.in_void |= by_class.iter().all(|is_void| is_void[number]);
    }
}

/// For each sample, whether it lies in a void by the light of one class. `regions` has each sample's region.
fn find(step: &RefinementStep, samples: &[PilotSample], regions: &[usize], class: usize) -> Vec<bool> {
    let outside_voids = || samples.iter().filter(|sample| !sample.in_void);
    let mean =
        outside_voids().map(|sample| f64::from(sample.brightness(class))).sum::<f64>() / outside_voids().count() as f64;
    let around =
        step.local_means(regions.iter().zip(samples).map(|(&region, sample)| (region, sample.brightness(class), 1.0)));
    let is_dim = |region: usize| around[region] < DIM * mean as f32;

    let mut spaces = Sets::new(step.regions.count());
    for portal in step.regions.portals.iter().filter(|portal| is_dim(portal.near) && is_dim(portal.far)) {
        spaces.join(portal.near, portal.far);
    }
    let mut totals = vec![SpaceTotals::default(); step.regions.count()];
    for (&region, sample) in regions.iter().zip(samples) {
        let total = &mut totals[spaces.find(region)];
        total.samples += 1.0;
        total.behind += f64::from(sample.visibility.is_behind);
        total.light += f64::from(sample.brightness(class));
    }
    let is_void = |&region: &usize| {
        let SpaceTotals { samples, behind, light } = totals[spaces.find(region)];
        samples >= LEAST_SAMPLES && behind >= BEHIND * samples && light < NEXT_TO_NONE * mean * samples
    };
    regions.iter().map(is_void).collect()
}
