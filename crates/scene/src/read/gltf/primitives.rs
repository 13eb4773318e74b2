//! Triangles, strips and fans. Points and lines have no surface, and are skipped.

use glam::{DAffine3, DMat4, DVec2, DVec3};
use tetraprobe_probes::error::{Error, Result, ensure};

use super::data::{Data, ElementFormat};
use super::draco::Unpacked;
use super::list::Uint;
use super::materials::MaterialUsage;
use super::schema::{Primitive, Root};
use crate::mesh::{Attributes, Triangle};
use crate::model::Model;

/// A primitive's modes. Lower numbers are points and lines.
const TRIANGLES: usize = 4;
const STRIP: usize = 5;
const FAN: usize = 6;

/// How a mesh is morphed, skinned and placed.
#[derive(Clone, Copy)]
pub struct Pose<'a> {
    /// The weights of the morph targets.
    pub weights: &'a [f64],
    /// For each joint of the mesh's skin, the transform to the world.
    pub joints: Option<&'a [DMat4]>,
    /// The transform of a primitive that has no joints.
    pub transform: DAffine3,
}

fn mode(primitive: &Primitive) -> usize {
    primitive.mode.map_or(TRIANGLES, |mode| mode.0)
}

fn triangles_in(mode: usize, corners: usize) -> usize {
    match mode {
        TRIANGLES => corners / 3,
        STRIP | FAN => corners.saturating_sub(2),
        _ => 0,
    }
}

/// A primitive's triangles as the file counts them, before anything is decoded.
pub fn triangle_count(root: &Root, primitive: &Primitive) -> Result<usize> {
    ensure!(mode(primitive) <= FAN, "it has the unknown primitive mode {}", mode(primitive));
    let Some(&positions) = primitive.attributes.get("POSITION").filter(|_| mode(primitive) >= TRIANGLES) else {
        return Ok(0);
    };
    Ok(triangles_in(mode(primitive), root.accessors.get(primitive.indices.unwrap_or(positions))?.count.0))
}

/// A primitive's vertices, wherever they are stored.
struct Vertices<'a> {
    data: &'a Data<'a>,
    primitive: &'a Primitive,
    draco: Option<Unpacked<'a>>,
    weights: &'a [f64],
    count: usize,
    /// Primitives may share their accessors, and each use a little of them. Then only these vertices are read.
    chosen: Option<Vec<u32>>,
}

impl Vertices<'_> {
    fn accessor<const N: usize>(&self, index: Uint) -> Result<Vec<[f64; N]>> {
        let own = self.data.root.accessors.get(index)?.count.0;
        let count = self.count;
        ensure!(own == count, "accessor {index} has {own} elements for {count} vertices");
        self.data.read_some(index, self.chosen.as_deref())
    }

    /// An attribute after morphing. It is empty if the primitive lacks it.
    fn read<const N: usize>(&self, semantic: &str) -> Result<Vec<[f64; N]>> {
        let Some(&index) = self.primitive.attributes.get(semantic) else { return Ok(Vec::new()) };
        let accessor = self.data.root.accessors.get(index)?;
        let unpacked = self.draco.as_ref().map_or(Ok(None), |draco| draco.read(semantic, accessor))?;
        let mut values = unpacked.map_or_else(|| self.accessor(index), Ok)?;
        for (target, &weight) in self.primitive.targets.iter().flatten().zip(self.weights) {
            let Some(&index) = target.get(semantic).filter(|_| weight != 0.0) else { continue };
            for (value, change) in values.as_flattened_mut().iter_mut().zip(self.accessor::<N>(index)?.as_flattened()) {
                *value += weight * change;
            }
        }
        Ok(values)
    }

    /// The primitive's index buffer, if it has one. If that uses few vertices, this sets `chosen`, and indexes into it.
    fn read_indices(&mut self) -> Result<Option<Vec<u32>>> {
        let mut corners: Vec<u32> = match (&self.draco, self.primitive.indices) {
            (Some(draco), _) => draco.corners(),
            (None, Some(indices)) => self.data.read(indices)?.into_iter().map(|[index]| index as u32).collect(),
            (None, None) => return Ok(None),
        };
        if let Some(index) = corners.iter().find(|&&index| index as usize >= self.count) {
            return Err(Error::Invalid(format!(
                "a triangle uses vertex {index}, but its primitive has {}",
                self.count
            )));
        }
        if corners.len() < self.count && self.draco.is_none() {
            let mut chosen = corners.clone();
            chosen.sort_unstable();
            chosen.dedup();
            corners.iter_mut().for_each(|corner| *corner = chosen.partition_point(|other| other < corner) as u32);
            self.chosen = Some(chosen);
        }
        Ok(Some(corners))
    }

    fn attributes(&self, usage: &MaterialUsage) -> Result<Attributes> {
        let triples = |semantic| -> Result<_> {
            Ok(self.read(semantic)?.into_iter().map(|values| DVec3::from(values).as_vec3()).collect())
        };
        let uvs = |set_index: usize| -> Result<_> {
            let set =
                usage.uv_sets.get(set_index).map_or(Ok(Vec::new()), |set| self.read(&format!("TEXCOORD_{set}")))?;
            Ok(set.into_iter().map(|uv| DVec2::from(uv).as_vec2()).collect())
        };
        // The format asks for flat shading where there are no normals.
        let has_normals = self.primitive.attributes.contains_key("NORMAL");
        let count = self.chosen.as_ref().map_or(self.count, Vec::len);
        let color = self.primitive.attributes.get("COLOR_0").map(|&index| self.data.root.accessors.get(index));
        let has_alpha = usage.alpha
            && color.map_or(Ok(false), |color| ElementFormat::of(color?).map(|format| format.width == 4))?;
        let with_alpha = if has_alpha { self.read("COLOR_0")? } else { Vec::new() };
        Ok(Attributes {
            normals: triples("NORMAL")?,
            faceted: if has_normals { Vec::new() } else { vec![true; count] },
            uvs: uvs(0)?,
            second_uvs: uvs(1)?,
            colors: triples("COLOR_0")?,
            alphas: with_alpha.into_iter().map(|[_, _, _, alpha]| alpha as f32).collect(),
        })
    }

    fn triangles(&self, corners: Option<&[u32]>) -> impl Iterator<Item = [u32; 3]> {
        let mode = if self.draco.is_some() { TRIANGLES } else { mode(self.primitive) };
        let triangle = move |k: usize| match mode {
            STRIP => [k, k + 1 + k % 2, k + 2 - k % 2],
            FAN => [k + 1, k + 2, 0],
            _ => [3 * k, 3 * k + 1, 3 * k + 2],
        };
        let vertex = move |corner: usize| corners.map_or(corner as u32, |corners| corners[corner]);
        (0..triangles_in(mode, corners.map_or(self.count, <[u32]>::len))).map(move |k| triangle(k).map(vertex))
    }

    /// For each vertex, the weighted sum of its joints' transforms. It is empty if the primitive has no joints.
    fn skinning(&self, joints: &[DMat4]) -> Result<Vec<DMat4>> {
        let mut sums = Vec::new();
        for set in (0..).take_while(|set| self.primitive.attributes.contains_key(&format!("JOINTS_{set}"))) {
            let indices = self.read::<4>(&format!("JOINTS_{set}"))?;
            let weights = self.read::<4>(&format!("WEIGHTS_{set}"))?;
            sums.resize(indices.len(), DMat4::ZERO);
            for (sum, (indices, weights)) in sums.iter_mut().zip(indices.into_iter().zip(weights)) {
                *sum += (0..4).filter_map(|k| Some(*joints.get(indices[k] as usize)? * weights[k])).sum::<DMat4>();
            }
        }
        Ok(sums)
    }
}

/// The triangles of a primitive that has any.
pub fn read(data: &Data, primitive: &Primitive, usage: &MaterialUsage, pose: Pose) -> Result<Model> {
    let unpack = |extension| Unpacked::new(data, extension, triangle_count(data.root, primitive)?);
    let draco = primitive.extensions.draco.as_ref().map(unpack).transpose()?;
    let stated = data.root.accessors.get(primitive.attributes["POSITION"])?.count.0;
    let count = draco.as_ref().map_or(stated, Unpacked::vertex_count);
    let mut vertices = Vertices { data, primitive, draco, weights: pose.weights, count, chosen: None };
    let corners = vertices.read_indices()?;
    let positions: Vec<DVec3> = vertices.read("POSITION")?.into_iter().map(DVec3::from).collect();

    let triangle = |vertices| Triangle { vertices, material: usage.material };
    let triangles = vertices.triangles(corners.as_deref()).map(triangle).collect();
    let mut part = Model { positions, triangles, attributes: vertices.attributes(usage)?, ..Model::default() };
    ensure!(part.used_positions().all(DVec3::is_finite), "a triangle has a position that is not finite");

    let skinning = pose.joints.map_or(Ok(Vec::new()), |joints| vertices.skinning(joints))?;
    if skinning.is_empty() {
        part.transform(pose.transform);
    } else {
        apply_skin(&mut part, &skinning);
    }
    Ok(part)
}

/// Puts a skinned mesh in its skeleton's resting pose.
fn apply_skin(part: &mut Model, skinning: &[DMat4]) {
    let mut mirrored = 0;
    for (vertex, sum) in skinning.iter().enumerate() {
        // The weights should add up to 1, and are made to.
        let Some(map) = Some(*sum / sum.w_axis.w).filter(DMat4::is_finite) else { continue };
        let map = DAffine3::from_mat4(map);
        mirrored += usize::from(map.matrix3.determinant() < 0.0);
        part.positions[vertex] = map.transform_point3(part.positions[vertex]);
        if let Some(normal) = part.attributes.normals.get_mut(vertex) {
            *normal = map.transform_vector3(normal.as_dvec3()).as_vec3();
        }
    }
    if 2 * mirrored > skinning.len() {
        part.triangles.iter_mut().for_each(|triangle| triangle.vertices.swap(1, 2));
    }
}
