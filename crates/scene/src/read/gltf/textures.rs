//! The images that a file's materials use. One that is missing or broken is a warning.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{Affine2, Vec2};
use rayon::prelude::*;
use tetraprobe_probes::error::{Error, Result};

use super::data::{Data, inline};
use super::list::Uint;
use super::schema::{self, Root, TextureInfo};
use crate::read::{Files, image};
use crate::texture::{Image, Texture, Wrap};

/// OpenGL's codes.
const NEAREST: Uint = Uint(9728);
const CLAMP_TO_EDGE: Uint = Uint(33_071);
const MIRRORED_REPEAT: Uint = Uint(33_648);

pub struct Textures<'a> {
    root: &'a Root,
    /// Each image that was tried.
    images: BTreeMap<Uint, Option<Arc<Image>>>,
}

/// The images that a texture offers, best first. Beside an extension's image, the plain one may be only a stand-in.
fn sources(texture: &schema::Texture) -> impl Iterator<Item = Uint> {
    let extensions = &texture.extensions;
    [extensions.webp.source, extensions.basis.source, extensions.dds.source, texture.source].into_iter().flatten()
}

impl TextureInfo {
    pub fn uv_set(&self) -> Uint {
        self.extensions.transform.tex_coord.unwrap_or(self.tex_coord)
    }
}

impl<'a> Textures<'a> {
    pub fn load<'b>(data: &Data<'a>, used: impl Iterator<Item = &'b TextureInfo>, files: &mut Files) -> Self {
        let mut wanted = Vec::new();
        for index in used.map(|info| info.index).collect::<BTreeSet<_>>() {
            match data.root.textures.get(index) {
                Ok(texture) if sources(texture).next().is_some() => wanted.push(texture),
                Ok(_) => files.warn(data.path, "a texture has no PNG, JPEG, WebP, KTX2 or DDS image, and is left out"),
                Err(error) => files.warn(data.path, error),
            }
        }
        let mut textures = Self { root: data.root, images: BTreeMap::new() };
        loop {
            let untried = |texture| sources(texture).find(|source| !textures.images.contains_key(source));
            let lacking = wanted.iter().copied().filter(|texture| textures.image(texture).is_none());
            let next: BTreeSet<Uint> = lacking.filter_map(untried).collect();
            if next.is_empty() {
                return textures;
            }
            let encoded: Vec<_> = next.iter().map(|&index| encoded(data, index, files)).collect();
            let decode = |(name, bytes): (PathBuf, Vec<u8>)| Ok(Arc::new(image::decode(&name, &bytes)?.into()));
            let decoded: Vec<_> = encoded.into_par_iter().map(|encoded| encoded.and_then(decode)).collect();
            for (index, image) in next.into_iter().zip(decoded) {
                textures.images.insert(index, image.map_err(|error| files.note(&error.in_file(data.path))).ok());
            }
        }
    }

    fn image(&self, texture: &schema::Texture) -> Option<Arc<Image>> {
        sources(texture).find_map(|source| self.images.get(&source)?.clone())
    }
}

/// The textures as one material maps them.
pub struct Mapped<'a> {
    pub textures: &'a Textures<'a>,
    /// The file's set of texture coordinates that is this material's second.
    pub second_set: Option<Uint>,
}

impl Mapped<'_> {
    pub fn get(&self, info: &TextureInfo) -> Option<Texture> {
        let root = self.textures.root;
        let texture = root.textures.get(info.index).ok()?;
        let sampler = texture.sampler.and_then(|sampler| root.samplers.get(sampler).ok());
        let wrap = |code| match code {
            Some(CLAMP_TO_EDGE) => Wrap::Clamp,
            Some(MIRRORED_REPEAT) => Wrap::Mirror,
            _ => Wrap::Repeat,
        };
        let schema::TextureTransform { offset, rotation, scale, .. } = info.extensions.transform;
        Some(Texture {
            image: self.textures.image(texture)?,
            transform: Affine2::from_scale_angle_translation(scale.unwrap_or(Vec2::ONE), -rotation, offset),
            wrap: sampler.map_or([Wrap::Repeat; 2], |sampler| [sampler.wrap_s, sampler.wrap_t].map(wrap)),
            uv_set: usize::from(Some(info.uv_set()) == self.second_set),
            is_pixelated: sampler.is_some_and(|sampler| sampler.mag_filter == Some(NEAREST)),
        })
    }
}

/// An image's name for messages, and its bytes.
fn encoded(data: &Data, index: Uint, files: &mut Files) -> Result<(PathBuf, Vec<u8>)> {
    let image = data.root.images.get(index)?;
    let embedded = |bytes| (format!("{} (image {index})", data.path.display()).into(), bytes);
    match (image.buffer_view, &image.uri) {
        (Some(view), _) => Ok(embedded(data.view(view)?.to_vec())),
        (None, Some(uri)) => match inline(data.path, uri, "texture") {
            Some(bytes) => bytes.map(embedded),
            None => {
                let file = files.texture(data.path, None, uri, &[])?;
                files.bytes(&file).map(|bytes| (file, bytes))
            }
        },
        (None, None) => Err(Error::Invalid(format!("image {index} has no data"))),
    }
}
