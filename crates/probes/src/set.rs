//! A probe set is a [`Structure`], which says where probes stand and what they see, and the [`ProbeLight`] that they
//! hold.

use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use crate::digest::SceneDigest;
use crate::error::{Result, ensure};
use crate::file::{is_json, json, native};
use crate::layers::{GroupLight, Layers, List};
use crate::layout::Layout;
use crate::light::ProbeLight;
use crate::math::sh::Sh;
use crate::mix::{LightGroups, Mix};
use crate::structure::Structure;
use crate::{grid, io};

/// Baked probes: all that is needed to light a point without the scene.
#[derive(Clone, Debug, PartialEq)]
pub struct ProbeSet {
    /// Sets that differ only in their light share one structure.
    #[doc(hidden)]
    pub structure: Arc<Structure>,
    #[doc(hidden)]
    pub light: ProbeLight,
    #[doc(hidden)]
    pub recipe: Option<Recipe>,
}

/// How a set's light was traced.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Recipe {
    /// Paths for each probe.
    pub samples: u32,
    pub seed: u64,
    /// The most bounces of a path, if there was a limit.
    pub bounces: Option<u32>,
    /// The scene that was baked. Files of earlier releases do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scene: Option<SceneDigest>,
}

impl ProbeSet {
    /// Checks that the structure, the light and the recipe agree, so that later code can index them without checks.
    #[doc(hidden)]
    pub fn new(structure: Arc<Structure>, light: ProbeLight, recipe: Option<Recipe>) -> Result<Self> {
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
    #[doc(hidden)]
    pub fn unbaked(origin: DVec3, layout: Layout, raw: Vec<Sh>) -> Self {
        Self { structure: Structure::raw(origin, layout).into(), light: ProbeLight::raw(raw), recipe: None }
    }

    /// Reads a probe file: JSON if its name ends in `.json`, and the native format otherwise.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = io::read(path)?;
        let set = if is_json(path) { json::read(path, bytes) } else { native::read(&bytes) };
        set.map_err(|error| error.in_file(path))
    }

    /// Writes the set in the format that [`load`](Self::load) reads from `path`. If that fails, any old file stays.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let write = if is_json(path.as_ref()) { json::write } else { native::write };
        io::output::write_with(path.as_ref(), |out| write(self, out))
    }

    /// The raw coefficients of each probe. In a grid, x runs fastest, then y, then z. Where the density is adaptive,
    /// these are the probes of a uniform grid over the whole volume. Where there are layers, this is their default mix.
    pub fn coefficients(&self) -> &[Sh] {
        &self.light.raw
    }

    /// The names of its light layers. Light that names no layer is in `base`.
    pub fn layers(&self) -> Vec<&str> {
        self.groups().layers()
    }

    /// The probes with each layer set as `mix` says, as if the scene had been baked that way. They have no layers.
    ///
    /// It fails if `mix` names a layer that is not there.
    pub fn mixed(&self, mix: &Mix) -> Result<Self> {
        mix.check(self.groups())?;
        let light = self.light.mixed(mix);
        light.check(&self.structure)?;
        Ok(Self { structure: self.structure.clone(), light, recipe: self.recipe })
    }

    #[doc(hidden)]
    pub fn scene_digest(&self) -> Option<SceneDigest> {
        self.recipe?.scene
    }

    #[doc(hidden)]
    pub fn groups(&self) -> &LightGroups {
        &self.light.layers.groups
    }

    /// Where each probe stands.
    pub fn positions(&self) -> Vec<DVec3> {
        self.layout().positions().into_iter().map(|position| self.structure.to_world(position)).collect()
    }

    #[doc(hidden)]
    pub fn layout(&self) -> &Layout {
        &self.structure.layout
    }

    /// The number of probes that light a scene in the default mode.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.structure.adaptive_volume().map_or(self.layout().count(), |volume| volume.probes)
    }

    /// How many probes light a scene in the default mode, and how they are laid out.
    #[doc(hidden)]
    pub fn describe(&self) -> String {
        match self.structure.adaptive_volume() {
            Some(volume) if volume.depths() == 1 => format!("{} probes in 1 grid", volume.probes),
            Some(volume) => format!("{} probes in {} nested grids", volume.probes, volume.depths()),
            None => self.layout().describe(),
        }
    }

    /// This set with only its raw coefficients, as `bake --raw` would give it: no probe volume and no samples.
    #[doc(hidden)]
    pub fn to_raw(&self) -> Self {
        let mut raw = Self::unbaked(self.structure.origin, self.layout().clone(), self.light.raw.clone());
        let of_group = |light: &Arc<GroupLight>| {
            let mut raw = GroupLight::default();
            raw.0[List::Sh as usize] = light.patch(List::Sh).clone();
            raw
        };
        raw.light.layers = Layers::new(self.groups(), self.light.layers.lights.iter().map(of_group).collect());
        Self { recipe: self.recipe, ..raw }
    }
}
