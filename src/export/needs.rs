//! The memory that an export takes beside its probe file, worked out before it starts.

use tetraprobe_bake::needs::{PROBE, on_layout};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::file::native_length;
use tetraprobe_probes::layers::List;
use tetraprobe_probes::memory::check_or;

use super::{Options, Target, grid};

/// Bytes per probe for three.js: seven texels, each held as floats, as halves, and in the file.
const THREE_TEXELS: u64 = 7 * (16 + 8 + 8);
/// Bytes per probe for Bevy: six texels, each held as floats, as halves, and in the file.
const BEVY_TEXELS: u64 = 6 * (16 + 8 + 8);
/// Bytes per probe for Unity: a line of JSON, held on its own, joined to the others, and in the file.
const UNITY_LINE: u64 = 1400;
/// Bytes per probe for Godot: its light and its cell's tetrahedra and planes, as text in a half-empty buffer.
const GODOT_TEXT: u64 = 2400;
/// Bytes per probe and light group in a pack: a record, its entry, and the entry before and after zlib. They are
/// doubled for the hanging probes.
const PACK_ENTRY: u64 = 2 * 4 * 64;
/// JSON is up to four times as long as the native file, and grows in a buffer that may be half empty.
const JSON_PER_NATIVE_BYTE: u64 = 8;

/// Refuses an export that memory cannot hold. A shader's fit and tables are checked later, as they are made.
pub fn check(set: &ProbeSet, target: Target, options: Options) -> Result<()> {
    let finish = options.finish();
    let chosen = grid::choose(set, target, options)?;
    let resamples = chosen.is_some();
    let size = chosen.as_ref().or(set.layout().grid()).map(|grid| grid.size);
    let probes = size.map_or(set.layout().count() as u64, |size| size.as_u64vec3().element_product());
    // Each block of three.js repeats two slices.
    let repeated = size.map_or(0, |size| 2 * u64::from(size.x) * u64::from(size.y));
    let volume = |texels: u64| on_layout(set, probes, Mode::TRILINEAR, finish).max(probes * PROBE + texels);
    let files = match target {
        Target::Three => volume((probes + repeated) * THREE_TEXELS),
        Target::Bevy => volume(probes * BEVY_TEXELS),
        Target::Godot => volume(size.map_or(0, |size| (size + 2).as_u64vec3().element_product()) * GODOT_TEXT),
        Target::Pack | Target::Web => pack_entries(set, probes, resamples) * PACK_ENTRY,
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

/// The probes of each light group, added up. `probes` are those of the uniform grid.
fn pack_entries(set: &ProbeSet, probes: u64, resamples: bool) -> u64 {
    let lights = &set.light.layers.lights;
    if resamples {
        return probes * lights.len().max(1) as u64;
    }
    let list = if set.structure.volume().is_some() { List::Probes } else { List::Sh };
    lights.iter().map(|light| light.patch(list).items().count()).sum::<usize>().max(set.count()) as u64
}
