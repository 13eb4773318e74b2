//! Paths of light, bounce by bounce. `direct` finds the light that comes straight to each of their points.

use std::f32::consts::FRAC_1_PI;
use std::ops::Range;

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::Sampler;

use super::cache::{Candidates, IrradianceCache};
use super::geometry::Surface;
use super::guide::Receiver;
use super::point_octree::BATCH;
use super::radiance_sample::{CacheLink, Purpose, RadianceSample, Technique, Terms};
use super::{Ray, Tracer};

/// A path goes on for certain while the product of its albedos is above this, and after that by Russian roulette.
const ROULETTE_THRESHOLD: f32 = 0.35;
/// From this bounce on, roulette may end a path whatever its albedos, so that none is endless in a closed white room.
const DEEP: u32 = 64;
/// The bounces at which a path is tested for being *trapped* inside a solid. Artists give solids an albedo of 1, in one
/// channel or all, and every path within one would go on past [`DEEP`]. A trapped path has met only back faces, has
/// lost next to nothing to them, and has found no light.
const TRAP_TEST_BOUNCES: [u32; 3] = [3, 12, 48];
/// The product of a trapped path's albedos is at least this in some channel.
const LOSSLESS: f32 = 0.9;
/// The probability that a trapped path goes on. Its throughput is divided by that, so no bias comes in.
const TRAPPED_SURVIVAL: f32 = 1.0 / 8.0;
/// A guided bounce that misses what it aims for raises the path's throughput. A path whose throughput has been raised
/// by this factor is guided no further, or the variance of long paths would have no bound.
const MOST_INFLATION: f32 = 1.5;

/// Where a path ends, other than by roulette.
#[derive(Clone, Copy)]
pub enum Termination<'a> {
    /// After this many bounces.
    Bounces(u32),
    /// At the first surface whose light is in the cache.
    Cached(&'a IrradianceCache),
}

impl Termination<'_> {
    pub const ENDLESS: Self = Self::Bounces(u32::MAX);

    fn candidates(self, hit: &Surface) -> Candidates {
        if let Self::Cached(cache) = self { cache.candidates(hit) } else { Candidates::default() }
    }
}

/// The paths of one estimate.
#[derive(Clone)]
pub struct Paths<'a> {
    /// Chooses the low-discrepancy sequence.
    pub seed: u64,
    /// The paths' indices in that sequence.
    pub numbers: Range<u32>,
    pub purpose: Purpose,
    pub termination: Termination<'a>,
}

/// One path of a batch, up to its first hit.
#[derive(Clone, Copy, Default)]
struct PathStart {
    sampler: Sampler,
    u_bounce: Vec2,
    u_lights: Vec2,
    /// The first bounce's direction and pdf, unless it points into the surface.
    bounce: Option<(Vec3, f32)>,
    /// The colour of any glass along that bounce.
    tint: Vec3,
}

impl Tracer {
    /// A point with its guiding region. `normal` is zero in the air.
    pub fn receiver(&self, position: Vec3, normal: Vec3) -> Receiver<'_> {
        self.guide.receiver(position, normal)
    }

    /// Traces `paths`, each of which estimates the light at a point as a few radiance samples. `at` gives a path's
    /// point from its index. `add` gets that index, one sample, and `terms` filled with the sample's light by group.
    ///
    /// Paths are traced in batches, one stage at a time. A single path is a chain of waits for memory, and this lets
    /// the processor overlap several.
    #[inline]
    pub fn trace_paths<'a, T: Terms>(
        &self,
        at: impl Fn(u32) -> Receiver<'a>,
        Paths { seed, numbers: paths, purpose, termination }: Paths,
        terms: &mut T,
        mut add: impl FnMut(u32, RadianceSample, &T),
    ) {
        let mut starts = [PathStart::default(); BATCH];
        let mut hits = [None; BATCH];
        let mut candidates: [Candidates; BATCH] = Default::default();
        for first in paths.clone().step_by(BATCH) {
            let count = BATCH.min((paths.end - first) as usize);
            let starts = &mut starts[..count];
            let hits = &mut hits[..count];
            for (path, start) in (first..).zip(starts.iter_mut()) {
                start.sampler = Sampler::new(seed, path);
                [start.u_bounce, start.u_lights] = start.sampler.stratified();
            }
            for (path, start) in (first..).zip(starts.iter_mut()) {
                start.bounce = at(path).scatter(start.u_bounce);
            }
            for (path, start) in (first..).zip(starts.iter_mut()) {
                self.sample_lights(&at(path), purpose, start.u_lights, &mut start.sampler, &mut |sample, group| {
                    terms.restart(Vec3::ONE);
                    terms.add(group, sample.light);
                    add(path, sample, terms);
                });
            }
            for ((path, start), hit) in (first..).zip(starts.iter_mut()).zip(hits.iter_mut()) {
                let ray = start.bounce.map(|(direction, _)| Ray::new(at(path).position, direction));
                (*hit, start.tint) =
                    ray.map(|ray| self.geometry.trace_light(&ray, start.sampler.bits())).unwrap_or_default();
            }
            if let Termination::Cached(cache) = termination {
                cache.candidates_of_all(hits, &mut candidates);
            }
            for (((path, start), hit), candidates) in (first..).zip(starts).zip(hits).zip(&candidates) {
                if let Some(bounce) = start.bounce {
                    let end = (hit.as_ref(), start.tint, candidates.clone());
                    let sample = self.first_bounce(&at(path), bounce, end, &mut start.sampler, termination, terms);
                    add(path, sample, terms);
                }
            }
        }
    }

    /// The irradiance that probes stand for, at a point that is clear of any surface.
    pub fn mean_irradiance(
        &self,
        position: Vec3,
        normal: Vec3,
        seed: u64,
        paths: Range<u32>,
        termination: Termination,
    ) -> Vec3 {
        self.irradiance_per_group(position, normal, seed, paths, termination).iter().map(|&(_, light)| light).sum()
    }

    /// One path's estimate of [`Self::mean_irradiance`], with the caller's own sampler.
    pub fn probe_irradiance(
        &self,
        position: Vec3,
        normal: Vec3,
        sampler: &mut Sampler,
        termination: Termination,
    ) -> Vec3 {
        let at = self.receiver(position, normal);
        let [u_bounce, u_lights] = sampler.stratified();
        let mut sum = Vec3::ZERO;
        let mut add = |sample: RadianceSample, _| sum += sample.direction.dot(normal) * sample.light;
        self.sample_lights(&at, Purpose::Probe, u_lights, sampler, &mut add);
        if let Some((direction, pdf)) = at.scatter(u_bounce) {
            sum += direction.dot(normal) / pdf * self.arriving(&at, direction, sampler, termination).0;
        }
        sum
    }

    /// The radiance that a bounce in `direction` finds, and the distance to the surface that it hits.
    pub(super) fn arriving(
        &self,
        at: &Receiver,
        direction: Vec3,
        sampler: &mut Sampler,
        termination: Termination,
    ) -> (Vec3, f32) {
        let (hit, tint) = self.geometry.trace_light(&Ray::new(at.position, direction), sampler.bits());
        let candidates = hit.as_ref().map(|hit| termination.candidates(hit)).unwrap_or_default();
        let sample =
            self.first_bounce(at, (direction, 1.0), (hit.as_ref(), tint, candidates), sampler, termination, &mut ());
        (sample.light, hit.map_or(f32::INFINITY, |hit| hit.distance))
    }

    /// The radiance sample of a path's first bounce, whose ray has been traced already.
    #[inline]
    fn first_bounce<T: Terms>(
        &self,
        at: &Receiver,
        (direction, pdf): (Vec3, f32),
        (hit, tint, candidates): (Option<&Surface>, Vec3, Candidates),
        sampler: &mut Sampler,
        termination: Termination,
        terms: &mut T,
    ) -> RadianceSample {
        let scale = tint / pdf;
        terms.restart(scale);
        let (reflected, end) =
            hit.map_or((Vec3::ZERO, None), |&hit| self.reflected(hit, candidates, sampler, termination, terms));
        let end = end.map(|link| CacheLink { throughput: scale * link.throughput, ..link });
        let emitted = self.emitted(at, direction, hit);
        if T::ARE_KEPT && emitted != Vec3::ZERO {
            terms.add(self.group_at(hit), emitted);
        }
        let light = scale * (emitted + reflected);
        RadianceSample { direction, light, technique: Technique::Bounce { pdf, end } }
    }

    /// The radiance that a surface reflects, found by following the rest of the path, and the cache record it ended at.
    #[inline]
    fn reflected<T: Terms>(
        &self,
        mut surface: Surface,
        mut candidates: Candidates,
        sampler: &mut Sampler,
        termination: Termination,
        terms: &mut T,
    ) -> (Vec3, Option<CacheLink>) {
        let (bounces, cache) = match termination {
            Termination::Bounces(bounces) => (bounces, None),
            Termination::Cached(cache) => (u32::MAX, Some(cache)),
        };
        // Roulette goes by the albedos alone. A guided path has a low throughput just because it leads to much light.
        let mut radiance = Vec3::ZERO;
        let mut throughput = Vec3::ONE;
        let mut albedos = Vec3::ONE;
        let mut inflation = 1.0;
        let mut met_only_backs = true;
        for bounce in 0..bounces {
            let albedo = self.geometry.albedo(&surface);
            throughput *= albedo * FRAC_1_PI;
            albedos *= albedo;
            if albedos == Vec3::ZERO {
                break;
            }
            let Surface { position, normal, .. } = surface;
            if let Some((index, record)) = cache.and_then(|cache| cache.find(&self.geometry, &surface, candidates)) {
                let at =
                    Receiver { position, normal, guiding_region: &self.guide.regions[record.guiding_region as usize] };
                radiance += throughput * (record.irradiance + self.sunlight_by_group(&at, sampler, terms, throughput));
                if let Some(cache) = cache.filter(|_| T::ARE_KEPT) {
                    terms.add_all(cache.terms.of(index), throughput);
                }
                return (radiance, Some(CacheLink { record: index, throughput }));
            }
            let at = self.receiver(position, normal);
            let [u_bounce, u_lights] = sampler.stratified();
            let mut irradiance = self.sunlight_by_group(&at, sampler, terms, throughput);
            let mut add = |sample: RadianceSample, group| {
                let light = sample.direction.dot(normal) * sample.light;
                terms.add(group, throughput * light);
                irradiance += light;
            };
            self.sample_lights(&at, Purpose::CacheRecord, u_lights, sampler, &mut add);
            radiance += throughput * irradiance;

            met_only_backs &= !surface.front;
            let is_trapped = met_only_backs && radiance == Vec3::ZERO && albedos.max_element() >= LOSSLESS;
            if is_trapped && TRAP_TEST_BOUNCES.contains(&bounce) {
                if sampler.random() >= TRAPPED_SURVIVAL {
                    break;
                }
                throughput /= TRAPPED_SURVIVAL;
            }
            let survival = (albedos.max_element() / ROULETTE_THRESHOLD).min(if bounce < DEEP { 1.0 } else { 0.99 });
            if survival < 1.0 && sampler.random() >= survival {
                break;
            }
            let scattered =
                if inflation < MOST_INFLATION { at.scatter(u_bounce) } else { Some(at.scatter_unguided(u_bounce)) };
            let Some((direction, pdf)) = scattered else { break };
            inflation *= at.unguided_pdf(direction) / pdf;
            throughput *= direction.dot(normal) / (pdf * survival);
            albedos /= survival;
            let (next, tint) = self.geometry.trace_light(&Ray::new(position, direction), sampler.bits());
            throughput *= tint;
            albedos *= tint;
            let emitted = throughput * self.emitted(&at, direction, next.as_ref());
            if T::ARE_KEPT && emitted != Vec3::ZERO {
                terms.add(self.group_at(next.as_ref()), emitted);
            }
            radiance += emitted;
            let Some(next) = next else { break };
            surface = next;
            candidates = termination.candidates(&next);
        }
        (radiance, None)
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use tetraprobe_scene::material::Material;

    use super::*;
    use crate::trace::fixtures::{material, panels, room, scene};

    #[test]
    fn the_few_paths_that_go_on_in_a_small_white_solid_bring_all_its_light() {
        let solid = room(Vec3::ZERO, Vec3::ONE).into_iter().map(|[corner, u, v]| [corner, v, u]);
        let far_away = [Vec3::splat(200.0), Vec3::X, Vec3::Z];
        let glowing = Material { double_sided: true, ..material(0.992, 1.0) };
        let tracer = Tracer::new(&scene(vec![panels(solid.chain([far_away]), 0)], vec![glowing]));
        let light = tracer.mean_irradiance(Vec3::splat(0.5), Vec3::Y, 0, 0..1 << 18, Termination::ENDLESS).x;
        assert!((light * 0.008 / PI - 1.0).abs() < 0.05, "{light}");
    }
}
