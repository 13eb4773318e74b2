//! tetraprobe's scene model, and its readers of meshes, images and tables.
//!
//! Programs use this crate through `tetraprobe`, whose `Scene` wraps the one here. The items of this crate are public
//! for the other crates of the workspace, and may change in any release.
//!
//! # From a file to a [`Scene`]
//!
//! [`load`] takes a *scene file* (`.toml`), which names mesh files, lights, probes and a camera, or a *bare mesh*,
//! which is a mesh file on its own. `assemble` then leads through these steps:
//!
//! 1. `description` parses a scene file into its tables.
//! 2. `read` turns each mesh file into a `Model`: triangles, materials and lights, with positions in double precision.
//!    `motion` sets apart what an animation moves, and `instances` decides which repeated parts stay instances.
//! 3. `assume` takes toon outlines out of the models, and turns a sky dome into the [`environment`].
//! 4. Each model is moved to the scene's working origin, and becomes a [`mesh::Mesh`] in single precision.
//! 5. `tables` adds a scene file's lights, environment, probes and camera, and `assume` finds the bulbs around lamps.
//! 6. [`layers`] puts each light, each emissive material and the environment into a light group.
//!
//! This crate has no ray tracer. So the daylight that a bare mesh may need is added by `tetraprobe-bake`, and a scene
//! without a camera gets one from `tetraprobe`.

mod assemble;
mod assume;
pub mod camera;
pub mod cutout;
mod description;
mod digest;
pub mod environment;
pub mod house;
mod instances;
pub mod layers;
pub mod light;
pub mod light_facts;
pub mod material;
pub mod mesh;
mod model;
mod motion;
pub mod normals;
pub mod panics;
mod power;
mod read;
mod scene;
mod split;
pub mod sun;
mod tables;
pub mod texture;

use std::path::Path;

pub use description::Up;
pub use scene::{MeshOptions, ProbePainter, ProbePlan, Scene, Sources, Viewpoint};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io;

/// Whether `path` is read as a mesh file on its own, and not as a scene file.
pub fn is_bare_mesh(path: &Path) -> bool {
    io::extension(path) != "toml"
}

/// Reads a scene file or a bare mesh. It adds no daylight to a bare mesh, since it takes rays to tell if any is needed.
pub fn load(path: &Path, options: &MeshOptions) -> Result<Scene> {
    load_from(read::Files::default(), path, options)
}

/// As [`load`], for a scene whose files are compiled into the program. `files` holds each one's name and text.
pub fn load_embedded(files: &'static [(&str, &str)], path: &Path, options: &MeshOptions) -> Result<Scene> {
    load_from(read::Files::embedded(files), path, options)
}

fn load_from(mut files: read::Files, path: &Path, options: &MeshOptions) -> Result<Scene> {
    if is_bare_mesh(path) {
        return assemble::bare_mesh(path, options, files);
    }
    let mesh_flags = [
        ("--up", "up", options.up != Up::Y),
        ("--variant", "variant", options.variant.is_some()),
        ("--lamp-scale", "lamp_scale", options.lamp_scale.is_some()),
    ];
    if let Some((flag, key, _)) = mesh_flags.into_iter().find(|&(.., is_given)| is_given) {
        let cause = format!("{flag} is for bare meshes; in a scene file, give each [[mesh]] its own `{key}`");
        return Err(Error::Usage(cause));
    }
    let text = files.text(path)?;
    files.add_home(path);
    assemble::scene(path, description::parse(path, &text)?, files)
}
