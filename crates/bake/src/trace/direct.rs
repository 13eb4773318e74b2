//! Light that comes straight from its source. Emitters and the sky are both sampled by shadow rays and hit by bounces,
//! and the two are weighed by the power heuristic (Veach and Guibas, 1995). Those weights go by the pdf of an unguided
//! bounce, so the guide learns only the light that shadow rays leave over.

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::{BELOW_ONE, Sampler};
use tetraprobe_probes::mix::GroupId;
use tetraprobe_scene::light::Incident;

use super::geometry::{ShadowTarget, Surface};
use super::guide::{LightKind, Receiver};
use super::lights::LightSample;
use super::radiance_sample::{Purpose, RadianceSample, Technique, Terms};
use super::{Ray, Tracer};

/// The probability of casting a shadow ray toward a kind of light that a guiding region has never seen.
const UNSEEN_CHANCE: f32 = 0.125;

fn power_heuristic(own: f32, other: f32) -> f32 {
    1.0 / (1.0 + (other / own).powi(2))
}

impl Tracer {
    /// The radiance that is emitted where a bounce ends, at `hit` or in the sky, times the bounce's MIS weight.
    #[inline]
    pub(super) fn emitted(&self, at: &Receiver, direction: Vec3, hit: Option<&Surface>) -> Vec3 {
        let (light, light_pdf) = match hit.map(|hit| (hit, self.geometry.emitted(hit))) {
            None => self.lights.sky.toward(direction),
            Some((_, Vec3::ZERO)) => return Vec3::ZERO,
            Some((hit, light)) => {
                let light_cut = &at.guiding_region.emitters;
                (light, self.lights.emitters.pdf(&self.geometry, light_cut, at.point(), direction, hit))
            }
        };
        light * power_heuristic(at.unguided_pdf(direction), light_pdf)
    }

    /// The light group of what is emitted at `hit`, or by the sky if there is no hit.
    #[inline]
    pub(super) fn group_at(&self, hit: Option<&Surface>) -> GroupId {
        hit.map_or(self.scene.environment.group, |hit| self.geometry.material_at(hit).group)
    }

    /// Casts a shadow ray to each kind of light that the scene has and that counts for `purpose`, and hands `add` those
    /// that arrive. Where many light groups share a kind, it gets several rays.
    #[inline]
    pub(super) fn sample_lights(
        &self,
        at: &Receiver,
        purpose: Purpose,
        u: Vec2,
        sampler: &mut Sampler,
        add: &mut impl FnMut(RadianceSample, GroupId),
    ) {
        let lights = &*self.lights;
        let sky_group = self.scene.environment.group;
        let mis_weighted = |LightSample { incident, pdf }| {
            let scale = power_heuristic(pdf, at.unguided_pdf(incident.direction)) / pdf;
            (pdf > 0.0).then_some(Incident { light: scale * incident.light, ..incident })
        };
        let mut cast = |kind: LightKind, (leaf, group): (u32, GroupId), incident: Option<Incident>, weight: f32| {
            if let Some(incident) = incident.filter(|it| at.cosine(it.direction) > 0.0 && it.light != Vec3::ZERO) {
                let sender = if matches!(kind, LightKind::Lamp) { ShadowTarget::Punctual } else { ShadowTarget::Area };
                let light = weight * self.unshadowed(at.position, &incident, sender);
                if light != Vec3::ZERO {
                    let technique = Technique::ShadowRay(kind, leaf);
                    add(RadianceSample { direction: incident.direction, light, technique }, group);
                }
            }
        };
        if lights.emitters.tree.count() > 0
            && let Some(weight) = roulette_if_unseen(at, LightKind::Emitter, sampler)
        {
            let light_cut = &at.guiding_region.emitters;
            let draws = lights.emitter_draws;
            for draw in 0..draws {
                let u = u.with_x(stratum(u.x, draw, draws));
                if let Some((source, sample)) =
                    lights.emitters.sample(&self.geometry, light_cut, at.point(), u, sampler)
                {
                    cast(LightKind::Emitter, source, mis_weighted(sample), weight / draws as f32);
                }
            }
        }
        if lights.sky.is_sampled()
            && let Some(weight) = roulette_if_unseen(at, LightKind::Sky, sampler)
        {
            cast(LightKind::Sky, (0, sky_group), lights.sky.sample(u).and_then(mis_weighted), weight);
        }
        if let (Purpose::Probe, Some(environment_sun)) = (purpose, &lights.environment_sun) {
            cast(LightKind::Sun, (0, sky_group), Some(environment_sun.sample(u)), 1.0);
        }
        if purpose == Purpose::CacheRecord
            && lights.lamp_tree.count() > 0
            && let Some(weight) = roulette_if_unseen(at, LightKind::Lamp, sampler)
        {
            let draws = lights.lamp_draws;
            for draw in 0..draws {
                if let Some((source, incident)) =
                    lights.lamp(&at.guiding_region.lamps, at.point(), stratum(u.x, draw, draws), sampler)
                {
                    cast(LightKind::Lamp, source, Some(incident), weight / draws as f32);
                }
            }
        }
    }

    /// One sample of the irradiance that a cache record leaves out: that straight from suns and the environment's sun.
    #[inline]
    pub(super) fn sunlight(&self, at: &Receiver, sampler: &mut Sampler) -> Vec3 {
        let lights = &*self.lights;
        let Some(weight) = lights.has_sunlight().then(|| roulette_if_unseen(at, LightKind::Sun, sampler)).flatten()
        else {
            return Vec3::ZERO;
        };
        let arriving = |incident: Incident, sender| self.irradiance_of(at, &incident, sender, weight);
        let from_environment =
            lights.environment_sun.as_ref().map(|sun| sun.sample(Vec2::new(sampler.random(), sampler.random())));
        lights.sun(at.normal, sampler).map_or(Vec3::ZERO, |sun| arriving(sun, ShadowTarget::Punctual))
            + from_environment.map_or(Vec3::ZERO, |sun| arriving(sun, ShadowTarget::Area))
    }

    /// As [`Self::sunlight`], and each sun's irradiance times `throughput` is added to `terms`.
    #[inline]
    pub(super) fn sunlight_by_group<T: Terms>(
        &self,
        at: &Receiver,
        sampler: &mut Sampler,
        terms: &mut T,
        throughput: Vec3,
    ) -> Vec3 {
        if !T::ARE_KEPT {
            return self.sunlight(at, sampler);
        }
        // Each sun gets its own ray. Picking one for all would make each group's light noisier the more suns there are.
        let mut sum = Vec3::ZERO;
        for number in 0..self.lights.sun_count() {
            let weight = if at.has_unseen_sun(number) { rarely(sampler) } else { Some(1.0) };
            if let Some((group, light)) = weight.map(|weight| self.light_of_sun(number, at, sampler, weight)) {
                terms.add(group, throughput * light);
                sum += light;
            }
        }
        sum
    }

    /// One sun's light group, and the irradiance straight from it times `weight`. The environment's sun is the last.
    #[inline]
    pub(super) fn light_of_sun(
        &self,
        number: usize,
        at: &Receiver,
        sampler: &mut Sampler,
        weight: f32,
    ) -> (GroupId, Vec3) {
        let (group, incident, sender) = match (self.lights.suns.get(number), &self.lights.environment_sun) {
            (Some(&(group, sun)), _) => (group, sun, ShadowTarget::Punctual),
            (None, Some(environment_sun)) => {
                let u = Vec2::new(sampler.random(), sampler.random());
                (self.scene.environment.group, environment_sun.sample(u), ShadowTarget::Area)
            }
            (None, None) => return (0, Vec3::ZERO),
        };
        (group, self.irradiance_of(at, &incident, sender, weight))
    }

    #[inline]
    fn irradiance_of(&self, at: &Receiver, incident: &Incident, sender: ShadowTarget, weight: f32) -> Vec3 {
        match incident.direction.dot(at.normal) {
            cosine if cosine > 0.0 => weight * cosine * self.unshadowed(at.position, incident, sender),
            _ => Vec3::ZERO,
        }
    }

    /// Picks one lamp for a surface, and gives its light divided by its pmf, before any shadow.
    pub fn sample_lamp(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler) -> Option<Incident> {
        let receiver = self.receiver(position, normal);
        let (_, incident) =
            self.lights.lamp(&receiver.guiding_region.lamps, receiver.point(), sampler.random(), sampler)?;
        Some(incident)
    }

    /// What is left of `incident` after the surfaces in its way.
    pub fn unshadowed(&self, position: Vec3, incident: &Incident, sender: ShadowTarget) -> Vec3 {
        let ray = Ray { origin: position, direction: incident.direction, length: incident.distance };
        incident.light * self.geometry.transmittance(&ray, sender)
    }
}

/// Russian roulette on a shadow ray toward a kind of light: the factor on its light, or none if it is to be skipped.
#[inline]
fn roulette_if_unseen(at: &Receiver, kind: LightKind, sampler: &mut Sampler) -> Option<f32> {
    if at.has_unseen(kind) { rarely(sampler) } else { Some(1.0) }
}

/// Russian roulette with the probability [`UNSEEN_CHANCE`].
#[inline]
fn rarely(sampler: &mut Sampler) -> Option<f32> {
    (sampler.random() < UNSEEN_CHANCE).then_some(1.0 / UNSEEN_CHANCE)
}

/// Moves `u` into the stratum `part` of `parts` equal ones of the unit interval.
#[inline]
fn stratum(u: f32, part: u32, parts: u32) -> f32 {
    if parts == 1 { u } else { ((u + part as f32) / parts as f32).min(BELOW_ONE) }
}
