//! The light that probes hold. It names no position: each list has an item for each probe or point of a
//! [`Structure`].

use bytemuck::{cast_slice, cast_slice_mut, cast_vec};
use glam::Vec3;
use rayon::prelude::*;

use super::layers::{GroupLight, LISTS, Layers, List, check_values};
use super::structure::Structure;
use super::volume::samples::VolumeLight;
use crate::error::{Result, ensure};
use crate::math::sh::Sh;
use crate::mix::{LightGroups, Mix};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProbeLight {
    /// The radiance at the layout's exact positions.
    pub raw: Vec<Sh>,
    /// The radiance where each relocated probe now stands, in the probes' order.
    pub relocated: Vec<Sh>,
    /// The path-traced irradiance at each of the structure's samples.
    pub samples: Vec<Vec3>,
    /// The path-traced irradiance at each validation point. It has less noise than that at the samples.
    pub validation: Vec<Vec3>,
    /// The probe volume's light, which is empty if the structure has none.
    pub volume: VolumeLight,
    /// The light of each light group. If the set has layers, the lists above are their default mix.
    pub layers: Layers,
}

impl ProbeLight {
    pub fn raw(raw: Vec<Sh>) -> Self {
        Self { raw, ..Self::default() }
    }

    /// The colours of each list, in the order of [`List::ALL`].
    fn lists(&self) -> [&[Vec3]; LISTS] {
        [
            cast_slice(&self.raw),
            cast_slice(&self.relocated),
            &self.samples,
            &self.validation,
            &self.volume.validation_noise,
            cast_slice(&self.volume.probes),
            &self.volume.surface,
            cast_slice(&self.volume.air),
        ]
    }

    fn lists_mut(&mut self) -> [&mut [Vec3]; LISTS] {
        [
            cast_slice_mut(&mut self.raw),
            cast_slice_mut(&mut self.relocated),
            &mut self.samples,
            &mut self.validation,
            &mut self.volume.validation_noise,
            cast_slice_mut(&mut self.volume.probes),
            &mut self.volume.surface,
            cast_slice_mut(&mut self.volume.air),
        ]
    }

    /// The number of items in each list.
    pub fn lengths(&self) -> [usize; LISTS] {
        let lists = self.lists();
        List::ALL.map(|list| lists[list as usize].len() / list.width())
    }

    /// The default mix of `lights`, which has the light of each of `groups` on `structure`.
    pub fn from_groups(structure: &Structure, groups: &LightGroups, mut lights: Vec<GroupLight>) -> Self {
        let lengths = structure.lengths();
        let weights = Mix::default().weights(groups);
        let layers = Layers::new(groups, if groups.has_layers() { std::mem::take(&mut lights) } else { Vec::new() });
        let [raw, relocated, samples, validation, validation_noise, probes, surface, air] = List::ALL.map(|list| {
            let mut sums = vec![Vec3::ZERO; lengths[list as usize] * list.width()];
            for (light, &weight) in lights.iter().chain(layers.lights.iter().map(|light| &**light)).zip(&weights) {
                light.add_to(list, weight, &mut sums);
            }
            sums
        });
        let volume = VolumeLight { probes: cast_vec(probes), surface, air: cast_vec(air), validation_noise };
        Self { raw: cast_vec(raw), relocated: cast_vec(relocated), samples, validation, volume, layers }
    }

    /// Replaces the layers, and makes the lists their default mix.
    pub fn with_layers(self, layers: Layers) -> Self {
        let weights = Mix::default().weights(&layers.groups);
        Self { layers, ..self }.summed(&weights)
    }

    /// The light under `mix`, without layers.
    pub fn mixed(&self, mix: &Mix) -> Self {
        Self { layers: Layers::default(), ..self.clone().summed(&mix.weights(&self.layers.groups)) }
    }

    /// The light of one light group, without layers.
    pub fn of_group(&self, group: usize) -> Self {
        let mut weights = vec![Vec3::ZERO; self.layers.groups.len()];
        weights[group] = Vec3::ONE;
        Self { layers: Layers::default(), ..self.clone().summed(&weights) }
    }

    /// Makes the lists the sum of the light groups, each times its weight.
    fn summed(mut self, weights: &[Vec3]) -> Self {
        let lights = self.layers.lights.clone();
        if lights.is_empty() {
            self.lists_mut().into_iter().flatten().for_each(|color| *color *= weights[0]);
            return self;
        }
        self.lists_mut().into_par_iter().zip(List::ALL).for_each(|(sums, list)| {
            sums.fill(Vec3::ZERO);
            for (light, &weight) in lights.iter().zip(weights).filter(|(_, weight)| **weight != Vec3::ZERO) {
                light.add_to(list, weight, sums);
            }
        });
        self
    }

    pub(super) fn check(&self, structure: &Structure) -> Result<()> {
        let wanted = structure.layout.count();
        let found = self.raw.len();
        ensure!(found == wanted, "there are {wanted} probes, but coefficients for {found}");
        let lengths = structure.lengths();
        ensure!(self.relocated.len() == lengths[List::Moved as usize], "the moved probes do not fit the sites");
        ensure!(self.lengths() == lengths, "the samples' light does not fit their positions");
        self.lists().into_iter().try_for_each(check_values)?;
        self.layers.check(lengths)
    }
}
