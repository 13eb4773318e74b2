//! The textures that a frame's passes hand to each other.

use glam::UVec2;
use tetraprobe_probes::error::Result;
use wgpu::{TextureFormat, TextureView};

use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, DEPTH_FORMAT, Group, Raster};

pub const LIGHT_FORMAT: TextureFormat = TextureFormat::Rgba32Float;
pub const DISPLAY_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
/// `shaders/irradiance.wgsl` says how irradiance is packed into this.
pub const IRRADIANCE_FORMAT: TextureFormat = TextureFormat::Rg32Uint;
pub const GEOMETRY_FORMAT: TextureFormat = TextureFormat::Rgba32Uint;

/// The state of every pipeline that draws in the geometry pass.
pub fn geometry_raster<'a>(buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>]) -> Raster<'a> {
    Raster { buffers, targets: &[GEOMETRY_FORMAT; 2], depth: Some(wgpu::CompareFunction::GreaterEqual) }
}

/// The textures whose size is the picture's.
pub struct Targets {
    pub size: UVec2,
    /// The first half of the G-buffer: positions and shading normals.
    pub surfaces: TextureView,
    /// The second half of the G-buffer: emission, face normals and albedo.
    pub materials: TextureView,
    pub depth: TextureView,
    /// Irradiance straight from suns and lamps.
    pub direct: TextureView,
    /// The probes' irradiance: for each side of the split view, and then for passes that are drawn only to be timed.
    pub irradiance: [TextureView; 3],
    /// `surfaces`, as the probe pass reads it.
    pub surface_group: Group,
}

impl Targets {
    pub fn new(gpu: &Gpu, size: UVec2) -> Result<Self> {
        let light = || gpu.target(size, IRRADIANCE_FORMAT);
        let surfaces = gpu.target(size, GEOMETRY_FORMAT)?;
        Ok(Self {
            size,
            materials: gpu.target(size, GEOMETRY_FORMAT)?,
            depth: gpu.target(size, DEPTH_FORMAT)?,
            direct: gpu.target(size, LIGHT_FORMAT)?,
            irradiance: [light()?, light()?, light()?],
            surface_group: gpu.bind(&[Binding::Texels(&surfaces)]),
            surfaces,
        })
    }
}
