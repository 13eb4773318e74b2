//! Finds a scene's [`Balance`], by a few paths from surfaces all over it.

use std::borrow::Cow;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::Tracer;
use super::balance::{Balance, Group};
use super::beam::{Purpose, TermList};
use super::cache::survey::{Site, survey};
use super::lights::Lights;
use super::path::{Depth, Paths};
use crate::math::sampling::subseed;

/// The sites for each track, and the least and the most in all.
const SITES: (usize, usize, usize) = (192, 1024, 16_384);
const PATHS: u32 = 16;
const BOUNCES: u32 = 2;
/// This share of a lamp's light falls on places that are brighter than its usual light. At least so many sites do.
const BRIGHTER: (f32, usize) = (0.75, 12);
/// Daylight's usual light is its mean over this share of the sites, the dimmest, so that the rooms count and not the
/// ground around them. It is at least the second share of its mean over all.
const SHELTERED: (f32, f32) = (0.6, 0.01);
const MOST_GAIN: f32 = 1e20;

/// `light` is a track's at each site, the brightest first.
fn usual_light(light: &[f32], group: Group) -> f32 {
    let mean = |light: &[f32]| light.iter().sum::<f32>() / light.len().max(1) as f32;
    if group == Group::Day {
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
    /// The tracer that a bake uses: this one, [balanced](Self::balanced) if its scene has layers.
    pub fn for_baking(&self, origins: &[Vec3], seed: u64) -> Cow<'_, Self> {
        if self.scene.tracks.is_empty() { Cow::Borrowed(self) } else { Cow::Owned(self.balanced(None, origins, seed)) }
    }

    /// A tracer that keeps its scene's tracks apart, for paths from points like `origins`. With `only`, the tracks that it
    /// does not name are off.
    pub fn balanced(&self, only: Option<&[bool]>, origins: &[Vec3], seed: u64) -> Self {
        let is_on = |track: usize| only.is_none_or(|only| only[track]);
        // With the others off, a lamp would stand out wherever a trace of its light gets.
        let keeps_tail: Vec<bool> =
            (0..self.scene.tracks.len()).map(|track| only.is_none() || !self.scene.is_one_lamp(track)).collect();
        let group = |is_distant: bool| if is_distant { Group::Day } else { Group::Night };
        let groups: Vec<Group> = self.scene.distant_tracks().into_iter().map(group).collect();
        let by_power = |(track, power): (usize, f32)| match is_on(track) {
            true if power > 0.0 => power.recip().min(MOST_GAIN),
            is_on => f32::from(is_on),
        };
        let mut gains: Vec<f32> = self.scene.track_powers().into_iter().enumerate().map(by_power).collect();

        let count = (SITES.0 * (0..gains.len()).filter(|&track| is_on(track)).count()).clamp(SITES.1, SITES.2);
        let sites = if origins.is_empty() { Vec::new() } else { survey(&self.geometry, origins, count, seed) };
        let rough =
            self.with_balance(Balance { gains: gains.clone(), groups: groups.clone(), keeps_tail: keeps_tail.clone() });
        let measure = |(number, site): (usize, &Site)| rough.light_of_tracks(site, subseed(seed, number as u64));
        let by_site: Vec<Vec<f32>> = sites.par_iter().enumerate().map(measure).collect();
        let usual = |track: usize| {
            let mut light: Vec<f32> = by_site.iter().map(|light| light[track]).collect();
            light.sort_unstable_by(|a, b| b.total_cmp(a));
            usual_light(&light, groups[track])
        };
        let usual: Vec<f32> = (0..gains.len()).into_par_iter().map(usual).collect();

        // Where many lamps share a room, daylight is to have as much say as all of them.
        let seen_lamps = || (0..gains.len()).filter(|&track| groups[track] == Group::Night && usual[track] > 0.0);
        let of_lamps = |light: &Vec<f32>| seen_lamps().map(|track| (light[track] / usual[track]).min(1.0)).sum::<f32>();
        let lamps = (by_site.iter().map(of_lamps).sum::<f32>() / by_site.len().max(1) as f32).max(1.0);
        // A lamp that no path has found is taken to be like the one that needs the least gain.
        let unseen_lamp = seen_lamps().map(|track| usual[track]).fold(0.0, f32::max);
        for (track, gain) in gains.iter_mut().enumerate() {
            let usual = match groups[track] {
                Group::Day => self.over_its_day(track, &usual) / lamps,
                Group::Night if usual[track] > 0.0 => usual[track],
                Group::Night => unseen_lamp,
            };
            if usual > 0.0 {
                *gain = (*gain / usual).min(MOST_GAIN);
            }
        }
        self.with_balance(Balance { gains, groups, keeps_tail })
    }

    /// The mean of `values` over the moments of a track's day. A low sun is not to outshine the high one outdoors just
    /// because little of it gets indoors.
    fn over_its_day(&self, track: usize, values: &[f32]) -> f32 {
        let (index, count) =
            self.scene.tracks[track].moment.map_or((0, 1), |it| (it.index as usize, it.count as usize));
        values[track - index..][..count].iter().sum::<f32>() / count as f32
    }

    fn with_balance(&self, balance: Balance) -> Self {
        let scene = self.scene.weighted(&balance.gains.iter().copied().map(Vec3::splat).collect::<Vec<_>>());
        let geometry = Arc::new(self.geometry.with_emission_of(&scene));
        let lights = Arc::new(Lights::apart(&scene, &geometry));
        Self { scene, geometry, lights, guide: Arc::default(), balance: Some(balance.into()) }
    }

    /// The irradiance of each track at a site, but for what comes straight from suns.
    fn light_of_tracks(&self, &Site { position, normal, .. }: &Site, seed: u64) -> Vec<f32> {
        let (at, mut light) = (self.receiver(position, normal), vec![0.0; self.scene.tracks.len()]);
        let paths = Paths { seed, numbers: 0..PATHS, purpose: Purpose::Record, depth: Depth::Bounces(BOUNCES) };
        self.noted_beams(
            |_| at,
            paths,
            &mut TermList::default(),
            |_, beam, list| {
                for term in &list.terms {
                    light[term.track as usize] += beam.direction.dot(normal) * term.light.max_element() / PATHS as f32;
                }
            },
        );
        light
    }
}
