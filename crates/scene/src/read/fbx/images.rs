//! The images of textures, embedded or in files of their own.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;
use ufbx::Texture;

use super::source::Source;
use crate::read::{Files, image};
use crate::texture::Image;

/// Where an image's bytes are. Many textures may show one image.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Location {
    /// An embedded image's address, which is quicker to compare than its bytes.
    Embedded(*const u8),
    Loose(PathBuf),
}

/// The image of each texture, by the texture's `typed_id`. An image that is missing or broken is a warning.
pub fn load<'a>(
    source: &Source<'a>,
    textures: impl Iterator<Item = &'a Texture>,
    files: &mut Files,
) -> HashMap<u32, Arc<Image>> {
    let mut numbers = HashMap::new();
    let mut encoded = Vec::new();
    let mut users = HashMap::new();
    for texture in textures {
        users.entry(texture.element.typed_id).or_insert_with(|| {
            let location = locate(source, texture, files).map_err(|error| files.note(&error)).ok()?;
            Some(*numbers.entry(location.clone()).or_insert_with(|| {
                encoded.push(match location {
                    Location::Embedded(_) => Ok((embedded_name(source.path, texture), content(source, texture).into())),
                    Location::Loose(path) => files.bytes(&path).map(|bytes| (path, Cow::Owned(bytes))),
                });
                encoded.len() - 1
            }))
        });
    }
    let decode = |encoded: Result<(PathBuf, Cow<[u8]>)>| {
        let (name, bytes) = encoded?;
        Ok(Arc::new(Image::from(image::decode(&name, &bytes)?)))
    };
    let decoded: Vec<Result<Arc<Image>>> = encoded.into_par_iter().map(decode).collect();
    let images: Vec<_> = decoded.into_iter().map(|image| image.map_err(|error| files.note(&error)).ok()).collect();
    users.into_iter().filter_map(|(texture, number)| Some((texture, images[number?].clone()?))).collect()
}

/// What a texture calls its file, the relative name first.
fn names(texture: &Texture) -> Vec<String> {
    let of_video = texture.video.iter().flat_map(|video| [&video.raw_relative_filename, &video.raw_absolute_filename]);
    let names = [&texture.raw_relative_filename, &texture.raw_absolute_filename].into_iter().chain(of_video);
    names.filter(|name| !name.is_empty()).map(|name| String::from_utf8_lossy(name).into_owned()).collect()
}

fn without_folders(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// An embedded image's name for messages. It keeps the extension, which alone identifies a TGA file.
fn embedded_name(model: &Path, texture: &Texture) -> PathBuf {
    let name = names(texture)
        .first()
        .map_or_else(|| texture.element.name.to_string(), |name| without_folders(name).to_owned());
    format!("{}, embedded {name}", model.display()).into()
}

/// A texture's embedded bytes, or none for a loose file. Where textures share a file, only the first may hold them.
fn content<'a>(source: &Source<'a>, texture: &'a Texture) -> &'a [u8] {
    match source.scene.texture_files.get(texture.file_index as usize) {
        Some(file) if texture.has_file && texture.content.is_empty() => &file.content,
        _ => &texture.content,
    }
}

fn locate(source: &Source, texture: &Texture, files: &mut Files) -> Result<Location> {
    if let bytes @ [_, ..] = content(source, texture) {
        return Ok(Location::Embedded(bytes.as_ptr()));
    }
    let names = names(texture);
    let Some(first) = names.first() else {
        return Err(Error::file(source.path, format!("the texture {} names no image", quoted(&texture.element.name))));
    };
    // Autodesk's programs unpack a file's images into a folder of its name.
    let unpacked = format!("{}.fbm/{}", source.path.file_stem().unwrap_or_default().display(), without_folders(first));
    files.texture(source.path, None, first, &[&names[1..], &[unpacked]].concat()).map(Location::Loose)
}
