//! The pack: all that the runtimes in `engines/` read, in one file. `docs/pack.md` describes it.
//!
//! ```text
//! "TETRAPAK"  version: u32  the body's length: u32  the body, as one zlib stream
//! body:       the manifest's length: u32  the manifest, in JSON  probe volume  heads  entries
//! ```
//!
//! All three engines can inflate zlib without a library, and it includes a checksum.

use std::path::Path;

use glam::DVec3;
use serde_json::{Value, json};
use tetraprobe_bake::checked;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::io::kind::PACK_MAGIC;
use tetraprobe_probes::lighting::groups::{GroupRecords, MixTable, Records};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::mix::LightGroup;
use tetraprobe_probes::packed::Texel;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::volume::table::texels_of_grid;

use super::engine::grid_of;
use super::validation::Validation;
use super::{Export, Options, Target};

const VERSION: u32 = 1;
/// Halves hardly shrink, so a higher level only takes longer.
const ZLIB_LEVEL: u8 = 4;

/// Positions in the pack are measured from `origin`.
pub fn export(set: &ProbeSet, options: Options, origin: DVec3, path: &Path) -> Result<Export> {
    let lighting = lighting_of(set, options)?;
    let table = mix_table(set, &lighting, options)?;
    let roots = lighting.space.frame();
    let volume = lighting.space.volume().map_or_else(|| texels_of_grid(&roots), |volume| volume.texels());
    let place = |corner| lighting.space.structure.to_world(corner) - origin;
    let manifest = json!({
        "min": place(roots.min),
        "max": place(roots.max),
        "size": roots.size,
        "index_level": lighting.space.volume().map_or(0, |volume| volume.partition.index.depth),
        "tracks": groups_of(set, &table),
        "texels": [volume.len(), table.heads.len(), table.entries.len()],
    });
    let bytes = frame(&manifest, [&volume, &table.heads, &table.entries])?;

    let layers = set.layers().len();
    let contents = format!("{} in {layers} layer{}", byte_size(bytes.len() as u64), if layers == 1 { "" } else { "s" });
    let leaks = (lighting.space.volume().is_none() && !options.raw)
        .then(|| "this is a plain grid, so light crosses thin walls; that of a new bake's own grid would not".into());
    let error = Validation::of(set).note_on("the pack", || Ok(lighting), Storage::F16)?;
    Ok(Export::of_file(path, bytes, [error, format!("the pack holds {contents}")].into_iter().chain(leaks).collect()))
}

/// One shader serves every pack, and it reads a probe volume. A plain grid becomes a volume without walls.
fn lighting_of(set: &ProbeSet, options: Options) -> Result<Lighting> {
    let resampled = options.resampled(set, Target::Pack)?;
    let source = resampled.as_ref().unwrap_or(set);
    grid_of(source)?;
    let finish = Finish { visibility: !options.raw && source.structure.volume().is_some(), ..options.finish() };
    checked::lighting(source, Mode::TETRAHEDRAL, finish)
}

/// `whole` is the lighting of all light groups together.
fn mix_table(set: &ProbeSet, whole: &Lighting, options: Options) -> Result<MixTable> {
    let layers = &set.light.layers;
    if layers.is_empty() {
        return Ok(MixTable::new(whole.records.len(), [&Records::new(whole.records.clone())].into_iter()));
    }
    if !options.resamples() {
        return Ok(GroupRecords::new(set, layers, whole.mode, whole.finish, None)?.table());
    }
    let mut groups = Vec::new();
    for group in 0..layers.groups.len() {
        let alone = ProbeSet { structure: set.structure.clone(), light: set.light.of_group(group), recipe: None };
        groups.push(Records::new(lighting_of(&alone, options)?.records));
    }
    Ok(MixTable::new(whole.records.len(), groups.iter()))
}

fn groups_of(set: &ProbeSet, table: &MixTable) -> Vec<Value> {
    let groups = set.groups();
    let describe =
        |(group, peak): (&LightGroup, f32)| json!({"layer": group.layer, "moment": group.moment, "peak": peak});
    groups.iter().zip(table.peaks(groups.len())).map(describe).collect()
}

/// The whole file, from the manifest and the three tables.
fn frame(manifest: &Value, tables: [&[Texel]; 3]) -> Result<Vec<u8>> {
    const LENGTH: usize = size_of::<u32>();
    let mut text = manifest.to_string().into_bytes();
    text.resize((LENGTH + text.len()).next_multiple_of(size_of::<Texel>()) - LENGTH, b' ');
    let mut body = [&(text.len() as u32).to_le_bytes(), &text[..]].concat();
    tables.into_iter().for_each(|table| body.extend_from_slice(bytemuck::cast_slice(table)));
    let too_large =
        |_| Error::Invalid("a pack holds at most 4 GiB; bake with a smaller --budget or fewer layers".into());
    let length = u32::try_from(body.len()).map_err(too_large)?;
    let stream = miniz_oxide::deflate::compress_to_vec_zlib(&body, ZLIB_LEVEL);
    Ok([&PACK_MAGIC[..], &VERSION.to_le_bytes(), &length.to_le_bytes(), &stream].concat())
}
