//! Mixes of light layers, and the weight that a mix gives each light group.

use std::collections::BTreeMap;

use bevy::prelude::*;

use crate::Pack;
use crate::pack::LightGroup;

const OTHERS: &str = "*";
const DEFAULT_TIME: f32 = 0.5;
const LARGEST_FACTOR: f32 = 1e6;

/// What a layer's red, green and blue are multiplied by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factor(pub Vec3);

impl From<f32> for Factor {
    fn from(factor: f32) -> Self {
        Self(Vec3::splat(factor))
    }
}

impl From<[f32; 3]> for Factor {
    fn from(factors: [f32; 3]) -> Self {
        Self(factors.into())
    }
}

impl From<Color> for Factor {
    fn from(color: Color) -> Self {
        Self(color.to_linear().to_vec3())
    }
}

/// How bright each light layer of the entity's [`Probes`](crate::Probes) is, and the time of day. It is cheap enough to
/// change on every frame.
///
/// A mix that does not suit the pack is logged as an error, and the light stays as it was.
#[derive(Component, Clone, Debug, PartialEq)]
pub struct Mix {
    factors: BTreeMap<String, Factor>,
    /// From 0 at a sun's first direction to 1 at its last. It is 0.5 by default.
    pub time: f32,
}

/// Why a [`Mix`] does not suit a [`Pack`].
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct MixError(String);

impl Default for Mix {
    fn default() -> Self {
        Self { factors: BTreeMap::new(), time: DEFAULT_TIME }
    }
}

impl Mix {
    /// Sets a layer's factor. A layer that is not named has that of `*`, or else 1.
    pub fn set(&mut self, layer: impl Into<String>, factor: impl Into<Factor>) {
        self.factors.insert(layer.into(), factor.into());
    }

    /// As [`Self::set`].
    #[must_use]
    pub fn with(mut self, layer: impl Into<String>, factor: impl Into<Factor>) -> Self {
        self.set(layer, factor);
        self
    }

    /// Sets [`Self::time`].
    #[must_use]
    pub fn at_time(self, time: f32) -> Self {
        Self { time, ..self }
    }

    /// A layer's factor, by which to dim its own lamps too.
    pub fn factor(&self, layer: &str) -> Vec3 {
        self.factors.get(layer).or_else(|| self.factors.get(OTHERS)).map_or(Vec3::ONE, |factor| factor.0)
    }

    /// Refuses numbers that are out of range, and layers that the pack lacks.
    pub fn check(&self, pack: &Pack) -> Result<(), MixError> {
        if !(0.0..=1.0).contains(&self.time) {
            return Err(MixError(format!("the time runs from 0 to 1, and cannot be {}", self.time)));
        }
        let layers = pack.layers();
        for (name, Factor(color)) in &self.factors {
            if name != OTHERS && !layers.contains(&name.as_str()) {
                return Err(MixError(format!("there is no layer {name:?}; the layers are {layers:?}")));
            }
            if !color.to_array().iter().all(|value| (0.0..=LARGEST_FACTOR).contains(value)) {
                return Err(MixError(format!("the factor of {name:?} must be from 0 to {LARGEST_FACTOR}")));
            }
        }
        Ok(())
    }

    /// A sun's direction counts in full at its own time, and not at all from its neighbours' on.
    pub(crate) fn weight(&self, group: &LightGroup) -> Vec3 {
        let distance = group.moment.map_or(0.0, |moment| self.time * (moment.count - 1) as f32 - moment.index as f32);
        (1.0 - distance.abs()).max(0.0) * self.factor(&group.layer)
    }
}
