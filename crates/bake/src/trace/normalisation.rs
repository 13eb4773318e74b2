//! Finds a scene's [`Balance`], by a few paths from surfaces all over it.

use std::borrow::Cow;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::subseed;

use super::Tracer;
use super::balance::{Balance, Class};
use super::beam::{Purpose, TermList};
use super::cache::survey::{Site, survey};
use super::lights::Lights;
use super::path::{Paths, Termination};

/// The sites for each light group, and the least and the most in all.
const SITES: (usize, usize, usize) = (192, 1024, 16_384);
const PATHS: u32 = 16;
const BOUNCES: u32 = 2;
/// This share of a lamp's light falls on places that are brighter than its usual light. At least so many sites do.
const BRIGHTER: (f32, usize) = (0.75, 12);
/// Daylight's usual light is its mean over this share of the sites, the dimmest, so that the rooms count and not the
/// ground around them. It is at least the second share of its mean over all.
const SHELTERED: (f32, f32) = (0.6, 0.01);
const MOST_GAIN: f32 = 1e20;

/// `light` is a light group's at each site, the brightest first.
fn usual_light(light: &[f32], class: Class) -> f32 {
    let mean = |light: &[f32]| light.iter().sum::<f32>() / light.len().max(1) as f32;
    if class == Class::Day {
        return mean(&light[((1.0 - SHELTERED.0) * light.len() as f32) as usize..]).max(SHELTERED.1 * mean(light));
    }
    let lit = &light[..light.partition_point(|&light| light > 0.0)];
    let mut left = BRIGHTER.0 * lit.iter().sum::<f32>();
    let brighter = lit.iter().take_while(|&light| {
        left -= light;
        left > 0.0
    });
    lit.get(brighter.count().max(BRIGHTER.1)).or(lit.last()).copied().unwrap_or(0.0)
}

impl Tracer {
    /// The tracer that a bake uses: this one, [balanced](Self::balanced) if its scene has several light groups.
    pub fn for_baking(&self, origins: &[Vec3], seed: u64) -> Cow<'_, Self> {
        if self.scene.groups.len() == 1 { Cow::Borrowed(self) } else { Cow::Owned(self.balanced(None, origins, seed)) }
    }

    /// A tracer that keeps its scene's light groups apart, for paths from points like `origins`. With `only`, the light groups that it
    /// does not name are off.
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
        let mut gains: Vec<f32> = self.scene.group_powers().into_iter().enumerate().map(by_power).collect();

        let count = (SITES.0 * (0..gains.len()).filter(|&group| is_on(group)).count()).clamp(SITES.1, SITES.2);
        let sites = if origins.is_empty() { Vec::new() } else { survey(&self.geometry, origins, count, seed) };
        let rough = self.with_balance(Balance {
            gains: gains.clone(),
            classes: classes.clone(),
            keeps_tail: keeps_tail.clone(),
        });
        let measure = |(number, site): (usize, &Site)| rough.light_of_groups(site, subseed(seed, number as u64));
        let by_site: Vec<Vec<f32>> = sites.par_iter().enumerate().map(measure).collect();
        let usual = |group: usize| {
            let mut light: Vec<f32> = by_site.iter().map(|light| light[group]).collect();
            light.sort_unstable_by(|a, b| b.total_cmp(a));
            usual_light(&light, classes[group])
        };
        let usual: Vec<f32> = (0..gains.len()).into_par_iter().map(usual).collect();

        // Where many lamps share a room, daylight is to have as much say as all of them.
        let seen_lamps = || (0..gains.len()).filter(|&group| classes[group] == Class::Night && usual[group] > 0.0);
        let of_lamps = |light: &Vec<f32>| seen_lamps().map(|group| (light[group] / usual[group]).min(1.0)).sum::<f32>();
        let lamps = (by_site.iter().map(of_lamps).sum::<f32>() / by_site.len().max(1) as f32).max(1.0);
        // A lamp that no path has found is taken to be like the one that needs the least gain.
        let unseen_lamp = seen_lamps().map(|group| usual[group]).fold(0.0, f32::max);
        for (group, gain) in gains.iter_mut().enumerate() {
            let usual = match classes[group] {
                Class::Day => self.over_its_day(group, &usual) / lamps,
                Class::Night if usual[group] > 0.0 => usual[group],
                Class::Night => unseen_lamp,
            };
            if usual > 0.0 {
                *gain = (*gain / usual).min(MOST_GAIN);
            }
        }
        self.with_balance(Balance { gains, classes, keeps_tail })
    }

    /// The mean of `values` over the moments of a light group's day. A low sun is not to outshine the high one outdoors just
    /// because little of it gets indoors.
    fn over_its_day(&self, group: usize, values: &[f32]) -> f32 {
        let (index, count) =
            self.scene.groups[group].moment.map_or((0, 1), |it| (it.index as usize, it.count as usize));
        values[group - index..][..count].iter().sum::<f32>() / count as f32
    }

    fn with_balance(&self, balance: Balance) -> Self {
        let scene = self.scene.weighted(&balance.gains.iter().copied().map(Vec3::splat).collect::<Vec<_>>());
        let geometry = Arc::new(self.geometry.with_emission_of(&scene));
        let lights = Arc::new(Lights::apart(&scene, &geometry));
        Self { scene, geometry, lights, guide: Arc::default(), balance: balance.into() }
    }

    /// The irradiance of each light group at a site, but for what comes straight from suns.
    fn light_of_groups(&self, &Site { position, normal, .. }: &Site, seed: u64) -> Vec<f32> {
        let at = self.receiver(position, normal);
        let mut light = vec![0.0; self.scene.groups.len()];
        let paths =
            Paths { seed, numbers: 0..PATHS, purpose: Purpose::Record, termination: Termination::Bounces(BOUNCES) };
        self.noted_beams(
            |_| at,
            paths,
            &mut TermList::default(),
            |_, beam, list| {
                for term in &list.terms {
                    light[term.group as usize] += beam.direction.dot(normal) * term.light.max_element() / PATHS as f32;
                }
            },
        );
        light
    }
}
