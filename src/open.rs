//! Opens a scene by its path or its built-in name, as the commands and the viewer do.

use std::path::Path;

use tetraprobe_bake::daylight::load_lit;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_scene::{MeshOptions, Scene};

use crate::builtin;

/// The extensions of mesh files. Of several meshes with one name, the first in this order is taken.
pub const MESH_EXTENSIONS: &[&str] = &["glb", "gltf", "fbx", "obj", "ply", "stl"];

/// The options for opening a scene, which come from the user and not from its files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Opening {
    /// The options for a bare mesh.
    pub mesh: MeshOptions,
    /// Whether each light that names no layer gets one, as `--layers` asks.
    pub split: bool,
}

/// Opens a built-in scene, a scene file, or a bare mesh with the daylight that it needs.
pub fn open(path: &Path, opening: &Opening) -> Result<Scene> {
    let scene = match builtin::name_of(path) {
        Some(name) => builtin::open(name, &opening.mesh)?,
        None => load_lit(path, &opening.mesh)?,
    };
    if opening.split { scene.split_into_layers().map_err(|error| error.in_file(path)) } else { Ok(scene) }
}

/// The scene split into layers, if that is how `probes` were baked.
pub fn split_like(scene: Scene, probes: Option<&ProbeSet>) -> Scene {
    let Some(groups) = probes.map(ProbeSet::groups) else { return scene };
    if !groups.has_layers() || *groups == scene.groups {
        return scene;
    }
    scene.clone().split_into_layers().ok().filter(|split| split.groups == *groups).unwrap_or(scene)
}
