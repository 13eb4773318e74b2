//! The pack: all that the runtimes in `engines/` read, in one file. `docs/pack.md` describes it.
//!
//! ```text
//! "TETRAPAK"  version: u32  the body's length: u32  the body, as one zlib stream
//! body:       the manifest's length: u32  the manifest, in JSON  nest  heads  entries
//! ```
//!
//! All three engines can undo zlib without a library, and it brings the checksum.

use std::path::Path;

use glam::DVec3;
use serde_json::{Value, json};

use super::checks::Checks;
use super::engine::grid_of;
use super::{Export, Options, Target};
use crate::bake::fit;
use crate::blend::Mode;
use crate::error::{Error, Result};
use crate::io::format::byte_size;
use crate::io::kind::PACK_MAGIC;
use crate::lighting::tracks::{MixTable, Records, TrackRecords};
use crate::lighting::{Finish, Lighting};
use crate::mix::{BASE, Track};
use crate::packed::Texel;
use crate::probes::ProbeSet;
use crate::probes::nest::table::texels_of_grid;
use crate::probes::storage::Storage;

const VERSION: u32 = 1;
/// Halves hardly shrink, so a higher level only takes longer.
const ZLIB_LEVEL: u8 = 4;

/// Positions in it are measured from `origin`.
pub fn export(set: &ProbeSet, options: Options, origin: DVec3, path: &Path) -> Result<Export> {
    let lighting = lighting_of(set, options)?;
    let table = mix_table(set, &lighting, options)?;
    let roots = lighting.space.frame();
    let nest = lighting.space.nest().map_or_else(|| texels_of_grid(&roots), |nest| nest.texels());
    let place = |corner| lighting.space.structure.to_world(corner) - origin;
    let manifest = json!({
        "min": place(roots.min),
        "max": place(roots.max),
        "size": roots.size,
        "index_level": lighting.space.nest().map_or(0, |nest| nest.partition.index.level),
        "tracks": tracks_of(set, &table),
        "texels": [nest.len(), table.heads.len(), table.entries.len()],
    });
    let bytes = frame(&manifest, [&nest, &table.heads, &table.entries])?;

    let layers = set.layers().len();
    let contents = format!("{} in {layers} layer{}", byte_size(bytes.len() as u64), if layers == 1 { "" } else { "s" });
    let leaks = (lighting.space.nest().is_none() && !options.raw)
        .then(|| "this is a plain grid, so light crosses thin walls; that of a new bake's own grid would not".into());
    let error = Checks::of(set).note_on("the pack", || Ok(lighting.stored_as(Storage::F16)))?;
    Ok(Export::of_file(path, bytes, [error, format!("the pack holds {contents}")].into_iter().chain(leaks).collect()))
}

/// One shader serves every pack, and it reads a nest. Any other probes become one without walls.
fn lighting_of(set: &ProbeSet, options: Options) -> Result<Lighting> {
    let resampled = options.resampled(set, Target::Pack)?;
    let source = resampled.as_ref().unwrap_or(set);
    grid_of(source)?;
    let finish = Finish { visibility: !options.raw && source.structure.nest.is_some(), ..options.finish() };
    fit::lighting(source, Mode::TETRAHEDRAL, finish)
}

/// `whole` is the lighting of all tracks together.
fn mix_table(set: &ProbeSet, whole: &Lighting, options: Options) -> Result<MixTable> {
    let layers = &set.light.layers;
    if layers.is_empty() {
        return Ok(MixTable::new(whole.records.len(), [&Records::new(whole.records.clone())].into_iter()));
    }
    if !options.resamples() {
        return Ok(TrackRecords::new(set, layers, whole.mode, whole.finish, None)?.table());
    }
    let mut tracks = Vec::new();
    for track in 0..layers.tracks.len() {
        let alone = ProbeSet { structure: set.structure.clone(), light: set.light.of_track(track), recipe: None };
        tracks.push(Records::new(lighting_of(&alone, options)?.records));
    }
    Ok(MixTable::new(whole.records.len(), tracks.iter()))
}

fn tracks_of(set: &ProbeSet, table: &MixTable) -> Vec<Value> {
    let base = [Track { layer: BASE.into(), moment: None }];
    let tracks = if set.tracks().is_empty() { &base } else { set.tracks() };
    let describe = |(track, peak): (&Track, f32)| json!({"layer": track.layer, "moment": track.moment, "peak": peak});
    tracks.iter().zip(table.peaks(tracks.len())).map(describe).collect()
}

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
