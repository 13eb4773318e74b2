//! The probe pass: one mode's look-up for every pixel, or for a list of points.

use glam::{DVec3, UVec2, Vec3, Vec4};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::tables::{FilteredVolumes, LookupData, VolumeHeader};
use tetraprobe_probes::storage::Storage;
use wgpu::{TextureFormat, TextureView};

use super::targets::{GEOMETRY_FORMAT, IRRADIANCE_FORMAT, LIGHT_FORMAT};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Fullscreen, Group};
use crate::gpu::texture::Shape;
use crate::gpu::timer::Stamps;
use crate::shader::Shader;
use crate::shader::lookup::Lookup;

const GRID: &str = "the probe grid";
/// An sRGB colour for each depth of a probe volume, from the root cells down. Greater depths repeat the list.
pub const LEVEL_COLORS: [[u8; 3]; 8] = [
    [150, 150, 165],
    [150, 110, 230],
    [70, 130, 255],
    [50, 205, 215],
    [90, 215, 90],
    [250, 225, 70],
    [255, 145, 50],
    [245, 70, 100],
];

/// The shader of [`ProbePass::of_nesting`]. `lookup` must read a probe volume.
pub(super) fn nesting_shader(lookup: Lookup) -> Shader {
    lookup
        .shader("pass/nesting.wgsl")
        .constant("LEVEL_COLORS", LEVEL_COLORS.map(|bytes| Vec3::from(bytes.map(f32::from))))
        .constant("LEVEL_COLOR_COUNT", LEVEL_COLORS.len() as u32)
}

/// What a look-up reads, on the device.
#[derive(Clone)]
pub struct ProbeTables {
    storage: Storage,
    bytes: usize,
    textures: Vec<TextureView>,
    header: wgpu::Buffer,
    /// For the `hardware` mode alone: the sampler of its 3D textures.
    filter: Option<wgpu::Sampler>,
}

impl ProbeTables {
    /// Uploads the tables for a look-up whose positions are relative to `origin`.
    pub fn new(gpu: &Gpu, lighting: &Lighting, storage: Storage, origin: DVec3) -> Result<Self> {
        let data = LookupData::new(lighting, storage, origin);
        let bytes = data.bytes();
        let mut textures = Vec::new();
        let (header, filter) = match data {
            LookupData::Tables(tables, _) => {
                for table in tables {
                    let (size, texels) = table.into_texture();
                    textures.push(gpu.upload(Shape::flat(GRID, size, TextureFormat::Rgba32Uint), &texels)?);
                }
                (VolumeHeader::new(lighting, origin), None)
            }
            LookupData::Filtered(FilteredVolumes { header, volumes }) => {
                for volume in volumes {
                    textures.push(gpu.upload(Shape::volume(GRID, header.size, TextureFormat::Rgba16Float), &volume)?);
                }
                (header, Some(gpu.linear_sampler()))
            }
        };
        Ok(Self { storage, bytes, textures, header: gpu.uniform(&header), filter })
    }

    /// Replaces the texture of the probes' coefficients with an empty render target of the same size, and returns that.
    pub(super) fn make_records_drawable(&mut self, gpu: &Gpu) -> Result<TextureView> {
        let known = self.textures[0].texture();
        self.textures[0] = gpu.target(UVec2::new(known.width(), known.height()), known.format())?;
        Ok(self.textures[0].clone())
    }

    /// Makes the bind group that a look-up expects at index 1.
    fn bind(&self, gpu: &Gpu) -> Group {
        let kind = if self.filter.is_some() { Binding::Filtered } else { Binding::Texels };
        let mut bindings: Vec<_> = self.filter.iter().map(Binding::Sampler).collect();
        bindings.extend(self.textures.iter().map(kind));
        bindings.push(Binding::Uniform(&self.header));
        gpu.bind(&bindings)
    }
}

/// Equal for two probe passes only if they give the same light.
#[derive(Clone, PartialEq)]
pub(super) struct TablesVersion {
    tables: wgpu::BindGroup,
    /// How many times the mix pass has written the tables.
    writes: u64,
}

#[derive(Clone)]
pub struct ProbePass {
    pub lookup: Lookup,
    /// The size of all tables that the look-up reads.
    pub bytes: usize,
    /// `bytes` divided by the number of probes, and rounded up.
    pub bytes_per_probe: usize,
    version: TablesVersion,
    pass: Fullscreen,
}

impl ProbePass {
    /// Uploads the tables of `lighting`. `origin` is the scene's origin.
    pub fn new(gpu: &Gpu, lighting: &Lighting, storage: Storage, origin: DVec3) -> Result<Self> {
        Self::reading(gpu, lighting, &ProbeTables::new(gpu, lighting, storage, origin)?)
    }

    /// A pass that reads tables that are uploaded already. They must hold the probes of `lighting`.
    pub fn reading(gpu: &Gpu, lighting: &Lighting, tables: &ProbeTables) -> Result<Self> {
        Self::with_shader(gpu, lighting, tables, |lookup| lookup.shader("pass/probes.wgsl"))
    }

    /// A pass that colours each pixel by the depth of its cell in the probe volume, which `lighting` must have.
    pub fn of_nesting(gpu: &Gpu, lighting: &Lighting, origin: DVec3) -> Result<Self> {
        Self::with_shader(gpu, lighting, &ProbeTables::new(gpu, lighting, Storage::F16, origin)?, nesting_shader)
    }

    fn with_shader(gpu: &Gpu, lighting: &Lighting, tables: &ProbeTables, shader: fn(Lookup) -> Shader) -> Result<Self> {
        let lookup = Lookup::of(lighting, tables.storage);
        let group = tables.bind(gpu);
        // The pipeline needs only the layout of the G-buffer. Each draw binds the real one.
        let surfaces = gpu.bind(&[Binding::Texels(&gpu.target(UVec2::ONE, GEOMETRY_FORMAT)?)]);
        let pass = Fullscreen::new(gpu, shader(lookup).source(), &[&surfaces, &group], IRRADIANCE_FORMAT)?;
        gpu.check()?;
        let bytes = tables.bytes;
        let bytes_per_probe = tables.bytes.div_ceil(lighting.probe_count());
        Ok(Self { lookup, bytes, bytes_per_probe, version: TablesVersion { tables: group.group, writes: 0 }, pass })
    }

    pub(super) fn version(&self) -> &TablesVersion {
        &self.version
    }

    pub(super) fn mark_as_changed(&mut self) {
        self.version.writes += 1;
    }

    pub(super) fn draw(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        surfaces: &Group,
        target: &TextureView,
        stamps: Stamps,
    ) {
        self.pass.draw_from(encoder, &surfaces.group, target, stamps);
    }
}

/// The irradiance at each pair of a position and a normal. Positions are measured from the probes' origin.
pub fn sample(gpu: &Gpu, lighting: &Lighting, storage: Storage, points: &[(Vec3, Vec3)]) -> Result<Vec<Vec3>> {
    const WIDTH: usize = 256;
    let probes = ProbeTables::new(gpu, lighting, storage, lighting.origin())?.bind(gpu);
    let shader = Lookup::of(lighting, storage).shader("pass/sample.wgsl");
    let mut irradiance = Vec::new();
    for batch in points.chunks(WIDTH * 4096) {
        let upload = |texels: Vec<Vec4>| gpu.upload_rows("the list of points", LIGHT_FORMAT, WIDTH, texels);
        let (positions, normals) =
            batch.iter().map(|(position, normal)| (position.extend(0.0), normal.extend(0.0))).unzip();
        let group = gpu.bind(&[Binding::Texels(&upload(positions)?), Binding::Texels(&upload(normals)?)]);
        let target = gpu.target(UVec2::new(WIDTH as u32, batch.len().div_ceil(WIDTH) as u32), LIGHT_FORMAT)?;
        let pass = Fullscreen::new(gpu, shader.source(), &[&group, &probes], LIGHT_FORMAT)?;
        gpu.run(|encoder| pass.draw(encoder, &target, None));
        irradiance.extend(gpu.read::<Vec4>(&target)?.iter().take(batch.len()).map(|texel| texel.truncate()));
    }
    Ok(irradiance)
}
