//! The light that probes hold. It names no position: each list runs beside one of a [`Structure`].

use bytemuck::{cast_slice, cast_slice_mut};
use glam::Vec3;
use rayon::prelude::*;

use super::layers::{LISTS, Layers, List, check_values};
use super::nest::samples::NestLight;
use super::structure::{Structure, Validity};
use crate::error::{Result, ensure};
use crate::math::sh::Sh;
use crate::mix::{BASE, Mix};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProbeLight {
    /// The radiance at the layout's exact positions.
    pub raw: Vec<Sh>,
    /// The radiance where each relocated probe now stands, in the probes' order.
    pub relocated: Vec<Sh>,
    /// The path-traced irradiance at each of the structure's samples.
    pub samples: Vec<Vec3>,
    /// The same at each of its checks, with less noise.
    pub checks: Vec<Vec3>,
    /// Empty unless the structure has a nest.
    pub nest: NestLight,
    /// Where there are any, the lists above are their default mix.
    pub layers: Layers,
}

impl ProbeLight {
    pub fn raw(raw: Vec<Sh>) -> Self {
        Self { raw, ..Self::default() }
    }

    /// In the order of [`List::ALL`].
    fn lists(&self) -> [&[Vec3]; LISTS] {
        let Self { raw, relocated, samples, checks, nest: NestLight { probes, surface, air, check_noise }, .. } = self;
        [
            cast_slice(raw),
            cast_slice(relocated),
            samples,
            checks,
            check_noise,
            cast_slice(probes),
            surface,
            cast_slice(air),
        ]
    }

    fn lists_mut(&mut self) -> [&mut [Vec3]; LISTS] {
        let Self { raw, relocated, samples, checks, nest: NestLight { probes, surface, air, check_noise }, .. } = self;
        let [raw, relocated, probes] = [raw, relocated, probes].map(|list| cast_slice_mut(list));
        [raw, relocated, samples, checks, check_noise, probes, surface, cast_slice_mut(air)]
    }

    /// The items in each list.
    pub fn lengths(&self) -> [usize; LISTS] {
        let lists = self.lists();
        List::ALL.map(|list| lists[list as usize].len() / list.width())
    }

    /// Makes its lists the default mix of `layers`, if there are any.
    pub fn with_layers(self, layers: Layers) -> Self {
        if layers.is_empty() {
            return self;
        }
        let weights = Mix::default().weights(&layers.tracks);
        Self { layers, ..self }.summed(&weights)
    }

    /// Its light under `mix`, without layers.
    pub fn mixed(&self, mix: &Mix) -> Self {
        let mut light = self.clone();
        if self.layers.is_empty() {
            let factor = mix.factor(BASE);
            light.lists_mut().into_iter().flatten().for_each(|color| *color *= factor);
            return light;
        }
        Self { layers: Layers::default(), ..light.summed(&mix.weights(&self.layers.tracks)) }
    }

    /// The light of one of its tracks, without layers.
    pub fn of_track(&self, track: usize) -> Self {
        let mut weights = vec![Vec3::ZERO; self.layers.tracks.len()];
        weights[track] = Vec3::ONE;
        Self { layers: Layers::default(), ..self.clone().summed(&weights) }
    }

    /// Makes its lists the sum of its tracks, each times its weight.
    fn summed(mut self, weights: &[Vec3]) -> Self {
        let lights = self.layers.lights.clone();
        self.lists_mut().into_par_iter().zip(List::ALL).for_each(|(sums, list)| {
            sums.fill(Vec3::ZERO);
            for (light, &weight) in lights.iter().zip(weights).filter(|(_, weight)| **weight != Vec3::ZERO) {
                light.add_to(list, weight, sums);
            }
        });
        self
    }

    /// Adds the light of the probes that follow these.
    pub fn append(&mut self, next: Self) {
        let lengths = self.lengths();
        self.layers.append(&next.layers, lengths);
        self.raw.extend(next.raw);
        self.relocated.extend(next.relocated);
        self.samples.extend(next.samples);
        self.checks.extend(next.checks);
    }

    pub(super) fn check(&self, structure: &Structure) -> Result<()> {
        let (wanted, found) = (structure.layout.count(), self.raw.len());
        ensure!(found == wanted, "there are {wanted} probes, but coefficients for {found}");
        ensure!(
            self.relocated.len() == structure.probes_with(Validity::Relocated).count(),
            "the moved probes do not fit the sites"
        );
        ensure!(
            self.samples.len() == structure.samples.len() && self.checks.len() == structure.checks.len(),
            "the samples' light does not fit their positions"
        );
        if let Some(nest) = &structure.nest {
            nest.check(&self.nest, self.checks.len())?;
        }
        self.lists().into_iter().try_for_each(check_values)?;
        self.layers.check(self.lengths())
    }
}
