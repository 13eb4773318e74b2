//! Probe files, native and JSON. `docs/probe-files.md` describes both.

pub mod container;
pub mod json;
mod layers;
pub mod native;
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
/// The format version of shards and checkpoints, and the newest that this program reads.
pub const SHARD_VERSION: u32 = 4;

/// A set is written in the oldest version that can hold it.
pub fn version_for(set: &ProbeSet) -> u32 {
    if !set.light.layers.is_empty() {
        LAYERS_VERSION
    } else if set.structure.volume().is_some() {
        VOLUME_VERSION
    } else {
        FIRST_VERSION
    }
}

pub fn is_json(path: &Path) -> bool {
    io::extension(path) == "json"
}

/// Whether `path` names a probe file and not a scene.
pub fn is_probe_file(path: &Path) -> bool {
    if matches!(io::extension(path).as_str(), "probes" | "json") {
        return true;
    }
    let mut magic = [0; 8];
    let was_read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok();
    was_read && magic == io::kind::PROBE_MAGIC
}

/// The length of a set's native file, which is about what the set takes in memory.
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
    let _ = native::write(set, &mut counter);
    counter.0
}

fn check_version(version: u64) -> Result<()> {
    let newest = u64::from(SHARD_VERSION);
    ensure!(
        version <= newest,
        "this is format version {version}, and this program reads up to {newest}; update tetraprobe"
    );
    ensure!(version > 0, "there is no format version 0");
    Ok(())
}
