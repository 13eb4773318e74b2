//! Light that comes straight from its source. Emitters and the sky are both sampled and hit, and the two are weighed by
//! the power heuristic (Veach and Guibas, 1995). Those weights go by the density of an unguided bounce, so guidance learns
//! only what the samples of lights leave over.

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::{BELOW_ONE, Sampler};
use tetraprobe_probes::mix::GroupId;
use tetraprobe_scene::light::Incident;

use super::beam::{Beam, Origin, Purpose, Terms};
use super::geometry::{Sender, Surface};
use super::guide::{Kind, Receiver};
use super::lights::LightSample;
use super::{Ray, Tracer};

/// The chance of a shadow ray toward a kind of light that a region has never seen.
const UNSEEN_CHANCE: f32 = 0.125;

fn power_heuristic(own: f32, other: f32) -> f32 {
    1.0 / (1.0 + (other / own).powi(2))
}

impl Tracer {
    /// A bounce's share of the light that is emitted where it ends: at `hit`, or in the sky.
    #[inline]
    pub(super) fn emitted(&self, at: &Receiver, direction: Vec3, hit: Option<&Surface>) -> Vec3 {
        let (light, sampled) = match hit.map(|hit| (hit, self.geometry.emitted(hit))) {
            None => self.lights.sky.toward(direction),
            Some((_, Vec3::ZERO)) => return Vec3::ZERO,
            Some((hit, light)) => {
                (light, self.lights.emitters.density(&self.geometry, &at.region.emitters, at.point(), direction, hit))
            }
        };
        light * power_heuristic(at.plain_density(direction), sampled)
    }

    /// The light group of that light.
    #[inline]
    pub(super) fn group_at(&self, hit: Option<&Surface>) -> GroupId {
        hit.map_or(self.scene.environment.group, |hit| self.geometry.material_at(hit).group)
    }

    /// A sample of each kind of light that the scene has, and that counts for `purpose`. Where many light groups share a kind,
    /// it has several samples.
    #[inline]
    pub(super) fn sample_lights(
        &self,
        at: &Receiver,
        purpose: Purpose,
        u: Vec2,
        sampler: &mut Sampler,
        add: &mut impl FnMut(Beam, GroupId),
    ) {
        let lights = &*self.lights;
        let of_the_sky = self.scene.environment.group;
        let weighted = |LightSample { incident, density }| {
            let weight = power_heuristic(density, at.plain_density(incident.direction)) / density;
            (density > 0.0).then_some(Incident { light: weight * incident.light, ..incident })
        };
        let mut cast = |kind: Kind, (place, group): (u32, GroupId), incident: Option<Incident>, boost: f32| {
            if let Some(incident) = incident.filter(|it| at.cosine(it.direction) > 0.0 && it.light != Vec3::ZERO) {
                let sender = if matches!(kind, Kind::Lamp) { Sender::Punctual } else { Sender::Area };
                let light = boost * self.unshadowed(at.position, &incident, sender);
                if light != Vec3::ZERO {
                    add(Beam { direction: incident.direction, light, origin: Origin::Light(kind, place) }, group);
                }
            }
        };
        if lights.emitters.tree.count() > 0
            && let Some(boost) = bother(at, Kind::Emitter, sampler)
        {
            let shortlist = &at.region.emitters;
            let draws = lights.emitter_draws;
            for draw in 0..draws {
                let u = u.with_x(stratum(u.x, draw, draws));
                if let Some((source, sample)) =
                    lights.emitters.sample(&self.geometry, shortlist, at.point(), u, sampler)
                {
                    cast(Kind::Emitter, source, weighted(sample), boost / draws as f32);
                }
            }
        }
        if lights.sky.is_sampled()
            && let Some(boost) = bother(at, Kind::Sky, sampler)
        {
            cast(Kind::Sky, (0, of_the_sky), lights.sky.sample(u).and_then(weighted), boost);
        }
        if let (Purpose::Probe, Some(glare)) = (purpose, &lights.glare) {
            cast(Kind::Sun, (0, of_the_sky), Some(glare.sample(u)), 1.0);
        }
        if purpose == Purpose::Record
            && lights.lamp_tree.count() > 0
            && let Some(boost) = bother(at, Kind::Lamp, sampler)
        {
            let draws = lights.lamp_draws;
            for draw in 0..draws {
                if let Some((source, incident)) =
                    lights.lamp(&at.region.lamps, at.point(), stratum(u.x, draw, draws), sampler)
                {
                    cast(Kind::Lamp, source, Some(incident), boost / draws as f32);
                }
            }
        }
    }

    /// One sample of the irradiance that a record leaves out: that straight from suns, and from the sky's glare.
    #[inline]
    pub(super) fn sunlight(&self, at: &Receiver, sampler: &mut Sampler) -> Vec3 {
        let Some(boost) = self.lights.has_sunlight().then(|| bother(at, Kind::Sun, sampler)).flatten() else {
            return Vec3::ZERO;
        };
        let arriving = |incident: Incident, sender| self.irradiance_of(at, &incident, sender, boost);
        let glare = self.lights.glare.as_ref().map(|glare| glare.sample(Vec2::new(sampler.random(), sampler.random())));
        self.lights.sun(at.normal, sampler).map_or(Vec3::ZERO, |sun| arriving(sun, Sender::Punctual))
            + glare.map_or(Vec3::ZERO, |glare| arriving(glare, Sender::Area))
    }

    /// The same, whose light goes to `terms` too, times `weight`.
    #[inline]
    pub(super) fn noted_sunlight<T: Terms>(
        &self,
        at: &Receiver,
        sampler: &mut Sampler,
        terms: &mut T,
        weight: Vec3,
    ) -> Vec3 {
        if !T::ARE_KEPT {
            return self.sunlight(at, sampler);
        }
        // One sun that stood for all would leave each as noisy as they are many.
        let mut sum = Vec3::ZERO;
        for number in 0..self.lights.sun_count() {
            let boost = if at.has_unseen_sun(number) { seldom(sampler) } else { Some(1.0) };
            if let Some((group, light)) = boost.map(|boost| self.light_of_sun(number, at, sampler, boost)) {
                terms.add(group, weight * light);
                sum += light;
            }
        }
        sum
    }

    /// The irradiance straight from one sun, times `boost`, and its light group. The sky's glare counts as the last sun.
    #[inline]
    pub(super) fn light_of_sun(
        &self,
        number: usize,
        at: &Receiver,
        sampler: &mut Sampler,
        boost: f32,
    ) -> (GroupId, Vec3) {
        let (group, incident, sender) = match (self.lights.suns.get(number), &self.lights.glare) {
            (Some(&(group, sun)), _) => (group, sun, Sender::Punctual),
            (None, Some(glare)) => {
                let u = Vec2::new(sampler.random(), sampler.random());
                (self.scene.environment.group, glare.sample(u), Sender::Area)
            }
            (None, None) => return (0, Vec3::ZERO),
        };
        (group, self.irradiance_of(at, &incident, sender, boost))
    }

    #[inline]
    fn irradiance_of(&self, at: &Receiver, incident: &Incident, sender: Sender, boost: f32) -> Vec3 {
        match incident.direction.dot(at.normal) {
            cosine if cosine > 0.0 => boost * cosine * self.unshadowed(at.position, incident, sender),
            _ => Vec3::ZERO,
        }
    }

    /// One lamp's light on a surface, which stands for that of all, before any shadow.
    pub fn sample_lamp(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler) -> Option<Incident> {
        let receiver = self.receiver(position, normal);
        let (_, incident) = self.lights.lamp(&receiver.region.lamps, receiver.point(), sampler.random(), sampler)?;
        Some(incident)
    }

    /// What is left of `incident` after the surfaces in its way.
    pub fn unshadowed(&self, position: Vec3, incident: &Incident, sender: Sender) -> Vec3 {
        let ray = Ray { origin: position, direction: incident.direction, length: incident.distance };
        incident.light * self.geometry.transmittance(&ray, sender)
    }
}

/// Whether to sample a kind of light this time, and if so, how many times its light counts.
#[inline]
fn bother(at: &Receiver, kind: Kind, sampler: &mut Sampler) -> Option<f32> {
    if at.has_unseen(kind) { seldom(sampler) } else { Some(1.0) }
}

#[inline]
fn seldom(sampler: &mut Sampler) -> Option<f32> {
    (sampler.random() < UNSEEN_CHANCE).then_some(1.0 / UNSEEN_CHANCE)
}

/// Moves `u` into one of so many equal parts of the unit interval.
#[inline]
fn stratum(u: f32, part: u32, parts: u32) -> f32 {
    if parts == 1 { u } else { ((u + part as f32) / parts as f32).min(BELOW_ONE) }
}
