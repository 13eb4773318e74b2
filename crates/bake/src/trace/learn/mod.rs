//! Learns a scene's light before a bake: it fills the irradiance cache and trains the guide, with the same paths.
//!
//! Each `pass` traces a few paths from every cache record, which end in the cache as it stands. So the guide learns
//! from light that has all its bounces, and the next pass is guided better. Guiding regions are traced each on its own
//! and gathered in a fixed order, so the result is the same on any number of threads.

mod pass;
mod portal_finder;
#[cfg(test)]
mod tests;
mod training_region;

use std::sync::Arc;

use glam::{Vec3, Vec3A};
use pass::{Pass, RecordEstimate};
use portal_finder::PortalFinder;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;
use training_region::TrainingRegion;

use super::cache::IrradianceCache;
use super::cache::spread::Transport;
use super::cache::survey::survey;
use super::cache::terms::RecordTerms;
use super::{Termination, Tracer};

/// The cache's paths for each surfel of the survey.
const PATHS_PER_SURFEL: u64 = 5;
const MOST_SURFELS: u64 = 1 << 22;
/// Points in the air get this many paths for each of the cache's.
const AIR_PATHS: f32 = 0.2;
/// New foci are sought after each of this many first passes.
const PASSES_THAT_FIND_FOCI: usize = 3;
/// A few passes cannot settle light that bounces more often than this, as it does among walls with an albedo of 0.96.
const MOST_BOUNCES: f32 = 25.0;

struct PassPlan {
    /// The pass's share of all paths from cache records.
    share: f32,
    /// The pass's share of all paths from the air.
    air_share: f32,
    /// How far the records move toward what the pass has found. It is about the pass's share of all that is known.
    rate: f32,
}

/// The first pass sees a black cache, and the second a rough one, so they count for less than their paths.
const PLANS: [PassPlan; 5] = [
    PassPlan { share: 0.1, air_share: 0.0, rate: 1.0 },
    PassPlan { share: 0.1, air_share: 0.2, rate: 0.85 },
    PassPlan { share: 0.15, air_share: 0.3, rate: 0.65 },
    PassPlan { share: 0.25, air_share: 0.5, rate: 0.55 },
    PassPlan { share: 0.4, air_share: 0.0, rate: 0.47 },
];

impl Tracer {
    /// A tracer that is guided where paths from `origins` go, and a cache for those paths. Together they take about
    /// `paths` paths, by which `progress` advances.
    pub fn learn(
        &self,
        origins: &[Vec3],
        paths: u64,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Self, IrradianceCache)> {
        let surfels = survey(&self.geometry, origins, (paths / PATHS_PER_SURFEL).clamp(1, MOST_SURFELS) as usize, seed);
        progress.advance(0)?;
        let (mut cache, surfels) = IrradianceCache::new(&self.geometry, &surfels);
        let air_paths = AIR_PATHS * paths as f32;
        let (guide, mut regions) = training_region::divide(&mut cache, surfels, origins, air_paths);
        let mut tracer = Self { guide: Arc::new(guide), ..self.clone() };

        let mut transport = None;
        let mut foci = Vec::new();
        // A single group's light is the records' own, and is not held twice.
        let groups = if self.balance.group_count() > 1 { self.balance.group_count() } else { 0 };
        let mut of_groups = vec![vec![Vec3A::ZERO; cache.records.len()]; groups];
        for (number, plan) in PLANS.iter().enumerate() {
            let seed = subseed(seed, 1 + number as u64);
            let pass = Pass { tracer: &tracer, cache: &cache, number, seed };
            let estimates =
                pass.trace(&mut regions, plan.share * paths as f32, plan.air_share * air_paths, progress)?;
            let transport = transport.get_or_insert_with(|| Transport::new(estimates.iter().map(|it| &it.links[..])));
            update(&mut cache, transport, &estimates, plan.rate);
            if groups > 0 {
                update_groups(&mut of_groups, transport, &estimates, plan.rate);
                cache.terms = RecordTerms::new(&of_groups, &self.balance);
            }

            let finder = PortalFinder { tracer: &tracer, termination: Termination::Cached(&cache), seed };
            if number < PASSES_THAT_FIND_FOCI {
                finder.add_foci(&mut foci, &regions);
            }
            let train = |(index, region): (usize, &mut TrainingRegion)| {
                let points = region.some_points();
                let light = region.light(&cache);
                let foci = finder.foci_for(&foci, &points, light, index);
                region.stats.guiding_region(&tracer.lights, &points, foci)
            };
            let trained = regions.par_iter_mut().enumerate().map(train).collect();
            tracer.guide = Arc::new(tracer.guide.with_regions(trained));
        }
        if let Some(transport) = transport {
            // Records in pure white rooms are dropped, which leaves those rooms to whole paths.
            let bounces = transport.spread(&vec![Vec3A::ONE; cache.records.len()]);
            cache.finish(&bounces.iter().map(|bounces| bounces.max_element() <= MOST_BOUNCES).collect::<Vec<_>>());
        }
        Ok((tracer, cache))
    }
}

/// Moves each record's irradiance the share `rate` of the way to its estimate, with all further bounces of that change.
fn update(cache: &mut IrradianceCache, transport: &Transport, estimates: &[RecordEstimate], rate: f32) {
    let changes = estimates.iter().zip(&cache.records).map(|(found, record)| found.irradiance - record.irradiance);
    let spread = transport.spread(&changes.map(Vec3A::from).collect::<Vec<_>>());
    for (record, change) in cache.records.iter_mut().zip(spread) {
        record.irradiance = (record.irradiance + rate * Vec3::from(change)).max(Vec3::ZERO);
    }
}

/// As [`update`], for each light group's part of the irradiance. All groups bounce alike, so they share one transport.
fn update_groups(of_groups: &mut [Vec<Vec3A>], transport: &Transport, estimates: &[RecordEstimate], rate: f32) {
    let mut found = vec![vec![Vec3A::ZERO; estimates.len()]; of_groups.len()];
    for (record, estimate) in estimates.iter().enumerate() {
        for &(group, light) in &estimate.groups {
            found[group as usize][record] = light.into();
        }
    }
    of_groups.par_iter_mut().zip(found).for_each(|(records, found)| {
        let changes: Vec<Vec3A> = found.iter().zip(&*records).map(|(found, known)| found - known).collect();
        for (known, change) in records.iter_mut().zip(transport.spread(&changes)) {
            *known = (*known + rate * change).max(Vec3A::ZERO);
        }
    });
}
