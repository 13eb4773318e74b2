//! The one place where files are written. A write either finishes or leaves the old file as it was, and it replaces
//! only a file of its own kind that is no input, and that holds none of the user's work.

use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use super::kind::Kind;
use super::seal::Seal;
use super::staged::Staged;
use super::{LFS_POINTER, describe, extension, inputs};
use crate::error::{Error, Result, ensure};

/// Extensions of scenes and models. No output gets one of them, even if no file has that name yet.
const SCENE_EXTENSIONS: [&str; 9] = ["toml", "obj", "mtl", "gltf", "glb", "fbx", "ply", "stl", "blend"];
/// The most bytes in a placeholder, such as a Git LFS pointer or a line end that `echo` left.
const PLACEHOLDER_BYTES: u64 = 1024;

fn cannot_write(path: &Path, error: &std::io::Error) -> Error {
    Error::file(path, format!("cannot be written: {}", describe(error)))
}

/// Opens a temporary file beside `path`.
fn begin(path: &Path) -> Result<Staged> {
    // A link is written through, not replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = std::fs::metadata(&target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(Error::file(path, "cannot be written: it is not an ordinary file"));
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(Error::file(path, "cannot be written: it is read-only"));
    }
    let staged = Staged::create(target).map_err(|error| cannot_write(path, &error))?;
    if let Some(old) = old {
        staged.file.set_permissions(old.permissions()).map_err(|error| cannot_write(path, &error))?;
    }
    Ok(staged)
}

pub fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path)
        .map_err(|error| Error::file(path, format!("cannot be made a folder: {}", describe(&error))))
}

/// Fails now if no file at all could be written to `path` later. Commands call it before they read their inputs.
pub fn check_writable(path: &Path) -> Result<()> {
    begin(path).map(drop)
}

/// Fails now if a file of this kind could not be written later. Commands call it before their long work.
pub fn check(path: &Path, kind: Kind) -> Result<()> {
    check_writable(path)?;
    check_nothing_is_lost(path, Some(kind)).map(drop)
}

/// As [`check`], for a file whose content is known.
pub fn check_content(path: &Path, bytes: &[u8]) -> Result<()> {
    check_writable(path)?;
    stays_as_edited(path, bytes).map(drop)
}

/// Whether the file at `path` is the user's edit of these very `bytes`, and so should stay. Fails if writing them would
/// lose anything.
fn stays_as_edited(path: &Path, bytes: &[u8]) -> Result<bool> {
    let kind = Kind::read(bytes).map_err(|error| cannot_write(path, &error))?;
    let Some(edited) = check_nothing_is_lost(path, kind)? else { return Ok(false) };
    if Seal::of(bytes).is_some_and(|new| new.checksum == edited.checksum) {
        return Ok(true);
    }
    Err(refusal(
        path,
        "this has been edited, and its new text differs from the one that was edited, so the edits would be lost",
    ))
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

/// Whether there is no file, or only a placeholder.
fn is_vacant(path: &Path) -> bool {
    let is_placeholder = |bytes: Vec<u8>| bytes.trim_ascii().is_empty() || bytes.starts_with(LFS_POINTER);
    match std::fs::metadata(path) {
        Ok(old) => old.len() <= PLACEHOLDER_BYTES && std::fs::read(path).is_ok_and(is_placeholder),
        Err(_) => true,
    }
}

fn refusal(path: &Path, cause: &str) -> Error {
    Error::file(path, format!("{cause}; move it away, or choose another name for the output"))
}

/// Fails if a file of kind `new` may not replace the file at `path`. If that file is code which the user has edited,
/// this returns its broken seal instead, and the caller decides by the new content.
fn check_nothing_is_lost(path: &Path, new: Option<Kind>) -> Result<Option<Seal>> {
    let misnamed = |cause: &str| Err(Error::file(path, format!("{cause}; choose another name for the output")));
    if inputs::include(path) {
        return misnamed("this is one of the inputs, and would be lost");
    }
    let output = new.map_or("an earlier output", Kind::name);
    if is_vacant(path) {
        // A web page brings its level as a model.
        let is_scene = SCENE_EXTENSIONS.contains(&extension(path).as_str()) && new != Some(Kind::WebFile);
        return if is_scene {
            misnamed(&format!("this is the name of a model or a scene, not of {output}"))
        } else {
            Ok(None)
        };
    }
    match Kind::of(path).map_err(|error| cannot_write(path, &error))? {
        Some(old) if Some(old) == new && old.is_sealed() => check_seal(path, old),
        Some(old) if Some(old) == new => Ok(None),
        Some(old) => misnamed(&format!("this is {}, not {output}, and would be lost", old.name())),
        None => misnamed(&format!("this is not {output}, and would be lost")),
    }
}

fn check_seal(path: &Path, kind: Kind) -> Result<Option<Seal>> {
    match Seal::of(&super::read_whole(path)?) {
        Some(Seal { is_intact: true, .. }) => Ok(None),
        Some(broken) if kind.is_code() => Ok(Some(broken)),
        Some(_) => Err(refusal(path, "this has been edited since tetraprobe wrote it, and would be lost")),
        None => Err(refusal(path, &format!("this is {} without tetraprobe's seal, and would be lost", kind.name()))),
    }
}

/// Writes to a temporary name, and flushes it to the disk.
fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<Staged> {
    let staged = begin(path)?;
    let mut writer = BufWriter::new(&staged.file);
    let written = fill(&mut writer).and_then(|()| writer.flush()).and_then(|()| staged.file.sync_all());
    drop(writer);
    written.map(|()| staged).map_err(|error| cannot_write(path, &error))
}

fn rename(files: &[Staged]) -> Result<()> {
    Staged::rename_all(files).map_err(|(path, error)| cannot_write(path, &error))
}

/// Writes what `fill` gives. The new file's [`Kind`] is read from its content, so no caller can misstate it.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let staged = stage(path, fill)?;
    let kind = (&staged.file).rewind().and_then(|()| Kind::read(&staged.file));
    if check_nothing_is_lost(path, kind.map_err(|error| cannot_write(path, &error))?)?.is_some() {
        return Err(refusal(path, "this has been edited, and would be lost"));
    }
    rename(&[staged])
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |out| out.write_all(bytes.as_ref()))
}

/// Replaces none of the files until all are on the disk, and none at all if one of them may not be replaced. Returns
/// the paths that stay as the user has edited them.
pub fn write_all(files: &[(PathBuf, Vec<u8>)]) -> Result<Vec<&Path>> {
    let mut all: Vec<Staged> = Vec::new();
    let mut edited = Vec::new();
    for (path, bytes) in files {
        let staged = stage(path, |out| out.write_all(bytes))?;
        if stays_as_edited(path, bytes)? {
            edited.push(path.as_path());
            continue;
        }
        ensure!(all.iter().all(|other| other.target != staged.target), "{} would be written twice", path.display());
        all.push(staged);
    }
    rename(&all).map(|()| edited)
}

/// For the program's own records, whose names no user gives. It replaces whatever is there, even a damaged file.
pub fn write_record(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    rename(&[stage(path, |out| out.write_all(bytes.as_ref()))?])
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRACE: &str = r#"{"traceEvents": ["old"], "displayTimeUnit": "ms"}"#;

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
        let paths = ["ours.json", "new.json", "theirs.json"].map(|name| folder.path().join(name));
        write(&paths[0], TRACE).unwrap();
        write(&paths[2], "name,price").unwrap();
        let error = write_all(&paths.clone().map(|path| (path, TRACE.replace("old", "new").into_bytes()))).unwrap_err();
        assert!(error.to_string().contains("theirs.json: this is not a timing trace"), "{error}");
        assert_eq!(std::fs::read_to_string(&paths[0]).unwrap(), TRACE);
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
