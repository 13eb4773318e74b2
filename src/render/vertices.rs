//! A scene's meshes and mip maps, ready to upload. Making them is the slow part, and needs no device.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use image::RgbaImage;
use rayon::prelude::*;

use crate::math::bounds::Bounds;
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;
use crate::scene::normals::corner_normals;

/// Triangles in one pair of buffers, which keeps each below the least size that adapters must allow.
const CHUNK: usize = 1 << 20;
/// The most triangles in a cluster.
const CLUSTER: usize = 256;
const MORTON_BITS: u32 = 10;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    position: Vec3,
    normal: Vec3,
    uv: Vec2,
    color: Vec3,
}

pub const VERTEX_LAYOUTS: [Option<wgpu::VertexBufferLayout>; 2] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2, 3 => Float32x3],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vec3>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![4 => Float32x3],
    }),
];

pub struct Vertices {
    pub(super) chunks: Vec<Chunk<Vec<Vertex>, Vec<u32>>>,
    /// Each image, and its halvings down to one texel.
    pub(super) images: Vec<(Arc<RgbaImage>, Vec<RgbaImage>)>,
}

pub struct Chunk<V, I> {
    pub mesh: u32,
    pub vertices: V,
    pub indices: I,
    /// In the order of `indices`.
    pub clusters: Vec<Cluster>,
}

/// Triangles of one material that lie near each other. A view draws all of them or none.
#[derive(Clone)]
pub struct Cluster {
    pub material: usize,
    pub indices: Range<u32>,
    pub bounds: Bounds,
}

impl Vertices {
    pub fn new(scene: &Scene) -> Self {
        let mut images: Vec<_> =
            scene.materials.iter().flat_map(Material::textures).flatten().map(|t| t.image.clone()).collect();
        images.sort_by_key(Arc::as_ptr);
        images.dedup_by_key(|image| Arc::as_ptr(image));
        Self {
            chunks: (0..).zip(&scene.meshes).flat_map(|(index, mesh)| chunks(index, mesh, &scene.materials)).collect(),
            images: images.into_par_iter().map(|image| (image.clone(), halvings(&image))).collect(),
        }
    }

    /// Takes in a mesh without textures that has been added to the scene.
    pub fn add(&mut self, scene: &Scene, mesh: usize) {
        self.chunks.extend(chunks(mesh as u32, &scene.meshes[mesh], &scene.materials));
    }
}

fn halvings(image: &RgbaImage) -> Vec<RgbaImage> {
    let halve = |image: &RgbaImage| {
        let (width, height) = image.dimensions();
        (width.max(height) > 1).then(|| image::imageops::thumbnail(image, (width / 2).max(1), (height / 2).max(1)))
    };
    std::iter::successors(halve(image), halve).collect()
}

fn chunks(index: u32, mesh: &Mesh, materials: &[Material]) -> Vec<Chunk<Vec<Vertex>, Vec<u32>>> {
    let normals = corner_normals(mesh);
    let material = |triangle: &usize| mesh.triangles[*triangle].material as usize;
    let shown = |m: &Material| m.opacity_texture.is_some() || m.opacity_at(Vec2::ZERO) >= Material::SOLID;
    let mut order: Vec<usize> = (0..mesh.triangles.len()).filter(|t| shown(&materials[material(t)])).collect();
    let center = |triangle: &usize| Bounds::around(mesh.corners(&mesh.triangles[*triangle])).center();
    order.par_sort_by_cached_key(|triangle| (material(triangle) as u32, morton_code(center(triangle), mesh.bounds)));

    let chunk = |triangles: &[usize]| {
        let mut chunk = Chunk { mesh: index, vertices: Vec::new(), indices: Vec::new(), clusters: Vec::new() };
        // A vertex is shared for as long as its normal stays the same.
        let mut latest = vec![u32::MAX; mesh.positions.len()];
        for run in triangles.chunk_by(|a, b| material(a) == material(b)).flat_map(|run| run.chunks(CLUSTER)) {
            let start = chunk.indices.len() as u32;
            for &triangle in run {
                let front = mesh.area_vector(&mesh.triangles[triangle]).normalize_or_zero().as_vec3();
                for (source, normal) in
                    mesh.triangles[triangle].vertices.map(|v| v as usize).into_iter().zip(normals[triangle])
                {
                    let vertex = Vertex {
                        position: mesh.positions[source],
                        normal: if normal.dot(front) < 0.0 { -normal } else { normal },
                        uv: mesh.attributes.uvs.get(source).copied().unwrap_or_default(),
                        color: mesh.attributes.colors.get(source).copied().unwrap_or(Vec3::ONE),
                    };
                    if chunk.vertices.get(latest[source] as usize) != Some(&vertex) {
                        latest[source] = chunk.vertices.len() as u32;
                        chunk.vertices.push(vertex);
                    }
                    chunk.indices.push(latest[source]);
                }
            }
            chunk.clusters.push(Cluster {
                material: material(&run[0]),
                indices: start..chunk.indices.len() as u32,
                bounds: Bounds::around(run.iter().flat_map(|&triangle| mesh.corners(&mesh.triangles[triangle]))),
            });
        }
        chunk
    };
    order.par_chunks(CHUNK).map(chunk).collect()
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
