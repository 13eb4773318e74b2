//! The scene's meshes and materials on the device. Twin of `shaders/mesh.wgsl`.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Affine2, UVec2, Vec2, Vec3, Vec4};
use image::RgbaImage;
use rayon::prelude::*;
use wgpu::BufferUsages;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Group};
use crate::gpu::texture::Shape;
use crate::math::bounds::Bounds;
use crate::packed::shared_struct;
use crate::scene::Scene;
use crate::scene::material::{Material, Texture, Wrap};
use crate::scene::mesh::Mesh;
use crate::scene::normals::corner_normals;

/// Triangles in one pair of buffers, which keeps each below the least size that adapters must allow.
const CHUNK: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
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

shared_struct! {
    pub struct MaterialUniform {
        albedo: Vec3,
        opacity: f32,
        emission: Vec3,
        /// The surface is drawn where its opacity reaches this.
        cutoff: f32,
        /// Two rows of an affine map for each texture's coordinates.
        uv_rows: [Vec4; 6],
    }
}

/// A scene's meshes and mip maps, ready to upload. Making them is the slow part, and needs no device.
pub struct Vertices {
    chunks: Vec<Chunk<Vec<Vertex>, Vec<u32>>>,
    /// Each image, and its halvings down to one texel.
    images: Vec<(Arc<RgbaImage>, Vec<RgbaImage>)>,
}

struct Chunk<V, I> {
    mesh: u32,
    vertices: V,
    indices: I,
    /// Each material, and its part of `indices`.
    draws: Vec<(usize, Range<u32>)>,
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
    order.sort_by_key(material);

    let chunk = |triangles: &[usize]| {
        let mut chunk = Chunk { mesh: index, vertices: Vec::new(), indices: Vec::new(), draws: Vec::new() };
        // A vertex is shared for as long as its normal stays the same.
        let mut latest = vec![u32::MAX; mesh.positions.len()];
        for run in triangles.chunk_by(|a, b| material(a) == material(b)) {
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
            chunk.draws.push((material(&run[0]), start..chunk.indices.len() as u32));
        }
        chunk
    };
    order.par_chunks(CHUNK).map(chunk).collect()
}

pub struct GpuMaterial {
    pub group: Group,
    /// Whether it has an albedo, an emission and an opacity texture.
    pub textures: [bool; 3],
}

pub struct Meshes {
    chunks: Vec<Chunk<wgpu::Buffer, wgpu::Buffer>>,
    pub materials: Vec<GpuMaterial>,
    offsets: wgpu::Buffer,
    rest_bounds: Vec<Bounds>,
    bounds: Bounds,
}

impl Meshes {
    pub fn new(gpu: &Gpu, scene: &Scene, source: &Vertices) -> Result<Self> {
        let upload = |chunk: &Chunk<Vec<Vertex>, Vec<u32>>| {
            let (vertices, indices) =
                (gpu.buffer(BufferUsages::VERTEX, &chunk.vertices)?, gpu.buffer(BufferUsages::INDEX, &chunk.indices)?);
            Ok(Chunk { mesh: chunk.mesh, vertices, indices, draws: chunk.draws.clone() })
        };
        Ok(Self {
            chunks: source.chunks.iter().map(upload).collect::<Result<_>>()?,
            materials: materials(gpu, scene, source)?,
            offsets: gpu.buffer(BufferUsages::VERTEX, &vec![Vec3::ZERO; scene.meshes.len() + 1])?,
            rest_bounds: scene.meshes.iter().map(|mesh| mesh.bounds).collect(),
            bounds: scene.bounds(),
        })
    }

    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub fn place(&mut self, gpu: &Gpu, offsets: &[Vec3]) {
        gpu.write_at(&self.offsets, 0, offsets);
        self.bounds = Bounds::around(
            self.rest_bounds.iter().zip(offsets).flat_map(|(b, &offset)| [b.min + offset, b.max + offset]),
        )
        .or_unit();
    }

    /// Draws every mesh. `pipelines` has one entry for each material.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, pipelines: &[wgpu::RenderPipeline]) {
        pass.set_vertex_buffer(1, self.offsets.slice(..));
        for chunk in &self.chunks {
            pass.set_vertex_buffer(0, chunk.vertices.slice(..));
            pass.set_index_buffer(chunk.indices.slice(..), wgpu::IndexFormat::Uint32);
            for (material, indices) in &chunk.draws {
                pass.set_pipeline(&pipelines[*material]);
                pass.set_bind_group(1, &self.materials[*material].group.group, &[]);
                pass.draw_indexed(indices.clone(), 0, chunk.mesh..chunk.mesh + 1);
            }
        }
    }
}

fn upload_image(gpu: &Gpu, image: &RgbaImage, halvings: &[RgbaImage]) -> Result<wgpu::TextureView> {
    let most = gpu.device.limits().max_texture_dimension_2d;
    let levels: Vec<_> =
        std::iter::once(image).chain(halvings).filter(|level| level.width().max(level.height()) <= most).collect();
    let shape = Shape::flat("a texture", UVec2::from(levels[0].dimensions()), wgpu::TextureFormat::Rgba8UnormSrgb);
    let view = gpu.texture(Shape { levels: levels.len() as u32, ..shape }, wgpu::TextureUsages::COPY_DST)?;
    (0..).zip(levels).for_each(|(index, level)| gpu.fill(&view, index, level.as_raw()));
    Ok(view)
}

fn materials(gpu: &Gpu, scene: &Scene, source: &Vertices) -> Result<Vec<GpuMaterial>> {
    let upload = |(image, halvings): &(Arc<RgbaImage>, Vec<RgbaImage>)| {
        Ok((Arc::as_ptr(image), upload_image(gpu, image, halvings)?))
    };
    let views: HashMap<_, _> = source.images.iter().map(upload).collect::<Result<_>>()?;
    let unused = upload_image(gpu, &RgbaImage::new(1, 1), &[])?;
    let modes = [wgpu::AddressMode::Repeat, wgpu::AddressMode::ClampToEdge, wgpu::AddressMode::MirrorRepeat];
    let sampler = |address_mode_u, address_mode_v| {
        let (mag_filter, min_filter, mipmap_filter) =
            (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear, wgpu::MipmapFilterMode::Linear);
        gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u,
            address_mode_v,
            mag_filter,
            min_filter,
            mipmap_filter,
            ..Default::default()
        })
    };
    let samplers = modes.map(|u| modes.map(|v| sampler(u, v)));

    let convert = |material: &Material| {
        let rows = |texture: Option<&Texture>| {
            let Affine2 { matrix2, translation } = texture.map_or(Affine2::IDENTITY, |texture| texture.transform);
            [0, 1].map(|row| matrix2.row(row).extend(translation[row]).extend(0.0))
        };
        let uniform = gpu.uniform(&MaterialUniform {
            albedo: material.albedo,
            opacity: material.opacity,
            emission: material.emission,
            cutoff: material.cutoff.unwrap_or(Material::SOLID),
            uv_rows: bytemuck::cast(material.textures().map(rows)),
        });
        let mut bindings = vec![Binding::Uniform(&uniform)];
        for texture in material.textures() {
            let [u, v] = texture.map_or([Wrap::Repeat; 2], |texture| texture.wrap);
            let view = texture.map_or(&unused, |texture| &views[&Arc::as_ptr(&texture.image)]);
            bindings.extend([Binding::Filtered(view), Binding::Sampler(&samplers[u as usize][v as usize])]);
        }
        GpuMaterial { group: gpu.bind(&bindings), textures: material.textures().map(|texture| texture.is_some()) }
    };
    Ok(scene.materials.iter().map(convert).collect())
}
