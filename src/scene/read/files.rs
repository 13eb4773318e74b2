//! Finds the files that other files name, and keeps the list of what was read and what was amiss.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::io::{self, text};

#[derive(Default)]
pub struct Files {
    /// If there are any, these stand in for the disk.
    embedded: &'static [(&'static str, &'static str)],
    pub read: Vec<PathBuf>,
    /// One for each of `read`.
    pub checksums: Vec<u32>,
    pub warnings: Vec<String>,
}

impl Files {
    pub fn embedded(embedded: &'static [(&'static str, &'static str)]) -> Self {
        Self { embedded, ..Self::default() }
    }

    pub fn bytes(&mut self, path: &Path) -> Result<Vec<u8>> {
        if let Some((_, text)) = self.embedded.iter().find(|(name, _)| Path::new(name) == path) {
            return Ok(text.as_bytes().to_vec());
        }
        let bytes = io::read(path);
        self.record(path, checksum(&bytes));
        bytes
    }

    /// Lists a file that was read, or tried. One that cannot be read is part of the scene as it is baked, too.
    pub fn record(&mut self, path: &Path, checksum: u32) {
        self.read.push(path.to_owned());
        self.checksums.push(checksum);
    }

    pub fn text(&mut self, path: &Path) -> Result<String> {
        text::decode(self.bytes(path)?).map_err(|error| error.in_file(path))
    }

    pub fn warn(&mut self, path: &Path, cause: impl Display) {
        self.note(&Error::file(path, cause));
    }

    /// Keeps an error as a warning.
    pub fn note(&mut self, error: &Error) {
        let warning = text::printable(&error.to_string());
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Finds a file that a scene file names. Separators and letter case may be another system's, but the folders
    /// must be right: a namesake elsewhere would be a silent misread.
    pub fn require(&self, folder: &Path, name: &str) -> Result<PathBuf> {
        let exact = folder.join(name);
        if exact.exists() || !self.embedded.is_empty() {
            return Ok(exact);
        }
        descend(folder, &components(name)).ok_or_else(|| Error::Invalid(format!("cannot find {}", exact.display())))
    }

    /// As [`Self::find`], from the folder of the file `model`. `what` names the kind of file in the error.
    pub fn beside(&self, model: &Path, name: &str, what: &str) -> Result<PathBuf> {
        let found = self.find(model.parent().unwrap_or(Path::new("")), name);
        found.ok_or_else(|| Error::file(model, format!("cannot find the {what} `{name}`")))
    }

    /// Finds a file that a model names as it lay on its author's machine. Ever shorter ends of the path are tried
    /// beside the model, and then the bare name in the usual folders for textures.
    pub fn find(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let name = name.trim().trim_matches(['"', '\'']);
        if folder.join(name).is_file() || self.embedded.iter().any(|(file, _)| *file == name) {
            return Some(folder.join(name));
        }
        spellings(name).iter().find_map(|name| {
            let parts = components(name);
            let file = *parts.last()?;
            let usual = |place| descend(folder, &[place, file]).or_else(|| descend(folder, &["..", place, file]));
            (0..parts.len())
                .find_map(|skipped| descend(folder, &parts[skipped..]))
                .or_else(|| ["textures", "texture", "tex", "maps", "images"].into_iter().find_map(usual))
        })
    }
}

pub fn checksum(bytes: &Result<Vec<u8>>) -> u32 {
    bytes.as_ref().map_or(0, |bytes| crc32fast::hash(bytes))
}

/// The name as written, without URL escapes, and as each common code page would read its bytes.
fn spellings(name: &str) -> Vec<String> {
    let mut names = vec![name.to_owned(), percent_encoding::percent_decode_str(name).decode_utf8_lossy().into_owned()];
    if !name.is_ascii() {
        let bytes = WINDOWS_1252.encode(name).0;
        let pages = [WINDOWS_1250, WINDOWS_1251, GBK, SHIFT_JIS, EUC_KR, BIG5];
        names.extend(pages.map(|page| page.decode_without_bom_handling(&bytes).0.into_owned()));
    }
    names.dedup();
    names
}

fn components(name: &str) -> Vec<&str> {
    name.split(['/', '\\']).filter(|part| !part.is_empty()).collect()
}

/// Follows `parts` from `folder` to a file, ignoring letter case, and taking spaces and underscores as the same.
fn descend(folder: &Path, parts: &[&str]) -> Option<PathBuf> {
    let folded = |name: &str| name.to_lowercase().replace(' ', "_");
    let mut path = folder.to_owned();
    for part in parts {
        if path.join(part).exists() {
            path.push(part);
        } else {
            let entries = std::fs::read_dir(path.join(".")).ok()?.flatten().map(|entry| entry.file_name());
            path.push(entries.filter(|entry| folded(&entry.to_string_lossy()) == folded(part)).min()?);
        }
    }
    path.is_file().then_some(path)
}
