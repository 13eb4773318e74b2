//! Reads a pack. tetraprobe's `docs/pack.md` describes the format.

use std::sync::Arc;

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;
use serde::Deserialize;

use crate::texture;

const MAGIC: &[u8] = b"TETRAPAK";
const VERSION: u32 = 1;
pub const TEXEL_BYTES: usize = 16;

/// The light of one bake: a probe volume, its walls, and every light layer.
#[derive(Asset, TypePath, Clone)]
pub struct Pack(pub(crate) Arc<Contents>);

pub struct Contents {
    pub manifest: Manifest,
    pub probe_volume: Vec<u8>,
    pub heads: Vec<u8>,
    pub entries: Vec<u8>,
}

#[derive(Deserialize)]
pub struct Manifest {
    pub min: [f32; 3],
    pub max: [f32; 3],
    pub size: [u32; 3],
    pub index_level: u32,
    #[serde(rename = "tracks")]
    pub groups: Vec<LightGroup>,
    pub texels: [u32; 3],
}

/// A layer's still light, or the light from one direction of its sun.
#[derive(Deserialize)]
pub struct LightGroup {
    pub layer: String,
    pub moment: Option<Moment>,
    /// The largest number in its records.
    pub peak: f32,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Moment {
    pub index: u32,
    pub count: u32,
}

/// Why a file cannot be used as a [`Pack`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PackError {
    /// It could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// It is some other kind of file.
    #[error("this is not a pack; `tetraprobe export --to pack` writes one")]
    NotAPack,
    /// It has this version, which is of a later tetraprobe.
    #[error("this pack has version {0}, and this runtime reads up to {VERSION}; update bevy_tetraprobe")]
    Newer(u32),
    /// It was cut short or changed.
    #[error("the pack is damaged: {0}")]
    Damaged(&'static str),
    /// It does not fit in one 3D texture.
    #[error("the pack is too large for one texture; bake it with a smaller --budget or --grid")]
    TooLarge,
}

fn take_number(bytes: &mut &[u8]) -> Result<u32, PackError> {
    let (number, rest) = bytes.split_first_chunk().ok_or(PackError::Damaged("it is cut short"))?;
    *bytes = rest;
    Ok(u32::from_le_bytes(*number))
}

impl Pack {
    /// Reads the bytes of a `.tpack` file. The asset server does this for you.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, PackError> {
        let mut rest = bytes.strip_prefix(MAGIC).ok_or(PackError::NotAPack)?;
        match take_number(&mut rest)? {
            0 => return Err(PackError::Damaged("there is no version 0")),
            VERSION => {}
            newer => return Err(PackError::Newer(newer)),
        }
        let length = take_number(&mut rest)? as usize;
        let body = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(rest, length).ok();
        let body = body.filter(|body| body.len() == length).ok_or(PackError::Damaged("it was cut short or changed"))?;
        let contents = Contents::read(&body)?;
        if !texture::fits(&contents) {
            return Err(PackError::TooLarge);
        }
        Ok(Self(Arc::new(contents)))
    }

    /// The names of its light layers.
    pub fn layers(&self) -> Vec<&str> {
        let mut layers = Vec::new();
        for group in &self.0.manifest.groups {
            if !layers.contains(&group.layer.as_str()) {
                layers.push(&group.layer);
            }
        }
        layers
    }

    /// Whether a sun moves, so that the time has an effect.
    pub fn has_day(&self) -> bool {
        self.0.manifest.groups.iter().any(|group| group.moment.is_some())
    }

    /// The box that the probes fill, in the space of the bake.
    pub fn bounds(&self) -> Aabb3d {
        Aabb3d { min: self.0.manifest.min.into(), max: self.0.manifest.max.into() }
    }
}

impl Contents {
    fn read(mut body: &[u8]) -> Result<Self, PackError> {
        let length = take_number(&mut body)? as usize;
        let parse = |(text, tables)| Some((serde_json::from_slice::<Manifest>(text).ok()?, tables));
        let (manifest, tables): (_, &[u8]) = body
            .split_at_checked(length)
            .and_then(parse)
            .filter(|(manifest, _)| manifest.is_valid())
            .ok_or(PackError::Damaged("its manifest cannot be read"))?;
        let [probe_volume, heads, entries] = manifest.texels.map(|texels| texels as usize * TEXEL_BYTES);
        if probe_volume + heads + entries != tables.len() {
            return Err(PackError::Damaged("its tables do not have the lengths that it states"));
        }
        let (probe_volume, rest) = tables.split_at(probe_volume);
        let (heads, entries) = rest.split_at(heads);
        Ok(Self { manifest, probe_volume: probe_volume.into(), heads: heads.into(), entries: entries.into() })
    }

    pub fn records(&self) -> u32 {
        (self.heads.len() / TEXEL_BYTES) as u32
    }
}

impl Manifest {
    fn is_valid(&self) -> bool {
        let has_room = (0..3).all(|axis| self.max[axis] > self.min[axis] && self.size[axis] >= 2);
        let moments_are_valid = self.groups.iter().all(|group| group.moment.is_none_or(|it| it.index < it.count));
        has_room && moments_are_valid && !self.groups.is_empty() && self.texels[1] > 0
    }
}

#[derive(TypePath)]
pub struct PackLoader;

impl AssetLoader for PackLoader {
    type Asset = Pack;
    type Settings = ();
    type Error = PackError;

    async fn load(&self, reader: &mut dyn Reader, _: &(), _: &mut LoadContext<'_>) -> Result<Pack, PackError> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        Pack::from_bytes(&bytes)
    }

    fn extensions(&self) -> &[&str] {
        &["tpack"]
    }
}
