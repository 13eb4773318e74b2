//! Buffer views that are compressed by `EXT_meshopt_compression` or `KHR_meshopt_compression`.

use meshoptimizer_rs::{Workspace, codec};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::limits;
use tetraprobe_probes::memory;

use super::schema::Meshopt;
use crate::panics;

/// No stream unpacks to more than this many times its size. The best case, constant vertices, comes to about 1,000.
const BEST_RATIO: usize = 4096;

pub fn decode(view: &Meshopt, source: &[u8]) -> Result<Vec<u8>> {
    let length = view.count.0.saturating_mul(view.byte_stride.0);
    ensure!(
        length as u64 <= limits::UNPACKED_GEOMETRY,
        "its meshopt data claims {}, which is past the limit of {}",
        byte_size(length as u64),
        byte_size(limits::UNPACKED_GEOMETRY)
    );
    ensure!(length / BEST_RATIO <= source.len(), "its meshopt data claims more than it can hold; it may be damaged");
    memory::check(length as u64, "its meshopt data")?;
    panics::contain("its meshopt data", || unpack(view, source))
}

fn unpack(view: &Meshopt, source: &[u8]) -> Result<Vec<u8>> {
    let count = view.count.0;
    let stride = view.byte_stride.0;
    let unknown =
        |name: &str| Error::Invalid(format!("its meshopt data has the unknown mode or filter {}", quoted(name)));
    let damaged = |error| Error::Invalid(format!("its meshopt data cannot be read: {error}"));
    let mut bytes = vec![0; count * stride];
    let workspace = &mut Workspace::default();
    let decode = match view.mode.as_str() {
        "ATTRIBUTES" => codec::decode_vertex_buffer_into,
        "TRIANGLES" => codec::decode_index_buffer_into,
        "INDICES" => codec::decode_index_sequence_into,
        other => return Err(unknown(other)),
    };
    decode(&mut bytes, count, stride, source, workspace).map_err(damaged)?;
    let filter = match view.filter.as_deref() {
        None | Some("NONE") => return Ok(bytes),
        Some("OCTAHEDRAL") => codec::decode_filter_oct,
        Some("QUATERNION") => codec::decode_filter_quat,
        Some("EXPONENTIAL") => codec::decode_filter_exp,
        Some("COLOR") => codec::decode_filter_color,
        Some(other) => return Err(unknown(other)),
    };
    filter(&mut bytes, count, stride, workspace).map_err(damaged)?;
    Ok(bytes)
}
