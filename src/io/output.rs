//! The one place where files are written. A write either finishes or leaves the old file as it was, and it replaces
//! only a file of its own kind that is no input.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::kind::Kind;
use super::staged::Staged;
use super::{LFS_POINTER, describe, extension, inputs};
use crate::error::{Error, Result, ensure};

/// The names of what tetraprobe reads, or its users model in. None is given to an output, even where it is still free.
const SCENE_EXTENSIONS: [&str; 9] = ["toml", "obj", "mtl", "gltf", "glb", "fbx", "ply", "stl", "blend"];
/// A longer file is no Git LFS pointer, nor a line end that `echo` left.
const PLACEHOLDER_BYTES: u64 = 1024;

fn cannot_write(path: &Path, error: &std::io::Error) -> Error {
    Error::file(path, format!("cannot be written: {}", describe(error)))
}

/// Opens a temporary file beside `path`.
fn begin(path: &Path) -> Result<(Staged, File)> {
    // A link is written through, not replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = std::fs::metadata(&target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(Error::file(path, "cannot be written: it is not an ordinary file"));
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(Error::file(path, "cannot be written: it is read-only"));
    }
    let (staged, file) = Staged::create(target).map_err(|error| cannot_write(path, &error))?;
    if let Some(old) = old {
        file.set_permissions(old.permissions()).map_err(|error| cannot_write(path, &error))?;
    }
    Ok((staged, file))
}

pub fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path)
        .map_err(|error| Error::file(path, format!("cannot be made a folder: {}", describe(&error))))
}

/// Fails now if no file at all could be written to `path` later. Commands ask it before they read their inputs.
pub fn check_writable(path: &Path) -> Result<()> {
    begin(path).map(drop)
}

/// Fails now if a file of this kind could not be written later. Commands ask it before their long work.
pub fn check(path: &Path, kind: Kind) -> Result<()> {
    check_writable(path)?;
    check_nothing_is_lost(path, Some(kind))
}

/// Fails now if a folder is not there, and could not be made later.
pub fn check_folder(folder: &Path) -> Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    if folder.exists() {
        return Err(Error::file(folder, "this is a file, and the output is a folder"));
    }
    let first_missing = folder.ancestors().take_while(|path| !path.exists() && *path != Path::new("")).last();
    // Without the separator that may end a folder's name.
    check_writable(&first_missing.unwrap_or(folder).components().collect::<PathBuf>())
}

/// Whether there is no file, or one that holds nothing of its own.
fn is_vacant(path: &Path) -> bool {
    let is_placeholder = |bytes: Vec<u8>| bytes.trim_ascii().is_empty() || bytes.starts_with(LFS_POINTER);
    match std::fs::metadata(path) {
        Ok(old) => old.len() <= PLACEHOLDER_BYTES && std::fs::read(path).is_ok_and(is_placeholder),
        Err(_) => true,
    }
}

fn check_nothing_is_lost(path: &Path, new: Option<Kind>) -> Result<()> {
    let refuse = |cause: &str| Err(Error::file(path, format!("{cause}; choose another name for the output")));
    if inputs::include(path) {
        return refuse("this is one of the inputs, and would be lost");
    }
    let output = new.map_or("an earlier output", Kind::name);
    if is_vacant(path) {
        // A web page brings its level as a model.
        let is_scene = SCENE_EXTENSIONS.contains(&extension(path).as_str()) && new != Some(Kind::WebFile);
        return if is_scene {
            refuse(&format!("this is the name of a model or a scene, not of {output}"))
        } else {
            Ok(())
        };
    }
    match Kind::of(path).map_err(|error| cannot_write(path, &error))? {
        Some(old) if Some(old) == new => Ok(()),
        Some(old) => refuse(&format!("this is {}, not {output}, and would be lost", old.name())),
        None => refuse(&format!("this is not {output}, and would be lost")),
    }
}

/// Writes to a temporary name, and flushes it to the disk.
fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<Staged> {
    let (staged, file) = begin(path)?;
    let mut writer = BufWriter::new(&file);
    let written = fill(&mut writer).and_then(|()| writer.flush()).and_then(|()| file.sync_all());
    written.map(|()| staged).map_err(|error| cannot_write(path, &error))
}

/// The new file's kind is told as the old one's is, so no caller has a say in it.
fn stage_and_check(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<Staged> {
    let staged = stage(path, fill)?;
    check_nothing_is_lost(path, Kind::of(&staged.temporary).map_err(|error| cannot_write(path, &error))?)?;
    Ok(staged)
}

fn rename(files: &[Staged]) -> Result<()> {
    Staged::rename_all(files).map_err(|(path, error)| cannot_write(path, &error))
}

pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    rename(&[stage_and_check(path, fill)?])
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |out| out.write_all(bytes.as_ref()))
}

/// Replaces none of the files until all are on the disk, and none at all if one of them may not be replaced.
pub fn write_all(files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let mut all: Vec<Staged> = Vec::new();
    for (path, bytes) in files {
        let staged = stage_and_check(path, |out| out.write_all(bytes))?;
        ensure!(all.iter().all(|other| other.target != staged.target), "{} would be written twice", path.display());
        all.push(staged);
    }
    rename(&all)
}

/// For the program's own records, whose names no user gives. It replaces whatever is there, so that damage heals.
pub fn write_record(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    rename(&[stage(path, |out| out.write_all(bytes.as_ref()))?])
}

#[cfg(test)]
mod tests {
    use super::*;

    const TABLE: &str = "mode,storage,error,old";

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

    #[test]
    fn one_file_that_may_not_be_replaced_keeps_all_as_they_were() {
        let folder = tempfile::tempdir().unwrap();
        let paths = ["ours.csv", "new.csv", "theirs.csv"].map(|name| folder.path().join(name));
        write(&paths[0], TABLE).unwrap();
        write(&paths[2], "name,price").unwrap();
        let error = write_all(&paths.clone().map(|path| (path, b"mode,storage,error,new".to_vec()))).unwrap_err();
        assert!(error.to_string().contains("theirs.csv: this is not a report's table"), "{error}");
        assert_eq!(std::fs::read_to_string(&paths[0]).unwrap(), TABLE);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn content_of_no_known_kind_replaces_nothing() {
        let file = tempfile::NamedTempFile::new().unwrap();
        write(file.path(), "first").unwrap();
        assert!(write(file.path(), "second").is_err());
        write_record(file.path(), "second").unwrap();
    }
}
