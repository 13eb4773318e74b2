//! Opens a scene by its path or its built-in name, as the commands and the viewer do.

use std::path::Path;

use tetraprobe_bake::daylight::load_lit;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_scene::{MeshOptions, Scene};

use crate::builtin;

/// What a user may say of a scene that none of its files says.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Opening {
    pub mesh: MeshOptions,
    /// Whether it is split into layers.
    pub split: bool,
}

pub fn open(path: &Path, opening: &Opening) -> Result<Scene> {
    let scene = match builtin::name_of(path) {
        Some(name) => builtin::open(name, &opening.mesh)?,
        None => load_lit(path, &opening.mesh)?,
    };
    if opening.split { scene.split_into_layers().map_err(|error| error.in_file(path)) } else { Ok(scene) }
}

/// The scene split into layers, if that is how `probes` were baked.
pub fn split_like(scene: Scene, probes: Option<&ProbeSet>) -> Scene {
    let Some(groups) = probes.map(ProbeSet::groups).filter(|groups| groups.has_layers() && **groups != scene.groups)
    else {
        return scene;
    };
    scene.clone().split_into_layers().ok().filter(|split| split.groups == *groups).unwrap_or(scene)
}
