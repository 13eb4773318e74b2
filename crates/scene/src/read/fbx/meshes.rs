//! Polygons, in their resting pose.

use std::collections::HashMap;

use glam::{DAffine3, DVec3, Vec2, Vec3};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::math::color::srgb_to_linear;
use ufbx::{List, Mesh, Ref, VertexVec2};

use super::materials::Palette;
use super::notes::Notes;
use super::source::{Source, affine, first_three, vector};
use crate::mesh::{Attributes, Triangle};
use crate::model::Model;

/// The memory for one of our vertices, and for its entry in the table that merges equal vertices.
const VERTEX_BYTES: u64 = 112;

/// About the memory that [`convert`] takes, assuming that two corners share each vertex.
pub fn bytes_needed(mesh: &Mesh) -> u64 {
    mesh.num_indices as u64 / 2 * VERTEX_BYTES + (mesh.num_triangles * size_of::<Triangle>()) as u64
}

/// How the faces with one of a node's materials are read.
#[derive(Clone, Copy)]
struct Slot<'a> {
    material: u32,
    uvs: Option<&'a VertexVec2>,
    is_painted: bool,
}

/// The mesh in its own space. Its triangles refer to `materials` by their indices in `palette`.
pub fn convert<'a>(
    source: &Source,
    mesh: &'a Mesh,
    materials: &'a [Ref<ufbx::Material>],
    palette: &mut Palette<'a>,
    notes: &mut Notes,
) -> Result<Model> {
    let name = || quoted(&mesh.element.instances.first().map_or(&mesh.element, |node| &node.element).name);
    let (positions, has_normals) = morphed(mesh);
    let pose = pose(mesh);
    let has_colors = has_colors(mesh, notes);

    let mut part = Model::default();
    let mut attributes = Attributes::default();
    let mut slots = vec![None; materials.len() + 1];
    let mut vertex_indices = HashMap::with_hasher(foldhash::fast::FixedState::default());
    let mut polygon = Vec::new();
    let mut is_mapped = false;
    let mut is_painted = false;
    for (number, face) in mesh.faces.iter().enumerate() {
        if face.num_indices < 3 || mesh.face_hole.get(number) == Some(&true) {
            continue;
        }
        let index = mesh.face_material.get(number).map_or(0, |&index| materials.len().min(index as usize));
        let slot = *slots[index].get_or_insert_with(|| {
            let usage = palette.usage(source, materials.get(index).map(|material| &**material), has_colors, notes);
            let uvs = usage.uv_set.and_then(|name| uv_set(mesh, name, notes));
            Slot { material: usage.number, uvs, is_painted: usage.is_painted }
        });
        is_mapped |= slot.uvs.is_some();
        is_painted |= slot.is_painted;

        polygon.clear();
        for corner in (face.index_begin as usize..).take(face.num_indices as usize) {
            let point = mesh.vertex_indices.get(corner).map(|&point| point as usize).filter(|&at| at < positions.len());
            let point = point
                .ok_or_else(|| Error::Invalid(format!("a polygon of {} uses a vertex that does not exist", name())))?;
            let normal =
                at(&mesh.vertex_normal.values, &mesh.vertex_normal.indices, corner).map_or(DVec3::ZERO, vector);
            // FBX counts v from an image's bottom.
            let uv = slot.uvs.and_then(|uvs| at(&uvs.values, &uvs.indices, corner));
            let uv = uv.map_or(Vec2::ZERO, |uv| Vec2::new(uv.x as f32, (1.0 - uv.y) as f32));
            let color = at(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner).filter(|_| slot.is_painted);
            let color = color.map_or(Vec3::ONE, |color| first_three(color).as_vec3());

            let bits: [u32; 9] = bytemuck::cast([normal.as_vec3(), uv.extend(0.0), color]);
            polygon.push(*vertex_indices.entry((point, bits)).or_insert_with(|| {
                let moved = pose(point);
                part.positions.push(moved.transform_point3(positions[point]));
                attributes.normals.push(moved.transform_vector3(normal).normalize_or_zero().as_vec3());
                attributes.uvs.push(uv);
                attributes.colors.push(color.map(srgb_to_linear));
                part.positions.len() as u32 - 1
            }));
        }
        let is_finite = polygon.iter().all(|&vertex| part.positions[vertex as usize].is_finite());
        ensure!(is_finite, "the mesh {} has a position that is not finite", name());
        part.add_polygon(&polygon, slot.material);
    }

    attributes.normals.retain(|_| has_normals);
    attributes.uvs.retain(|_| is_mapped);
    attributes.colors.retain(|_| is_painted);
    let positions = std::mem::take(&mut part.positions);
    part.add_vertices(positions, attributes);
    Ok(part)
}

fn at<T: Copy>(values: &List<T>, indices: &List<u32>, corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

/// The UV set of this name, or else the first.
fn uv_set<'a>(mesh: &'a Mesh, name: &str, notes: &mut Notes) -> Option<&'a VertexVec2> {
    let set = mesh.uv_sets.iter().find(|set| set.name == name).or(mesh.uv_sets.first());
    if set.is_none() {
        notes.add("textured meshes without texture coordinates get one colour of their texture", &mesh.element);
    }
    set.map(|set| &set.vertex_uv)
}

/// Whether a mesh has vertex colours that were painted. Exporters leave unpainted ones all white or all black.
fn has_colors(mesh: &Mesh, notes: &mut Notes) -> bool {
    let are_all = |color| mesh.vertex_color.values.iter().all(|&value| first_three(value) == color);
    if !mesh.vertex_color.exists || are_all(DVec3::ONE) {
        return false;
    }
    let is_black = are_all(DVec3::ZERO);
    if is_black {
        notes.add("vertex colours that are all black are ignored", &mesh.element);
    }
    !is_black
}

/// The control points with each blend shape at its default weight, and whether the file has normals that suit them.
fn morphed(mesh: &Mesh) -> (Vec<DVec3>, bool) {
    let mut points = mesh.vertices.to_vec();
    for deformer in &mesh.blend_deformers {
        ufbx::add_blend_vertex_offsets(deformer, &mut points, 1.0);
    }
    let is_morphed = points.iter().zip(&mesh.vertices).any(|(&now, &before)| vector(now) != vector(before));
    (points.into_iter().map(vector).collect(), mesh.vertex_normal.exists && !is_morphed)
}

/// The skinning transform of each control point, in the mesh's own space, for the skeleton's pose in the file.
fn pose(mesh: &Mesh) -> impl Fn(usize) -> DAffine3 {
    // Bones move points to the world, and that holds for the mesh's first node. Other nodes show copies of the result.
    let skinned = mesh.skin_deformers.first().zip(mesh.element.instances.first());
    let skinned = skinned
        .filter(|(_, node)| affine(&node.geometry_to_world).matrix3.determinant().is_normal())
        .map(|(skin, node)| (skin, &node.geometry_to_world, affine(&node.geometry_to_world).inverse()));
    move |point| match skinned {
        Some((skin, to_world, to_mesh)) if point < skin.vertices.len() => {
            to_mesh * affine(&skin.get_skin_vertex_matrix(point, to_world))
        }
        _ => DAffine3::IDENTITY,
    }
}
