//! Temporary files, each of which is to take another's name. All are on one list, so that none outlives the program.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// It is locked while a temporary file is made, renamed or removed.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn list() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, for a program that is about to end. No other thread gets to make or rename one while
/// the result is held.
#[must_use]
pub fn abandon_all() -> impl Sized {
    let mut list = list();
    for path in list.drain(..) {
        let _ = std::fs::remove_file(path);
    }
    list
}

/// Dropping it removes the temporary file, unless that has been renamed.
pub(super) struct Staged {
    pub temporary: PathBuf,
    pub target: PathBuf,
}

impl Staged {
    /// Opens an empty file beside `target`.
    pub fn create(target: PathBuf) -> io::Result<(Self, File)> {
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut list = list();
        let made = tempfile::Builder::new().prefix(".tetraprobe-").make_in(folder, |name| File::create_new(name))?;
        let (file, temporary) = made.keep()?;
        list.push(temporary.clone());
        Ok((Self { temporary, target }, file))
    }

    /// Gives each file its name. Ctrl-C comes before all of that, or after it. An error names the target that failed.
    pub fn rename_all(files: &[Self]) -> Result<(), (&Path, io::Error)> {
        // Only a new name can need room on the disk, so those come before any old file is replaced.
        let (old, new): (Vec<&Self>, Vec<&Self>) = files.iter().partition(|file| file.target.exists());
        let mut list = list();
        for file in new.into_iter().chain(old) {
            std::fs::rename(&file.temporary, &file.target).map_err(|error| (file.target.as_path(), error))?;
            list.retain(|path| *path != file.temporary);
        }
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut list = list();
        if let Some(place) = list.iter().position(|path| *path == self.temporary) {
            let _ = std::fs::remove_file(list.swap_remove(place));
        }
    }
}
