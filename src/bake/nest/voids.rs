//! *Voids* are the spaces behind a level's walls, into which cracks let a trace of light. Lit, they would take a copy
//! of every probe along those walls, and most of the paths, since their light is all noise. So they count as dark.
//!
//! Winding alone proves nothing, and neither does dimness. A void is a whole space of dim parts that both has next to
//! no light and is mostly bounded by the backs of faces.

use super::stage::Stage;
use super::traced::{Traced, lit_groups};
use crate::math::sets::Sets;

/// A part is dim, and a void has next to no light, below these shares of the mean.
const DIM: f32 = 0.03;
const NEXT_TO_NONE: f64 = 0.003;
/// At least this share of a void's samples are behind faces.
const BEHIND: f64 = 0.6;
/// A space with fewer samples is too little known.
const LEAST_SAMPLES: f64 = 200.0;

#[derive(Clone, Copy, Default)]
struct Tally {
    samples: f64,
    behind: f64,
    light: f64,
}

/// Marks the samples that lie in voids. A mark is never taken back.
pub fn mark(stage: &Stage, samples: &mut [Traced]) {
    let parts: Vec<usize> = samples.iter().map(|sample| sample.spot.place(&stage.parts).leaf).collect();
    let by_group: Vec<Vec<bool>> =
        lit_groups(samples).into_iter().map(|group| find(stage, samples, &parts, group)).collect();
    for (number, sample) in samples.iter_mut().enumerate() {
        sample.in_void |= by_group.iter().all(|is_void| is_void[number]);
    }
}

/// For each sample, whether it lies in a void by the light of one group. `parts` are the samples'.
fn find(stage: &Stage, samples: &[Traced], parts: &[usize], group: usize) -> Vec<bool> {
    let lit = || samples.iter().filter(|sample| !sample.in_void);
    let mean = lit().map(|sample| f64::from(sample.brightness(group))).sum::<f64>() / lit().count() as f64;
    let around =
        stage.local_means(parts.iter().zip(samples).map(|(&part, sample)| (part, sample.brightness(group), 1.0)));
    let is_dim = |part: usize| around[part] < DIM * mean as f32;

    let mut spaces = Sets::new(stage.parts.count());
    for portal in stage.parts.portals.iter().filter(|portal| is_dim(portal.near) && is_dim(portal.far)) {
        spaces.join(portal.near, portal.far);
    }
    let mut tallies = vec![Tally::default(); stage.parts.count()];
    for (&part, sample) in parts.iter().zip(samples) {
        let tally = &mut tallies[spaces.find(part)];
        tally.samples += 1.0;
        tally.behind += f64::from(sample.outlook.is_behind);
        tally.light += f64::from(sample.brightness(group));
    }
    let is_void = |&part: &usize| {
        let Tally { samples, behind, light } = tallies[spaces.find(part)];
        samples >= LEAST_SAMPLES && behind >= BEHIND * samples && light < NEXT_TO_NONE * mean * samples
    };
    parts.iter().map(is_void).collect()
}
