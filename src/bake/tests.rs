//! Each stage on its own, in rooms whose answers are known, and the ways of running them against each other.

use std::f32::consts::PI;
use std::fmt::Write;
use std::time::Duration;

use glam::{UVec3, Vec3};

use super::checkpoint::{Checkpoint, Rescued, Work};
use super::fit::{FitTarget, fit};
use super::light::trace_light;
use super::part::Part;
use super::place::{Places, place};
use super::prepare::Prepared;
use super::share::Shard;
use super::{BakeSettings, Baker};
use crate::blend::Mode;
use crate::error::Error;
use crate::lighting::Finish;
use crate::math::bounds::Bounds;
use crate::probes::grid::Grid;
use crate::probes::layout::Layout;
use crate::probes::storage::Storage;
use crate::probes::structure::Validity;
use crate::progress::Progress;
use crate::scene::Scene;
use crate::trace::Tracer;

/// Probe (i, j, k) stands at (i, j, k).
const GRID: Grid = Grid { min: Vec3::ZERO, max: Vec3::new(4.0, 2.0, 5.0), size: UVec3::new(5, 3, 6) };
const IN_PEBBLE: UVec3 = UVec3::new(1, 1, 1);
const IN_BOULDER: UVec3 = UVec3::new(1, 1, 4);
/// A wall of no thickness parts the room here.
const WALL_X: f32 = 2.5;

/// The room around [`GRID`], with a small and a large solid in it. All of it is black, and emits `radiance` toward the
/// air, so the irradiance there is π times that.
fn furnace(radiance: f32) -> Tracer {
    const FACES: [[usize; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let cube = |center: UVec3, half: f32| Bounds::around([center.as_vec3()]).grown(Vec3::splat(half));
    let room = GRID.bounds().grown(Vec3::splat(0.4));
    let mut obj = String::from("mtllib a.mtl\nusemtl glow\n");
    // A box whose corners are swapped faces inward. The wall is two such rooms' common side.
    for Bounds { min, max } in [
        Bounds { min: room.max.with_x(WALL_X - 1e-4), max: room.min },
        Bounds { min: room.max, max: room.min.with_x(WALL_X + 1e-4) },
        cube(IN_PEBBLE, 0.15),
        cube(IN_BOULDER, 0.6),
    ] {
        for Vec3 { x, y, z } in (Bounds { min, max }).corners() {
            writeln!(obj, "v {x} {y} {z}").unwrap();
        }
        for [a, b, c, d] in FACES.map(|face| face.map(|corner| 8 - corner)) {
            writeln!(obj, "f -{a} -{b} -{c} -{d}").unwrap();
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.mtl"), format!("newmtl glow\nKd 0\nKe {radiance}")).unwrap();
    std::fs::write(folder.path().join("a.obj"), obj).unwrap();
    Tracer::new(&Scene::open(folder.path().join("a.obj")).unwrap())
}

fn settings(samples: u32) -> BakeSettings {
    BakeSettings { samples, ..BakeSettings::default() }
}

fn baker(tracer: &Tracer, samples: u32) -> Baker<'_> {
    Baker::on_layout(tracer, Layout::Grid(GRID), settings(samples))
}

/// For scattered probes that stand as those of `grid` do.
fn scattering_baker(tracer: &Tracer, grid: Grid) -> Baker<'_> {
    Baker::on_layout(tracer, Layout::scattered(Layout::Grid(grid).positions()).unwrap(), settings(8))
}

fn placed(tracer: &Tracer) -> Places {
    place(tracer, &Layout::Grid(GRID), &settings(32), 0..GRID.count(), &Progress::default()).unwrap()
}

#[test]
fn placing_moves_a_probe_out_of_a_pebble_gives_up_one_in_a_boulder_and_keeps_samples_in_the_air() {
    let places = placed(&furnace(1.0));
    for probe in 0..GRID.count() {
        let (node, placed) = (GRID.node(probe), places.probe(probe));
        let moved_by = (placed.placement.position - node.as_vec3()).abs().max_element();
        match node {
            IN_PEBBLE => assert!(placed.placement.validity == Validity::Relocated && (0.15..0.5).contains(&moved_by)),
            IN_BOULDER => assert!(placed.placement.validity == Validity::Buried && placed.samples.is_empty()),
            _ => assert!(placed.placement.validity == Validity::Valid && moved_by == 0.0, "{node}"),
        }
        assert!(node == IN_BOULDER || placed.samples.len() > 8, "{node}");
        for position in placed.samples.iter().map(|sample| sample.point.position) {
            assert_eq!(position.x < WALL_X, (node.x as f32) < WALL_X, "{position} is beyond the wall from {node}");
            assert!((position - IN_BOULDER.as_vec3()).abs().max_element() >= 0.6, "{position} is in the boulder");
        }
    }
}

#[test]
fn one_set_of_places_takes_any_light() {
    let places = placed(&furnace(1.0));
    for radiance in [0.01, 7.0] {
        let (tracer, probes) = (furnace(radiance), 0..GRID.count());
        let (settings, progress) = (settings(2048), Progress::default());
        let prepared = Prepared::new(&tracer, &Layout::Grid(GRID).positions(), 90, &settings, &progress).unwrap();
        let light = trace_light(&prepared, &places, probes, &settings, &progress).unwrap();
        let is_right = |irradiance: Vec3| (irradiance / (PI * radiance)).abs_diff_eq(Vec3::ONE, 0.2);
        let mean = light.samples.iter().sum::<Vec3>() / light.samples.len() as f32;
        assert!((mean.x / (PI * radiance) - 1.0).abs() < 0.01, "{mean}");
        assert!(light.samples.iter().chain(&light.checks).all(|&irradiance| is_right(irradiance)));
        assert!(is_right(light.raw[0].irradiance(Vec3::Y)));
        assert_eq!(light.raw[GRID.index(IN_PEBBLE)].irradiance(Vec3::Y), Vec3::ZERO);
        assert!(light.relocated.len() == 1 && is_right(light.relocated[0].irradiance(Vec3::Y)));
    }
}

#[test]
fn the_fit_lights_the_side_of_a_boulder_that_the_raw_blend_leaves_dark() {
    let probes = baker(&furnace(1.0), 512).run(&Progress::default()).unwrap();
    let on_boulder = |finish| {
        let lighting = fit(&probes, FitTarget { mode: Mode::TRILINEAR, storage: Storage::F16, finish }).unwrap();
        lighting.local_irradiance(IN_BOULDER.as_vec3() + 0.6 * Vec3::X, Vec3::X).x / PI
    };
    assert!((on_boulder(Finish::RAW) - 0.6).abs() < 0.05);
    assert!((on_boulder(Finish::FULL) - 1.0).abs() < 0.05);
}

#[test]
fn passes_go_from_a_raw_preview_through_the_pilot_to_the_light_of_one_bake() {
    let tracer = furnace(1.0);
    let (baker, progress) = (baker(&tracer, 512), Progress::default());
    let mut shown = Vec::new();
    baker.run_in_passes(&progress, |probes| shown.push(probes)).unwrap();
    let [preview, pilot, last] = &shown[..] else { panic!("{} passes", shown.len()) };
    assert!(preview.structure.is_raw() && pilot.structure.nest.is_some());
    assert!(pilot.light != last.light && *last == baker.run(&Progress::default()).unwrap());
    assert_eq!(progress.fraction(), 1.0);
}

#[test]
fn each_side_of_the_wall_has_its_own_copies_and_open_air_shares_them() {
    let probes = baker(&furnace(1.0), 64).run(&Progress::default()).unwrap();
    let nest = probes.structure.nest.as_ref().unwrap();
    let records = |x: f32| nest.leaves[nest.partition.locate(Vec3::new(x, 0.5, 2.5), Vec3::ZERO).leaf];
    let (before, behind, further) = (records(WALL_X - 0.02), records(WALL_X + 0.02), records(3.5));
    assert!(before.iter().all(|record| *record != 0 && !behind.contains(record)));
    // Corners with an odd number lie at the high end of x.
    assert_eq!([1, 3, 5, 7].map(|corner| behind[corner]), [0, 2, 4, 6].map(|corner| further[corner]));
}

#[test]
fn any_number_of_shards_joins_to_one_bake() {
    let tracer = furnace(1.0);
    let baker = scattering_baker(&tracer, GRID);
    let whole = baker.run(&Progress::default()).unwrap();
    // The last split has shards with no probe.
    for count in [1, 2, 7, 120] {
        let mut joined = baker.start(Shard::WHOLE);
        for number in 1..=count {
            let mut part = baker.start(Shard { number, count });
            baker.complete(&mut part, &Progress::default(), |_| ()).unwrap();
            assert!(part.is_complete());
            joined.append(part);
        }
        assert!(joined.into_set().unwrap() == whole, "{count} shards");
    }
}

#[test]
fn a_bake_goes_on_from_any_of_its_checkpoints_to_the_same_end() {
    let (tracer, folder) = (furnace(1.0), tempfile::tempdir().unwrap());
    // Paths enough for a cache, and for two steps on one thread, so that one checkpoint has some probes and not all.
    let mut baker = scattering_baker(&tracer, GRID);
    baker.settings.samples = 8192;
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut checkpoints = Vec::new();
    let mut first = baker.start(Shard::WHOLE);
    let save = |part: &Part| {
        let path = folder.path().join(checkpoints.len().to_string());
        part.save(&path).unwrap();
        checkpoints.push(path);
    };
    one_thread.install(|| baker.complete(&mut first, &Progress::default(), save)).unwrap();
    let whole = first.into_set().unwrap();
    let mut lit = Vec::new();
    for path in checkpoints {
        let mut part = Part::load(&path).unwrap();
        lit.push(part.light.raw.len());
        baker.complete(&mut part, &Progress::default(), |_| ()).unwrap();
        assert!(part.into_set().unwrap() == whole);
    }
    assert_eq!(lit, [85, 90]);
}

#[test]
fn a_bake_that_is_called_off_ends_with_no_result() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(baker(&furnace(1.0), 1 << 30).run(&progress), Err(Error::Cancelled)));
}

#[test]
fn a_rescue_saves_what_there_is_and_says_when_there_is_nothing_to_save() {
    let (tracer, folder) = (furnace(1.0), tempfile::tempdir().unwrap());
    let (baker, path) = (scattering_baker(&tracer, GRID), folder.path().join("checkpoint"));
    // A power cut may leave a file of zeros.
    std::fs::write(&path, [0; 64]).unwrap();
    let open = || Checkpoint::open(&path, baker.start(Shard::WHOLE), Duration::from_secs(3600), &|_| ());
    let first = open();
    assert!(first.rescue()().unwrap() == Rescued::NothingYet && !path.exists());

    let keep = |places: &Places, probes, light| first.with(|part| part.add(places, probes, light));
    baker.light_in_steps(0..10, &Progress::default(), keep).unwrap();
    assert_eq!(first.rescue()().unwrap(), Rescued::Saved(path.clone()));

    let second = open();
    assert_eq!(second.with(|part| part.probes_left()), 10..GRID.count());
    second.end(|_| Ok(())).unwrap();
    assert!(second.rescue()().unwrap() == Rescued::Ended && !path.exists());
}
