//! One pass of paths from every record and from the air. Paths go where the relative noise is, so a dim room gets as
//! clean as a bright one.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::mix::GroupId;
use tetraprobe_probes::progress::Progress;

use super::pupil::{Glimpse, Members, Pupil};
use crate::trace::beam::{Link, Origin};
use crate::trace::cache::IrradianceCache;
use crate::trace::cache::survey::Site;
use crate::trace::guide::lesson::Lesson;
use crate::trace::guide::{Kind, Receiver, Region};
use crate::trace::lights::shortlist::Vote;
use crate::trace::per_group::PerGroup;
use crate::trace::{Beam, Paths, Purpose, TermList, Termination, Tracer};

/// A record has at least so many paths in a pass, and a multiple of the second number, which stratifies well.
const LEAST_PATHS: (u32, u32) = (8, 4);
/// A point in the air has a multiple of so many.
const AIR_RUN: u32 = 32;
/// A region's paths follow its relative noise, between these multiples of the mean.
const NEED: (f32, f32) = (0.3, 3.0);
/// So much of a relative mean square is no noise. It would be 1, if a path's beams were squared together.
const STEADY: f64 = 0.5;
/// The usual light at a record is at least this share of what the pass has found there.
const LEAST_USUAL: f32 = 0.5;
/// A path with this many times the usual light is a glimpse.
const STRIKING: f32 = 8.0;

/// What one pass found at a record.
pub struct Finding {
    record: usize,
    pub irradiance: Vec3,
    /// The same for each light group, where they are kept apart.
    pub groups: Vec<(GroupId, Vec3)>,
    /// Only the first pass keeps them.
    pub links: Vec<Link>,
}

#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub tracer: &'a Tracer,
    pub cache: &'a IrradianceCache,
    /// Counted from 0.
    pub number: usize,
    pub seed: u64,
}

/// Where a region's beams are noted.
struct Notes<'a> {
    lesson: &'a mut Lesson,
    glimpse: &'a mut Option<Glimpse>,
    region: &'a Region,
}

impl Pass<'_> {
    /// Traces so many paths from the records and from the air. The findings are in the order of the records.
    pub fn trace(self, pupils: &mut [Pupil], paths: f32, air_paths: f32, progress: &Progress) -> Result<Vec<Finding>> {
        let over_sites =
            |value: &dyn Fn(&Pupil) -> f32| pupils.iter().map(|it| it.sites() as f32 * value(it)).sum::<f32>();
        let mean_noise = over_sites(&|pupil| pupil.noise) / over_sites(&|_| 1.0);
        let need =
            |pupil: &Pupil| if mean_noise > 0.0 { (pupil.noise / mean_noise).clamp(NEED.0, NEED.1) } else { 1.0 };
        let per_need = paths / over_sites(&need);
        let per_origin = air_paths / pupils.iter().map(Pupil::origins).sum::<usize>() as f32;

        let trace_region = |(index, pupil): (usize, &mut Pupil)| {
            let pass = Self { seed: subseed(self.seed, index as u64), ..self };
            let before = pupil.lesson.paths;
            let per_site = per_need * need(pupil);
            let region = &self.tracer.guide.regions[index];
            pupil.glimpse = None;
            let mut notes = Notes { lesson: &mut pupil.lesson, glimpse: &mut pupil.glimpse, region };
            let mut findings = Vec::new();
            match &pupil.members {
                Members::Air(origins) => {
                    let light = pass.trace_air(origins, per_origin, &mut notes);
                    pupil.air_light = light.unwrap_or(pupil.air_light);
                }
                Members::Records(records) => {
                    let noise = pass.trace_records(records, per_site, &mut notes, &mut findings);
                    // Without its bounces, the first pass's light says little.
                    pupil.noise = [pupil.noise, noise, pupil.noise.midpoint(noise)][self.number.min(2)];
                }
            }
            progress.advance((pupil.lesson.paths - before) as u64).map(|()| findings)
        };
        let by_region =
            pupils.par_iter_mut().enumerate().with_max_len(4).map(trace_region).collect::<Result<Vec<_>>>()?;
        let mut findings: Vec<Finding> = by_region.into_iter().flatten().collect();
        findings.par_sort_unstable_by_key(|found| found.record);
        Ok(findings)
    }

    /// Returns the relative deviation of one path.
    fn trace_records(
        self,
        records: &[(usize, Vec<Site>)],
        per_site: f32,
        notes: &mut Notes,
        findings: &mut Vec<Finding>,
    ) -> f32 {
        let mut beams = Vec::new();
        let mut squares = 0.0;
        let mut squared_means = 0.0;
        for &(record, ref sites) in records {
            let seed = subseed(self.seed, record as u64);
            let region = notes.region;
            let paths = ((per_site * sites.len() as f32) as u32).next_multiple_of(LEAST_PATHS.1).max(LEAST_PATHS.0);
            let at = |path: u32| {
                let Site { position, normal, .. } = sites[((path + (seed >> 40) as u32) % sites.len() as u32) as usize];
                Receiver { position, normal, region }
            };
            beams.clear();
            let groups = self.trace_record(at, seed, paths, &mut beams);

            let mut found = Finding { record, irradiance: Vec3::ZERO, groups, links: Vec::new() };
            for (at, beam) in &beams {
                let weight = at.cosine(beam.direction) / paths as f32;
                found.irradiance += weight * beam.light;
                squares += f64::from(paths) * f64::from(weight * luminance(beam.light)).powi(2);
                if let (0, Origin::Bounce { end: Some(link), .. }) = (self.number, beam.origin) {
                    found.links.push(Link { weight: weight * link.weight, ..link });
                }
            }
            squared_means += f64::from(luminance(found.irradiance)).powi(2);
            let usual = luminance(self.cache.records[record].irradiance).max(LEAST_USUAL * luminance(found.irradiance));
            self.note(notes, &beams, usual, record);
            notes.lesson.paths += paths as usize;
            findings.push(found);

            if self.number == 0 {
                self.look_for_suns((0..sites.len() as u32).map(at), Sampler::new(seed, paths), notes.lesson);
            }
        }
        if squared_means > 0.0 { (squares / squared_means - STEADY).max(0.0).sqrt() as f32 } else { 0.0 }
    }

    /// Adds the paths' beams to `beams`. Where light groups are kept apart, it returns the irradiance of each.
    fn trace_record<'a>(
        self,
        at: impl Fn(u32) -> Receiver<'a> + Copy,
        seed: u64,
        count: u32,
        beams: &mut Vec<(Receiver<'a>, Beam)>,
    ) -> Vec<(GroupId, Vec3)> {
        let paths =
            Paths { seed, numbers: 0..count, purpose: Purpose::Record, termination: Termination::Cached(self.cache) };
        if self.tracer.balance.group_count() == 1 {
            self.tracer.noted_beams(at, paths, &mut (), |path, beam, ()| beams.push((at(path), beam)));
            return Vec::new();
        }
        let mut groups: PerGroup<Vec3> = self.tracer.per_group();
        self.tracer.noted_beams(at, paths, &mut TermList::default(), |path, beam, list| {
            let weight = at(path).cosine(beam.direction) / count as f32;
            for term in &list.terms {
                *groups.at(term.group) += weight * term.light;
            }
            beams.push((at(path), beam));
        });
        groups.entries
    }

    fn look_for_suns<'a>(
        self,
        sites: impl Iterator<Item = Receiver<'a>> + Clone,
        mut sampler: Sampler,
        lesson: &mut Lesson,
    ) {
        let tracer = self.tracer;
        if tracer.balance.group_count() == 1 {
            if !lesson.has_seen(Kind::Sun) && sites.clone().any(|at| tracer.sunlight(&at, &mut sampler) != Vec3::ZERO) {
                lesson.reach(Kind::Sun, Vote::default());
            }
            return;
        }
        for number in 0..tracer.lights.sun_count() {
            let is_sunlit = |at: Receiver| tracer.light_of_sun(number, &at, &mut sampler, 1.0).1 != Vec3::ZERO;
            if !lesson.has_seen_sun(number) && sites.clone().any(is_sunlit) {
                lesson.reach_sun(number);
            }
        }
    }

    /// Returns one path's mean, if there was any.
    fn trace_air(self, origins: &[Vec3], per_origin: f32, notes: &mut Notes) -> Option<f32> {
        let runs = (per_origin * origins.len() as f32) as usize / AIR_RUN as usize;
        let starts: Vec<Vec3> = (0..runs).map(|run| origins[run * origins.len() / runs]).collect();
        let mut beams = Vec::new();
        let mut sum = 0.0;
        for (number, runs) in (0..).zip(starts.chunk_by(|a, b| a == b)) {
            let at = Receiver { position: runs[0], normal: Vec3::ZERO, region: notes.region };
            let paths = runs.len() as u32 * AIR_RUN;
            let seed = subseed(self.seed, number);
            beams.clear();
            self.tracer.beams(
                |_| at,
                seed,
                0..paths,
                Purpose::Probe,
                Termination::Cached(self.cache),
                |_, it| beams.push((at, it)),
            );
            let light: f32 = beams.iter().map(|(_, beam)| luminance(beam.light)).sum();
            for (half, beams) in beams.chunks(beams.len().div_ceil(2).max(1)).enumerate() {
                self.note(notes, beams, light / paths as f32, half);
            }
            notes.lesson.paths += paths as usize;
            sum += light;
        }
        (runs > 0).then(|| sum / (runs as f32 * AIR_RUN as f32))
    }

    /// Beams count relative to the `usual` light at their point, so the dim side of a wall has as much say as the
    /// bright one. They go to one `half` of the directions' tally.
    fn note(self, notes: &mut Notes, beams: &[(Receiver, Beam)], usual: f32, half: usize) {
        for &(at, Beam { direction, light, origin }) in beams {
            let light = at.cosine(direction) * luminance(light) / usual;
            match origin {
                _ if !light.is_normal() => {}
                Origin::Light(kind, place) => notes.lesson.reach(kind, Vote { place, light }),
                Origin::Bounce { density, .. } if !at.has_focus_toward(direction) => {
                    let plain = at.plain_density(direction);
                    if self.number > 0 {
                        notes.lesson.directions.add(half, direction, light, density, plain);
                    }
                    let light = light * density / plain;
                    if light > notes.glimpse.map_or(STRIKING, |brightest| brightest.light) {
                        *notes.glimpse = Some(Glimpse { point: at.point(), direction, light });
                    }
                }
                Origin::Bounce { .. } => {}
            }
        }
    }
}
