//! Temporary files that are written in full, and then renamed over their targets.
//!
//! All are on one list, so that a program that ends, even by Ctrl-C, removes its own. A program that is killed cannot.
//! So each file is also locked while it is in use, and the next write to its folder removes any that are not locked.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const PREFIX: &str = ".tetraprobe-";
/// On some cluster file systems a lock holds only on its own machine. So another machine's file is removed only after
/// it has gone unmodified for this long.
const FOREIGN_IDLE_TIME: Duration = Duration::from_secs(3600);

/// How the names of this machine's temporary files start.
static OWN_PREFIX: LazyLock<String> = LazyLock::new(|| {
    let machine = sysinfo::System::host_name().unwrap_or_default();
    format!("{PREFIX}{:08x}-", crc32fast::hash(machine.as_bytes()))
});

/// The paths of this process's temporary files. The list is locked while a temporary file is made, renamed or removed.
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

/// Removes the temporary files that killed programs have left in `folder`.
fn sweep(folder: &Path) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX) {
            // A file that cannot be removed is no reason to stop the write.
            let _ = remove_if_abandoned(&entry);
        }
    }
}

fn remove_if_abandoned(entry: &std::fs::DirEntry) -> io::Result<()> {
    let metadata = entry.metadata()?;
    let is_own = entry.file_name().to_string_lossy().starts_with(&*OWN_PREFIX);
    let is_idle = metadata.modified()?.elapsed().is_ok_and(|idle_time| idle_time > FOREIGN_IDLE_TIME);
    if metadata.is_file() && (is_own || is_idle) {
        let file = File::options().write(true).open(entry.path())?;
        file.try_lock()?;
        std::fs::remove_file(entry.path())?;
    }
    Ok(())
}

/// A temporary file that is to replace `target`. Dropping it removes the file, unless it has been renamed.
pub(super) struct Staged {
    /// Open for reading and writing.
    pub file: File,
    temporary: PathBuf,
    pub target: PathBuf,
}

impl Staged {
    /// Opens an empty file beside `target`.
    pub fn create(target: PathBuf) -> io::Result<Self> {
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut list = list();
        sweep(folder);
        loop {
            let made = tempfile::Builder::new().prefix(&*OWN_PREFIX).make_in(folder, |name| File::create_new(name))?;
            let (file, temporary) = made.keep()?;
            // Where there are no locks, no sweep can lock the file to remove it either.
            let _ = file.lock();
            // Another program's sweep may have come before the lock.
            if temporary.try_exists()? {
                list.push(temporary.clone());
                return Ok(Self { file, temporary, target });
            }
        }
    }

    /// Where the file that this one replaces waits, until all files that are written together have been renamed.
    fn aside(&self) -> PathBuf {
        self.temporary.with_extension("old")
    }

    /// Gives each file its name, or on an error none. The error names the target that failed.
    ///
    /// Several files cannot be renamed in one step. So all the old ones are moved aside first: a kill in between may
    /// leave a file missing, which a reader notices, but never a new one beside an old one. Ctrl-C comes before all of
    /// that, or after it.
    pub fn rename_all(files: &[Self]) -> Result<(), (&Path, io::Error)> {
        let mut list = list();
        let moves = Self::moves(files);
        for (done, (file, from, to)) in moves.iter().enumerate() {
            if let Err(error) = std::fs::rename(from, to) {
                for (_, from, to) in moves[..done].iter().rev() {
                    let _ = std::fs::rename(to, from);
                }
                return Err((&file.target, error));
            }
        }
        for file in files {
            let _ = std::fs::remove_file(file.aside());
            list.retain(|path| *path != file.temporary);
        }
        Ok(())
    }

    /// The renames that [`Self::rename_all`] makes, in order: the file that each is for, its old name and its new.
    fn moves(files: &[Self]) -> Vec<(&Self, PathBuf, PathBuf)> {
        let replacing = files.iter().filter(|file| files.len() > 1 && file.target.exists());
        let aside = replacing.map(|file| (file, file.target.clone(), file.aside()));
        aside.chain(files.iter().map(|file| (file, file.temporary.clone(), file.target.clone()))).collect()
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut list = list();
        if let Some(index) = list.iter().position(|path| *path == self.temporary) {
            let _ = std::fs::remove_file(list.swap_remove(index));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::time::SystemTime;

    use super::*;

    /// For each name, a file that says "old", and one that says "new" and is to replace it.
    fn replacing(folder: &Path, names: &[&str]) -> Vec<Staged> {
        let stage = |name: &&str| {
            std::fs::write(folder.join(name), "old").unwrap();
            let mut staged = Staged::create(folder.join(name)).unwrap();
            staged.file.write_all(b"new").unwrap();
            staged
        };
        names.iter().map(stage).collect()
    }

    fn contents(files: &[Staged]) -> Vec<String> {
        files.iter().filter_map(|file| std::fs::read_to_string(&file.target).ok()).collect()
    }

    #[test]
    fn a_kill_between_any_two_renames_leaves_no_new_file_beside_an_old_one() {
        let folder = tempfile::tempdir().unwrap();
        let files = replacing(folder.path(), &["shader", "records", "visibility"]);
        for (_, from, to) in Staged::moves(&files) {
            std::fs::rename(from, to).unwrap();
            let found = contents(&files);
            assert!(found.iter().all(|content| *content == found[0]), "{found:?}");
        }
        assert_eq!(contents(&files), ["new"; 3]);
    }

    #[test]
    fn a_rename_that_fails_brings_all_the_old_files_back() {
        let folder = tempfile::tempdir().unwrap();
        let files = replacing(folder.path(), &["records", "visibility"]);
        std::fs::remove_file(&files[1].temporary).unwrap();
        assert_eq!(Staged::rename_all(&files).unwrap_err().0, files[1].target);
        assert_eq!(contents(&files), ["old"; 2]);
        drop(files);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_write_removes_the_abandoned_files_of_its_folder_and_none_that_may_be_in_use() {
        let folder = tempfile::tempdir().unwrap();
        let in_use = Staged::create(folder.path().join("a")).unwrap();
        let leave = |name: &str, idle_time: Duration| {
            let path = folder.path().join(name);
            File::create(&path).unwrap().set_modified(SystemTime::now() - idle_time).unwrap();
            path
        };
        let paths = [
            leave(&format!("{}killed", *OWN_PREFIX), Duration::ZERO),
            leave(".tetraprobe-elsewhere-killed", 2 * FOREIGN_IDLE_TIME),
            leave(".tetraprobe-elsewhere-busy", Duration::ZERO),
            leave(".hidden", 2 * FOREIGN_IDLE_TIME),
            in_use.temporary.clone(),
        ];
        Staged::create(folder.path().join("b")).unwrap();
        assert_eq!(paths.map(|path| path.exists()), [false, false, true, true, true]);
    }
}
