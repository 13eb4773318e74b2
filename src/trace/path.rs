//! Paths of light. Emitters and the sky are both sampled and hit, and the two are weighed by the power heuristic
//! (Veach and Guibas, 1995). Those weights go by the density of an unguided bounce, so guidance learns only what the
//! samples of lights leave over.

use std::f32::consts::FRAC_1_PI;
use std::ops::Range;

use glam::{DVec3, Vec2, Vec3};

use super::cache::{Candidates, IrradianceCache};
use super::cells::BATCH;
use super::geometry::{Sender, Surface};
use super::guide::{Kind, Receiver};
use super::lights::LightSample;
use super::{Ray, Tracer};
use crate::math::beam_sums::BeamSums;
use crate::math::sampling::Sampler;
use crate::scene::light::Incident;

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
/// The chance of a shadow ray toward a kind of light that a region has never seen.
const UNSEEN_CHANCE: f32 = 0.125;

fn power_heuristic(own: f32, other: f32) -> f32 {
    1.0 / (1.0 + (other / own).powi(2))
}

/// Where a path ends, other than by roulette.
#[derive(Clone, Copy)]
pub enum Depth<'a> {
    /// After so many bounces.
    Bounces(u32),
    /// At the first surface whose light is in the cache.
    Cached(&'a IrradianceCache),
}

impl Depth<'_> {
    pub const ENDLESS: Self = Self::Bounces(u32::MAX);

    fn candidates(self, hit: &Surface) -> Candidates {
        if let Self::Cached(cache) = self { cache.candidates(hit) } else { Candidates::default() }
    }
}

/// Which light counts where a path starts. What comes straight from a sun never does.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Without what comes straight from lamps, which the picture draws.
    Probe,
    /// Without the sky's glare, which is added where the record is used.
    Record,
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

/// A part of one path's estimate of the light at a point.
#[derive(Clone, Copy)]
pub struct Beam {
    pub direction: Vec3,
    /// The irradiance on a surface that faces it.
    pub light: Vec3,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
pub enum Origin {
    /// A shadow ray. A lamp or an emitter comes with its place in its tree.
    Light(Kind, u32),
    /// The path itself, which was picked with `density`.
    Bounce { density: f32, end: Option<Link> },
}

/// The record of the cache at which a path ended, and what that record's irradiance counted for.
#[derive(Clone, Copy)]
pub struct Link {
    pub record: u32,
    pub weight: Vec3,
}

impl Tracer {
    /// `normal` is zero in the air.
    pub fn receiver(&self, position: Vec3, normal: Vec3) -> Receiver<'_> {
        self.guide.receiver(position, normal)
    }

    /// Estimates of the light at a point, as a few beams for each of `paths`, which are of the sequence that `seed`
    /// names. `at` gives each path's point, and `add` gets a path and one of its beams.
    ///
    /// Paths are taken in batches, step by step. One path is a chain of waits, and the processor overlaps several.
    #[inline]
    pub fn beams<'a>(
        &self,
        at: impl Fn(u32) -> Receiver<'a>,
        seed: u64,
        paths: Range<u32>,
        purpose: Purpose,
        depth: Depth,
        mut add: impl FnMut(u32, Beam),
    ) {
        let (mut starts, mut hits) = ([Start::default(); BATCH], [None; BATCH]);
        let mut candidates: [Candidates; BATCH] = Default::default();
        for first in paths.clone().step_by(BATCH) {
            let count = BATCH.min((paths.end - first) as usize);
            let (starts, hits) = (&mut starts[..count], &mut hits[..count]);
            for (path, start) in (first..).zip(starts.iter_mut()) {
                start.sampler = Sampler::new(seed, path);
                start.numbers = start.sampler.stratified();
            }
            for (path, start) in (first..).zip(starts.iter_mut()) {
                start.bounce = at(path).scatter(start.numbers[0]);
            }
            for (path, start) in (first..).zip(starts.iter_mut()) {
                self.sample_lights(&at(path), purpose, start.numbers[1], &mut start.sampler, &mut |beam| {
                    add(path, beam)
                });
            }
            for ((path, start), hit) in (first..).zip(starts.iter_mut()).zip(hits.iter_mut()) {
                let ray = start.bounce.map(|(direction, _)| Ray::new(at(path).position, direction));
                (*hit, start.tint) =
                    ray.map(|ray| self.geometry.trace_light(&ray, start.sampler.bits())).unwrap_or_default();
            }
            if let Depth::Cached(cache) = depth {
                cache.candidates_of_all(hits, &mut candidates);
            }
            for (((path, start), hit), candidates) in (first..).zip(starts).zip(hits).zip(&candidates) {
                if let Some(bounce) = start.bounce {
                    let end = (hit.as_ref(), start.tint);
                    add(path, self.bounced(&at(path), bounce, end, candidates.clone(), &mut start.sampler, depth));
                }
            }
        }
    }

    /// Adds some paths' estimates of the radiance around a point in the air, as a probe holds it.
    pub fn add_probe_paths(&self, sums: &mut BeamSums, position: Vec3, seed: u64, paths: Range<u32>, depth: Depth) {
        let at = self.receiver(position, Vec3::ZERO);
        self.beams(|_| at, seed, paths, Purpose::Probe, depth, |_, beam| sums.add_to_probe(beam.direction, beam.light));
    }

    /// The irradiance that probes stand for, at a point that is clear of any surface.
    pub fn mean_irradiance(&self, position: Vec3, normal: Vec3, seed: u64, paths: Range<u32>, depth: Depth) -> Vec3 {
        let (at, count, mut sum) = (self.receiver(position, normal), paths.len() as f64, DVec3::ZERO);
        let add = |_, beam: Beam| sum += (beam.direction.dot(normal) * beam.light).as_dvec3();
        self.beams(|_| at, seed, paths, Purpose::Probe, depth, add);
        (sum / count).as_vec3()
    }

    /// One path's estimate of the same, for a path that has begun elsewhere.
    pub fn probe_irradiance(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler, depth: Depth) -> Vec3 {
        let (at, [toward, for_lights], mut sum) = (self.receiver(position, normal), sampler.stratified(), Vec3::ZERO);
        let mut add = |beam: Beam| sum += beam.direction.dot(normal) * beam.light;
        self.sample_lights(&at, Purpose::Probe, for_lights, sampler, &mut add);
        if let Some((direction, density)) = at.scatter(toward) {
            sum += direction.dot(normal) / density * self.arriving(&at, direction, sampler, depth).0;
        }
        sum
    }

    /// The radiance that a bounce in `direction` finds, and the distance to its surface.
    pub(super) fn arriving(&self, at: &Receiver, direction: Vec3, sampler: &mut Sampler, depth: Depth) -> (Vec3, f32) {
        let (hit, tint) = self.geometry.trace_light(&Ray::new(at.position, direction), sampler.bits());
        let candidates = hit.as_ref().map(|hit| depth.candidates(hit)).unwrap_or_default();
        let beam = self.bounced(at, (direction, 1.0), (hit.as_ref(), tint), candidates, sampler, depth);
        (beam.light, hit.map_or(f32::INFINITY, |hit| hit.distance))
    }

    /// The light that a path's first bounce brings.
    #[inline]
    fn bounced(
        &self,
        at: &Receiver,
        (direction, density): (Vec3, f32),
        (hit, tint): (Option<&Surface>, Vec3),
        candidates: Candidates,
        sampler: &mut Sampler,
        depth: Depth,
    ) -> Beam {
        let (reflected, end) = hit.map_or((Vec3::ZERO, None), |&hit| self.reflected(hit, candidates, sampler, depth));
        let scale = tint / density;
        let end = end.map(|link| Link { weight: scale * link.weight, ..link });
        let light = scale * (self.emitted(at, direction, hit) + reflected);
        Beam { direction, light, origin: Origin::Bounce { density, end } }
    }

    /// The radiance that a surface reflects, and where in the cache the path ended.
    #[inline]
    fn reflected(
        &self,
        mut surface: Surface,
        mut candidates: Candidates,
        sampler: &mut Sampler,
        depth: Depth,
    ) -> (Vec3, Option<Link>) {
        let (bounces, cache) = match depth {
            Depth::Bounces(bounces) => (bounces, None),
            Depth::Cached(cache) => (u32::MAX, Some(cache)),
        };
        // Roulette goes by the albedos alone. A guided path has a low weight just because it leads to much light.
        let (mut radiance, mut weight, mut albedos) = (Vec3::ZERO, Vec3::ONE, Vec3::ONE);
        let (mut inflation, mut met_only_backs, mut longest_step) = (1.0, true, 0.0_f32);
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
                radiance += weight * (record.irradiance + self.sunlight(&at, sampler));
                return (radiance, Some(Link { record: index, weight }));
            }
            let (at, [toward, for_lights]) = (self.receiver(position, normal), sampler.stratified());
            let mut irradiance = self.sunlight(&at, sampler);
            let mut add = |beam: Beam| irradiance += beam.direction.dot(normal) * beam.light;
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
            radiance += weight * self.emitted(&at, direction, next.as_ref());
            let Some(next) = next else { break };
            (surface, candidates) = (next, depth.candidates(&next));
        }
        (radiance, None)
    }

    /// A bounce's share of the light that is emitted where it ends: at `hit`, or in the sky.
    #[inline]
    fn emitted(&self, at: &Receiver, direction: Vec3, hit: Option<&Surface>) -> Vec3 {
        let (light, sampled) = match hit.map(|hit| (hit, self.geometry.emitted(hit))) {
            None => self.lights.sky.toward(direction),
            Some((_, Vec3::ZERO)) => return Vec3::ZERO,
            Some((hit, light)) => {
                (light, self.lights.emitters.density(&self.geometry, &at.region.emitters, at.point(), direction, hit))
            }
        };
        light * power_heuristic(at.plain_density(direction), sampled)
    }

    /// One sample of each kind of light that the scene has, and that counts for `purpose`.
    #[inline]
    fn sample_lights(
        &self,
        at: &Receiver,
        purpose: Purpose,
        u: Vec2,
        sampler: &mut Sampler,
        add: &mut impl FnMut(Beam),
    ) {
        let lights = &*self.lights;
        let weighted = |LightSample { incident, density }| {
            let weight = power_heuristic(density, at.plain_density(incident.direction)) / density;
            (density > 0.0).then_some(Incident { light: weight * incident.light, ..incident })
        };
        let mut cast = |kind: Kind, place: u32, incident: Option<Incident>, boost: f32| {
            if let Some(incident) = incident.filter(|it| at.cosine(it.direction) > 0.0 && it.light != Vec3::ZERO) {
                let sender = if matches!(kind, Kind::Lamp) { Sender::Punctual } else { Sender::Area };
                let light = boost * self.unshadowed(at.position, &incident, sender);
                if light != Vec3::ZERO {
                    add(Beam { direction: incident.direction, light, origin: Origin::Light(kind, place) });
                }
            }
        };
        if lights.emitters.tree.count() > 0
            && let Some(boost) = bother(at, Kind::Emitter, sampler)
            && let Some((place, sample)) =
                lights.emitters.sample(&self.geometry, &at.region.emitters, at.point(), u, sampler)
        {
            cast(Kind::Emitter, place, weighted(sample), boost);
        }
        if lights.sky.is_sampled()
            && let Some(boost) = bother(at, Kind::Sky, sampler)
        {
            cast(Kind::Sky, 0, lights.sky.sample(u).and_then(weighted), boost);
        }
        if let (Purpose::Probe, Some(glare)) = (purpose, &lights.glare) {
            cast(Kind::Sun, 0, Some(glare.sample(u)), 1.0);
        }
        if purpose == Purpose::Record
            && lights.lamp_tree.count() > 0
            && let Some(boost) = bother(at, Kind::Lamp, sampler)
            && let Some((place, incident)) = lights.lamp(&at.region.lamps, at.point(), u.x, sampler)
        {
            cast(Kind::Lamp, place, Some(incident), boost);
        }
    }

    /// One sample of the irradiance that a record leaves out: that straight from suns, and from the sky's glare.
    #[inline]
    pub(super) fn sunlight(&self, at: &Receiver, sampler: &mut Sampler) -> Vec3 {
        let Some(boost) = self.lights.has_sunlight().then(|| bother(at, Kind::Sun, sampler)).flatten() else {
            return Vec3::ZERO;
        };
        let arriving = |incident: Incident, sender| match incident.direction.dot(at.normal) {
            cosine if cosine > 0.0 => boost * cosine * self.unshadowed(at.position, &incident, sender),
            _ => Vec3::ZERO,
        };
        let glare = self.lights.glare.as_ref().map(|glare| glare.sample(Vec2::new(sampler.random(), sampler.random())));
        self.lights.sun(at.normal, sampler).map_or(Vec3::ZERO, |sun| arriving(sun, Sender::Punctual))
            + glare.map_or(Vec3::ZERO, |glare| arriving(glare, Sender::Area))
    }

    /// One lamp's light on a surface, which stands for that of all, before any shadow.
    pub(super) fn sample_lamp(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler) -> Option<Incident> {
        let receiver = self.receiver(position, normal);
        let (_, incident) = self.lights.lamp(&receiver.region.lamps, receiver.point(), sampler.random(), sampler)?;
        Some(incident)
    }

    /// What is left of `incident` after the surfaces in its way.
    pub(super) fn unshadowed(&self, position: Vec3, incident: &Incident, sender: Sender) -> Vec3 {
        let ray = Ray { origin: position, direction: incident.direction, length: incident.distance };
        incident.light * self.geometry.transmittance(&ray, sender)
    }
}

/// Whether to sample a kind of light this time, and if so, how many times its light counts.
#[inline]
fn bother(at: &Receiver, kind: Kind, sampler: &mut Sampler) -> Option<f32> {
    if at.has_unseen(kind) { (sampler.random() < UNSEEN_CHANCE).then_some(1.0 / UNSEEN_CHANCE) } else { Some(1.0) }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;
    use crate::scene::material::Material;
    use crate::trace::fixtures::{material, panels, room, scene};

    #[test]
    fn the_few_paths_that_go_on_in_a_small_white_solid_bring_all_its_light() {
        let solid = room(Vec3::ZERO, Vec3::ONE).into_iter().map(|[corner, u, v]| [corner, v, u]);
        let far_away = [Vec3::splat(200.0), Vec3::X, Vec3::Z];
        let glowing = Material { double_sided: true, ..material(0.992, 1.0) };
        let tracer = Tracer::new(&scene(vec![panels(solid.chain([far_away]), 0)], vec![glowing]));
        let light = tracer.mean_irradiance(Vec3::splat(0.5), Vec3::Y, 0, 0..1 << 18, Depth::ENDLESS).x;
        assert!((light * 0.008 / PI - 1.0).abs() < 0.05, "{light}");
    }
}
