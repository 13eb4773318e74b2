//! Learns a scene's light before a bake: it fills the irradiance cache and teaches the guide, with the same paths.
//!
//! Each pass traces a few paths from every record, which end in the cache as it stands. So the guide learns from light
//! that has all its bounces, and the next pass is guided better. Regions are traced each on its own and gathered in a
//! fixed order, so the result is the same on any number of threads.

mod pass;
mod pupil;
mod scout;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{Vec3, Vec3A};
use pass::{Finding, Pass};
use pupil::Pupil;
use rayon::prelude::*;
use scout::Scout;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;

use super::cache::spread::Transport;
use super::cache::survey::survey;
use super::cache::terms::RecordTerms;
use super::cache::{IrradianceCache, LEAST_RAY};
use super::{Termination, Tracer};

/// The cache's paths for each of the survey's sites, and the most sites.
const PATHS_PER_SITE: u64 = 5;
const MOST_SITES: u64 = 1 << 22;
/// The air gets this many paths for each of the cache's.
const AIR_PATHS: f32 = 0.2;
/// Foci are sought after so many of the first passes.
const SCOUTED_PASSES: usize = 3;
/// A few passes cannot settle light that bounces more often than this, as it does among walls with an albedo of 0.96.
const MOST_BOUNCES: f32 = 25.0;

struct Plan {
    /// Of the cache's paths, and of those from the air.
    share: f32,
    air_share: f32,
    /// How far the records move toward what the pass has found. It is about the pass's share of all that is known.
    step: f32,
}

/// The first pass sees a black cache, and the second a rough one, so they count for less than their paths.
const PLANS: [Plan; 5] = [
    Plan { share: 0.1, air_share: 0.0, step: 1.0 },
    Plan { share: 0.1, air_share: 0.2, step: 0.85 },
    Plan { share: 0.15, air_share: 0.3, step: 0.65 },
    Plan { share: 0.25, air_share: 0.5, step: 0.55 },
    Plan { share: 0.4, air_share: 0.0, step: 0.47 },
];

impl Tracer {
    /// A tracer that is guided where paths from `origins` go, and a cache for those paths. Both take about `paths`, by
    /// which `progress` advances.
    pub fn learn(
        &self,
        origins: &[Vec3],
        paths: u64,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Self, IrradianceCache)> {
        let sites = survey(&self.geometry, origins, (paths / PATHS_PER_SITE).clamp(1, MOST_SITES) as usize, seed);
        progress.advance(0)?;
        let (mut cache, sites) = IrradianceCache::new(&self.geometry, &sites);
        let air_paths = AIR_PATHS * paths as f32;
        let (guide, mut pupils) = pupil::regions(&mut cache, sites, origins, air_paths);
        let mut tracer = Self { guide: Arc::new(guide), ..self.clone() };

        let mut transport = None;
        let mut foci = Vec::new();
        // A single group's light is the records' own, and is not held twice.
        let groups = Some(self.balance.group_count()).filter(|&count| count > 1).unwrap_or(0);
        let mut of_groups = vec![vec![Vec3A::ZERO; cache.records.len()]; groups];
        for (number, plan) in PLANS.iter().enumerate() {
            let seed = subseed(seed, 1 + number as u64);
            let pass = Pass { tracer: &tracer, cache: &cache, number, seed };
            let findings = pass.trace(&mut pupils, plan.share * paths as f32, plan.air_share * air_paths, progress)?;
            let transport = transport.get_or_insert_with(|| Transport::new(findings.iter().map(|it| &it.links[..])));
            update(&mut cache, transport, &findings, plan.step);
            if groups > 0 {
                update_groups(&mut of_groups, transport, &findings, plan.step);
                cache.terms = RecordTerms::new(&of_groups, &self.balance);
            }

            let scout = Scout { tracer: &tracer, termination: Termination::Cached(&cache), seed };
            if number < SCOUTED_PASSES {
                scout.add_foci(&mut foci, &pupils);
            }
            let teach = |(index, pupil): (usize, &mut Pupil)| {
                let points = pupil.some_points();
                let light = pupil.light(&cache);
                let foci = scout.foci_for(&foci, &points, light, index);
                pupil.lesson.region(&tracer.lights, &points, foci)
            };
            let regions = pupils.par_iter_mut().enumerate().map(teach).collect();
            tracer.guide = Arc::new(tracer.guide.with_regions(regions));
        }
        if let Some(transport) = transport {
            retire_unsettled(&mut cache, &transport);
        }
        cache.least_ray = LEAST_RAY;
        Ok((tracer, cache))
    }
}

/// Moves each record `step` of the way to its finding, with all further bounces of that change.
fn update(cache: &mut IrradianceCache, transport: &Transport, findings: &[Finding], step: f32) {
    let changes = findings.iter().zip(&cache.records).map(|(found, record)| found.irradiance - record.irradiance);
    let spread = transport.spread(&changes.map(Vec3A::from).collect::<Vec<_>>());
    for (record, change) in cache.records.iter_mut().zip(spread) {
        record.irradiance = (record.irradiance + step * Vec3::from(change)).max(Vec3::ZERO);
    }
}

/// The same for the records' light in each light group. All light groups' light bounces alike, so they share one transport.
fn update_groups(of_groups: &mut [Vec<Vec3A>], transport: &Transport, findings: &[Finding], step: f32) {
    let mut found = vec![vec![Vec3A::ZERO; findings.len()]; of_groups.len()];
    for (record, finding) in findings.iter().enumerate() {
        for &(group, light) in &finding.groups {
            found[group as usize][record] = light.into();
        }
    }
    of_groups.par_iter_mut().zip(found).for_each(|(records, found)| {
        let changes: Vec<Vec3A> = found.iter().zip(&*records).map(|(found, known)| found - known).collect();
        for (known, change) in records.iter_mut().zip(transport.spread(&changes)) {
            *known = (*known + step * change).max(Vec3A::ZERO);
        }
    });
}

/// Leaves pure white rooms to whole paths.
fn retire_unsettled(cache: &mut IrradianceCache, transport: &Transport) {
    let bounces = transport.spread(&vec![Vec3A::ONE; cache.records.len()]);
    for (record, bounces) in cache.records.iter_mut().zip(bounces) {
        if bounces.max_element() > MOST_BOUNCES {
            record.retire();
        }
    }
}
