//! The files that this process works from, which no output may replace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use same_file::Handle;

static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
static ARE_READS_PROTECTED: AtomicBool = AtomicBool::new(false);

/// From now on, every file that [`super::read`] reads is an input. That is for the command line alone: a user of the
/// library may load a file, and save to it again.
pub fn protect_all_reads() {
    ARE_READS_PROTECTED.store(true, Relaxed);
}

pub(super) fn note_read(path: &Path) {
    if ARE_READS_PROTECTED.load(Relaxed) {
        protect([path]);
    }
}

pub fn protect(paths: impl IntoIterator<Item = impl AsRef<Path>>) {
    let paths = paths.into_iter().map(|path| path.as_ref().to_owned());
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).extend(paths);
}

/// Whether `path` is an input, by any of its names: symbolic and hard links are seen through.
pub(super) fn include(path: &Path) -> bool {
    // Opening a pipe would wait for its writer.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let Some(file) = open(path) else { return false };
    let inputs = INPUTS.lock().unwrap_or_else(PoisonError::into_inner);
    inputs.iter().any(|input| open(input).is_some_and(|input| input == file))
}
