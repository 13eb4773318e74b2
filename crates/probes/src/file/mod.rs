//! Probe files, native and JSON. `docs/probe-files.md` describes both.

pub mod container;
pub mod json;
mod layers;
pub mod native;
mod packing;
mod rows;
mod volume;

use std::io::{Read, Write};
use std::path::Path;

use super::ProbeSet;
use crate::error::{Result, ensure};
use crate::io;

/// The version of the native and the JSON format that holds raw and scattered probes.
pub const FIRST_VERSION: u32 = 1;
/// The format version that adds probe volumes.
pub const VOLUME_VERSION: u32 = 2;
/// The format version that adds light layers.
pub const LAYERS_VERSION: u32 = 3;
/// The format version of shards and checkpoints.
pub const SHARD_VERSION: u32 = 4;
/// The native format version whose sections are compressed, and the newest that this program reads.
pub const PACKED_VERSION: u32 = 5;

/// The oldest version that can hold a set. JSON is written in that.
fn version_for(set: &ProbeSet) -> u32 {
    if !set.light.layers.is_empty() {
        LAYERS_VERSION
    } else if set.structure.volume().is_some() {
        VOLUME_VERSION
    } else {
        FIRST_VERSION
    }
}

/// The version in which a set's native file is written. A probe volume's samples are large, so they are compressed.
fn native_version_for(set: &ProbeSet) -> u32 {
    if set.structure.volume().is_some() { PACKED_VERSION } else { version_for(set) }
}

/// The format version of the file that `set` was loaded from.
pub fn version_of(path: &Path, set: &ProbeSet) -> u32 {
    let native = head(path).filter(|(magic, _)| *magic == io::kind::PROBE_MAGIC);
    native.map_or(version_for(set), |(_, version)| version)
}

/// What would be a native file's magic word and its version.
fn head(path: &Path) -> Option<([u8; 8], u32)> {
    let mut file = std::fs::File::open(path).ok()?;
    let mut magic = [0; 8];
    let mut version = [0; 4];
    file.read_exact(&mut magic).and_then(|()| file.read_exact(&mut version)).ok()?;
    Some((magic, u32::from_le_bytes(version)))
}

pub fn is_json(path: &Path) -> bool {
    io::extension(path) == "json"
}

/// Whether `path` names a probe file and not a scene.
pub fn is_probe_file(path: &Path) -> bool {
    matches!(io::extension(path).as_str(), "probes" | "json")
        || head(path).is_some_and(|(magic, _)| magic == io::kind::PROBE_MAGIC)
}

/// The length of a set's native file without compression, which is about what the set takes in memory.
pub fn native_length(set: &ProbeSet) -> u64 {
    struct Counter(u64);
    impl Write for Counter {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0 += bytes.len() as u64;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let mut counter = Counter(0);
    // Counting cannot fail.
    let _ =
        container::Writer::new(&mut counter, version_for(set)).and_then(|mut file| native::write_set(&mut file, set));
    counter.0
}

fn check_version(version: u64) -> Result<()> {
    let newest = u64::from(PACKED_VERSION);
    ensure!(
        version <= newest,
        "this is format version {version}, and this program reads up to {newest}; update tetraprobe"
    );
    ensure!(version > 0, "there is no format version 0");
    Ok(())
}
