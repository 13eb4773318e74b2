//! The memory that baking and fitting take, worked out before they start. Each figure is a measured peak, rounded up.
//! `docs/farm.md` has the measurements.

use std::path::PathBuf;

use glam::{UVec3, Vec3};

use super::nest::{Goal, Round};
use super::place::samples::samples_per_probe;
use super::settings::BakeSettings;
use super::share::Shard;
use crate::blend::space::Walls;
use crate::blend::{Build, Mode};
use crate::error::Result;
use crate::lighting::{Finish, Lighting, even};
use crate::math::sh::Sh;
use crate::memory::check_or;
use crate::probes::ProbeSet;
use crate::probes::file::native_length;
use crate::probes::grid::size_text;
use crate::probes::layers::List;
use crate::probes::layout::Layout;
use crate::probes::storage::Storage;
use crate::scene::Scene;

/// All of these are in bytes. The first is one probe's coefficients.
pub const PROBE: u64 = size_of::<Sh>() as u64;
/// While the tree for rays is built.
const TRIANGLE: u64 = 340;
const INSTANCE: u64 = 340;
/// For each scattered probe, while their places are chosen.
const CANDIDATES: u64 = 700;
/// For each probe of the whole layout, while the light is learned.
const ORIGIN: u64 = 32;
/// A scattered probe that is finished, and each of its samples.
const PLACED_PROBE: u64 = 400;
const PLACED_SAMPLE: u64 = 150;
/// A cell of an even nest that few walls cut. Its rounds are checked again once its parts are known.
const CELL: u64 = 9500;
/// For each sample of all pilot rounds so far, until the next round is planned.
const PILOT_SAMPLE: u64 = 2000;
/// The solvers' vectors for each probe, of a layout and of a nest, and the weights of a nest's sample in the air.
const FITTED_PROBE: u64 = 1200;
const NESTED_PROBE: u64 = 750;
const AIR_SAMPLE: u64 = 800;
/// A point is taken to be reached by at most so many tracks, each of whose light is held so many times.
const TRACKS_AT_A_POINT: usize = 16;
const TRACK_COPIES: u64 = 3;
/// What a mode's own table holds for each probe, at most.
const TABLE_OF_PROBE: u64 = 500;

const FEWER_PROBES: &str = "bake fewer probes, or choose a simpler --mode";

pub fn check_tracer(scene: &Scene) -> Result<()> {
    let shapes = || scene.meshes.iter().flat_map(|mesh| &mesh.shapes);
    let triangles: u64 = shapes().map(|shape| shape.triangles.len() as u64).sum();
    let instances: u64 = shapes().map(|shape| shape.instances.len() as u64).sum();
    let advice = "simplify the meshes, or make instances of those that repeat";
    check_or(triangles * TRIANGLE + instances * INSTANCE, format_args!("tracing {triangles} triangles"), advice)
}

pub(super) fn check_scattering(scene: &Scene, settings: &BakeSettings) -> Result<()> {
    let count = settings.scatter.or(scene.scatter.filter(|_| settings.grid.is_none())).unwrap_or(0);
    // A count past the limit gets that error instead.
    if count as usize > crate::limits::SCATTERED {
        return Ok(());
    }
    check_or(u64::from(count) * CANDIDATES, format_args!("placing {count} probes"), "--scatter fewer")
}

/// For a layout whose density is not adaptive.
pub(super) fn check_bake(layout: &Layout, settings: &BakeSettings, tracks: usize, shard: Shard) -> Result<()> {
    let (all, own) = (layout.count() as u64, shard.share(layout.count()).len() as u64);
    let (bytes, advice) = match layout.grid() {
        Some(_) if settings.raw => (own * PROBE, "choose a smaller --grid"),
        Some(grid) => ((grid.size + 1).as_u64vec3().element_product() * CELL, "choose a smaller --grid, or --raw"),
        None if settings.raw => (own * PROBE, "scatter fewer probes"),
        None => {
            let samples = u64::from(samples_per_probe(layout.count(), settings.samples));
            (own * (PLACED_PROBE + samples * PLACED_SAMPLE), "scatter fewer probes, or choose --raw")
        }
    };
    let of_tracks = own * PROBE * tracks.min(TRACKS_AT_A_POINT) as u64 * TRACK_COPIES;
    check_or(bytes + of_tracks + all * ORIGIN, format_args!("a bake of {}", layout.describe()), advice)
}

/// For a grid of coefficients that are not baked.
pub fn check_raw_grid(size: UVec3) -> Result<()> {
    let bytes = size.as_u64vec3().element_product() * PROBE;
    check_or(bytes, format_args!("a grid of {}", size_text(size)), "choose a smaller one")
}

/// Checks a nest round by round. A budget is only a ceiling, and a simple scene stays far below a large one.
#[derive(Default)]
pub(super) struct Growth {
    pilot_samples: u64,
}

impl Growth {
    /// Takes each round before it is traced.
    pub fn check(&mut self, goal: Option<Goal>, round: &Round) -> Result<()> {
        let bytes = match &round.draft {
            Some(draft) => finishing(draft),
            None => {
                self.pilot_samples += round.jobs.list.len() as u64;
                self.pilot_samples * PILOT_SAMPLE
            }
        };
        let advice = if goal.is_some() { "choose a smaller --budget" } else { "choose a smaller --grid, or --raw" };
        check_or(bytes, format_args!("round {} of the bake", round.number + 1), advice)
    }
}

/// For the last round's results, in their blocks and joined, and for the fit.
fn finishing(draft: &ProbeSet) -> u64 {
    let colors: usize =
        List::ALL.into_iter().zip(draft.light.lengths()).map(|(list, items)| items * list.width()).sum();
    let tracks = draft.tracks().len().min(TRACKS_AT_A_POINT) as u64;
    let fits = if tracks > 1 { 2 } else { 1 };
    let of_tracks = tracks * TRACK_COPIES * (colors * size_of::<Vec3>()) as u64;
    2 * native_length(draft) + of_tracks + fits * fitting_nest(draft, Mode::TETRAHEDRAL)
}

pub(super) fn check_finishing(draft: &ProbeSet) -> Result<()> {
    check_or(finishing(draft), format_args!("fitting {}", draft.describe()), "merge on a larger machine")
}

/// Shards are held on their own, and joined.
pub(super) fn check_merge(paths: &[PathBuf]) -> Result<()> {
    let lengths: u64 = paths.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum();
    check_or(lengths.saturating_mul(5) / 2, "merging the shards", "merge on a larger machine, or bake fewer probes")
}

/// What a mode takes for each probe, with its mesh and its derived records, and for each sample that it is fitted to.
fn of_mode(mode: Mode) -> (u64, u64) {
    match mode.name() {
        "nearest" | "trilinear" | "hardware" | "tetrahedral" => (3 * PROBE, 300),
        "tricubic" => (3 * PROBE, 1700),
        "hermite" | "tetrahedral-gradient" => (1300, 900),
        "hermite-adini" => (2700, 1700),
        "delaunay" => (900, 300),
        _ => (12_000, 1300),
    }
}

fn fitting_nest(set: &ProbeSet, mode: Mode) -> u64 {
    let Some(nest) = &set.structure.nest else { return 0 };
    let (probe, sample) = of_mode(mode.with(Walls::Nest));
    let (on_surfaces, in_air) = (nest.samples.surface.len() as u64, nest.samples.air.len() as u64);
    nest.probes as u64 * (NESTED_PROBE + 2 * probe) + on_surfaces * sample + in_air * (sample + AIR_SAMPLE)
}

/// For `probes` on a layout that `mode` blends, which are finished with the samples of `set`.
pub fn on_layout(set: &ProbeSet, probes: u64, mode: Mode, finish: Finish) -> u64 {
    let (probe, sample) = of_mode(mode);
    let (samples, nest_records) = match &set.structure.nest {
        Some(nest) if finish.relocation || finish.fit => (even::samples_of(set).0.len(), nest.records()),
        _ => (set.structure.samples.len(), 0),
    };
    let fit = if finish.fit && samples > 0 { probes * FITTED_PROBE + samples as u64 * sample } else { 0 };
    probes * probe + fit + nest_records as u64 * 2 * PROBE
}

fn lighting(set: &ProbeSet, mode: Mode, finish: Finish) -> u64 {
    match set.structure.nest.as_ref().filter(|nest| finish.visibility && mode.reads(nest)) {
        // The file has the default mode's fit.
        Some(nest) if mode.with(Walls::Nest) == Mode::TETRAHEDRAL => nest.records() as u64 * 3 * PROBE,
        Some(_) => fitting_nest(set, mode),
        None => on_layout(set, set.layout().count() as u64, mode, finish),
    }
}

pub fn check_lighting(set: &ProbeSet, mode: Mode, finish: Finish) -> Result<()> {
    mode.check(set.layout())?;
    check_or(lighting(set, mode, finish), format_args!("the {mode} mode on {}", set.describe()), FEWER_PROBES)
}

/// The tables that a shader reads are packed, filled up to whole rows, and copied to a file or to the GPU.
pub fn check_tables(lighting: &Lighting, storage: Storage) -> Result<()> {
    let has_table = matches!(lighting.mode.0.build, Build::Anywhere(_));
    let table = if has_table { lighting.probe_count() as u64 * TABLE_OF_PROBE } else { 0 };
    let bytes = 3 * ((lighting.records.len() * storage.bytes()) as u64 + table);
    check_or(bytes, format_args!("packing the probes for the {} mode", lighting.mode), FEWER_PROBES)
}

/// For a benchmark, which fits one mode at a time, and holds the tables of all in every storage.
pub fn check_all_passes(set: &ProbeSet, modes: &[Mode], finish: Finish) -> Result<()> {
    let fit = modes.iter().map(|&mode| lighting(set, mode, finish)).max().unwrap_or(0);
    let tables = modes.iter().map(|&mode| lighting(set, mode, Finish::RAW)).sum::<u64>();
    check_or(fit + tables, format_args!("timing {}", set.describe()), "time fewer --modes, or a smaller grid")
}
