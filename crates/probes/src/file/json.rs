//! Probe sets as JSON.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{DVec3, UVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::layers::{self, GroupKeys};
use super::rows::{self, Sample, Site};
use super::{check_version, version_for, volume};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::io::text;
use crate::layout::{Layout, working_origin};
use crate::light::ProbeLight;
use crate::masks::Masks;
use crate::math::bounds::Bounds;
use crate::memory;
use crate::structure::{Fitting, Structure};
use crate::{ProbeSet, Recipe};

/// The memory that reading takes for each number: once in a `Vec` that may be half empty, and once in the set.
const BYTES_PER_NUMBER: u64 = 3 * size_of::<f32>() as u64;

#[derive(Serialize, Deserialize)]
struct File<'a> {
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    grid: Option<GridKeys>,
    #[serde(skip_serializing_if = "Option::is_none")]
    positions: Option<Vec<DVec3>>,
    /// Only says where `f32` arithmetic is centred. The grid and the positions are in world space regardless.
    origin: Option<DVec3>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bake: Option<Recipe>,
    sh: Cow<'a, [Row]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    finishing: Option<FinishingKeys>,
    #[serde(rename = "tracks", default, skip_serializing_if = "Vec::is_empty")]
    groups: Vec<GroupKeys<'a>>,
}

#[derive(Serialize, Deserialize)]
struct FinishingKeys {
    sites: Vec<Site>,
    moved: Vec<Row>,
    visibility: Option<Masks>,
    samples: Vec<Sample>,
    #[serde(rename = "checks")]
    validation: Vec<Sample>,
    #[serde(rename = "nest", skip_serializing_if = "Option::is_none")]
    volume: Option<volume::Lists>,
}

#[derive(Serialize, Deserialize)]
struct GridKeys {
    min: DVec3,
    max: DVec3,
    size: UVec3,
}

#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[serde(try_from = "Vec<f32>")]
#[repr(transparent)]
struct Row([f32; 27]);

impl TryFrom<Vec<f32>> for Row {
    type Error = String;
    fn try_from(values: Vec<f32>) -> Result<Self, String> {
        let count = values.len();
        values.try_into().map(Self).map_err(|_| format!("a probe has 27 coefficients, and this one has {count}"))
    }
}

pub fn write(set: &ProbeSet, out: &mut dyn Write) -> std::io::Result<()> {
    let ProbeSet { structure, light, recipe } = set;
    // Going through the shortest decimal writes 0.1 and not 0.10000000149011612.
    let shortest = |x: f32| x.to_string().parse().unwrap_or(x.into());
    let world = |point: Vec3| structure.origin + DVec3::from(point.to_array().map(shortest));
    let (grid, positions) = match structure.layout.grid() {
        Some(grid) => (Some(GridKeys { min: world(grid.min), max: world(grid.max), size: grid.size }), None),
        None => (None, Some(structure.layout.positions().into_iter().map(world).collect())),
    };
    let finishing = || FinishingKeys {
        sites: rows::sites(structure).collect(),
        moved: cast_slice(&light.relocated).to_vec(),
        visibility: structure.masks().cloned(),
        samples: rows::join(structure.samples(), &light.samples).collect(),
        validation: rows::join(&structure.validation, &light.validation).collect(),
        volume: structure.volume().map(|volume| volume::Lists::of(volume, &light.volume)),
    };
    let file = File {
        version: version_for(set).into(),
        grid,
        positions,
        origin: Some(structure.origin),
        bake: *recipe,
        sh: Cow::Borrowed(cast_slice(&light.raw)),
        finishing: (!structure.is_raw()).then(finishing),
        groups: layers::to_keys(&light.layers),
    };
    serde_json::to_writer(&mut *out, &file)?;
    writeln!(out)
}

pub fn read(path: &Path, bytes: Vec<u8>) -> Result<ProbeSet> {
    let numbers = bytes.iter().filter(|&&byte| byte == b',').count();
    memory::check(numbers as u64 * BYTES_PER_NUMBER, "unpacking the probes")?;
    let source = text::decode(bytes)?;
    let file: File = serde_json::from_str(&source).map_err(|error| explain(path, &source, &error))?;
    check_version(file.version)?;
    let origin_of = |points: &[DVec3]| file.origin.unwrap_or_else(|| working_origin(points.iter().copied()));
    let (origin, layout) = match (&file.grid, &file.positions) {
        (Some(GridKeys { min, max, size }), None) => {
            let origin = origin_of(&[*min, *max]);
            let bounds = Bounds { min: (*min - origin).as_vec3(), max: (*max - origin).as_vec3() };
            (origin, Layout::Grid(Grid::new(bounds, *size)?))
        }
        (None, Some(positions)) => {
            let origin = origin_of(positions);
            (origin, Layout::scattered(positions.iter().map(|position| (*position - origin).as_vec3()).collect())?)
        }
        _ => {
            let cause = "a probe file has either `grid` or `positions`";
            return Err(misspelling(path, &source, &["grid", "positions"]).unwrap_or_else(|| Error::file(path, cause)));
        }
    };
    let mut structure = Structure::raw(origin, layout);
    let raw = cast_slice(&file.sh).to_vec();
    let mut light = ProbeLight { layers: layers::from_keys(file.groups), ..ProbeLight::raw(raw) };
    if let Some(FinishingKeys { sites, moved, visibility, samples, validation, volume }) = file.finishing {
        let sample_points;
        (sample_points, light.samples) = rows::split(samples);
        (structure.validation, light.validation) = rows::split(validation);
        light.relocated = cast_slice(&moved).to_vec();
        if let Some(lists) = volume {
            let volume;
            (volume, light.volume) = lists.into_volume()?;
            structure.fitting = Fitting::Volume(volume);
        } else {
            structure.fitting = rows::fitting(&sites, sample_points, visibility)?;
        }
    }
    ProbeSet::new(structure.into(), light, file.bake)
}

/// Turns serde's error into one in a user's words, with its line.
fn explain(path: &Path, source: &str, error: &serde_json::Error) -> Error {
    const TYPE_NAMES: [(&str, &str); 4] =
        [("f32", "a number"), ("f64", "a number"), ("u32", "a whole number"), ("u64", "a whole number")];
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    // A newer file need not have today's keys, and its version is then the cause worth naming.
    if let Ok(Err(newer)) = serde_json::from_str(source).map(|file: Versioned| check_version(file.version)) {
        return newer;
    }
    let message = error.to_string();
    let mut cause = message.split(" at line ").next().unwrap_or_default().replace("missing field", "missing key");
    for (rust_type, plain) in TYPE_NAMES {
        cause = cause.replace(&format!("expected {rust_type}"), &format!("expected {plain}"));
    }
    let missing = cause.strip_prefix("missing key `").and_then(|rest| rest.strip_suffix('`'));
    missing.and_then(|key| misspelling(path, source, &[key])).unwrap_or_else(|| Error::line(path, error.line(), &cause))
}

/// Unknown keys are ignored, so a misspelt one shows only as the absence of the one that was meant.
fn misspelling(path: &Path, source: &str, missing: &[&str]) -> Option<Error> {
    const KNOWN: [&str; 7] = ["version", "grid", "positions", "sh", "min", "max", "size"];
    // A key that one entry of a list lacks is no misspelling where the others have it.
    let is_unknown = |word: &&str| !KNOWN.contains(word) && !missing.contains(word);
    source.split('"').skip(1).step_by(2).filter(is_unknown).find_map(|word| {
        let meant = text::closest(word, missing.iter().copied())?;
        let line = text::line_of(source, source.find(&format!("\"{word}\""))?);
        Some(Error::line(path, line, format!("unknown key {}; did you mean `{meant}`?", text::quoted(word))))
    })
}
