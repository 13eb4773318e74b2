//! The images of textures, embedded or in files of their own.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;
use rayon::prelude::*;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;
use ufbx::Texture;

use super::source::Source;
use crate::read::{Files, image};
use crate::texture::Image;

/// Many textures may show one image.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    /// By its address, which is quicker to compare than its bytes.
    Embedded(*const u8),
    Loose(PathBuf),
}

/// The image of each texture, by the texture's number. One that is missing or broken is a warning.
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
            let place = locate(source, texture, files).map_err(|error| files.note(&error)).ok()?;
            Some(*numbers.entry(place.clone()).or_insert_with(|| {
                encoded.push(match place {
                    Place::Embedded(_) => Ok((embedded_name(source.path, texture), content(source, texture).into())),
                    Place::Loose(path) => files.bytes(&path).map(|bytes| (path, Cow::Owned(bytes))),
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

/// What a texture calls its file, the relative name first. A name that is not UTF-8 is read as `Files` expects it.
fn names(texture: &Texture) -> Vec<String> {
    let of_video = texture.video.iter().flat_map(|video| [&video.raw_relative_filename, &video.raw_absolute_filename]);
    let names = [&texture.raw_relative_filename, &texture.raw_absolute_filename].into_iter().chain(of_video);
    let text = |bytes: &[u8]| match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    };
    names.filter(|name| !name.is_empty()).map(|name| text(name)).collect()
}

fn bare(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// It keeps the image's extension, which is all that tells a TGA file.
fn embedded_name(model: &Path, texture: &Texture) -> PathBuf {
    let name = names(texture).first().map_or_else(|| texture.element.name.to_string(), |name| bare(name).to_owned());
    format!("{}, embedded {name}", model.display()).into()
}

/// Empty for a loose file. Of the textures that name one file, only the first may have been given its bytes.
fn content<'a>(source: &Source<'a>, texture: &'a Texture) -> &'a [u8] {
    match source.scene.texture_files.get(texture.file_index as usize) {
        Some(file) if texture.has_file && texture.content.is_empty() => &file.content,
        _ => &texture.content,
    }
}

fn locate(source: &Source, texture: &Texture, files: &mut Files) -> Result<Place> {
    if let bytes @ [_, ..] = content(source, texture) {
        return Ok(Place::Embedded(bytes.as_ptr()));
    }
    let names = names(texture);
    let Some(first) = names.first() else {
        return Err(Error::file(source.path, format!("the texture {} names no image", quoted(&texture.element.name))));
    };
    // Autodesk's programs unpack a file's images into a folder of its name.
    let unpacked = format!("{}.fbm/{}", source.path.file_stem().unwrap_or_default().display(), bare(first));
    files.texture(source.path, None, first, &[&names[1..], &[unpacked]].concat()).map(Place::Loose)
}
