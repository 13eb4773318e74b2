//! Probe sets, their files and their packed storages.
//!
//! A set is a [`Structure`], which says where probes stand and what they see, and the [`ProbeLight`] that they hold.

pub mod compact;
pub mod digest;
pub mod file;
pub mod grid;
pub mod layers;
pub mod layout;
pub mod light;
pub mod nest;
pub mod storage;
pub mod structure;
pub mod visibility;

use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use crate::error::{Result, ensure};
use crate::math::sh::Sh;
use crate::mix::{self, Mix, Track};
use digest::SceneDigest;
use layers::{Layers, List, TrackLight};
use layout::Layout;
use light::ProbeLight;
use structure::Structure;

/// Baked probes: all that is needed to light a point without the scene.
#[derive(Clone, Debug, PartialEq)]
pub struct ProbeSet {
    /// Sets that differ only in their light share it.
    pub(crate) structure: Arc<Structure>,
    pub(crate) light: ProbeLight,
    pub(crate) recipe: Option<Recipe>,
}

/// How a set's light was traced.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Recipe {
    pub samples: u32,
    pub seed: u64,
    pub bounces: Option<u32>,
    /// Files of earlier releases have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scene: Option<SceneDigest>,
}

impl ProbeSet {
    /// Holds the parts against each other, so that no later code need doubt them.
    pub(crate) fn new(structure: Arc<Structure>, light: ProbeLight, recipe: Option<Recipe>) -> Result<Self> {
        structure.check()?;
        light.check(&structure)?;
        let scene = recipe.and_then(|recipe| recipe.scene);
        ensure!(
            scene.is_none_or(|it| grid::in_range(it.min) && grid::in_range(it.max)),
            "its scene's box is not finite"
        );
        Ok(Self { structure, light, recipe })
    }

    /// Coefficients that no bake has traced, one for each place of `layout`.
    pub(crate) fn unbaked(origin: DVec3, layout: Layout, raw: Vec<Sh>) -> Self {
        Self { structure: Structure::raw(origin, layout).into(), light: ProbeLight::raw(raw), recipe: None }
    }

    /// Reads a probe file: JSON if its name ends in `.json`, and the native format otherwise.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::load(path.as_ref())
    }

    /// Writes the set in the format that [`load`](Self::load) reads from `path`. If that fails, any old file stays.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::save(self, path.as_ref())
    }

    /// The raw coefficients of each probe. In a grid, x runs fastest, then y, then z. Where the density is adaptive,
    /// these are the probes of an even grid over the whole volume. Where there are layers, this is their default mix.
    pub fn coefficients(&self) -> &[Sh] {
        &self.light.raw
    }

    /// The names of its light layers. Light that names no layer is in `base`.
    pub fn layers(&self) -> Vec<&str> {
        mix::layers_of(self.tracks())
    }

    /// The probes with each layer set as `mix` says, as if the scene had been baked that way. They have no layers.
    ///
    /// It fails if `mix` names a layer that is not there.
    pub fn mixed(&self, mix: &Mix) -> Result<Self> {
        mix.check(self.tracks())?;
        let light = self.light.mixed(mix);
        light.check(&self.structure)?;
        Ok(Self { structure: self.structure.clone(), light, recipe: self.recipe })
    }

    pub(crate) fn scene_digest(&self) -> Option<SceneDigest> {
        self.recipe?.scene
    }

    pub(crate) fn tracks(&self) -> &[Track] {
        &self.light.layers.tracks
    }

    /// Where each probe stands.
    pub fn positions(&self) -> Vec<DVec3> {
        self.layout().positions().into_iter().map(|position| self.structure.to_world(position)).collect()
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.structure.layout
    }

    /// The probes that light a scene in the default mode.
    pub(crate) fn count(&self) -> usize {
        self.structure.adaptive_nest().map_or(self.layout().count(), |nest| nest.probes)
    }

    /// How many probes light a scene in the default mode, and how they are laid out.
    pub(crate) fn describe(&self) -> String {
        match self.structure.adaptive_nest() {
            Some(nest) if nest.levels() == 1 => format!("{} probes in 1 grid", nest.probes),
            Some(nest) => format!("{} probes in {} nested grids", nest.probes, nest.levels()),
            None => self.layout().describe(),
        }
    }

    /// The same set without what finished lighting needs.
    pub(crate) fn to_raw(&self) -> Self {
        let mut raw = Self::unbaked(self.structure.origin, self.layout().clone(), self.light.raw.clone());
        let of_track = |light: &Arc<TrackLight>| {
            let mut raw = TrackLight::default();
            raw.0[List::Sh as usize] = light.patch(List::Sh).clone();
            raw
        };
        raw.light.layers = Layers::new(self.tracks(), self.light.layers.lights.iter().map(of_track).collect());
        Self { recipe: self.recipe, ..raw }
    }
}
