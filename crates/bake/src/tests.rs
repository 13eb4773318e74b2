//! Each stage on its own, in rooms whose answers are known, and the ways of running them against each other.

use std::f32::consts::PI;
use std::fmt::Write;
use std::time::Duration;

use glam::{UVec3, Vec3};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Error;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::progress::Observer;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::structure::Validity;

use crate::checked::{FitTarget, fit};
use crate::farm::{Destination, Shard, bake_to_file, merge};
use crate::place::relocate_and_sample;
use crate::trace::Tracer;
use crate::{BakeSettings, Baker};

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
    Tracer::new(&crate::daylight::load_lit(&folder.path().join("a.obj"), &Default::default()).unwrap())
}

fn settings(samples: u32) -> BakeSettings {
    BakeSettings { samples, ..BakeSettings::default() }
}

fn baker(tracer: &Tracer, samples: u32) -> Baker<'_> {
    Baker::on_layout(tracer, Layout::Grid(GRID), settings(samples))
}

/// For scattered probes that stand as those of [`GRID`] do.
fn scattering_baker(tracer: &Tracer, samples: u32) -> Baker<'_> {
    Baker::on_layout(tracer, Layout::scattered(Layout::Grid(GRID).positions()).unwrap(), settings(samples))
}

#[test]
fn placing_moves_a_probe_out_of_a_pebble_gives_up_one_in_a_boulder_and_keeps_samples_in_the_air() {
    let place =
        |layout: Layout| relocate_and_sample(&furnace(1.0), &layout, &settings(32), &Progress::default()).unwrap();
    let structure = place(Layout::Grid(GRID));
    for (probe, relocation) in structure.relocations().iter().enumerate() {
        let moved_by = relocation.offset.abs().max_element();
        match GRID.node(probe) {
            IN_PEBBLE => assert!(relocation.validity == Validity::Relocated && (0.15..0.5).contains(&moved_by)),
            IN_BOULDER => assert!(relocation.validity == Validity::Buried),
            node => assert!(relocation.validity == Validity::Valid && moved_by == 0.0, "{node}"),
        }
    }
    assert!(structure.samples().len() > 8 * GRID.count());
    for position in structure.samples().iter().map(|sample| sample.position) {
        assert!((position - IN_BOULDER.as_vec3()).abs().max_element() >= 0.6, "{position} is in the boulder");
    }
    let before_the_wall = Grid { max: GRID.max.with_x(2.0), size: GRID.size.with_x(3), ..GRID };
    assert!(place(Layout::Grid(before_the_wall)).samples().iter().all(|sample| sample.position.x < WALL_X));
}

#[test]
fn scattered_probes_their_samples_and_a_relocated_probe_all_get_the_light_of_the_furnace() {
    for radiance in [0.01, 7.0] {
        let light = scattering_baker(&furnace(radiance), 2048).run(&Progress::default()).unwrap().light;
        let is_right = |irradiance: Vec3| (irradiance / (PI * radiance)).abs_diff_eq(Vec3::ONE, 0.2);
        let mean = |samples: &[Vec3]| samples.iter().sum::<Vec3>() / samples.len() as f32;
        assert!((mean(&light.samples).x / (PI * radiance) - 1.0).abs() < 0.01);
        // A sample has six paths here, so each run of samples has about 256.
        assert!(light.samples.chunks_exact(42).map(mean).chain(light.validation).all(is_right));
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
fn passes_go_from_a_preview_with_walls_through_the_pilot_to_the_light_of_one_bake() {
    let tracer = furnace(1.0);
    let baker = baker(&tracer, 512);
    let progress = Progress::default();
    let mut shown = Vec::new();
    baker.run_in_passes(&progress, |probes| shown.push(probes)).unwrap();
    let [preview, pilot, last] = &shown[..] else { panic!("{} passes", shown.len()) };
    assert!(preview.structure.volume().is_some() && pilot.structure.volume().is_some());
    assert!(pilot.light != last.light && *last == baker.run(&Progress::default()).unwrap());
    assert_eq!(progress.fraction(), 1.0);
}

#[test]
fn each_side_of_the_wall_has_its_own_copies_and_open_air_shares_them() {
    let probes = baker(&furnace(1.0), 64).run(&Progress::default()).unwrap();
    let volume = probes.structure.volume().unwrap();
    let records = |x: f32| volume.leaves[volume.partition.locate(Vec3::new(x, 0.5, 2.5), Vec3::ZERO).leaf];
    let before = records(WALL_X - 0.02);
    let behind = records(WALL_X + 0.02);
    let further = records(3.5);
    assert!(before.iter().all(|record| *record != 0 && !behind.contains(record)));
    // Corners with an odd number lie at the high end of x.
    assert_eq!([1, 3, 5, 7].map(|corner| behind[corner]), [0, 2, 4, 6].map(|corner| further[corner]));
}

struct Silent;

impl Observer for Silent {
    fn note(&self, _: &str) {}

    fn watch<T>(&self, _: &str, step: impl FnOnce(&Progress) -> T) -> T {
        step(&Progress::default())
    }
}

#[test]
fn any_number_of_shards_joins_to_one_bake() {
    let tracer = furnace(1.0);
    let folder = tempfile::tempdir().unwrap();
    let baker = scattering_baker(&tracer, 8);
    let whole = baker.run(&Progress::default()).unwrap();
    // The last split has shards with no job.
    for count in [1, 2, 7, 40] {
        let paths: Vec<_> = (1..=count).map(|number| folder.path().join(format!("{number}of{count}"))).collect();
        for (number, output) in (1..).zip(&paths) {
            let shard = Some(Shard { number, count });
            bake_to_file(
                &baker,
                &Destination { output, shard, exchange: None, interval: Duration::from_secs(3600) },
                &Silent,
                drop,
            )
            .unwrap();
        }
        assert!(merge(&paths).unwrap() == whole, "{count} shards");
    }
}

/// Calls a bake off once it has a checkpoint in `folder`.
struct Stopper<'a>(&'a std::path::Path);

impl Observer for Stopper<'_> {
    fn note(&self, _: &str) {}

    fn watch<T>(&self, _: &str, step: impl FnOnce(&Progress) -> T) -> T {
        let progress = Progress::default();
        let is_checkpoint = |entry: std::fs::DirEntry| entry.path().extension().is_some_and(|it| it == "checkpoint");
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while progress.fraction() < 1.0 && !self.0.read_dir().unwrap().flatten().any(is_checkpoint) {
                    std::thread::sleep(Duration::from_millis(1));
                }
                progress.cancel();
            });
            step(&progress)
        })
    }
}

#[test]
fn a_bake_goes_on_from_its_checkpoint_to_the_same_end() {
    let tracer = furnace(1.0);
    let folder = tempfile::tempdir().unwrap();
    // Paths enough for a cache, and for several steps on one thread, so that a checkpoint has some blocks and not all.
    let baker = scattering_baker(&tracer, 16_384);
    let output = &folder.path().join("a.probes");
    let destination = Destination { output, shard: None, exchange: None, interval: Duration::ZERO };
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let stopped = one_thread.install(|| bake_to_file(&baker, &destination, &Stopper(folder.path()), drop));
    assert!(matches!(stopped, Err(Error::Cancelled)) && !output.exists());
    bake_to_file(&baker, &destination, &Silent, drop).unwrap();
    assert!(tetraprobe_probes::ProbeSet::load(output).unwrap() == baker.run(&Progress::default()).unwrap());
}

#[test]
fn a_bake_that_is_called_off_ends_with_no_result() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(baker(&furnace(1.0), 1 << 30).run(&progress), Err(Error::Cancelled)));
}
