//! FBX, binary and text, as the ufbx crate parses it.

mod images;
mod layers;
mod lights;
mod maps;
mod materials;
mod meshes;
mod nodes;
mod notes;
mod opacity;
mod parse;
mod source;
mod textures;

use std::collections::HashMap;
use std::path::Path;

use materials::Palette;
use nodes::Shown;
use notes::Notes;
use source::Source;
use tetraprobe_probes::error::Result;
use ufbx::{ElementType, Mesh, SubdivisionDisplayMode};

use super::{Choices, Files};
use crate::instances::{check_instance_count, check_placed_count};
use crate::model::{Model, check_triangle_count};
use crate::motion::{Appearance, only_place};

/// A mesh with one list of materials, and where it appears. Each node that holds a mesh has a list of its own.
struct PlacedMesh<'a> {
    mesh: &'a Mesh,
    materials: &'a [ufbx::Ref<ufbx::Material>],
    appearances: Vec<Appearance<'a>>,
}

pub fn read(path: &Path, choices: &Choices, files: &mut Files) -> Result<Model> {
    let scene = parse::scene(&files.bytes(path)?)?;
    let source = Source::new(path, &scene)?;
    let mut notes = Notes::default();
    parse::note_repairs(&scene, &mut notes);
    let shown = nodes::shown(&source, choices, files)?;
    let placed_meshes = placed_meshes(&source, &shown, &mut notes);
    check_size(&placed_meshes)?;

    let mut model = Model::default();
    let mut palette = Palette::default();
    for PlacedMesh { mesh, materials, appearances } in placed_meshes {
        let mut part = meshes::convert(&source, mesh, materials, &mut palette, &mut notes)?;
        if let Some(once) = only_place(&appearances) {
            part.transform(once);
        }
        if !part.triangles.is_empty() {
            model.add_appearances(part, appearances);
        }
    }
    model.materials = palette.into_materials(&source, files, &mut notes);
    model.copy_cheap_instances()?;
    lights::add(&source, &shown, &mut model, &mut notes);
    model.camera = shown.iter().find_map(|shown| lights::camera(&source, shown));

    let has_faces = scene.meshes.iter().any(|mesh| mesh.num_triangles > 0 && !mesh.element.instances.is_empty());
    if has_faces && model.triangle_count() == 0 {
        files.warn(path, "all of its meshes are hidden");
    }
    notes.report(path, files);
    Ok(model)
}

fn placed_meshes<'a>(source: &Source, shown: &[Shown<'a>], notes: &mut Notes) -> Vec<PlacedMesh<'a>> {
    let mut placed_meshes: Vec<PlacedMesh> = Vec::new();
    let mut numbers = HashMap::new();
    for &Shown { node, motion, .. } in shown {
        for attribute in &node.all_attribs {
            if let Some(warning) = ignored(attribute) {
                notes.add(warning, &node.element);
            }
            let Some(mesh) = ufbx::as_mesh(attribute).filter(|mesh| mesh.num_triangles > 0) else { continue };
            let materials: Vec<u32> = node.materials.iter().map(|material| material.element.typed_id).collect();
            let number = *numbers.entry((mesh.element.typed_id, materials)).or_insert(placed_meshes.len());
            if number == placed_meshes.len() {
                placed_meshes.push(PlacedMesh { mesh, materials: &node.materials, appearances: Vec::new() });
            }
            let transforms = vec![source.in_world(&node.geometry_to_world)];
            placed_meshes[number].appearances.push(Appearance { transforms, motion, name: &node.element.name });
        }
    }
    placed_meshes
}

/// The warning for a shape that is not read, or not in full.
fn ignored(attribute: &ufbx::Element) -> Option<&'static str> {
    match attribute.type_ {
        ElementType::NurbsSurface | ElementType::NurbsTrimSurface => {
            return Some("NURBS surfaces are left out; export them as polygons");
        }
        ElementType::ProceduralGeometry => return Some("procedural shapes are left out; export them as polygons"),
        _ => {}
    }
    let mesh = ufbx::as_mesh(attribute)?;
    let is_smoothed = mesh.subdivision_display_mode != SubdivisionDisplayMode::Disabled
        && mesh.subdivision_display_mode != SubdivisionDisplayMode::Hull
        && mesh.subdivision_preview_levels > 0;
    if !mesh.cache_deformers.is_empty() {
        Some("geometry caches are not applied")
    } else {
        is_smoothed.then_some("subdivision surfaces are read as their control meshes")
    }
}

/// A small file can ask for any number of triangles, so they are counted before any is made.
fn check_size(placed_meshes: &[PlacedMesh]) -> Result<()> {
    let mut stored = 0_usize;
    let mut placed = 0_usize;
    let mut bytes = 0_u64;
    for PlacedMesh { mesh, appearances, .. } in placed_meshes {
        check_instance_count(appearances.len())?;
        stored = stored.saturating_add(mesh.num_triangles);
        placed = placed.saturating_add(mesh.num_triangles.saturating_mul(appearances.len()));
        bytes = bytes.saturating_add(meshes::bytes_needed(mesh));
    }
    check_triangle_count(stored)?;
    check_placed_count(placed)?;
    tetraprobe_probes::memory::check(bytes, "its geometry")
}
