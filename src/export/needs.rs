//! The memory that an export takes beside its probe file, worked out before it starts.

use glam::UVec3;

use super::{Options, Target};
use crate::bake::needs::{PROBE, on_layout};
use crate::blend::Mode;
use crate::error::Result;
use crate::lighting::Finish;
use crate::memory::check_or;
use crate::probes::ProbeSet;
use crate::probes::file::native_length;
use crate::probes::grid::check_grid_size;

/// All of these are bytes for each probe. A volume's texels are floats, then halves, and then in the file.
const THREE_TEXELS: u64 = 7 * (16 + 8 + 8);
const BEVY_TEXELS: u64 = 6 * (16 + 8 + 8);
/// Its line on its own, joined, and in the file.
const UNITY_LINE: u64 = 1400;
/// JSON is up to four times as long as the native file, and grows in a buffer that may be half empty.
const JSON_PER_NATIVE_BYTE: u64 = 8;

/// A shader's fit and tables are checked as they are made.
pub fn check(set: &ProbeSet, target: Target, options: Options) -> Result<()> {
    let (finish, resamples) = (Finish::raw_if(options.raw), options.grid.is_some() || options.margin > 0);
    let own_size = set.layout().grid().map(|grid| grid.size);
    let size = options.grid.map(UVec3::from).or(own_size).map(|size| size + 2 * options.margin);
    size.map_or(Ok(()), check_grid_size)?;
    let probes = size.map_or(set.layout().count() as u64, |size| size.as_u64vec3().element_product());
    // Each block of three.js repeats two slices.
    let repeated = size.map_or(0, |size| 2 * u64::from(size.x) * u64::from(size.y));
    let volume = |texels: u64| on_layout(set, probes, Mode::TRILINEAR, finish).max(probes * PROBE + texels);
    let files = match target {
        Target::Three => volume((probes + repeated) * THREE_TEXELS),
        Target::Bevy => volume(probes * BEVY_TEXELS),
        Target::Unity => on_layout(set, probes, Mode::DELAUNAY, finish) + probes * UNITY_LINE,
        Target::Json if options.raw || resamples => probes * PROBE * (1 + JSON_PER_NATIVE_BYTE),
        Target::Json => native_length(set) * JSON_PER_NATIVE_BYTE,
        Target::Wgsl | Target::Glsl | Target::Hlsl => 0,
    };
    let resampled = if resamples { probes * PROBE * 5 / 4 } else { 0 };
    let is_whole_file = target == Target::Json && !options.raw && !resamples;
    let what = if is_whole_file { set.describe() } else { format!("{probes} probes") };
    check_or(resampled + files, format_args!("an export of {what}"), "resample to a smaller --grid")
}
