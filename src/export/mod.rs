//! Probes for other programs, one file for each engine. This module makes bytes, and its caller writes them.
//!
//! An engine has a blend of its own, and knows nothing of visibility. So unless the export is raw, the probes are moved
//! out of solids and deringed, and then fitted anew under that engine's look-up.

mod bevy;
mod engine;
mod ktx;
mod needs;
mod resample;
mod shader;
mod three;
mod unity;

use std::path::{Path, PathBuf};

use crate::bake::fit::lighting;
use crate::blend::Mode;
use crate::error::{Error, Result};
use crate::io::kind::Kind;
use crate::lighting::Finish;
use crate::probes::ProbeSet;
use crate::probes::file::{is_json, json};
use crate::probes::storage::Storage;
use resample::resample;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Three,
    Bevy,
    Unity,
    Json,
    Wgsl,
    Glsl,
    Hlsl,
}

impl Target {
    pub const ALL: &[Self] = &[Self::Three, Self::Bevy, Self::Unity, Self::Json, Self::Wgsl, Self::Glsl, Self::Hlsl];

    pub fn name(self) -> &'static str {
        match self {
            Self::Three => "three",
            Self::Bevy => "bevy",
            Self::Unity => "unity",
            Self::Json => "json",
            Self::Wgsl => "wgsl",
            Self::Glsl => "glsl",
            Self::Hlsl => "hlsl",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Three => "A KTX2 texture for three.js's LightProbeGridWebGL",
            Self::Bevy => "A KTX2 texture for Bevy's IrradianceVolume",
            Self::Unity => "JSON for Unity's SphericalHarmonicsL2",
            Self::Json => "The probe file as JSON, without loss unless it is resampled",
            Self::Wgsl => "The look-up as WGSL, and its packed textures",
            Self::Glsl => "The same in GLSL ES 3.00",
            Self::Hlsl => "The same in HLSL",
        }
    }

    pub fn is_shader(self) -> bool {
        matches!(self, Self::Wgsl | Self::Glsl | Self::Hlsl)
    }

    /// That of its main file.
    pub fn kind(self) -> Kind {
        match self {
            Self::Three | Self::Bevy => Kind::Volume,
            Self::Unity => Kind::Unity,
            Self::Json => Kind::Probes,
            Self::Wgsl => Kind::Wgsl,
            Self::Glsl => Kind::Glsl,
            Self::Hlsl => Kind::Hlsl,
        }
    }

    pub fn extension(self) -> &'static [&'static str] {
        match self {
            Self::Three | Self::Bevy => &["ktx2"],
            Self::Unity | Self::Json => &["json"],
            Self::Wgsl => &["wgsl"],
            Self::Glsl => &["glsl"],
            Self::Hlsl => &["hlsl"],
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub raw: bool,
    /// The grid to resample to.
    pub grid: Option<[u32; 3]>,
    /// Layers of probes to add on every side.
    pub margin: u32,
    /// The mode that resamples, and that an exported shader blends with.
    pub mode: Option<Mode>,
    pub storage: Option<Storage>,
}

/// Files, and what the user should know of them.
#[derive(Default)]
pub struct Export {
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub notes: Vec<String>,
}

impl Export {
    pub fn new(set: &ProbeSet, target: Target, path: &Path, options: Options) -> Result<Self> {
        let (finish, mode) = (Finish::raw_if(options.raw), options.mode.unwrap_or(Mode::default_for(set.layout())));
        let is_shader = target.is_shader();
        let resamples = options.grid.is_some() || options.margin > 0;
        let misuse = match () {
            () if options.storage.is_some() && !is_shader => Some("--storage is for wgsl, glsl and hlsl"),
            () if options.mode.is_some() && !is_shader && !resamples => {
                Some("--mode needs --grid, or a shader as the target")
            }
            () if resamples && is_shader => {
                Some("a shader reads the probes as they are; resample them with `--to json` first")
            }
            () if target == Target::Json && !is_json(path) => Some("the name of a JSON file must end in .json"),
            () => None,
        };
        misuse.map_or(Ok(()), |cause| Err(Error::Usage(cause.into())))?;
        needs::check(set, target, options)?;

        let resampled = resamples.then(|| resample(set, mode, finish, options.grid, options.margin)).transpose()?;
        let source = resampled.as_ref().unwrap_or(set);
        match target {
            Target::Three => engine::export(&three::Three::new(source)?, source, set, finish, path),
            Target::Bevy => engine::export(&bevy::Bevy::new(source)?, source, set, finish, path),
            Target::Unity => engine::export(&unity::Unity::new(source)?, source, set, finish, path),
            Target::Json => {
                // Resampled light is finished already.
                let written = if options.raw || resamples { &source.to_raw() } else { source };
                let mut bytes = Vec::new();
                json::write(written, &mut bytes).map_err(|error| Error::Invalid(error.to_string()))?;
                Ok(Self { files: vec![(path.into(), bytes)], notes: Vec::new() })
            }
            _ => shader::export(
                &lighting(set, mode, finish)?,
                mode.storage(options.storage, Storage::F16)?,
                target,
                path,
            ),
        }
    }
}

fn to_json(value: &serde_json::Value) -> Vec<u8> {
    format!("{value:#}\n").into_bytes()
}
