//! Primitives that are compressed by `KHR_draco_mesh_compression`.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::limits;

use super::data::{Data, ElementFormat};
use super::schema::{Accessor, Draco};
use crate::panics;

/// Encoders repair a mesh as they pack it, so a stream may hold a few more triangles than its accessor says.
const EXTRA_TRIANGLES: usize = 1024;
/// Far more memory than the attributes of a triangle's three corners ever take.
const BYTES_PER_TRIANGLE: u64 = 1024;

pub struct Unpacked<'a> {
    extension: &'a Draco,
    mesh: Mesh,
}

impl<'a> Unpacked<'a> {
    /// `triangles` is what the primitive claims. That has been checked, so the stream is held to it.
    pub fn new(data: &Data, extension: &'a Draco, triangles: usize) -> Result<Self> {
        let most = triangles.saturating_mul(2).saturating_add(EXTRA_TRIANGLES).min(limits::TRIANGLES) as u64;
        let allowed = DecodeLimits::default()
            .with_max_faces(most)
            .with_max_points(3 * most)
            .with_max_decoded_bytes(limits::UNPACKED_GEOMETRY.min(BYTES_PER_TRIANGLE * most));
        let mut stream = DecoderBuffer::new(data.view(extension.buffer_view)?).with_limits(allowed);
        let mut mesh = Mesh::new();
        let decoded = panics::contain("its Draco data", || Ok(MeshDecoder::new().decode(&mut stream, &mut mesh)))?;
        decoded.map_err(|error| Error::Invalid(format!("its Draco data cannot be read: {error}")))?;
        ensure!(mesh.num_points() as u64 <= 3 * most, "its Draco data claims {} vertices", mesh.num_points());
        Ok(Self { extension, mesh })
    }

    pub fn vertex_count(&self) -> usize {
        self.mesh.num_points()
    }

    pub fn corners(&self) -> Vec<u32> {
        self.mesh.faces().iter().flatten().map(|point| point.0).collect()
    }

    /// As [`Data::read`], if the stream has that attribute.
    pub fn read<const N: usize>(&self, semantic: &str, accessor: &Accessor) -> Result<Option<Vec<[f64; N]>>> {
        let Some(id) = self.extension.attributes.get(semantic) else { return Ok(None) };
        let attribute = u32::try_from(id.0).ok().and_then(|id| self.mesh.attribute_by_unique_id(id));
        let attribute = attribute.ok_or_else(|| Error::Invalid(format!("its Draco data lacks {semantic}")))?;
        let format = ElementFormat::of(accessor)?;
        let is_float = matches!(attribute.data_type(), DataType::Float32 | DataType::Float64);
        let value = |value: f32| if is_float { value.into() } else { format.scaled(value.into()) };
        let values = attribute.read_f32s(self.mesh.num_points(), N);
        Ok(Some(values.as_chunks::<N>().0.iter().map(|element| element.map(value)).collect()))
    }
}
