//! Shapes as glTF meshes and nodes. Instances stay instances where glTF can say how they are placed.

use std::collections::BTreeMap;

use glam::{Affine3A, Vec3};
use serde_json::{Value, json};
use tetraprobe_probes::error::Result;
use tetraprobe_scene::mesh::{Shape, cofactors};
use tetraprobe_scene::normals::corner_normals;

use super::glb::Document;
use super::materials::{Look, Materials, Usage};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
/// A transform whose axes have a greater cosine than this between them is sheared.
const SHEAR: f32 = 1e-4;

/// The triangles of one material. A vertex is the index of one of the shape's vertices, and a normal.
#[derive(Default)]
struct Primitive {
    vertices: Vec<(usize, Vec3)>,
    indices: Vec<u32>,
}

/// Adds a shape, and returns its nodes. `is_backed` tells of each triangle whether another lies against its back.
pub fn add(
    document: &mut Document,
    materials: &mut Materials,
    shape: &Shape,
    is_backed: impl Fn(usize) -> bool,
) -> Result<Vec<usize>> {
    let mut drawn = Vec::new();
    for ((material, is_backed), primitive) in primitives(shape, is_backed) {
        let fades = primitive.vertices.iter().any(|&(vertex, _)| alpha(shape, vertex) < 1.0);
        drawn.extend(materials.look(document, Usage { material, fades, is_backed })?.map(|look| (look, primitive)));
    }
    if drawn.is_empty() {
        return Ok(Vec::new());
    }
    let mut nodes = Vec::new();
    for (applied, instances) in groups(&shape.instances) {
        let primitives: Vec<Value> =
            drawn.iter().map(|(look, primitive)| add_primitive(document, shape, primitive, look, applied)).collect();
        let mut node = json!({"mesh": document.add("meshes", json!({"primitives": primitives}))});
        if !instances.is_empty() {
            node["extensions"] = json!({INSTANCING: {"attributes": add_instances(document, &instances)}});
        }
        nodes.push(document.add("nodes", node));
    }
    Ok(nodes)
}

fn alpha(shape: &Shape, vertex: usize) -> f32 {
    shape.attributes.alphas.get(vertex).copied().unwrap_or(1.0)
}

/// The shape's triangles, grouped by material and by whether another triangle lies against their back.
fn primitives(shape: &Shape, is_backed: impl Fn(usize) -> bool) -> BTreeMap<(usize, bool), Primitive> {
    let mut primitives: BTreeMap<_, Primitive> = BTreeMap::new();
    // A vertex is shared for as long as its material and its normal stay the same.
    let mut latest = vec![usize::MAX; shape.positions.len()];
    for (index, (triangle, normals)) in shape.triangles.iter().zip(corner_normals(shape)).enumerate() {
        let Primitive { vertices, indices } =
            primitives.entry((triangle.material as usize, is_backed(index))).or_default();
        for (vertex, normal) in triangle.vertices.map(|vertex| vertex as usize).into_iter().zip(normals) {
            if vertices.get(latest[vertex]) != Some(&(vertex, normal)) {
                latest[vertex] = vertices.len();
                vertices.push((vertex, normal));
            }
            indices.push(latest[vertex] as u32);
        }
    }
    primitives
}

/// The copies of a shape to write: each is a transform for the vertices, and the instances of the result. A glTF
/// instance can be neither mirrored nor sheared, so mirrored ones share a copy, and a sheared one has its own.
fn groups(instances: &[Affine3A]) -> Vec<(Affine3A, Vec<Affine3A>)> {
    if instances.is_empty() {
        return vec![(Affine3A::IDENTITY, Vec::new())];
    }
    let mirror = Affine3A::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    let mut plain = Vec::new();
    let mut mirrored = Vec::new();
    let mut groups = Vec::new();
    for &instance in instances {
        let [x, y, z] = [0, 1, 2].map(|axis| instance.matrix3.col(axis).normalize());
        let is_square = [x.dot(y), y.dot(z), z.dot(x)].iter().all(|cosine| cosine.abs() < SHEAR);
        if !is_square {
            groups.push((instance, Vec::new()));
        } else if instance.matrix3.determinant() < 0.0 {
            mirrored.push(instance * mirror);
        } else {
            plain.push(instance);
        }
    }
    groups.extend([(Affine3A::IDENTITY, plain), (mirror, mirrored)].into_iter().filter(|(_, some)| !some.is_empty()));
    groups
}

fn add_primitive(
    document: &mut Document,
    shape: &Shape,
    primitive: &Primitive,
    look: &Look,
    applied: Affine3A,
) -> Value {
    let vertices = || primitive.vertices.iter().copied();
    let own = &shape.attributes;
    let for_normals = cofactors(applied.as_daffine3().matrix3);
    let position = |(vertex, _): (usize, Vec3)| applied.transform_point3(shape.positions[vertex]).to_array();
    let normal = |(_, normal): (usize, Vec3)| (for_normals * normal.as_dvec3()).normalize_or(glam::DVec3::Y).as_vec3();
    let mut attributes = json!({
        "POSITION": document.add_vectors(vertices().map(position)),
        "NORMAL": document.add_vectors(vertices().map(|vertex| normal(vertex).to_array())),
    });
    for (set, &(own_set, transform)) in look.mappings.iter().enumerate() {
        let uv = |(vertex, _)| transform.transform_point2(own.uvs_of(vertex)[own_set]);
        attributes[format!("TEXCOORD_{set}")] = json!(document.add_vectors(vertices().map(|at| uv(at).to_array())));
    }
    if own.is_painted() {
        let color = |vertex: usize| own.colors.get(vertex).unwrap_or(&Vec3::ONE).extend(alpha(shape, vertex));
        attributes["COLOR_0"] = json!(document.add_vectors(vertices().map(|(vertex, _)| color(vertex).to_array())));
    }
    let mut indices = primitive.indices.clone();
    if applied.matrix3.determinant() < 0.0 {
        indices.chunks_mut(3).for_each(<[u32]>::reverse);
    }
    json!({"attributes": attributes, "indices": document.add_indices(&indices), "material": look.material})
}

fn add_instances(document: &mut Document, instances: &[Affine3A]) -> Value {
    document.use_extension(INSTANCING);
    let parts: Vec<_> = instances.iter().map(Affine3A::to_scale_rotation_translation).collect();
    json!({
        "SCALE": document.add_vectors(parts.iter().map(|(scale, ..)| scale.to_array())),
        "ROTATION": document.add_vectors(parts.iter().map(|(_, rotation, _)| rotation.normalize().to_array())),
        "TRANSLATION": document.add_vectors(parts.iter().map(|(.., translation)| translation.to_array())),
    })
}
