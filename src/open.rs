//! Opens a scene. A bare mesh gets a sky and a sun unless its own lights really light it, and it takes rays to tell.

use std::path::Path;

use crate::bake::needs;
use crate::error::Result;
use crate::io::text::remark;
use crate::probes::ProbeSet;
use crate::scene::environment::{Environment, Panorama};
use crate::scene::light::Light;
use crate::scene::{self, MeshOptions, Scene};
use crate::trace::Tracer;

/// What a user may say of a scene that none of its files says.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Opening {
    pub mesh: MeshOptions,
    /// Whether it is split into layers.
    pub split: bool,
}

impl Scene {
    /// Opens a scene file (`.toml`), a bare mesh, or a built-in scene by its name: `bunny` or `paper`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_lit(path.as_ref(), &MeshOptions::default())
    }

    pub(crate) fn open_as(path: &Path, opening: &Opening) -> Result<Self> {
        let scene = Self::open_lit(path, &opening.mesh)?;
        if opening.split { scene.split_into_layers().map_err(|error| error.in_file(path)) } else { Ok(scene) }
    }

    /// The scene split into layers, if that is how `probes` were baked.
    pub(crate) fn split_like(self, probes: Option<&ProbeSet>) -> Self {
        let Some(tracks) = probes.map(ProbeSet::tracks).filter(|tracks| !tracks.is_empty() && *tracks != self.tracks)
        else {
            return self;
        };
        self.clone().split_into_layers().ok().filter(|split| split.tracks == tracks).unwrap_or(self)
    }

    fn open_lit(path: &Path, options: &MeshOptions) -> Result<Self> {
        let mut scene = scene::load(path, options)?;
        let is_sun = |light: &Light| matches!(light, Light::Sun { .. }) && light.shines();
        let has_day = || scene.environment.shines() || scene.lights.iter().any(is_sun);
        if !scene::is_bare_mesh(path) || scene.meshes.is_empty() || has_day() {
            return Ok(scene);
        }
        if scene.has_light() {
            needs::check_tracer(&scene).map_err(|error| error.in_file(path))?;
            if Tracer::new(&scene).is_lit() {
                return Ok(scene);
            }
        }
        let why = if scene.has_light() { "its own lights leave most of it dark" } else { "it has no light of its own" };
        scene
            .assumptions
            .push(remark(path, &format!("{why}, so it gets a sky and a sun; in a scene file it would not")));
        scene.environment = Environment::new(Panorama::daylight());
        scene.rig.insert(0, Light::daylight().into());
        scene.settle_lights()?;
        Ok(scene)
    }
}
