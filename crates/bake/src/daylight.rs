//! A bare mesh gets a sky and a sun unless its own lights really light it, and it takes rays to tell.

use std::path::Path;

use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::text::remark;
use tetraprobe_scene::light::Light;
use tetraprobe_scene::{MeshOptions, Scene};

use crate::needs;
use crate::trace::Tracer;

/// Loads a scene file as it is, or a bare mesh with the daylight that it needs.
pub fn load_lit(path: &Path, options: &MeshOptions) -> Result<Scene> {
    let mut scene = tetraprobe_scene::load(path, options)?;
    let is_sun = |light: &Light| matches!(light, Light::Sun { .. }) && light.shines();
    let has_day = scene.environment.shines() || scene.lights.iter().any(is_sun);
    if !tetraprobe_scene::is_bare_mesh(path) || scene.meshes.is_empty() || has_day {
        return Ok(scene);
    }
    if scene.has_light() {
        needs::check_tracer(&scene).map_err(|error| error.in_file(path))?;
        if Tracer::new(&scene).is_lit() {
            return Ok(scene);
        }
    }
    let why = if scene.has_light() { "its own lights leave most of it dark" } else { "it has no light of its own" };
    let assumption = format!("{why}, so it gets a sky and a sun; in a scene file it would not");
    scene.assumptions.push(remark(path, &assumption));
    scene.add_daylight()?;
    Ok(scene)
}
