//! Triangles, strips and fans. Points and lines have no surface, and are skipped.

use glam::{DAffine3, DMat4, DVec2, DVec3};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index, Mesh, Root};

use super::data::Data;
use super::{get, valid};
use crate::error::{Error, Result, ensure};
use crate::scene::mesh::{Attributes, Triangle};
use crate::scene::model::Model;

fn attribute(primitive: &Primitive, semantic: Semantic) -> Option<Index<Accessor>> {
    primitive.attributes.get(&Checked::Valid(semantic)).copied()
}

fn triangles_in(mode: Mode, corners: usize) -> usize {
    match mode {
        Mode::Triangles => corners / 3,
        Mode::TriangleStrip | Mode::TriangleFan => corners.saturating_sub(2),
        _ => 0,
    }
}

pub fn triangle_count(root: &Root, mesh: &Mesh) -> Result<usize> {
    mesh.primitives.iter().try_fold(0_usize, |sum, primitive| {
        let corners = primitive
            .indices
            .or(attribute(primitive, Semantic::Positions))
            .map(|corners| get(root, corners))
            .transpose()?;
        let corners = corners.map_or(0, |accessor| accessor.count.0 as usize);
        Ok(sum.saturating_add(triangles_in(valid(&primitive.mode, "primitive mode")?, corners)))
    })
}

/// An attribute, converted. It is empty if the primitive lacks it.
fn values<T, const N: usize>(
    data: &Data,
    primitive: &Primitive,
    semantic: Semantic,
    count: usize,
    convert: impl Fn([f64; N]) -> T,
) -> Result<Vec<T>> {
    let Some(index) = attribute(primitive, semantic) else { return Ok(Vec::new()) };
    let values = data.read(index)?;
    ensure!(values.len() == count, "accessor {index} has {} elements for {count} vertices", values.len());
    Ok(values.into_iter().map(convert).collect())
}

/// `uv_sets` says which texture coordinates each material uses. The last material is the default one.
pub fn add(
    data: &Data,
    primitive: &Primitive,
    transform: DAffine3,
    joints: Option<&[DMat4]>,
    uv_sets: &[u32],
    model: &mut Model,
) -> Result<()> {
    let mode = valid(&primitive.mode, "primitive mode")?;
    let Some(positions) = attribute(primitive, Semantic::Positions).filter(|_| triangles_in(mode, 3) > 0) else {
        return Ok(());
    };
    let material =
        primitive.material.map_or(Ok(uv_sets.len() - 1), |index| get(data.root, index).map(|_| index.value()))?;
    let mut part =
        Model { positions: data.read(positions)?.into_iter().map(DVec3::from).collect(), ..Model::default() };
    let (count, triple) = (part.positions.len(), |values| DVec3::from(values).as_vec3());
    ensure!(
        part.positions.iter().all(|position| position.is_finite()),
        "accessor {positions} has a position that is not finite"
    );
    part.attributes = Attributes {
        normals: values(data, primitive, Semantic::Normals, count, triple)?,
        uvs: values(data, primitive, Semantic::TexCoords(uv_sets[material]), count, |uv| DVec2::from(uv).as_vec2())?,
        colors: values(data, primitive, Semantic::Colors(0), count, triple)?,
    };

    let corners: Vec<u32> = match primitive.indices {
        Some(indices) => data.read(indices)?.into_iter().map(|[index]| index as u32).collect(),
        None => (0..count as u32).collect(),
    };
    if let Some(index) = corners.iter().find(|&&index| index as usize >= count) {
        return Err(Error::Invalid(format!("a triangle uses vertex {index}, but its primitive has {count}")));
    }
    let triangle = |k: usize| match mode {
        Mode::TriangleStrip => [k, k + 1 + k % 2, k + 2 - k % 2],
        Mode::TriangleFan => [k + 1, k + 2, 0],
        _ => [3 * k, 3 * k + 1, 3 * k + 2],
    };
    let triangles = (0..triangles_in(mode, corners.len())).map(|k| triangle(k).map(|corner| corners[corner]));
    part.triangles = triangles.map(|vertices| Triangle { vertices, material: material as u32 }).collect();

    match joints {
        Some(joints) => pose(data, primitive, joints, &mut part)?,
        None => part.transform(transform),
    }
    model.add_part(part);
    Ok(())
}

/// Puts a skinned mesh in its skeleton's resting pose.
fn pose(data: &Data, primitive: &Primitive, joints: &[DMat4], part: &mut Model) -> Result<()> {
    let read = |semantic| values::<[f64; 4], 4>(data, primitive, semantic, part.positions.len(), |four| four);
    for (vertex, (indices, weights)) in
        read(Semantic::Joints(0))?.into_iter().zip(read(Semantic::Weights(0))?).enumerate()
    {
        let blended: DMat4 = (0..4).filter_map(|k| Some(*joints.get(indices[k] as usize)? * weights[k])).sum();
        let blended = blended / blended.w_axis.w;
        if blended.is_finite() {
            part.positions[vertex] = DAffine3::from_mat4(blended).transform_point3(part.positions[vertex]);
            if let Some(normal) = part.attributes.normals.get_mut(vertex) {
                *normal = DAffine3::from_mat4(blended).transform_vector3(normal.as_dvec3()).as_vec3();
            }
        }
    }
    Ok(())
}
