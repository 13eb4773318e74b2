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

use glam::{DVec3, Vec2};

use super::Files;
use crate::error::{Error, Result};
use crate::math::color::srgb_to_linear;
use crate::scene::mesh::Attributes;
use crate::scene::model::Model;
use input::{Input, Lines};

/// If any part of any vertex colour is above this, the file's colours run to 255.
const BRIGHTEST_UNIT_COLOR: f64 = 2.0;

pub fn read(path: &Path, files: &mut Files) -> Result<Model> {
    let text = files.text(path)?;
    let Input { lines, counts, material_names, libraries } = Input::sort(path, &text, files)?;
    // Decoding the textures takes about as long as parsing the geometry.
    let (geometry, materials) =
        rayon::join(|| parse(lines), || mtl::materials(path, &libraries, &material_names, files));
    let Some(objects) = geometry else {
        mend::check_file(path, &text, counts)?;
        return Err(Error::file(path, "its geometry cannot be read"));
    };
    drop(text);

    let mut colors = objects.iter().flat_map(|object| &object.mesh.vertex_color);
    let white = if colors.any(|&value| value.is_finite() && value > BRIGHTEST_UNIT_COLOR) { 255.0 } else { 1.0 };
    let mut model = Model { materials: materials?, ..Model::default() };
    for object in objects {
        add_object(&mut model, &object.mesh, object.name.parse().unwrap_or(0), white);
    }
    Ok(model)
}

fn parse(lines: Lines) -> Option<Vec<tobj::Model>> {
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let parsed = tobj::load_obj_buf(&mut lines.into_reader(), &options, |_| Err(tobj::LoadError::OpenFileFailed));
    let is_finite = |object: &tobj::Model| object.mesh.positions.iter().all(|value| value.is_finite());
    parsed.ok().map(|(objects, _)| objects).filter(|objects| objects.iter().all(is_finite))
}

fn add_object(model: &mut Model, mesh: &tobj::Mesh, material: u32, white: f32) {
    let triples = |values: &[f64]| values.as_chunks().0.iter().map(|&v| DVec3::from(v).as_vec3()).collect::<Vec<_>>();
    let linear = |value: f32| match value {
        // This marks a vertex without a colour, among others that have one.
        _ if value.is_nan() => 1.0,
        0.0..f32::INFINITY => srgb_to_linear(value / white),
        _ => 0.0,
    };
    let attributes = Attributes {
        normals: triples(&mesh.normals),
        uvs: mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| Vec2::new(u as f32, 1.0 - v as f32)).collect(),
        colors: triples(&mesh.vertex_color).into_iter().map(|color| color.map(linear)).collect(),
    };
    let first = model.add_vertices(mesh.positions.as_chunks().0.iter().map(|&v| DVec3::from(v)), attributes);
    let indices: Vec<u32> = mesh.indices.iter().map(|index| first + index).collect();
    // tobj lists no arities when every face is a triangle.
    let mut arities = mesh.face_arities.iter().map(|&arity| arity as usize);
    let mut rest = &indices[..];
    while let Some((polygon, after)) = rest.split_at_checked(arities.next().unwrap_or(3)) {
        model.add_polygon(polygon, material);
        rest = after;
    }
}
