//! A scene's meshes and mip maps, ready to upload. Making them is the slow part, and needs no device.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::geometry::BackedTriangles;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::Scene;
use tetraprobe_scene::mesh::Shape;
use tetraprobe_scene::normals::corner_normals;
use tetraprobe_scene::texture::Uvs;

use super::textures::Textures;

/// The most triangles in one pair of vertex and index buffers. It keeps both within the size that every adapter allows.
const CHUNK_TRIANGLES: usize = 1 << 20;
const CLUSTER_TRIANGLES: usize = 256;
/// Instances are culled in groups of about this many triangles.
const GROUP_TRIANGLES: usize = 4096;
const MORTON_BITS: u32 = 10;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    position: Vec3,
    normal: Vec3,
    uvs: Uvs,
    color: Vec3,
    alpha: f32,
}

impl Vertex {
    fn new(shape: &Shape, index: usize, normal: Vec3) -> Self {
        Self {
            position: shape.positions[index],
            normal,
            uvs: shape.attributes.uvs_of(index),
            color: shape.attributes.colors.get(index).copied().unwrap_or(Vec3::ONE),
            alpha: shape.attributes.alphas.get(index).copied().unwrap_or(1.0),
        }
    }
}

/// The columns of an instance's transform.
pub type Placement = [f32; 12];

/// The vertex buffers: the vertices, the instances' [`Placement`]s, and the offset that the whole mesh was moved by.
pub const VERTEX_LAYOUTS: [Option<wgpu::VertexBufferLayout>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x4, 3 => Float32x4],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Placement>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![4 => Float32x3, 5 => Float32x3, 6 => Float32x3, 7 => Float32x3],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: 0,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![8 => Float32x3],
    }),
];

pub struct Vertices {
    pub(super) chunks: Vec<Chunk<Vec<Vertex>, Vec<u32>>>,
    /// Every instance's transform. The first is the identity, for shapes that are not instanced.
    pub(super) placements: Vec<Placement>,
    pub(super) textures: Textures,
    /// The indices of the materials whose triangles have vertex alpha.
    pub(super) with_vertex_alpha: BTreeSet<usize>,
}

/// A shape, or a piece of a large one. Its vertices and indices are lists at first, and buffers once uploaded.
pub struct Chunk<V, I> {
    pub mesh: u32,
    pub vertices: V,
    pub indices: I,
    /// In the order of `indices`.
    pub clusters: Vec<Cluster>,
    /// Empty for a shape that is not instanced.
    pub groups: Arc<[InstanceGroup]>,
}

/// Instances that lie near each other. A view draws all of them or none.
pub struct InstanceGroup {
    pub placements: Range<u32>,
    pub bounds: Bounds,
}

/// What decides the pipeline that triangles are drawn with.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Style {
    pub material: usize,
    /// Whether other triangles lie back to back with these. Seen from behind, those must show instead.
    pub is_backed: bool,
}

/// Triangles of one style that lie near each other. A view draws all of them or none.
#[derive(Clone)]
pub struct Cluster {
    pub style: Style,
    pub indices: Range<u32>,
    pub bounds: Bounds,
}

impl Vertices {
    pub fn new(scene: &Scene, backed: &BackedTriangles) -> Self {
        let mut vertices = Self {
            chunks: Vec::new(),
            placements: vec![Affine3A::IDENTITY.to_cols_array()],
            textures: Textures::new(&scene.materials),
            with_vertex_alpha: BTreeSet::new(),
        };
        (0..scene.meshes.len()).for_each(|mesh| vertices.add(scene, mesh, backed));
        vertices
    }

    /// Adds one of the scene's meshes. A mesh that joined the scene after [`Self::new`] must have no textures.
    pub fn add(&mut self, scene: &Scene, mesh: usize, backed: &BackedTriangles) {
        let cutouts = scene.materials.iter().enumerate().map(|(index, material)| self.textures.cutout(index, material));
        let shown: Vec<bool> = cutouts.map(|cutout| cutout.is_shown()).collect();
        for shape in &scene.meshes[mesh].shapes {
            let faded = shape.triangles.iter().filter(|triangle| shape.attributes.fades(triangle));
            self.with_vertex_alpha.extend(faded.map(|triangle| triangle.material as usize));
            let shape_bounds = shape.bounds();
            let groups = self.add_instances(shape, shape_bounds, scene.meshes[mesh].bounds);
            self.chunks.extend(chunks(mesh as u32, shape, shape_bounds, groups, &shown, backed.in_shape(shape)));
        }
    }

    /// Adds the placements of a shape's instances, which all lie in `mesh_bounds`, and groups them for culling.
    fn add_instances(&mut self, shape: &Shape, shape_bounds: Bounds, mesh_bounds: Bounds) -> Arc<[InstanceGroup]> {
        let mut instances = shape.instances.clone();
        instances.sort_by_cached_key(|instance| morton_code(instance.translation.into(), mesh_bounds));
        let add_group = |members: &[Affine3A]| {
            let first = self.placements.len() as u32;
            self.placements.extend(members.iter().map(Affine3A::to_cols_array));
            let bounds = members.iter().fold(Bounds::EMPTY, |all, member| all.union(shape_bounds.transformed(member)));
            InstanceGroup { placements: first..self.placements.len() as u32, bounds }
        };
        instances.chunks(GROUP_TRIANGLES.div_ceil(shape.triangles.len())).map(add_group).collect()
    }
}

/// Sorts a shape's triangles by style and position, and splits them into chunks and clusters. Triangles whose material
/// is not `shown` are left out. `is_backed` gives [`Style::is_backed`] for a triangle's index.
fn chunks(
    mesh: u32,
    shape: &Shape,
    bounds: Bounds,
    groups: Arc<[InstanceGroup]>,
    shown: &[bool],
    is_backed: impl Fn(usize) -> bool + Sync,
) -> Vec<Chunk<Vec<Vertex>, Vec<u32>>> {
    let normals = corner_normals(shape);
    let style = |&triangle: &usize| Style {
        material: shape.triangles[triangle].material as usize,
        is_backed: is_backed(triangle),
    };
    let mut order: Vec<usize> = (0..shape.triangles.len()).filter(|t| shown[style(t).material]).collect();
    let center = |triangle: &usize| Bounds::around(shape.corners(&shape.triangles[*triangle])).center();
    order.par_sort_by_cached_key(|triangle| (style(triangle), morton_code(center(triangle), bounds)));

    let chunk = |triangles: &[usize]| {
        let mut chunk =
            Chunk { mesh, vertices: Vec::new(), indices: Vec::new(), clusters: Vec::new(), groups: groups.clone() };
        // For each of the shape's vertices, its latest copy in the chunk. It is reused while its normal stays the same.
        let mut latest = vec![u32::MAX; shape.positions.len()];
        for run in triangles.chunk_by(|a, b| style(a) == style(b)).flat_map(|run| run.chunks(CLUSTER_TRIANGLES)) {
            let start = chunk.indices.len() as u32;
            for &triangle in run {
                let sources = shape.triangles[triangle].vertices.map(|index| index as usize);
                for (source, normal) in sources.into_iter().zip(normals[triangle]) {
                    let vertex = Vertex::new(shape, source, normal);
                    if chunk.vertices.get(latest[source] as usize) != Some(&vertex) {
                        latest[source] = chunk.vertices.len() as u32;
                        chunk.vertices.push(vertex);
                    }
                    chunk.indices.push(latest[source]);
                }
            }
            chunk.clusters.push(Cluster {
                style: style(&run[0]),
                indices: start..chunk.indices.len() as u32,
                bounds: Bounds::around(run.iter().flat_map(|&triangle| shape.corners(&shape.triangles[triangle]))),
            });
        }
        chunk
    };
    order.par_chunks(CHUNK_TRIANGLES).map(chunk).collect()
}

/// A point's place along a Z-order curve through the box.
fn morton_code(point: Vec3, bounds: Bounds) -> u32 {
    let steps = ((1 << MORTON_BITS) - 1) as f32;
    let cell = ((point - bounds.min) * (steps / bounds.size().max_element())).as_uvec3();
    let mut code = 0;
    for bit in 0..MORTON_BITS {
        let bits = (cell >> bit) & 1;
        code |= (bits.x | bits.y << 1 | bits.z << 2) << (3 * bit);
    }
    code
}
