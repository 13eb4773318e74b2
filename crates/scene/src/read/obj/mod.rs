//! Wavefront OBJ. tobj parses the geometry, from the file's own lines.
//!
//! tobj misreads some things that exporters write, so `input` first sorts the lines by their shape, without reading a
//! number. Only a line of an unusual shape goes through `mend`. tobj knows no line numbers either: if it fails, `mend`
//! reads the file to find the line at fault.

mod input;
mod mend;
mod mtl;
mod statements;

use std::path::Path;

use glam::{DVec3, Vec2, Vec3};
use input::{Input, Lines, Shading};
use mtl::Surface;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::memory;

use super::{Choices, Files, colors};
use crate::mesh::Attributes;
use crate::model::Model;

/// The peak memory that one line of the file takes: its entry in a list of lines, and its numbers in tobj's lists and
/// in the model's.
const BYTES_PER_LINE: u64 = 100;

pub fn read(path: &Path, choices: &Choices, files: &mut Files) -> Result<Model> {
    let text = files.text(path)?;
    memory::check(BYTES_PER_LINE * text.lines().count() as u64, "the mesh")?;
    let Input { lines, counts, shadings, material_names, libraries } = Input::sort(path, &text, choices, files)?;
    // Decoding the textures takes about as long as parsing the geometry.
    let (geometry, surfaces) =
        rayon::join(|| parse(lines), || mtl::materials(path, &libraries, &material_names, files));
    let Some(objects) = geometry else {
        mend::check_file(path, &text, counts)?;
        return Err(Error::file(path, "its geometry cannot be read"));
    };
    drop(text);

    let surfaces = surfaces?;
    // With no faces at all, tobj still returns an object.
    let with_shading = |object: tobj::Model| {
        let index: usize = object.name.parse().ok()?;
        Some((object.mesh, *shadings.get(index)?))
    };
    let objects: Vec<(tobj::Mesh, Shading)> = objects.into_iter().filter_map(with_shading).collect();
    let white = colors::white(objects.iter().flat_map(|(mesh, _)| &mesh.vertex_color).map(|&value| value as f32));
    let mut model = Model::default();
    // For each material, the colour that a vertex without one gets, where other vertices have colours.
    let mut unpainted = vec![Vec3::ONE; surfaces.len()];
    for (_, shading) in objects.iter().filter(|(mesh, _)| mesh.vertex_color.iter().any(|value| !value.is_nan())) {
        let Surface { material: default, has_color } = &surfaces[shading.material];
        if !has_color {
            unpainted[shading.material] = default.albedo;
        }
    }
    for (Surface { mut material, .. }, &unpainted) in surfaces.into_iter().zip(&unpainted) {
        material.albedo /= unpainted;
        model.materials.push(material);
    }
    for (mesh, shading) in objects {
        let color =
            |color: Vec3| if color.is_nan() { unpainted[shading.material] } else { colors::linear(color, white) };
        add_object(&mut model, &mesh, shading, color);
    }
    Ok(model)
}

fn parse(lines: Lines) -> Option<Vec<tobj::Model>> {
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let parsed = tobj::load_obj_buf(&mut lines.into_reader(), &options, |_| Err(tobj::LoadError::OpenFileFailed));
    let is_finite = |object: &tobj::Model| object.mesh.positions.iter().all(|value| value.is_finite());
    parsed.ok().map(|(objects, _)| objects).filter(|objects| objects.iter().all(is_finite))
}

fn add_object(model: &mut Model, mesh: &tobj::Mesh, shading: Shading, color: impl Fn(Vec3) -> Vec3) {
    let triples = |values: &[f64]| values.as_chunks().0.iter().map(|&v| DVec3::from(v).as_vec3()).collect::<Vec<_>>();
    let attributes = Attributes {
        normals: triples(&mesh.normals),
        faceted: if shading.is_faceted { vec![true; mesh.positions.len() / 3] } else { Vec::new() },
        uvs: mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| Vec2::new(u as f32, 1.0 - v as f32)).collect(),
        colors: triples(&mesh.vertex_color).into_iter().map(color).collect(),
        ..Attributes::default()
    };
    let first = model.add_vertices(mesh.positions.as_chunks().0.iter().map(|&v| DVec3::from(v)), attributes);
    let indices: Vec<u32> = mesh.indices.iter().map(|index| first + index).collect();
    // tobj lists no arities when every face is a triangle.
    let mut arities = mesh.face_arities.iter().map(|&arity| arity as usize);
    let mut rest = &indices[..];
    while let Some((polygon, after)) = rest.split_at_checked(arities.next().unwrap_or(3)) {
        model.add_polygon(polygon, shading.material as u32);
        rest = after;
    }
}
