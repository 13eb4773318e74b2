//! Paths of light, bounce by bounce. `direct` finds the light that comes straight to each of their points.

use std::f32::consts::FRAC_1_PI;
use std::ops::Range;

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::Sampler;

use super::beam::{Beam, Link, Origin, Purpose, Terms};
use super::cache::{Candidates, IrradianceCache};
use super::cells::BATCH;
use super::geometry::Surface;
use super::guide::Receiver;
use super::{Ray, Tracer};

/// A path goes on for certain while the product of its albedos is above this, and after that by Russian roulette.
const ROULETTE_THRESHOLD: f32 = 0.35;
/// From this bounce on a path may end whatever its albedos, so that none is endless in a closed white room.
const DEEP: u32 = 64;
/// Artists give solids an albedo of 1, in one channel or all, and every path within one would go that deep. A path is
/// *trapped* if, up to this bounce, it has met only backs, each within a share of the scene's radius from the last, and
/// has kept nearly all its light. Few of those go on, and they count for the others.
const TRAPPED: u32 = 4;
const TRAP_WIDTH: f32 = 0.05;
const LOSSLESS: f32 = 0.95;
const TRAPPED_SURVIVAL: f32 = 1.0 / 32.0;
/// A guided bounce that misses what it aims for gains weight. A path that has gained this much is guided no further, or
/// the variance of long paths would have no bound.
const MOST_INFLATION: f32 = 1.5;

/// Where a path ends, other than by roulette.
#[derive(Clone, Copy)]
pub enum Termination<'a> {
    /// After so many bounces.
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
    /// Names their sequence, of which they are `numbers`.
    pub seed: u64,
    pub numbers: Range<u32>,
    pub purpose: Purpose,
    pub termination: Termination<'a>,
}

/// A path in its first steps.
#[derive(Clone, Copy, Default)]
struct Start {
    sampler: Sampler,
    /// For its bounce, and for the lights.
    numbers: [Vec2; 2],
    /// A direction and its density.
    bounce: Option<(Vec3, f32)>,
    /// That of the glass along the bounce.
    tint: Vec3,
}

impl Tracer {
    /// `normal` is zero in the air.
    pub fn receiver(&self, position: Vec3, normal: Vec3) -> Receiver<'_> {
        self.guide.receiver(position, normal)
    }

    /// Estimates of the light at a point, as a few beams for each of `paths`, which are of the sequence that `seed`
    /// names. `at` gives each path's point, and `add` gets a path and one of its beams.
    #[inline]
    pub fn beams<'a>(
        &self,
        at: impl Fn(u32) -> Receiver<'a>,
        seed: u64,
        paths: Range<u32>,
        purpose: Purpose,
        termination: Termination,
        mut add: impl FnMut(u32, Beam),
    ) {
        self.noted_beams(at, Paths { seed, numbers: paths, purpose, termination }, &mut (), |path, beam, ()| {
            add(path, beam)
        });
    }

    /// The same, where each beam comes with its terms.
    ///
    /// Paths are taken in batches, step by step. One path is a chain of waits, and the processor overlaps several.
    #[inline]
    pub fn noted_beams<'a, T: Terms>(
        &self,
        at: impl Fn(u32) -> Receiver<'a>,
        Paths { seed, numbers: paths, purpose, termination }: Paths,
        terms: &mut T,
        mut add: impl FnMut(u32, Beam, &T),
    ) {
        let mut starts = [Start::default(); BATCH];
        let mut hits = [None; BATCH];
        let mut candidates: [Candidates; BATCH] = Default::default();
        for first in paths.clone().step_by(BATCH) {
            let count = BATCH.min((paths.end - first) as usize);
            let starts = &mut starts[..count];
            let hits = &mut hits[..count];
            for (path, start) in (first..).zip(starts.iter_mut()) {
                start.sampler = Sampler::new(seed, path);
                start.numbers = start.sampler.stratified();
            }
            for (path, start) in (first..).zip(starts.iter_mut()) {
                start.bounce = at(path).scatter(start.numbers[0]);
            }
            for (path, start) in (first..).zip(starts.iter_mut()) {
                self.sample_lights(&at(path), purpose, start.numbers[1], &mut start.sampler, &mut |beam, group| {
                    terms.restart(Vec3::ONE);
                    terms.add(group, beam.light);
                    add(path, beam, terms);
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
                    let beam = self.bounced(&at(path), bounce, end, &mut start.sampler, termination, terms);
                    add(path, beam, terms);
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

    /// One path's estimate of the same, for a path that has begun elsewhere.
    pub fn probe_irradiance(
        &self,
        position: Vec3,
        normal: Vec3,
        sampler: &mut Sampler,
        termination: Termination,
    ) -> Vec3 {
        let at = self.receiver(position, normal);
        let [toward, for_lights] = sampler.stratified();
        let mut sum = Vec3::ZERO;
        let mut add = |beam: Beam, _| sum += beam.direction.dot(normal) * beam.light;
        self.sample_lights(&at, Purpose::Probe, for_lights, sampler, &mut add);
        if let Some((direction, density)) = at.scatter(toward) {
            sum += direction.dot(normal) / density * self.arriving(&at, direction, sampler, termination).0;
        }
        sum
    }

    /// The radiance that a bounce in `direction` finds, and the distance to its surface.
    pub(super) fn arriving(
        &self,
        at: &Receiver,
        direction: Vec3,
        sampler: &mut Sampler,
        termination: Termination,
    ) -> (Vec3, f32) {
        let (hit, tint) = self.geometry.trace_light(&Ray::new(at.position, direction), sampler.bits());
        let candidates = hit.as_ref().map(|hit| termination.candidates(hit)).unwrap_or_default();
        let beam = self.bounced(at, (direction, 1.0), (hit.as_ref(), tint, candidates), sampler, termination, &mut ());
        (beam.light, hit.map_or(f32::INFINITY, |hit| hit.distance))
    }

    /// The light that a path's first bounce brings.
    #[inline]
    fn bounced<T: Terms>(
        &self,
        at: &Receiver,
        (direction, density): (Vec3, f32),
        (hit, tint, candidates): (Option<&Surface>, Vec3, Candidates),
        sampler: &mut Sampler,
        termination: Termination,
        terms: &mut T,
    ) -> Beam {
        let scale = tint / density;
        terms.restart(scale);
        let (reflected, end) =
            hit.map_or((Vec3::ZERO, None), |&hit| self.reflected(hit, candidates, sampler, termination, terms));
        let end = end.map(|link| Link { weight: scale * link.weight, ..link });
        let emitted = self.emitted(at, direction, hit);
        if T::ARE_KEPT && emitted != Vec3::ZERO {
            terms.add(self.group_at(hit), emitted);
        }
        let light = scale * (emitted + reflected);
        Beam { direction, light, origin: Origin::Bounce { density, end } }
    }

    /// The radiance that a surface reflects, and where in the cache the path ended.
    #[inline]
    fn reflected<T: Terms>(
        &self,
        mut surface: Surface,
        mut candidates: Candidates,
        sampler: &mut Sampler,
        termination: Termination,
        terms: &mut T,
    ) -> (Vec3, Option<Link>) {
        let (bounces, cache) = match termination {
            Termination::Bounces(bounces) => (bounces, None),
            Termination::Cached(cache) => (u32::MAX, Some(cache)),
        };
        // Roulette goes by the albedos alone. A guided path has a low weight just because it leads to much light.
        let mut radiance = Vec3::ZERO;
        let mut weight = Vec3::ONE;
        let mut albedos = Vec3::ONE;
        let mut inflation = 1.0;
        let mut met_only_backs = true;
        let mut longest_step = 0.0_f32;
        for bounce in 0..bounces {
            let albedo = self.geometry.albedo(&surface);
            weight *= albedo * FRAC_1_PI;
            albedos *= albedo;
            if albedos == Vec3::ZERO {
                break;
            }
            let Surface { position, normal, .. } = surface;
            if let Some((index, record)) = cache.and_then(|cache| cache.find(&self.geometry, &surface, candidates)) {
                let at = Receiver { position, normal, region: &self.guide.regions[record.region as usize] };
                radiance += weight * (record.irradiance + self.noted_sunlight(&at, sampler, terms, weight));
                if let Some(cache) = cache.filter(|_| T::ARE_KEPT) {
                    terms.add_all(cache.terms.of(index), weight);
                }
                return (radiance, Some(Link { record: index, weight }));
            }
            let at = self.receiver(position, normal);
            let [toward, for_lights] = sampler.stratified();
            let mut irradiance = self.noted_sunlight(&at, sampler, terms, weight);
            let mut add = |beam: Beam, group| {
                let light = beam.direction.dot(normal) * beam.light;
                terms.add(group, weight * light);
                irradiance += light;
            };
            self.sample_lights(&at, Purpose::Record, for_lights, sampler, &mut add);
            radiance += weight * irradiance;

            met_only_backs &= !surface.front;
            longest_step = longest_step.max(surface.distance);
            if bounce == TRAPPED
                && met_only_backs
                && albedos.max_element() >= LOSSLESS
                && longest_step < TRAP_WIDTH * self.scene.bounds().radius()
            {
                if sampler.random() >= TRAPPED_SURVIVAL {
                    break;
                }
                weight /= TRAPPED_SURVIVAL;
            }
            let survival = (albedos.max_element() / ROULETTE_THRESHOLD).min(if bounce < DEEP { 1.0 } else { 0.99 });
            if survival < 1.0 && sampler.random() >= survival {
                break;
            }
            let bounce = if inflation < MOST_INFLATION { at.scatter(toward) } else { Some(at.scatter_plainly(toward)) };
            let Some((direction, density)) = bounce else { break };
            inflation *= at.plain_density(direction) / density;
            weight *= direction.dot(normal) / (density * survival);
            albedos /= survival;
            let (next, tint) = self.geometry.trace_light(&Ray::new(position, direction), sampler.bits());
            weight *= tint;
            albedos *= tint;
            let emitted = weight * self.emitted(&at, direction, next.as_ref());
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
