//! The scene's meshes on the device, and the parts of them that a view sees.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::Vec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::Scene;
use tetraprobe_scene::material::Shadows;
use wgpu::BufferUsages;

use super::materials::{self, GpuMaterial};
use super::vertices::{Chunk, Style, Vertex, Vertices};
use super::view::Frustum;
use crate::gpu::Gpu;

/// The least that [`Meshes::bounds`] grows by, as a fraction of the scene's radius.
const LEAST_MARGIN: f32 = 1.0 / 16.0;

/// One draw call: consecutive clusters that a view sees, for consecutive instances.
struct Draw {
    chunk: usize,
    style: Style,
    indices: Range<u32>,
    placements: Range<u32>,
}

/// The draw calls that are left after frustum culling.
#[derive(Default)]
pub struct Selection(Vec<Draw>);

impl Selection {
    pub fn triangles(&self) -> usize {
        self.0.iter().map(|draw| draw.indices.len() / 3 * draw.placements.len()).sum()
    }
}

pub struct Meshes {
    chunks: Vec<Chunk<wgpu::Buffer, wgpu::Buffer>>,
    pub materials: Vec<GpuMaterial>,
    placements: wgpu::Buffer,
    offset_buffer: wgpu::Buffer,
    /// Each mesh's box where the scene put it, and how far it has been moved.
    places: Vec<(Bounds, Vec3)>,
    rest_bounds: Bounds,
}

impl Meshes {
    pub fn new(gpu: &Gpu, scene: &Scene, source: &Vertices) -> Result<Self> {
        let upload = |chunk: &Chunk<Vec<Vertex>, Vec<u32>>| {
            let vertices = gpu.buffer(BufferUsages::VERTEX, &chunk.vertices)?;
            let indices = gpu.buffer(BufferUsages::INDEX, &chunk.indices)?;
            Ok(Chunk {
                mesh: chunk.mesh,
                vertices,
                indices,
                clusters: chunk.clusters.clone(),
                groups: chunk.groups.clone(),
            })
        };
        Ok(Self {
            chunks: source.chunks.iter().map(upload).collect::<Result<_>>()?,
            materials: materials::upload(gpu, scene, source)?,
            placements: gpu.buffer(BufferUsages::VERTEX, &source.placements)?,
            offset_buffer: gpu.buffer(BufferUsages::VERTEX, &vec![Vec3::ZERO; scene.meshes.len() + 1])?,
            places: scene.meshes.iter().map(|mesh| (mesh.bounds, Vec3::ZERO)).collect(),
            rest_bounds: scene.bounds(),
        })
    }

    /// A box around all meshes where the scene put them, before any was moved.
    pub fn rest_bounds(&self) -> Bounds {
        self.rest_bounds
    }

    /// A box around all meshes. While a mesh is outside [`Self::rest_bounds`], the box grows in a few large steps, so
    /// that the sun's shadow maps need not follow each move.
    pub fn bounds(&self) -> Bounds {
        let rest = self.rest_bounds;
        let all = self.places.iter().fold(rest, |all, &(bounds, offset)| all.union(bounds.moved(offset)));
        let beyond = (rest.min - all.min).max(all.max - rest.max).max_element();
        let margin = beyond.max(LEAST_MARGIN * rest.radius()).log2().ceil().exp2();
        if beyond > 0.0 { rest.grown(Vec3::splat(margin)) } else { rest }
    }

    /// Moves each mesh by its entry in `offsets`, and returns the boxes that a mesh has left or entered.
    pub fn place(&mut self, gpu: &Gpu, offsets: &[Vec3]) -> Vec<Bounds> {
        gpu.write_at(&self.offset_buffer, 0, offsets);
        let mut changed = Vec::new();
        for ((bounds, old), &new) in self.places.iter_mut().zip(offsets) {
            if *old != new {
                changed.extend([bounds.moved(*old), bounds.moved(new)]);
                *old = new;
            }
        }
        changed
    }

    /// As [`Self::select`], without the materials that cast no shadows.
    pub fn select_casters(&self, frustum: &Frustum) -> Selection {
        let Selection(mut draws) = self.select(frustum);
        draws.retain(|draw| self.materials[draw.style.material].shadows != Shadows::None);
        Selection(draws)
    }

    pub fn select(&self, frustum: &Frustum) -> Selection {
        let mut draws: Vec<Draw> = Vec::new();
        for (index, chunk) in self.chunks.iter().enumerate() {
            let (_, offset) = self.places[chunk.mesh as usize];
            let is_seen = |bounds: Bounds| frustum.meets(bounds.moved(offset));
            let is_instanced = !chunk.groups.is_empty();
            let groups =
                chunk.groups.iter().filter(|group| is_seen(group.bounds)).map(|group| ((), group.placements.clone()));
            let placements = if is_instanced { joined(groups) } else { vec![((), 0..1)] };
            let clusters = chunk.clusters.iter().filter(|cluster| is_instanced || is_seen(cluster.bounds));
            for (style, indices) in joined(clusters.map(|cluster| (cluster.style, cluster.indices.clone()))) {
                for (_, placements) in &placements {
                    draws.push(Draw { chunk: index, style, indices: indices.clone(), placements: placements.clone() });
                }
            }
        }
        Selection(draws)
    }

    /// Each style that any triangle has.
    pub fn styles(&self) -> BTreeSet<Style> {
        self.chunks.iter().flat_map(|chunk| &chunk.clusters).map(|cluster| cluster.style).collect()
    }

    pub fn draw<'a>(
        &self,
        pass: &mut wgpu::RenderPass,
        pipeline: impl Fn(Style) -> &'a wgpu::RenderPipeline,
        selection: &Selection,
    ) {
        pass.set_vertex_buffer(1, self.placements.slice(..));
        for draws in selection.0.chunk_by(|a, b| a.chunk == b.chunk) {
            let chunk = &self.chunks[draws[0].chunk];
            pass.set_vertex_buffer(0, chunk.vertices.slice(..));
            pass.set_vertex_buffer(2, self.offset_buffer.slice(u64::from(chunk.mesh) * size_of::<Vec3>() as u64..));
            pass.set_index_buffer(chunk.indices.slice(..), wgpu::IndexFormat::Uint32);
            for draw in draws {
                pass.set_pipeline(pipeline(draw.style));
                pass.set_bind_group(1, &self.materials[draw.style.material].group.group, &[]);
                pass.draw_indexed(draw.indices.clone(), 0, draw.placements.clone());
            }
        }
    }
}

/// Merges ranges that follow each other and have the same key.
fn joined<K: PartialEq>(ranges: impl Iterator<Item = (K, Range<u32>)>) -> Vec<(K, Range<u32>)> {
    let mut joined: Vec<(K, Range<u32>)> = Vec::new();
    for (key, range) in ranges {
        match joined.last_mut() {
            Some((last_key, last)) if *last_key == key && last.end == range.start => last.end = range.end,
            _ => joined.push((key, range)),
        }
    }
    joined
}
