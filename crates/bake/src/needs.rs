//! The memory that baking and fitting take, worked out before they start. Each figure is a measured peak, rounded up.
//! `docs/farm.md` has the measurements.

use std::path::PathBuf;

use glam::{UVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::blend::{Build, Mode};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::grid::size_text;
use tetraprobe_probes::layers::List;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::lighting::{Finish, Lighting, uniform};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::memory::check_or;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_scene::Scene;

use super::place::samples::samples_per_probe;
use super::settings::BakeSettings;
use crate::round::Draft;

/// All of these are in bytes. The first is one probe's coefficients.
pub const PROBE: u64 = size_of::<Sh>() as u64;
/// While the tree for rays is built.
const TRIANGLE: u64 = 340;
const INSTANCE: u64 = 340;
/// For each scattered probe, while their places are chosen.
const CANDIDATES: u64 = 700;
/// For each probe of the whole layout, in every shard: its job, and its position while the light is learned.
const PLANNED_PROBE: u64 = 100;
/// A traced probe: its job's result, its light group's copy and the set's.
const TRACED_PROBE: u64 = 400;
/// Each sample of a scattered probe.
const PLACED_SAMPLE: u64 = 250;
/// A job of the last round, its sample point and its result, without the result's colours.
const RESULT: u64 = 150;
/// A cell of a uniform probe volume that few walls cut. Its rounds are checked again once its parts are known.
const CELL: u64 = 9500;
/// For each sample of all pilot rounds so far, until the next round is planned.
const PILOT_SAMPLE: u64 = 2000;
/// The solvers' vectors for each probe, of a layout and of a probe volume, and the weights of a probe volume's sample in the air.
const FITTED_PROBE: u64 = 1200;
const VOLUME_PROBE: u64 = 2500;
const AIR_SAMPLE: u64 = 800;
/// A probe volume's sample on a surface is read at this many points.
const LINE_POINTS: u64 = 3;
/// A point is taken to be reached by at most so many light groups, each of whose light is held so many times.
const GROUPS_AT_A_POINT: usize = 16;
const GROUP_COPIES: u64 = 3;
/// What a mode's own table holds for each probe, at most.
const TABLE_OF_PROBE: u64 = 500;

const FEWER_PROBES: &str = "bake fewer probes, or choose a simpler --mode";

pub fn check_tracer(scene: &Scene) -> Result<()> {
    let triangles: u64 = scene.shapes().map(|shape| shape.triangles.len() as u64).sum();
    let instances: u64 = scene.shapes().map(|shape| shape.instances.len() as u64).sum();
    let advice = "simplify the meshes, or make instances of those that repeat";
    check_or(triangles * TRIANGLE + instances * INSTANCE, format_args!("tracing {triangles} triangles"), advice)
}

pub(super) fn check_scattering(scene: &Scene, settings: &BakeSettings) -> Result<()> {
    let count = settings.scatter.or(scene.probes.scattered_count().filter(|_| settings.grid.is_none())).unwrap_or(0);
    // A count past the limit gets that error instead.
    if count as usize > tetraprobe_probes::limits::SCATTERED {
        return Ok(());
    }
    check_or(u64::from(count) * CANDIDATES, format_args!("placing {count} probes"), "--scatter fewer")
}

/// For one of so many shards of a bake whose density is not adaptive.
pub(super) fn check_bake(layout: &Layout, settings: &BakeSettings, groups: usize, shards: u32) -> Result<()> {
    let all = layout.count() as u64;
    let (for_fitting, advice) = match layout.grid() {
        Some(_) if settings.raw => (0, "choose a smaller --grid"),
        Some(grid) => ((grid.size + 1).as_u64vec3().element_product() * CELL, "choose a smaller --grid, or --raw"),
        None if settings.raw => (0, "scatter fewer probes"),
        None => {
            let samples = u64::from(samples_per_probe(layout.count(), settings.samples));
            (all * samples * PLACED_SAMPLE, "scatter fewer probes, or choose --raw")
        }
    };
    let traced = all.div_ceil(shards.into()) * TRACED_PROBE * groups.min(GROUPS_AT_A_POINT) as u64;
    check_or(all * PLANNED_PROBE + traced + for_fitting, format_args!("a bake of {}", layout.describe()), advice)
}

/// For a grid of coefficients that are not baked.
pub fn check_raw_grid(size: UVec3) -> Result<()> {
    let bytes = size.as_u64vec3().element_product() * PROBE;
    check_or(bytes, format_args!("a grid of {}", size_text(size)), "choose a smaller one")
}

/// A probe volume is checked before each round. A budget is only a ceiling, and a simple scene stays far below a large one.
fn check_round(number: u32, bytes: u64, has_budget: bool) -> Result<()> {
    let advice = if has_budget { "choose a smaller --budget" } else { "choose a smaller --grid, or --raw" };
    check_or(bytes, format_args!("round {} of the bake", number + 1), advice)
}

/// `samples` are those of this round and of all before it.
pub(super) fn check_pilot_round(number: u32, samples: usize, has_budget: bool) -> Result<()> {
    check_round(number, samples as u64 * PILOT_SAMPLE, has_budget)
}

pub(super) fn check_last_round(number: u32, draft: &Draft, has_budget: bool) -> Result<()> {
    check_round(number, finishing(draft), has_budget)
}

/// For the last round's results, each light group's light, and the fit.
fn finishing(draft: &Draft) -> u64 {
    let lengths = draft.structure.lengths();
    let items: usize = lengths.iter().sum();
    let colors: usize = List::ALL.into_iter().zip(lengths).map(|(list, items)| items * list.width()).sum();
    let groups = draft.groups.len().min(GROUPS_AT_A_POINT) as u64;
    let fits_at_once = groups.min(2);
    let fit = draft.structure.volume().map_or(0, |volume| fitting_volume(volume, Mode::TETRAHEDRAL));
    items as u64 * RESULT + groups * GROUP_COPIES * (colors * size_of::<Vec3>()) as u64 + fits_at_once * fit
}

pub(super) fn check_finishing(draft: &Draft) -> Result<()> {
    check_or(finishing(draft), "finishing the bake", "merge on a larger machine")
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

fn fitting_volume(volume: &ProbeVolume, mode: Mode) -> u64 {
    let (probe, sample) = of_mode(mode.with(Walls::Volume));
    let on_surfaces = volume.samples.surface.len() as u64;
    let in_air = volume.samples.air.len() as u64;
    volume.probes as u64 * (VOLUME_PROBE + 2 * probe)
        + on_surfaces * LINE_POINTS * sample
        + in_air * (sample + AIR_SAMPLE)
}

/// For `probes` on a layout that `mode` blends, which are fitted to the samples of `set`.
pub fn on_layout(set: &ProbeSet, probes: u64, mode: Mode, finish: Finish) -> u64 {
    let (probe, sample) = of_mode(mode);
    let (samples, volume_records) = match set.structure.volume() {
        Some(volume) if finish.relocation || finish.fit => (uniform::samples_of(set).0.len(), volume.records()),
        _ => (set.structure.samples().len(), 0),
    };
    let fit = if finish.fit && samples > 0 { probes * FITTED_PROBE + samples as u64 * sample } else { 0 };
    probes * probe + fit + volume_records as u64 * 2 * PROBE
}

fn lighting(set: &ProbeSet, mode: Mode, finish: Finish) -> u64 {
    match set.structure.volume().filter(|volume| finish.visibility && mode.reads(volume)) {
        // The file has the default mode's fit.
        Some(volume) if mode.with(Walls::Volume) == Mode::TETRAHEDRAL => volume.records() as u64 * 3 * PROBE,
        Some(volume) => fitting_volume(volume, mode),
        None => {
            let stand_in = uniform::stand_in_grid(&set.structure, mode, finish);
            on_layout(set, stand_in.map_or(set.layout().count(), |grid| grid.count()) as u64, mode, finish)
        }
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
