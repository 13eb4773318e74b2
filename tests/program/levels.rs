//! Whole levels with no settings: nested grids that are right, tight and without seams, within their budget.

use std::sync::LazyLock;

use glam::{DVec3, Vec3};
use serde_json::Value;

use crate::support::*;

const BAKE: &str = "bake a.toml -o a.probes --budget 2MiB --samples 512";
const QUICK: &str = "bake a.toml --budget 400KiB --samples 32";

fn baked(level: Level) -> Folder {
    let folder = level.folder("");
    folder.run(BAKE);
    folder
}

/// The irradiance at [`Level::air_points`], from raw probes that are traced at those very points.
static TRUTH: LazyLock<Vec<Vec3>> = LazyLock::new(|| {
    let points = Level::air_points();
    let positions: Vec<String> = points.iter().map(|(position, _)| position.to_string()).collect();
    let folder = Level::TIDY.folder(&format!("probes.positions = [{}]", positions.join(", ")));
    let probes = folder.bake("a.toml --samples 131072 --bounces 1000");
    probes.iter().zip(points).map(|(sh, (_, normal))| irradiance(bytemuck::cast_slice(sh), normal)).collect()
});

fn air_error(level: Level, folder: &Folder, arguments: &str) -> f32 {
    let light = level.sample(folder, arguments, &Level::air_points());
    light.iter().zip(&*TRUTH).map(|(got, want)| got.distance(*want) / want.length()).sum::<f32>() / light.len() as f32
}

/// The most light in a sealed place, over the least in the living room and the tunnel.
fn leak(level: Level, folder: &Folder, arguments: &str) -> f32 {
    let sealed = level.sample(folder, arguments, &Level::sealed_points());
    sealed.iter().map(|light| light.length()).fold(0.0, f32::max)
        / TRUTH.iter().map(|light| light.length()).fold(f32::MAX, f32::min)
}

/// The most by which one step of 2 mm changes the light more than the steps before and after it do.
fn jump(level: Level, folder: &Folder, arguments: &str) -> f32 {
    let mut path = Vec::new();
    let mut lengths = Vec::new();
    for [from, to] in Level::flights() {
        let steps = (from.distance(to) / 0.002) as usize;
        path.extend((0..steps).map(|step| (from.lerp(to, step as f32 / steps as f32), Vec3::new(0.48, 0.6, -0.64))));
        lengths.push(steps);
    }
    let light = level.sample(folder, arguments, &path);
    let mut rest = &light[..];
    let mut largest = 0.0_f32;
    for length in lengths {
        let flight = rest.split_off(..length).unwrap();
        let usual = flight.iter().map(|light| light.length()).sum::<f32>() / length as f32;
        let steps: Vec<f32> =
            flight.windows(2).map(|pair| pair[0].distance(pair[1]) / pair[0].length().midpoint(usual)).collect();
        largest = steps.windows(3).map(|three| three[1] - three[0].max(three[2])).fold(largest, f32::max);
    }
    largest
}

/// What the textures of the exported look-up hold.
fn exported_bytes(folder: &Folder) -> u64 {
    const LEVEL_LENGTH: usize = 88;
    folder.run("export a.probes --to wgsl -o a.wgsl");
    let bytes = |texture: &Value| {
        let file = folder.read(texture["file"].as_str().unwrap());
        u64::from_le_bytes(*file[LEVEL_LENGTH..].first_chunk().unwrap())
    };
    folder.read_json("a.volume.json")["textures"].as_array().unwrap().iter().map(bytes).sum()
}

#[test]
fn a_level_is_lit_right_with_no_leak_and_no_jump_in_both_blends_on_every_device() {
    let level = Level::TIDY;
    let folder = baked(Level::TIDY);
    for mode in ["tetrahedral", "trilinear"] {
        for device in DEVICES {
            let arguments = format!("a.probes --mode {mode} {device}");
            let [error, leak, jump] = [air_error, leak, jump].map(|measure| measure(level, &folder, &arguments));
            assert!(
                error < 0.07 && leak < 1e-3 && jump < 0.015,
                "{arguments}: error {error}, leak {leak}, jump {jump}"
            );
        }
    }
    assert!(leak(level, &folder, "a.probes --mode nearest") < 1e-3);
    assert!(air_error(level, &folder, "a.probes --raw") > 0.5, "the uniform grid alone cannot light the rooms");

    let facts = folder.json("info a.probes");
    let levels = facts["levels"].as_array().unwrap();
    let bytes: u64 = levels.iter().map(|level| level["bytes"].as_u64().unwrap()).sum();
    assert!(levels[0]["spacing"].as_f64().unwrap() > 5.0 && levels.last().unwrap()["spacing"].as_f64().unwrap() < 0.5);
    assert_eq!(facts["gpu_bytes"], exported_bytes(&folder));
    assert!((1 << 20..2 << 20).contains(&bytes) && exported_bytes(&folder) <= 2 << 20, "{bytes}");
    for place in ["surfaces", "air"] {
        assert!((0.001..0.07).contains(&facts["accuracy"][place].as_f64().unwrap()), "{}", facts["accuracy"]);
    }
}

#[test]
fn an_untidy_level_is_lit_as_well() {
    for level in [
        Level { scale: 100.0, ..Level::TIDY },
        Level { origin: DVec3::new(1500.0, 40.0, -900.0), ..Level::TIDY },
        Level { origin: DVec3::new(4.5e6, 300.0, -6e5), ..Level::TIDY },
        Level { stray: true, ..Level::TIDY },
        Level { from_a_kit: true, ..Level::TIDY },
    ] {
        let folder = baked(level);
        let [error, leak, jump] = [air_error, leak, jump].map(|measure| measure(level, &folder, "a.probes"));
        // Some light really does come through the kit's cracks.
        let most_leak = if level.from_a_kit { 0.1 } else { 1e-3 };
        assert!(error < 0.07 && leak < most_leak && jump < 0.015, "{level:?}: error {error}, leak {leak}, jump {jump}");
    }
}

#[test]
fn a_small_hut_among_wide_hills_is_lit_right_inside() {
    const HALF: Vec3 = Vec3::new(2.5, 1.3, 2.0);
    let ground = |i: i32, j: i32| {
        let x = 5.0 * i as f32;
        let z = 5.0 * j as f32;
        let hilliness = ((x.hypot(z) - 12.0) / 30.0).clamp(0.0, 1.0);
        Vec3::new(x, 4.0 * hilliness * ((x / 17.0).sin() + (z / 23.0).cos()) - HALF.y, z)
    };
    let mut obj = String::from("mtllib a.mtl\n");
    for i in -30..30 {
        for j in -30..30 {
            obj += &polygon("wall", &[ground(i, j), ground(i, j + 1), ground(i + 1, j + 1), ground(i + 1, j)]);
        }
    }
    let [x, y, z] = Vec3::AXES.map(|axis| axis * HALF);
    // The gap in the last two is the door.
    for (center, u, v) in
        [(y, x, z), (x, y, z), (-x, y, z), (-z, x, y), (z - 0.6 * x, 0.4 * x, y), (z + 0.6 * x, 0.4 * x, y)]
    {
        obj += &rectangle("wall", center, u, v);
    }
    let points = Random(4).points(100, -0.9 * HALF, 0.9 * HALF);
    let positions: Vec<String> = points.iter().map(|(position, _)| position.to_string()).collect();
    let scene = "mesh = [{path = 'a.obj'}]\nenvironment.color = 1\n";
    let folder = Folder::with(&[
        ("a.obj", &obj),
        ("a.mtl", "newmtl wall\nKd 0.6"),
        ("a.toml", scene),
        ("b.toml", &format!("{scene}probes.positions = [{}]", positions.join(", "))),
    ]);
    folder.run("bake a.toml -o a.probes --budget 4MiB --samples 512");
    let light = folder.sample("a.probes", &points);
    let truth = folder.bake("b.toml --samples 32768 --bounces 1000");
    let mut error = 0.0;
    for ((got, sh), &(_, normal)) in light.iter().zip(&truth).zip(&points) {
        let want = irradiance(bytemuck::cast_slice(sh), normal);
        error += got.distance(want) / want.length() / points.len() as f32;
    }
    assert!(error < 0.1, "{error}");
}

#[test]
fn a_budget_that_is_too_small_is_told_one_that_works() {
    let folder = Level::TIDY.folder("probes.budget = '1KiB'");
    let refusal = String::from_utf8(folder.attempt("bake a.toml -o a.probes --samples 16", b"").stderr).unwrap();
    assert!(refusal.contains("a budget of 1KiB is too small"), "{refusal}");
    let enough = refusal.split_whitespace().last().unwrap();
    folder.run(&format!("bake a.toml -o a.probes --samples 16 --budget {enough}"));
    assert!(exported_bytes(&folder) <= 1024 * enough.trim_end_matches("KiB").parse::<u64>().unwrap());

    folder.refuses("bake a.toml -o a.probes --budget lots", 2, &["8MiB"]);
    folder.refuses("bake -o a.probes --budget 1MiB", 2, &["adaptive"]);
    folder.write("b.toml", "[probes]\nsize = [2, 2, 2]\nbudget = 100000");
    folder.refuses("info b.toml", 1, &["b.toml", "line 1", "`budget`"]);
}

#[test]
fn a_poor_bake_grows_past_the_usual_budget_but_never_past_one_that_was_given() {
    use tetraprobe_bake::{BakeSettings, Baker, daylight, trace::Tracer};
    use tetraprobe_probes::lighting::{accuracy::Accuracy, tables::volume_bytes};

    // It stands in for the usual budget of a far larger level.
    const SMALL: u64 = 60 << 10;
    let folder = Level::TIDY.folder("");
    let tracer = Tracer::new(&daylight::load_lit(&folder.path("a.toml"), &Default::default()).unwrap());
    let bake = |budget: Option<u64>| {
        let settings = BakeSettings::default().with_layout(None, None, budget).with_paths(256);
        let mut baker = Baker::new(&tracer, settings).unwrap();
        baker.goal.as_mut().unwrap().budget = SMALL;
        let probes = baker.run(&Default::default()).unwrap();
        let error = Accuracy::of_default_mode(&probes).unwrap().unwrap().surfaces.unwrap();
        (volume_bytes(probes.structure.volume().unwrap()), error)
    };
    let (bytes, error) = bake(Some(SMALL));
    assert!(bytes <= SMALL && error > 0.07, "{bytes} bytes, error {error}");
    let (bytes, error) = bake(None);
    assert!((2 * SMALL..4 << 20).contains(&bytes) && error < 0.07, "{bytes} bytes, error {error}");
}

#[test]
fn min_and_max_keep_the_probes_to_where_players_go() {
    let spacing_within = |probes: &str| {
        let folder = Level::TIDY.folder(probes);
        folder.run("bake a.toml -o a.probes --budget 400KiB --samples 256");
        let levels = folder.json("info a.probes")["levels"].take();
        let fullest = levels.as_array().unwrap().iter().max_by_key(|level| level["probes"].as_u64()).unwrap();
        fullest["spacing"].as_f64().unwrap()
    };
    assert!(spacing_within("probes = {min = [-4, 0, -2], max = [0, 3, 3]}") < 0.6 * spacing_within(""));
}

#[test]
fn refining_stops_where_the_light_is_even() {
    let folder = Folder::with(&[
        ("a.obj", &format!("mtllib a.mtl\n{}", cuboid("wall", Vec3::ZERO, Vec3::new(-3.0, -1.5, -2.0)))),
        ("a.mtl", "newmtl wall\nKd 0.5 0.5 0.5\nKe 1 1 1"),
    ]);
    folder.run("bake a.obj -o a.probes");
    assert!(exported_bytes(&folder) < 200_000);
    let points = Random(6).points(500, Vec3::new(-3.0, -1.5, -2.0) + 0.01, Vec3::new(3.0, 1.5, 2.0) - 0.01);
    let furnace = vec![Vec3::splat(2.0 * std::f32::consts::PI); points.len()];
    assert!(worst_error(&folder.sample("a.probes", &points), &furnace, BAKED_FLOOR) < 0.05);
}

#[test]
fn a_limit_on_the_error_decides_how_far_to_refine() {
    let folder = Level::TIDY.folder("");
    let probes_within = |limit: f64| {
        folder.run(&format!("bake a.toml -o a.probes --samples 512 --max-error {limit}"));
        let facts = folder.json("info a.probes");
        assert!(["surfaces", "air"].iter().all(|place| 100.0 * facts["accuracy"][place].as_f64().unwrap() <= limit));
        facts["gpu_bytes"].as_u64().unwrap()
    };
    assert!(probes_within(30.0) < probes_within(4.0));
    let kept = folder.read("a.probes");
    folder.refuses(&format!("{QUICK} -o a.probes --max-error 0.1"), 1, &["cannot meet 0.10%", "--budget"]);
    assert!(folder.read("a.probes") == kept);
}

#[test]
fn threads_and_shards_give_the_same_bytes_whether_or_not_they_share_the_rounds() {
    let folder = Level::TIDY.folder("");
    folder.run(&format!("{QUICK} -o whole.probes --threads 3"));
    for number in 1..=2 {
        folder.run(&format!("{QUICK} --shard {number}/2 -o alone{number} --threads 1"));
    }
    let mut passes = 0;
    while !(1..=3).all(|number| folder.path(&format!("shared{number}")).exists()) {
        passes += 1;
        assert!(passes < 20);
        for number in 1..=3 {
            folder.run(&format!("{QUICK} --shard {number}/3 -o shared{number} --exchange rounds"));
        }
    }
    assert!(passes > 1);
    for parts in ["alone2 alone1", "shared3 shared1 shared2"] {
        folder.run(&format!("merge {parts} -o merged.probes"));
        assert!(folder.read("merged.probes") == folder.read("whole.probes"), "{parts}");
    }
}

#[test]
fn what_cannot_read_nested_grids_gets_the_even_one_and_says_so() {
    let folder = Level::TIDY.folder("");
    folder.run(&format!("{QUICK} -o a.probes"));
    let said = |line: &str| {
        let output = folder.attempt(line, b"20 1 20 0 1 0\n");
        assert!(output.status.success(), "{line}");
        String::from_utf8([output.stderr, output.stdout].concat()).unwrap().contains("gets a uniform grid")
    };
    for mode in tetraprobe::Mode::all() {
        let reads_them = ["nearest", "trilinear", "tetrahedral", "delaunay"].contains(&mode.name());
        assert_eq!(said(&format!("sample a.probes --mode {mode}")), !reads_them, "{mode}");
        // Open ground, which every mode can light.
        let light = folder.sample(&format!("a.probes --mode {mode}"), &[(Vec3::new(30.0, 1.0, 30.0), Vec3::Y)]);
        assert_near(light[0], std::f32::consts::PI * Vec3::new(0.6, 0.8, 1.2), 0.1);
    }
    assert!(said("export a.probes --to bevy -o a.ktx2") && said("export a.probes --to wgsl --mode hermite -o a.wgsl"));
    assert!(!said("export a.probes --to wgsl -o a.wgsl"));

    folder.run("export a.probes --to json -o a.json");
    let json = folder.read_json("a.json");
    let size = vector(&json["grid"]["size"]);
    assert!(json["version"] == 2 && json["sh"].as_array().unwrap().len() == size.element_product() as usize);
    tetraprobe::ProbeSet::load(folder.path("a.json")).unwrap().save(folder.path("back.probes")).unwrap();
    assert!(folder.read("back.probes") == folder.read("a.probes"));
}

#[cfg(feature = "gpu")]
#[test]
fn a_uniform_grid_that_stands_in_takes_about_as_many_bytes_as_the_nested_ones() {
    let folder = Level::TIDY.folder("camera = {eye = [-6, 1.5, 9], target = [0, 1, 9]}");
    folder.run(&format!("{QUICK} -o a.probes"));
    let report =
        folder.json("compare a.toml --probes a.probes -o report --modes all --size 32x18 --reference-samples 8");
    let halves: Vec<&Value> =
        report["results"].as_array().unwrap().iter().filter(|row| row["storage"] == "f16").collect();
    assert_eq!(halves.len(), tetraprobe::Mode::all().len());
    let nested = halves.iter().find(|row| row["mode"] == "tetrahedral").unwrap()["bytes"].as_f64().unwrap();
    for row in halves {
        let share = row["bytes"].as_f64().unwrap() / nested;
        assert!((0.8..1.2).contains(&share), "{} has {share} of the bytes", row["mode"]);
    }
}

#[cfg(feature = "gpu")]
#[test]
fn compare_reports_the_error_over_the_whole_level() {
    let folder = Level::TIDY.folder("camera = {eye = [-6, 1.5, 9], target = [0, 1, 9]}");
    folder.run(&format!("{QUICK} -o a.probes"));
    let report =
        folder.json("compare a.toml --probes a.probes -o report --size 48x27 --reference-samples 32 --storage f32");
    assert_eq!(report["whole"], folder.json("info a.probes")["accuracy"]);
    assert!(
        report["whole"]["points"].as_u64() > Some(500) && report["chosen"]["causes"]["bake_noise"].as_f64() > Some(0.0)
    );
    assert!(report["notes"][0].as_str().unwrap().starts_with("hardware"));
}
