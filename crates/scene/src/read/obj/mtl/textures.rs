//! Loads the images of materials' maps. An option that changes a texel's value is applied to a copy of the image.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{UVec2, Vec3};
use image::{Rgba, Rgba32FImage, RgbaImage};
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io;
use tetraprobe_probes::limits;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::memory;

use super::entry::Entry;
use super::map::{Map, Range, Role, Scalar};
use crate::read::files::checksum;
use crate::read::{Files, image as images};
use crate::texture::{Channel, Image, Mask, Texels, Texture};

/// The maps of one material that could be loaded.
#[derive(Default)]
pub struct Textures {
    pub albedo: Option<Texture>,
    pub emission: Option<Texture>,
    pub tint: Option<Texture>,
    pub opacity: Option<Mask>,
    pub metal: Option<Mask>,
}

/// How an image's texels become a map's values.
#[derive(Clone, Copy, PartialEq)]
enum Conversion {
    Color { range: Range, is_linear: bool },
    Scalar { range: Range, scalar: Scalar },
}

/// A decoded file, with the copies that were made of it. Materials share the copies too.
struct DecodedImage {
    image: Arc<Image>,
    copies: Vec<(Conversion, Arc<Image>)>,
}

pub fn load(entries: &[Option<&Entry>], obj: &Path, files: &mut Files) -> Vec<Textures> {
    let mut wanted = Vec::new();
    for (material, entry) in entries.iter().enumerate() {
        let Some(entry) = entry else { continue };
        for role in Role::ALL {
            let Some(map) = entry.map(role).filter(|_| is_used(entry, role)) else { continue };
            match files.texture(obj, Some(&entry.library), &map.file, &[]) {
                Ok(path) => wanted.push((material, role, map, path)),
                Err(error) => files.note(&error),
            }
        }
    }
    let mut sources = decode(wanted.iter().map(|(.., path)| path).collect(), files);
    let mut all: Vec<Textures> = entries.iter().map(|_| Textures::default()).collect();
    for (material, role, map, path) in wanted {
        if let Some(source) = sources.get_mut(&path)
            && let Err(error) = all[material].set(role, map, source)
        {
            files.note(&error.in_file(&path));
        }
    }
    all
}

fn is_used(entry: &Entry, role: Role) -> bool {
    match role {
        Role::Tint | Role::Metal => entry.refracts(),
        Role::Transparency => entry.map(Role::Opacity).is_none(),
        _ => true,
    }
}

fn decode(mut paths: Vec<&PathBuf>, files: &mut Files) -> HashMap<PathBuf, DecodedImage> {
    paths.sort();
    paths.dedup();
    let load = |path: &&PathBuf| {
        let bytes = io::read(path);
        (checksum(&bytes), bytes.and_then(|bytes| images::decode(path, &bytes)).map(Image::from))
    };
    let loaded: Vec<_> = paths.par_iter().map(load).collect();
    let mut sources = HashMap::new();
    for (path, (checksum, image)) in paths.into_iter().zip(loaded) {
        files.record(path, checksum);
        match image {
            Ok(image) => {
                drop(sources.insert(path.clone(), DecodedImage { image: Arc::new(image), copies: Vec::new() }))
            }
            Err(error) => files.note(&error),
        }
    }
    sources
}

impl Textures {
    fn set(&mut self, role: Role, map: &Map, source: &mut DecodedImage) -> Result<()> {
        match role {
            Role::Albedo => self.albedo = Some(source.texture(map)?),
            Role::Emission => self.emission = Some(source.texture(map)?),
            Role::Tint => self.tint = Some(source.texture(map)?),
            Role::Opacity | Role::Transparency => self.opacity = Some(source.mask(map, role)?),
            Role::Metal => self.metal = Some(source.mask(map, role)?),
        }
        Ok(())
    }
}

fn mapped_texture(image: Arc<Image>, map: &Map) -> Texture {
    Texture { transform: map.transform(), wrap: [map.wrap; 2], ..Texture::new(image) }
}

impl DecodedImage {
    fn texture(&mut self, map: &Map) -> Result<Texture> {
        let range = map.range;
        let is_linear = map.is_linear && matches!(self.image.texels(), Texels::Bytes(_));
        let is_plain = range == Range::PLAIN && !is_linear;
        Ok(mapped_texture(
            if is_plain { self.image.clone() } else { self.copy(Conversion::Color { range, is_linear })? },
            map,
        ))
    }

    fn mask(&mut self, map: &Map, role: Role) -> Result<Mask> {
        // The format's default is the luminance, but an image with holes of its own is meant as a cut-out.
        let is_cut_out = map.scalar.is_none() && role != Role::Metal && self.image.has_transparency();
        let scalar = map.scalar.unwrap_or(if is_cut_out { Scalar::Channel(Channel::Alpha) } else { Scalar::Luminance });
        let mut range = map.range;
        if role == Role::Transparency && !is_cut_out {
            range = Range { base: 1.0 - range.base, gain: -range.gain };
        }
        let (image, channel) = match scalar {
            Scalar::Channel(channel) if range == Range::PLAIN => (self.image.clone(), channel),
            Scalar::Luminance if range == Range::PLAIN && is_grey(&self.image) => (self.image.clone(), Channel::Red),
            _ => (self.copy(Conversion::Scalar { range, scalar })?, Channel::Red),
        };
        Ok(Mask { texture: mapped_texture(image, map), channel })
    }

    fn copy(&mut self, conversion: Conversion) -> Result<Arc<Image>> {
        if let Some((_, copy)) = self.copies.iter().find(|(other, _)| *other == conversion) {
            return Ok(copy.clone());
        }
        let copy = Arc::new(conversion.of(&self.image)?);
        self.copies.push((conversion, copy.clone()));
        Ok(copy)
    }
}

fn is_grey(image: &Image) -> bool {
    matches!(image.texels(), Texels::Bytes(bytes) if bytes.pixels().all(|&Rgba([r, g, b, _])| r == g && g == b))
}

impl Conversion {
    fn of(self, image: &Image) -> Result<Image> {
        let UVec2 { x: width, y: height } = image.size();
        let check = |texel: usize| memory::check(u64::from(width) * u64::from(height) * texel as u64, "the texture");
        let stored = |at| Vec3::from([Channel::Red, Channel::Green, Channel::Blue].map(|part| image.value(at, part)));
        Ok(Image::new(match self {
            Self::Color { range, is_linear } => {
                check(size_of::<Rgba<f32>>())?;
                Texels::Floats(Rgba32FImage::from_fn(width, height, |x, y| {
                    let color = if is_linear { stored(UVec2::new(x, y)) } else { image.color(UVec2::new(x, y)) };
                    let color = (range.base + range.gain * color).clamp(Vec3::ZERO, Vec3::splat(limits::MAGNITUDE));
                    Rgba(color.extend(1.0).into())
                }))
            }
            Self::Scalar { range, scalar } => {
                check(size_of::<Rgba<u8>>())?;
                Texels::Bytes(RgbaImage::from_fn(width, height, |x, y| {
                    let value = match scalar {
                        Scalar::Channel(channel) => image.value(UVec2::new(x, y), channel),
                        Scalar::Luminance => luminance(stored(UVec2::new(x, y))),
                    };
                    Rgba([(255.0 * (range.base + range.gain * value)).round() as u8; 4])
                }))
            }
        }))
    }
}
