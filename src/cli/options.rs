//! Arguments that several commands share.

use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use glam::UVec2;

use super::console::{self, Console};
use crate::bake::{BakeSettings, load_or_bake, needs};
use crate::blend::{Mode, Selection};
use crate::error::Result;
use crate::io::inputs;
use crate::limits;
use crate::open::Opening;
use crate::probes::ProbeSet;
use crate::probes::grid::check_grid_size;
use crate::scene::{Scene, Up};
use crate::trace::Tracer;

/// The memory for a pixel that the GPU draws, as measured with a software driver, whose textures take most of it.
pub const DRAWN_PIXEL_BYTES: u64 = 140;

#[derive(clap::Args)]
pub struct SceneArgs {
    /// A scene file, a mesh, or a built-in scene: `bunny` or `paper`
    #[arg(default_value = "bunny")]
    pub scene: PathBuf,
    /// The axis that points up in a bare mesh
    #[arg(long, value_name = "AXIS", default_value = "y", ignore_case = true)]
    pub up: Up,
    /// Split the light into layers: the sky, the sun along its day, and each named lamp or emissive material
    #[arg(long)]
    pub layers: bool,
}

impl SceneArgs {
    pub fn opening(&self) -> Opening {
        Opening { up: self.up, split: self.layers }
    }

    pub fn open(&self) -> Result<Scene> {
        Scene::open_as(&self.scene, self.opening()).inspect(|scene| inputs::protect(&scene.files))
    }

    /// Opens the scene, and prints its warnings and what was assumed.
    pub fn open_aloud(&self) -> Result<Scene> {
        let scene = self.open()?;
        scene.warnings.iter().for_each(|warning| console::note(format!("warning: {warning}")));
        scene.assumptions.iter().for_each(|assumption| console::note(format!("note: {assumption}")));
        Ok(scene)
    }

    /// The same, made ready for rays.
    pub fn tracer(&self) -> Result<Arc<Tracer>> {
        self.tracer_for(None)
    }

    /// The same, with the layers that `probes` were baked with.
    pub fn tracer_for(&self, probes: Option<&ProbeSet>) -> Result<Arc<Tracer>> {
        let scene = self.open_aloud()?.split_like(probes);
        needs::check_tracer(&scene).map_err(|error| error.in_file(&self.scene))?;
        Ok(Arc::new(Tracer::new(&scene)))
    }
}

/// Probes from a file, or baked on the spot.
#[derive(clap::Args)]
pub struct ProbeArgs {
    /// Use these probes instead of baking
    #[arg(long, value_name = "FILE")]
    pub probes: Option<PathBuf>,
    /// An even grid with so many probes on each axis, in place of the scene's or the adaptive one
    #[arg(long, value_name = "NxNxN", value_parser = grid, conflicts_with = "probes")]
    pub grid: Option<[u32; 3]>,
    /// Place this many probes where they are needed most, in place of a grid
    #[arg(long, value_name = "N", conflicts_with_all = ["probes", "grid"])]
    scatter: Option<u32>,
    /// The most that the adaptive look-up may read on the GPU [default: the scene's, or 8MiB]
    #[arg(long, value_name = "SIZE", value_parser = crate::io::text::byte_size, conflicts_with_all = ["probes", "grid", "scatter"])]
    budget: Option<u64>,
}

impl ProbeArgs {
    pub fn settings(&self, tracer: &Tracer, samples: Option<u32>, raw: bool) -> BakeSettings {
        let Self { grid, scatter, budget, .. } = *self;
        BakeSettings { raw, grid, scatter, budget, ..BakeSettings::default() }.with_samples(samples, &tracer.scene)
    }

    pub fn load(&self) -> Result<Option<ProbeSet>> {
        inputs::protect(&self.probes);
        self.probes.as_ref().map(ProbeSet::load).transpose()
    }

    pub fn get(&self, tracer: &Tracer, samples: Option<u32>, raw: bool) -> Result<ProbeSet> {
        load_or_bake(self.probes.as_deref(), tracer, self.settings(tracer, samples, raw), &Console)
    }
}

#[derive(clap::Args)]
pub struct ModeList {
    /// Modes, separated by commas, or `all` [default: the first four that suit the probes]
    #[arg(long, value_name = "MODES", value_delimiter = ',', value_parser = mode_names(&[("all", "every mode that suits the probes")]), hide_possible_values = true)]
    modes: Vec<String>,
}

impl ModeList {
    pub fn selection(&self) -> Result<Selection> {
        let mut modes = Vec::new();
        for name in &self.modes {
            if name == "all" {
                return Ok(Selection::All);
            }
            let mode = name.parse()?;
            if !modes.contains(&mode) {
                modes.push(mode);
            }
        }
        Ok(if modes.is_empty() { Selection::Usual } else { Selection::Named(modes) })
    }
}

/// The names of all modes, and `others` with their help.
pub fn mode_names(others: &[(&'static str, &'static str)]) -> PossibleValuesParser {
    let modes = Mode::all().iter().map(|mode| (mode.name(), mode.0.summary));
    PossibleValuesParser::new(
        modes.chain(others.iter().copied()).map(|(name, help)| PossibleValue::new(name).help(help)),
    )
}

pub fn mode() -> impl TypedValueParser<Value = Mode> {
    mode_names(&[]).try_map(|name| name.parse::<Mode>())
}

pub fn samples() -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(1..=i64::from(limits::SAMPLES))
}

fn numbers(text: &str) -> Option<Vec<u32>> {
    text.split(['x', 'X', '×']).map(|number| number.trim().parse().ok()).collect()
}

pub fn grid(text: &str) -> Result<[u32; 3], String> {
    let size = match numbers(text).as_deref() {
        Some(&[n]) => [n; 3],
        Some(&[x, y, z]) => [x, y, z],
        _ => return Err("write a grid as 16x8x16".into()),
    };
    check_grid_size(size.into()).map(|()| size).map_err(|error| error.to_string())
}

pub fn size(text: &str) -> Result<UVec2, String> {
    match numbers(text).as_deref() {
        Some(&[width, height]) if width.min(height) > 0 && width.max(height) <= limits::PICTURE_SIDE => {
            Ok(UVec2::new(width, height))
        }
        _ => Err(format!("write a size as 1280x720, with each side from 1 to {}", limits::PICTURE_SIDE)),
    }
}

pub fn finite(text: &str) -> Result<f32, String> {
    crate::io::text::finite(text).map(|value| value.clamp(-1e30, 1e30) as f32)
}

/// A share, from a number of percent with or without its sign.
pub fn percent(text: &str) -> Result<f32, String> {
    let number = finite(text.trim_end_matches(['%', ' ']))?;
    if number >= 0.0 { Ok(number / 100.0) } else { Err("an error cannot be negative".into()) }
}
