//! Reading and writing files: the one place where text is decoded and where old files are replaced.

pub mod format;
pub mod inputs;
pub mod kind;
pub mod output;
pub mod seal;
pub mod staged;
pub mod text;

use std::path::Path;

use crate::error::{Error, Result};
use crate::limits;
use crate::memory;

const LFS_POINTER: &[u8] = b"version https://git-lfs";

fn metadata(path: &Path) -> Result<std::fs::Metadata> {
    std::fs::metadata(path).map_err(|error| Error::file(path, describe(&error)))
}

pub fn check_exists(path: &Path) -> Result<()> {
    metadata(path).map(drop)
}

/// Reads a whole input, and refuses what often stands in its place, such as a Git LFS pointer or a web page.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    inputs::note_read(path);
    read_back(path)
}

/// As [`read`], for a file that this program will write again, so it is not protected as an input.
pub fn read_back(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_whole(path)?;
    match impostor(&bytes) {
        Some(cause) => Err(Error::file(path, cause)),
        None => Ok(bytes),
    }
}

/// A file's bytes, whatever they hold, if there is memory for them.
fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let metadata = metadata(path)?;
    if metadata.is_dir() {
        return Err(Error::file(path, "this is a folder, not a file"));
    }
    if metadata.len() > limits::FILE_BYTES {
        return Err(Error::file(path, format!("the file is past the limit of {} GiB", limits::FILE_BYTES >> 30)));
    }
    memory::check(metadata.len(), "reading the file").map_err(|error| error.in_file(path))?;
    std::fs::read(path).map_err(|error| Error::file(path, describe(&error)))
}

/// Why `bytes` are not the file that the user meant to give, if that can be told from their start.
fn impostor(bytes: &[u8]) -> Option<&'static str> {
    let head = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let head = head[..head.len().min(64)].to_ascii_lowercase();
    if bytes.is_empty() {
        Some("the file is empty")
    } else if head.starts_with(LFS_POINTER) {
        Some("this is a Git LFS pointer, not the file itself; run `git lfs pull`")
    } else if head.starts_with(b"<!doctype html") || head.starts_with(b"<html") {
        Some("this is a web page; download the raw file instead")
    } else if bytes.starts_with(&kind::PACK_MAGIC) {
        Some("this is an exported pack, which only an engine reads; give the probe file that it came from")
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b\x08") {
        Some("this is a compressed archive; unpack it first")
    } else {
        None
    }
}

/// An operating-system error without its number.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

/// The file's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// The file's name without its folders.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
