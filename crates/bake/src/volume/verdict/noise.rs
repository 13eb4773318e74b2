//! Finds the spaces behind a building's walls, into which cracks let a trace of light. Lit finely, they would take a
//! copy of every probe along those walls, and most of the paths, and all that those could show is noise.
//!
//! Such a space has next to no light, is mostly bounded by the backs of faces, and is noisy. A room with a lamp under
//! the noon sun may be the first two, but it is not noisy.

use tetraprobe_probes::math::sets::Sets;

use crate::noise::HOPELESS;
use crate::volume::regions::{RegionPlace, Regions};
use crate::volume::sample::{PilotSample, lit_classes};
use crate::volume::step::RefinementStep;

/// A region is dim below this share of the mean brightness.
const DIM: f32 = 0.03;
/// Such a space has less than this share of the mean brightness.
const NEXT_TO_NONE: f64 = 0.003;
/// At least this share of its samples are behind faces.
const BEHIND: f64 = 0.6;
/// A space with fewer samples than this is too little known to be judged.
const LEAST_SAMPLES: f64 = 200.0;
/// Light that comes in through a small hole has more [noisiness](crate::noise) than this, and that of a room's own lamp
/// less.
const NOISY: f32 = 3.0;

#[derive(Clone, Copy, Default)]
struct SpaceTotals {
    samples: f64,
    behind: f64,
    light: f64,
    path_variance: f64,
}

/// For each sample, whether it lies in such a space. `places` are the samples'.
pub fn find(step: &RefinementStep, samples: &[PilotSample], places: &[RegionPlace]) -> Vec<bool> {
    let by_class: Vec<Vec<bool>> =
        lit_classes(samples).into_iter().map(|class| find_by(step, samples, places, class)).collect();
    (0..samples.len()).map(|number| by_class.iter().all(|is_noise| is_noise[number])).collect()
}

/// For each sample, whether it lies in such a space by the light of one class.
fn find_by(step: &RefinementStep, samples: &[PilotSample], places: &[RegionPlace], class: usize) -> Vec<bool> {
    let seen = || samples.iter().filter(|sample| sample.unseen.is_none());
    let mean = seen().map(|sample| f64::from(sample.brightness(class))).sum::<f64>() / seen().count() as f64;
    let around = step
        .local_means(places.iter().zip(samples).map(|(place, sample)| (place.region, sample.brightness(class), 1.0)));
    let is_dim = |region: usize| around[region] < DIM * mean as f32;

    let mut spaces = Sets::new(step.regions.count());
    for portal in step.regions.portals.iter().filter(|portal| is_dim(portal.near) && is_dim(portal.far)) {
        spaces.join(portal.near, portal.far);
    }
    let mut totals = vec![SpaceTotals::default(); step.regions.count()];
    for (place, sample) in places.iter().zip(samples) {
        let total = &mut totals[spaces.find(place.region)];
        total.samples += 1.0;
        total.behind += f64::from(sample.visibility.is_behind);
        total.light += f64::from(sample.brightness(class));
        total.path_variance += f64::from(sample.path_variance(class));
    }
    let is_noise = |place: &RegionPlace| {
        let SpaceTotals { samples, behind, light, path_variance } = totals[spaces.find(place.region)];
        let is_noisy = light == 0.0 || path_variance * samples / (light * light) >= f64::from(HOPELESS);
        samples >= LEAST_SAMPLES && behind >= BEHIND * samples && light < NEXT_TO_NONE * mean * samples && is_noisy
    };
    places.iter().map(is_noise).collect()
}

/// For each region, whether its probes serve both the fronts of faces and a dim, noisy space behind them, as around a
/// hole in a statue. There the samples behind the faces are left out, or they would smudge the fronts. `places` are
/// the samples'.
pub fn beside_fronts(step: &RefinementStep, samples: &[PilotSample], places: &[RegionPlace]) -> Vec<bool> {
    let mut is_beside = vec![true; step.regions.count()];
    let means = |is_behind: bool, value: &dyn Fn(&PilotSample) -> f32| {
        let of_side = places.iter().zip(samples).filter(|(_, sample)| sample.visibility.is_behind == is_behind);
        step.local_means(of_side.map(|(place, sample)| (place.region, value(sample), 1.0)))
    };
    for class in lit_classes(samples) {
        let [in_front, behind] = [false, true].map(|side| means(side, &|sample| sample.brightness(class)));
        let path_variance = means(true, &|sample| sample.path_variance(class));
        for (region, is_beside) in is_beside.iter_mut().enumerate() {
            let is_noisy = path_variance[region] >= NOISY * behind[region] * behind[region];
            *is_beside &= behind[region] < DIM * in_front[region] && is_noisy;
        }
    }
    is_beside
}

/// Halving a cell leaves some regions with no sample, of which nothing is known. Each is taken for noise if the nearest
/// regions that are known all are.
pub fn spread(regions: &Regions, is_noise: &mut [Option<bool>]) {
    let mut open: Vec<[usize; 2]> = regions.portals.iter().map(|portal| [portal.near, portal.far]).collect();
    loop {
        open.retain(|pair| pair.iter().any(|&region| is_noise[region].is_none()));
        let ways = open.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).filter(|&(_, to)| is_noise[to].is_none());
        let news: Vec<(usize, bool)> = ways.filter_map(|(from, to)| Some((to, is_noise[from]?))).collect();
        if news.is_empty() {
            return;
        }
        for (region, from_noise) in news {
            is_noise[region] = Some(from_noise && is_noise[region] != Some(false));
        }
    }
}
