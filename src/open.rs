//! Opens a scene. A bare mesh gets a sky and a sun unless its own lights really light it, and it takes rays to tell.

use std::path::Path;

use crate::bake::needs;
use crate::error::Result;
use crate::io::text::remark;
use crate::scene::environment::{Environment, Panorama};
use crate::scene::light::Light;
use crate::scene::{self, Scene, Up};
use crate::trace::Tracer;

impl Scene {
    /// Opens a scene file (`.toml`), a bare mesh, or a built-in scene by its name: `bunny` or `paper`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_upright(path.as_ref(), Up::Y)
    }

    /// `up` is the axis that points up in a bare mesh.
    pub(crate) fn open_upright(path: &Path, up: Up) -> Result<Self> {
        let mut scene = scene::load(path, up)?;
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
            let why = "its own lights leave most of it dark, so it gets a sky and a sun; in a scene file it would not";
            scene.assumptions.push(remark(path, why));
        }
        scene.environment = Environment::new(Panorama::daylight());
        scene.lights.insert(0, Light::daylight());
        Ok(scene)
    }
}
