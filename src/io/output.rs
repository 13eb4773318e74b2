//! Writes that either finish or leave the old file as it was.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::describe;
use crate::error::{Error, Result, ensure};

fn cannot_write(path: &Path, error: &std::io::Error) -> Error {
    Error::file(path, format!("cannot be written: {}", describe(error)))
}

/// Opens a temporary file beside `path`, and returns it with the name that it is to take.
fn begin(path: &Path) -> Result<(NamedTempFile, PathBuf)> {
    // A link is written through, not replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = std::fs::metadata(&target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(Error::file(path, "cannot be written: it is not an ordinary file"));
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(Error::file(path, "cannot be written: it is read-only"));
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let file = tempfile::Builder::new()
        .prefix(".tetraprobe-")
        .make_in(folder, |name| std::fs::File::create_new(name))
        .map_err(|error| cannot_write(path, &error))?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions()).map_err(|error| cannot_write(path, &error))?;
    }
    Ok((file, target))
}

pub fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path)
        .map_err(|error| Error::file(path, format!("cannot be made a folder: {}", describe(&error))))
}

/// Fails now if [`write`] would fail to start later.
pub fn check_writable(path: &Path) -> Result<()> {
    begin(path).map(drop)
}

/// Refuses to write over a file that is being read from.
pub fn check_not_input(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    match path.canonicalize() {
        Ok(target) if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) => {
            Err(Error::file(path, "this is one of the inputs, and would be lost; choose another name for the output"))
        }
        _ => Ok(()),
    }
}

/// Writes to a temporary name, and flushes it to the disk. What is returned renames it to `path`.
fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<impl FnOnce() -> Result<()>> {
    let (file, target) = begin(path)?;
    let written = (|| {
        let mut writer = BufWriter::new(file.as_file());
        fill(&mut writer)?;
        writer.flush()?;
        file.as_file().sync_all()
    })();
    written.map_err(|error| cannot_write(path, &error))?;
    Ok(move || file.persist(target).map(drop).map_err(|error| cannot_write(path, &error.error)))
}

pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    stage(path, fill)?()
}

/// Replaces none of the files until all are on the disk, and none at all if one is among `inputs`.
pub fn write_all(files: &[(PathBuf, Vec<u8>)], inputs: &[PathBuf]) -> Result<()> {
    for (index, (path, _)) in files.iter().enumerate() {
        ensure!(files[..index].iter().all(|(other, _)| other != path), "{} would be written twice", path.display());
        check_not_input(path, inputs)?;
    }
    let staged = files.iter().map(|(path, bytes)| stage(path, |out| out.write_all(bytes)));
    staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(|rename| rename())
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |out| out.write_all(bytes.as_ref()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept.probes");
        write(&path, "old").unwrap();
        let error = write_with(&path, |out| {
            out.write_all(&[7; 100_000])?;
            Err(std::io::ErrorKind::StorageFull.into())
        });
        assert!(error.unwrap_err().to_string().contains("kept.probes: cannot be written"));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
