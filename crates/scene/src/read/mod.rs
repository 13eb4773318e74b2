//! One reader for each format.

mod colors;
pub mod csv;
mod fbx;
mod files;
mod gltf;
pub mod image;
mod obj;
mod ply;
mod stl;
mod table;
mod undrawn;

use std::path::Path;

pub use files::Files;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io;
use tetraprobe_probes::limits;

use super::model::{Model, check_triangle_count};

/// What a user may choose among the contents of a mesh file.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// Names of nodes to keep, whatever their file and their names say. A `*` stands for any text.
    pub show: Vec<String>,
    /// Names of nodes to leave out, in the same form.
    pub hide: Vec<String>,
    /// The name of a material variant.
    pub variant: Option<String>,
    /// A factor on the file's suns and lamps.
    pub lamp_scale: Option<f32>,
}

/// Reads a mesh file of any format. Triangles without area are dropped.
pub fn model(path: &Path, choices: &Choices, files: &mut Files) -> Result<Model> {
    let is_gltf = matches!(io::extension(path).as_str(), "gltf" | "glb");
    if choices.variant.is_some() && !is_gltf {
        return Err(Error::file(path, "only a glTF file has material variants"));
    }
    files.add_home(path);
    let mut model = match io::extension(path).as_str() {
        "obj" => obj::read(path, choices, files),
        "gltf" | "glb" => gltf::read(path, choices, files),
        "fbx" => fbx::read(path, choices, files),
        "ply" => ply::read(path, files),
        "stl" => stl::read(path, choices, files),
        _ => files.bytes(path).and_then(|_| {
            Err(Error::Invalid(
                "not a scene (.toml) or a mesh (.obj, .gltf, .glb, .fbx, .ply, .stl); export it as GLB".into(),
            ))
        }),
    }
    .and_then(|model| check_triangle_count(model.triangles.len()).map(|()| model))
    .map_err(|error| error.in_file(path))?;

    let dropped = model.drop_degenerate();
    if model.triangle_count() == 0 && model.lights.is_empty() {
        let cause = if dropped > 0 { "none of its triangles has any area" } else { "it holds no triangles" };
        // These formats hold scenes, which may be empty, or be only an animation.
        if !is_gltf && io::extension(path) != "fbx" {
            return Err(Error::file(path, cause));
        }
        files.warn(path, cause);
    } else if dropped > 0 {
        files.warn(path, format!("dropped {dropped} triangle{} without area", if dropped == 1 { "" } else { "s" }));
    }
    for material in &mut model.materials {
        if material.albedo.max_element() > 1.0 {
            files
                .warn(path, format!("the albedo of {} is above 1, and was cut to 1", io::text::quoted(&material.name)));
            material.albedo = material.albedo.min(glam::Vec3::ONE);
        }
    }
    if let Some(scale) = choices.lamp_scale {
        let scaled = |color: glam::Vec3| (scale * color).min(glam::Vec3::splat(limits::MAGNITUDE));
        model.lights.iter_mut().for_each(|(_, own)| own.light = own.light.with_color(scaled));
    }
    Ok(model)
}
