//! Arguments that several commands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use glam::UVec2;
use tetraprobe_bake::staleness::Staleness;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_bake::{BakeSettings, Quality, bake_watched, needs};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::{Mode, Selection};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::grid::check_grid_size;
use tetraprobe_probes::io::{inputs, text};
use tetraprobe_probes::limits;
use tetraprobe_scene::{MeshOptions, Scene, Up};

use super::console::{self, Console};
use super::values;
use crate::open::{self, Opening};

/// Bytes of memory for each pixel that the GPU draws, as measured with a software driver. Textures take most of them.
pub const DRAWN_PIXEL_BYTES: u64 = 140;

#[derive(clap::Args)]
pub struct SceneArgs {
    /// A mesh (glTF, GLB, FBX, OBJ, PLY or STL), a scene file (.toml), or a built-in scene: `bunny` or `paper`
    #[arg(default_value = "bunny")]
    pub scene: PathBuf,
    #[command(flatten)]
    pub mesh: MeshArgs,
    /// Split the light into layers that can be dimmed or tinted after the bake: the sky, the sun through its day, and
    /// each named lamp or emissive material
    #[arg(long)]
    pub layers: bool,
}

/// Options for a mesh that is opened without a scene file. A scene file has keys for the same things.
#[derive(Clone, Default, PartialEq, clap::Args)]
pub struct MeshArgs {
    /// The axis that points up, in a mesh that is opened without a scene file
    #[arg(long, value_name = "AXIS", default_value = "y", ignore_case = true, value_parser = values::up())]
    up: Up,
    /// The material variant to use, in a glTF file that is opened without a scene file [default: its plain materials]
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// Multiply the brightness of the suns and lamps in a mesh that is opened without a scene file. 1/683 undoes the
    /// factor that Blender's glTF exporter applies
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    lamp_scale: Option<f32>,
}

impl SceneArgs {
    pub fn opening(&self) -> Opening {
        let MeshArgs { up, variant, lamp_scale } = self.mesh.clone();
        Opening { mesh: MeshOptions { up, variant, lamp_scale }, split: self.layers }
    }

    pub fn open(&self) -> Result<Scene> {
        open::open(&self.scene, &self.opening()).inspect(|scene| inputs::protect(&scene.sources.files))
    }

    /// Opens the scene, and prints its warnings and what was assumed.
    pub fn open_aloud(&self) -> Result<Scene> {
        let scene = self.open()?;
        scene.warnings.iter().for_each(|warning| console::note(format!("warning: {warning}")));
        scene.assumptions.iter().for_each(|assumption| console::note(format!("note: {assumption}")));
        Ok(scene)
    }

    /// Opens the scene as [`Self::open_aloud`] does, and builds what tracing rays in it needs.
    pub fn tracer(&self) -> Result<Arc<Tracer>> {
        self.tracer_for(None)
    }

    /// As [`Self::tracer`], with the light split into the layers that `probes` were baked with.
    pub fn tracer_for(&self, probes: Option<&ProbeSet>) -> Result<Arc<Tracer>> {
        let scene = open::split_like(self.open_aloud()?, probes);
        needs::check_tracer(&scene).map_err(|error| error.in_file(&self.scene))?;
        Ok(Arc::new(Tracer::new(&scene)))
    }
}

#[derive(clap::Args)]
pub struct StaleArgs {
    /// Use probes even if they were baked from another scene, or from this one before an edit
    #[arg(long)]
    pub allow_stale: bool,
}

impl StaleArgs {
    /// Checks that the probes of `file` were baked from the scene that they are to light. Call it before mixing either.
    pub fn check(&self, set: &ProbeSet, file: &Path, tracer: &Tracer) -> Result<()> {
        match Staleness::of(set, tracer, || tracer.scene.digest()) {
            Some(Staleness::Known(why)) if !self.allow_stale => {
                return Err(Error::file(
                    file,
                    format!("{why}; bake it again, or add --allow-stale to use it as it is"),
                ));
            }
            Some(Staleness::Known(why) | Staleness::Likely(why)) => {
                console::note(format!("warning: {}", text::remark(file, &why)));
            }
            None => {}
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct QualityArgs {
    /// How long to bake. A draft is soft, and takes under a fifth of the time. A final bake has four times the paths,
    /// and uses the whole budget
    #[arg(long, value_name = "QUALITY", default_value = "standard", ignore_case = true,
          value_parser = values::quality())]
    pub quality: Quality,
}

/// Where a bake places its probes, and how many. With none of these, the scene decides.
#[derive(clap::Args)]
pub struct PlacementArgs {
    #[command(flatten)]
    quality: QualityArgs,
    /// Bake a uniform grid with this many probes along x, y and z [default: the scene file's probes, or else an
    /// adaptive probe volume]
    #[arg(long, value_name = "NxNxN", value_parser = grid)]
    grid: Option<[u32; 3]>,
    /// Bake this many scattered probes, placed where they are needed most, instead of a grid
    #[arg(long, value_name = "N", conflicts_with = "grid")]
    scatter: Option<u32>,
    /// The most GPU memory that an adaptive probe volume may take [default: the scene file's, or 8MiB and
    /// up to 64MiB while the error is poor]
    #[arg(long, value_name = "SIZE", value_parser = text::byte_size, conflicts_with_all = ["grid", "scatter"])]
    budget: Option<u64>,
}

impl PlacementArgs {
    /// Without `samples`, the quality chooses the number of paths.
    pub fn settings(&self, samples: Option<u32>, raw: bool) -> BakeSettings {
        let mut settings = BakeSettings::default().with_layout(self.grid, self.scatter, self.budget);
        settings.quality = self.quality.quality;
        settings.samples = samples.unwrap_or_default();
        settings.raw = raw;
        settings
    }
}

/// Probes from a file, or else from a bake that the command runs first.
#[derive(clap::Args)]
pub struct ProbeArgs {
    /// Use this probe file instead of baking
    #[arg(id = "probes", long = "probes", value_name = "FILE",
          conflicts_with_all = ["grid", "scatter", "budget", "quality"])]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    stale: StaleArgs,
    #[command(flatten)]
    pub placement: PlacementArgs,
}

impl ProbeArgs {
    /// Opens the scene, and the probe file if one is named. Fails if they do not belong together.
    pub fn open_with(&self, scene: &SceneArgs) -> Result<(Arc<Tracer>, Option<ProbeSet>)> {
        let Some(file) = &self.file else { return Ok((scene.tracer()?, None)) };
        inputs::protect([file]);
        let set = ProbeSet::load(file)?;
        let tracer = scene.tracer_for(Some(&set))?;
        self.stale.check(&set, file, &tracer)?;
        Ok((tracer, Some(set)))
    }

    pub fn bake(&self, tracer: &Tracer, samples: Option<u32>, raw: bool) -> Result<ProbeSet> {
        bake_watched(tracer, self.placement.settings(samples, raw), &Console)
    }
}

#[derive(clap::Args)]
pub struct ModeList {
    /// Blend modes, separated by commas, or `all` [default: the first four that suit the probes]
    #[arg(long, value_name = "MODES", value_delimiter = ',', hide_possible_values = true,
          value_parser = mode_names(&[("all", "every mode that suits the probes")]))]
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

/// Accepts the name of any blend mode, and the further names in `others`, each of which comes with its help text.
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

/// The numbers in a size such as `16x8x16`.
fn dimensions(text: &str) -> Option<Vec<u32>> {
    text.split(['x', 'X', '×']).map(|number| number.trim().parse().ok()).collect()
}

pub fn grid(text: &str) -> Result<[u32; 3], String> {
    let size = match dimensions(text).as_deref() {
        Some(&[n]) => [n; 3],
        Some(&[x, y, z]) => [x, y, z],
        _ => return Err("write a grid as 16x8x16".into()),
    };
    check_grid_size(size.into()).map(|()| size).map_err(|error| error.to_string())
}

pub fn size(text: &str) -> Result<UVec2, String> {
    match dimensions(text).as_deref() {
        Some(&[width, height]) if width.min(height) > 0 && width.max(height) <= limits::PICTURE_SIDE => {
            Ok(UVec2::new(width, height))
        }
        _ => Err(format!("write a size as 1280x720, with each side from 1 to {}", limits::PICTURE_SIDE)),
    }
}

/// A number that is not negative, or a fraction such as 1/683.
fn factor(text: &str) -> Result<f32, String> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let factor = finite(numerator)? / finite(denominator)?;
    if factor.is_finite() && factor >= 0.0 { Ok(factor) } else { Err("write a factor as 0.5 or as 1/683".into()) }
}

pub fn finite(text: &str) -> Result<f32, String> {
    text::finite(text).map(|value| value.clamp(-1e30, 1e30) as f32)
}

/// Reads `5` or `5%` as the fraction 0.05.
pub fn percent(text: &str) -> Result<f32, String> {
    let number = finite(text.trim_end_matches(['%', ' ']))?;
    if number >= 0.0 { Ok(number / 100.0) } else { Err("an error cannot be negative".into()) }
}
