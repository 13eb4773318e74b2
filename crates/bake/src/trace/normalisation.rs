//! Finds the gains of a scene's [`Balance`], by tracing a few paths from surfels all over it.

use std::borrow::Cow;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::subseed;

use super::Tracer;
use super::balance::{Balance, Class};
use super::cache::survey::{Surfel, survey};
use super::lights::Lights;
use super::path::{Paths, Termination};
use super::radiance_sample::{Purpose, TermList};

/// The surfels that are measured for each light group, and the least and the most for all groups together.
const SURFELS_PER_GROUP: usize = 192;
const LEAST_SURFELS: usize = 1024;
const MOST_SURFELS: usize = 16_384;
/// The paths from each surfel, and their bounces.
const PATHS: u32 = 16;
const BOUNCES: u32 = 2;
/// This share of a lamp's light falls on surfels that are brighter than its typical irradiance.
const BRIGHTER_SHARE: f32 = 0.75;
/// At least this many surfels are brighter than a lamp's typical irradiance.
const LEAST_BRIGHTER_SURFELS: usize = 12;
/// Daylight's typical irradiance is its mean over this share of the surfels, the dimmest, so that the rooms count and
/// not the ground around them.
const SHELTERED_SHARE: f32 = 0.6;
/// Daylight's typical irradiance is at least this share of its mean over all surfels.
const LEAST_SHARE_OF_MEAN: f32 = 0.01;
const MOST_GAIN: f32 = 1e20;

/// A light group's typical irradiance. `light` is its irradiance at each surfel, the brightest first.
fn typical_light(light: &[f32], class: Class) -> f32 {
    let mean = |light: &[f32]| light.iter().sum::<f32>() / light.len().max(1) as f32;
    if class == Class::Day {
        let sheltered = &light[((1.0 - SHELTERED_SHARE) * light.len() as f32) as usize..];
        return mean(sheltered).max(LEAST_SHARE_OF_MEAN * mean(light));
    }
    let lit = &light[..light.partition_point(|&light| light > 0.0)];
    let mut left = BRIGHTER_SHARE * lit.iter().sum::<f32>();
    let brighter = lit.iter().take_while(|&light| {
        left -= light;
        left > 0.0
    });
    lit.get(brighter.count().max(LEAST_BRIGHTER_SURFELS)).or(lit.last()).copied().unwrap_or(0.0)
}

impl Tracer {
    /// The tracer that a bake uses: this one, [balanced](Self::balanced) if its scene has several light groups.
    pub fn for_baking(&self, origins: &[Vec3], seed: u64) -> Cow<'_, Self> {
        if self.scene.groups.len() == 1 { Cow::Borrowed(self) } else { Cow::Owned(self.balanced(None, origins, seed)) }
    }

    /// A tracer that keeps its scene's light groups separate, balanced for paths from points like `origins`. If `only`
    /// is given, the groups for which it is false are off.
    pub fn balanced(&self, only: Option<&[bool]>, origins: &[Vec3], seed: u64) -> Self {
        let is_on = |group: usize| only.is_none_or(|only| only[group]);
        // With the others off, a lamp would stand out wherever a trace of its light gets.
        let keeps_tail: Vec<bool> =
            (0..self.scene.groups.len()).map(|group| only.is_none() || !self.scene.is_one_lamp(group)).collect();
        let class = |is_distant: bool| if is_distant { Class::Day } else { Class::Night };
        let classes: Vec<Class> = self.scene.distant_groups().into_iter().map(class).collect();
        let by_power = |(group, power): (usize, f32)| match is_on(group) {
            true if power > 0.0 => power.recip().min(MOST_GAIN),
            is_on => f32::from(is_on),
        };
        // Gains that go by power alone are a first guess, with which the light is then measured.
        let mut gains: Vec<f32> = self.scene.group_powers().into_iter().enumerate().map(by_power).collect();

        let groups_on = (0..gains.len()).filter(|&group| is_on(group)).count();
        let count = (SURFELS_PER_GROUP * groups_on).clamp(LEAST_SURFELS, MOST_SURFELS);
        let surfels = if origins.is_empty() { Vec::new() } else { survey(&self.geometry, origins, count, seed) };
        let rough = self.with_balance(Balance {
            gains: gains.clone(),
            classes: classes.clone(),
            keeps_tail: keeps_tail.clone(),
        });
        let measure = |(number, surfel): (usize, &Surfel)| rough.light_of_groups(surfel, subseed(seed, number as u64));
        let by_surfel: Vec<Vec<f32>> = surfels.par_iter().enumerate().map(measure).collect();
        let typical = |group: usize| {
            let mut light: Vec<f32> = by_surfel.iter().map(|light| light[group]).collect();
            light.sort_unstable_by(|a, b| b.total_cmp(a));
            typical_light(&light, classes[group])
        };
        let typical: Vec<f32> = (0..gains.len()).into_par_iter().map(typical).collect();

        // Where many lamps share a room, daylight is to have as much say as all of them.
        let seen_lamps = || (0..gains.len()).filter(|&group| classes[group] == Class::Night && typical[group] > 0.0);
        let of_lamps =
            |light: &Vec<f32>| seen_lamps().map(|group| (light[group] / typical[group]).min(1.0)).sum::<f32>();
        let lamps_per_surfel = (by_surfel.iter().map(of_lamps).sum::<f32>() / by_surfel.len().max(1) as f32).max(1.0);
        // A lamp that no path has found is taken to be like the one that needs the least gain.
        let unseen_lamp = seen_lamps().map(|group| typical[group]).fold(0.0, f32::max);
        for (group, gain) in gains.iter_mut().enumerate() {
            let typical = match classes[group] {
                Class::Day => self.over_its_day(group, &typical) / lamps_per_surfel,
                Class::Night if typical[group] > 0.0 => typical[group],
                Class::Night => unseen_lamp,
            };
            if typical > 0.0 {
                *gain = (*gain / typical).min(MOST_GAIN);
            }
        }
        self.with_balance(Balance { gains, classes, keeps_tail })
    }

    /// The mean of `values`, which has one for each light group, over all moments of `group`'s day. A low sun is not to
    /// outshine the high one outdoors just because little of it gets indoors.
    fn over_its_day(&self, group: usize, values: &[f32]) -> f32 {
        let (index, count) =
            self.scene.groups[group].moment.map_or((0, 1), |it| (it.index as usize, it.count as usize));
        values[group - index..][..count].iter().sum::<f32>() / count as f32
    }

    fn with_balance(&self, balance: Balance) -> Self {
        let scene = self.scene.weighted(&balance.gains.iter().copied().map(Vec3::splat).collect::<Vec<_>>());
        let geometry = Arc::new(self.geometry.with_emission_of(&scene));
        let lights = Arc::new(Lights::per_group(&scene, &geometry));
        Self { scene, geometry, lights, guide: Arc::default(), balance: balance.into() }
    }

    /// The irradiance of each light group at a surfel, but for what comes straight from suns.
    fn light_of_groups(&self, &Surfel { position, normal, .. }: &Surfel, seed: u64) -> Vec<f32> {
        let at = self.receiver(position, normal);
        let mut light = vec![0.0; self.scene.groups.len()];
        let paths = Paths {
            seed,
            numbers: 0..PATHS,
            purpose: Purpose::CacheRecord,
            termination: Termination::Bounces(BOUNCES),
        };
        self.trace_paths(
            |_| at,
            paths,
            &mut TermList::default(),
            |_, sample, list| {
                for term in &list.terms {
                    light[term.group as usize] +=
                        sample.direction.dot(normal) * term.light.max_element() / PATHS as f32;
                }
            },
        );
        light
    }
}
