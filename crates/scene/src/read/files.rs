//! Finds the files that other files name, and lists the files that were read and the warnings about them.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::{self, text};

/// Extensions of the image formats that are read. Of several images with one stem, the first in this order is taken.
const IMAGE_EXTENSIONS: [&str; 12] =
    ["exr", "hdr", "png", "tga", "tif", "tiff", "bmp", "dds", "ktx2", "webp", "jpg", "jpeg"];
/// Extensions of paint programs' own files, which are not read.
const PAINTING_EXTENSIONS: [&str; 4] = ["psd", "psb", "xcf", "kra"];
/// Folders that hold nothing but textures, and so may also lie beside a model's folder.
const TEXTURE_FOLDERS: [&str; 6] = ["textures", "texture", "tex", "maps", "materials", "sourceimages"];
/// Within a model's folder, a folder of this name holds textures too. Elsewhere it may hold anyone's photos.
const IMAGE_FOLDER: &str = "images";
/// A folder with one of these words in its name holds an asset's models.
const MODEL_FOLDERS: [&str; 9] = ["source", "model", "mesh", "scene", "export", "obj", "fbx", "gltf", "glb"];

/// How closely a file's name has to match the name that is sought.
#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    /// The whole name matches.
    Name,
    /// The stem matches, and the file is an image of a format that is read.
    ImageStem,
}

/// The files of one scene: it reads them, and gathers what the readers have to say about them.
#[derive(Default)]
pub struct Files {
    /// The names and texts of a built-in scene's files, which stand in for the disk.
    embedded: &'static [(&'static str, &'static str)],
    pub read: Vec<PathBuf>,
    /// The CRC-32 of each file in `read`, or 0 if it could not be read.
    pub checksums: Vec<u32>,
    pub warnings: Vec<String>,
    /// What the readers took to be meant, and how to say otherwise.
    pub assumptions: Vec<String>,
    /// The scene file and its models, and their folders, with all links followed.
    homes: Vec<PathBuf>,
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

    /// Lists a file that was read, or tried. A file that cannot be read affects the bake too.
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

    pub fn assume(&mut self, path: &Path, assumption: impl Display) {
        let assumption = text::remark(path, &assumption.to_string());
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    /// Counts a scene file or a model, and all in its folder, as belonging to the scene. See [`Self::outside`].
    pub fn add_home(&mut self, file: &Path) {
        let places = [file, &folder_of(file).join(".")].map(Path::canonicalize);
        self.homes.extend(places.into_iter().flatten());
    }

    /// The files that were read from outside the scene's folders, by their real paths. A link counts as where it leads.
    pub fn outside(&self) -> BTreeSet<PathBuf> {
        let real = self.read.iter().filter_map(|path| path.canonicalize().ok());
        real.filter(|path| !self.homes.iter().any(|home| path.starts_with(home))).collect()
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
        ensure!(!name.trim().is_empty(), "a file's path is empty");
        let exact = folder.join(name);
        if exact.exists() || !self.embedded.is_empty() {
            return Ok(exact);
        }
        let found = descend(folder, &components(name), Likeness::Name);
        found.ok_or_else(|| Error::Invalid(format!("cannot find {}{}", exact.display(), text::encoding_advice(name))))
    }

    /// As [`Self::find`], from the folder of the file `model`. `what` names the kind of file in the error.
    pub fn beside(&self, model: &Path, name: &str, what: &str) -> Result<PathBuf> {
        self.find(folder_of(model), name).ok_or_else(|| not_found(model, what, name))
    }

    /// The image that `model` calls `name`, or else by one of its `aliases`. It lies near `library`, if a library names
    /// it, or near the model. Images are often converted after the export, so one of another format will do.
    pub fn texture(&mut self, model: &Path, library: Option<&Path>, name: &str, aliases: &[String]) -> Result<PathBuf> {
        let names = || std::iter::once(name).chain(aliases.iter().map(String::as_str));
        let places = || library.into_iter().chain([model]).flat_map(|near| names().map(|name| (folder_of(near), name)));
        let named = places().find_map(|(folder, name)| self.find(folder, name));
        let is_painting = |path: &PathBuf| PAINTING_EXTENSIONS.contains(&io::extension(path).as_str());
        if named.as_ref().is_none_or(is_painting)
            && let Some(other) = places().find_map(|(folder, name)| search(folder, name, Likeness::ImageStem))
        {
            self.warn(model, format!("`{}` is read in place of the texture `{name}`", io::file_name(&other)));
            return Ok(other);
        }
        named.ok_or_else(|| not_found(model, "texture", name))
    }

    /// Finds a file that a model names as it lay on its author's machine.
    pub fn find(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let name = unquoted(name);
        if folder.join(name).is_file() || self.embedded.iter().any(|(file, _)| *file == name) {
            return Some(folder.join(name));
        }
        search(folder, name, Likeness::Name)
    }
}

fn not_found(model: &Path, what: &str, name: &str) -> Error {
    Error::file(model, format!("cannot find the {what} `{name}`{}", text::encoding_advice(name)))
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

fn unquoted(name: &str) -> &str {
    name.trim().trim_matches(['"', '\''])
}

/// Looks only where a model's files can be: where it says, in its folder and below, and in a folder of textures beside
/// that. A namesake anywhere else is someone's unrelated picture.
fn search(folder: &Path, name: &str, likeness: Likeness) -> Option<PathBuf> {
    let name = unquoted(name);
    let unescaped = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
    let found = search_parts(folder, &components(name), likeness);
    if found.is_some() || unescaped == name { found } else { search_parts(folder, &components(&unescaped), likeness) }
}

fn search_parts(folder: &Path, parts: &[&str], likeness: Likeness) -> Option<PathBuf> {
    let follow = |parts: &[&str]| descend(folder, parts, likeness);
    let (&file, folders) = parts.split_last()?;
    let is_in_path = |place: &&str| folders.last().is_some_and(|last| last.eq_ignore_ascii_case(place));
    if (likeness == Likeness::Name || TEXTURE_FOLDERS.iter().any(is_in_path))
        && let Some(as_written) = follow(parts)
    {
        return Some(as_written);
    }
    // Ever shorter ends of the path, without any part that leads out of the folder.
    let after_last_parent = parts.iter().rposition(|&part| part == "..").map_or(0, |last| last + 1);
    let within = (after_last_parent..parts.len()).find_map(|skipped| follow(&parts[skipped..]));
    let below = || TEXTURE_FOLDERS.into_iter().chain([IMAGE_FOLDER]).find_map(|place| follow(&[place, file]));
    let beside = || {
        let mut places = TEXTURE_FOLDERS.into_iter().filter(|place| is_in_path(place) || holds_models(folder));
        places.find_map(|place| follow(&["..", place, file]))
    };
    within.or_else(below).or_else(beside)
}

/// Whether a folder's name says that it holds an asset's models, as `source` does beside `textures`.
fn holds_models(folder: &Path) -> bool {
    let name = folder.join(".").canonicalize().map(|folder| io::file_name(&folder).to_lowercase());
    name.is_ok_and(|name| MODEL_FOLDERS.iter().any(|word| name.contains(word)))
}

pub fn checksum(bytes: &Result<Vec<u8>>) -> u32 {
    bytes.as_ref().map_or(0, |bytes| crc32fast::hash(bytes))
}

fn components(name: &str) -> Vec<&str> {
    name.split(['/', '\\']).filter(|part| !part.is_empty()).collect()
}

/// Follows `parts` from `folder` to a file.
fn descend(folder: &Path, parts: &[&str], likeness: Likeness) -> Option<PathBuf> {
    let (file, folders) = parts.split_last()?;
    let mut path = folder.to_owned();
    for name in folders {
        path = entry_called(&path, name)?;
    }
    let found = if likeness == Likeness::Name { entry_called(&path, file) } else { image_like(&path, file) };
    found.filter(|path| path.is_file())
}

/// Names are compared without letter case, and with spaces and underscores as the same.
fn folded(name: &str) -> String {
    name.to_lowercase().replace(' ', "_")
}

/// The names in a folder. A name that is not UTF-8 is left out, since it could match the wrong garbled name.
fn entries(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

fn entry_called(folder: &Path, name: &str) -> Option<PathBuf> {
    if folder.join(name).exists() {
        return Some(folder.join(name));
    }
    let name = folded(name);
    Some(folder.join(entries(folder).filter(|entry| folded(entry) == name).min()?))
}

fn image_like(folder: &Path, name: &str) -> Option<PathBuf> {
    let stem = |name: &Path| name.file_stem().and_then(|stem| stem.to_str()).map(folded);
    let wanted = stem(name.as_ref());
    let ranked = entries(folder).filter(|entry| stem(entry.as_ref()) == wanted).filter_map(|entry| {
        let extension = io::extension(entry.as_ref());
        Some((IMAGE_EXTENSIONS.iter().position(|&known| known == extension)?, entry))
    });
    Some(folder.join(ranked.min()?.1))
}
