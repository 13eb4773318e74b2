//! Files that releases wrote, from `tests/formats`. They are never baked again: that would test nothing.
//!
//! `v1-light.json` has the irradiance that version 0.1.0 gave at some points, for each file named `v1-*`.
//! `v2-light.json` and `v3-light.json` have the same for format versions 2 and 3.

use glam::Vec3;
use serde_json::Value;
use tetraprobe::ProbeSet;

use crate::support::*;

/// The files are bakes of `tests/formats/v1.toml`, in which the irradiance is π (1, 2, 3) everywhere.
#[test]
fn files_of_format_version_1_open_whole() {
    let folder = Folder::with_fixtures(&["v1.probes", "v1.json", "v1.toml", "v1.obj", "v1.mtl"]);
    assert_eq!(folder.json("info v1.toml")["triangles"], 24);
    let [native, json] = ["v1.probes", "v1.json"].map(|name| ProbeSet::load(folder.path(name)).unwrap());
    assert!(native == json);
    let facts = folder.json("info v1.probes");
    assert_eq!([&facts["fine"], &facts["moved"]], [7, 1]);
    for light in folder
        .sample("v1.probes --raw", &[(Vec3::ONE, Vec3::Y)])
        .into_iter()
        .chain(folder.sample("v1.probes", &[(Vec3::splat(0.2), Vec3::X)]))
    {
        assert_near(light, std::f32::consts::PI * Vec3::new(1.0, 2.0, 3.0), 0.05);
    }
}

/// Holds a file against the light that is listed under `key`, with each of the options listed there.
fn assert_released_light(folder: &Folder, file: &str, key: &str) {
    let version = (2..=3).find(|version| file.starts_with(&format!("v{version}"))).unwrap_or(1);
    let released: Value = serde_json::from_slice(&fixture(&format!("v{version}-light.json"))).unwrap();
    let points: Vec<(Vec3, Vec3)> = serde_json::from_value(released["points"].clone()).unwrap();
    let cases = released[key].as_object().unwrap();
    assert!(cases.len() >= 2, "raw and finished");
    for (options, light) in cases {
        let want: Vec<Vec3> = serde_json::from_value(light.clone()).unwrap();
        for device in DEVICES {
            let got = folder.sample(&format!("{file} {options} --storage f32 {device}"), &points);
            let error = worst_error(&got, &want, BAKED_FLOOR);
            assert!(error < 1e-3, "{file} {options} {device}: {error}");
        }
    }
}

#[test]
fn a_finished_grid_of_version_1_gives_the_light_that_it_gave() {
    let folder = Folder::with_fixtures(&["v1-grid.probes"]);
    assert_released_light(&folder, "v1-grid.probes", "grid");
    let facts = folder.json("info v1-grid.probes");
    assert_eq!(["fine", "moved", "filled", "fit_samples"].map(|key| &facts[key]), [57, 2, 1, 930]);
}

#[test]
fn scattered_probes_of_version_1_give_the_light_that_they_gave_in_either_form() {
    let names = ["v1-scattered.probes", "v1-scattered.json"];
    let folder = Folder::with_fixtures(&names);
    for name in names {
        assert_released_light(&folder, name, "scattered");
    }
}

#[test]
fn shards_of_version_1_merge_to_the_light_that_they_gave() {
    let folder = Folder::with_fixtures(&["v1-part1.shard", "v1-part2.shard"]);
    folder.run("merge v1-part2.shard v1-part1.shard -o merged.probes");
    assert_released_light(&folder, "merged.probes", "shards");
}

#[test]
fn probe_volumes_of_version_2_give_the_light_that_they_gave_and_their_shards_merge() {
    let folder = Folder::with_fixtures(&["v2.probes", "v2.json", "v2-part1.shard", "v2-part2.shard"]);
    assert_released_light(&folder, "v2.probes", "nested");
    assert_released_light(&folder, "v2.json", "even");
    folder.run("merge v2-part2.shard v2-part1.shard -o merged.json");
    // Merging fits the probes, and a later fit may be better. All else is as it was.
    let [merged, whole] = ["merged.json", "v2.json"].map(|name| {
        let mut file = folder.read_json(name);
        assert!(file["finishing"]["nest"]["probes"].take().is_array());
        file
    });
    assert!(merged == whole);
}

#[test]
fn layers_of_version_3_give_the_light_that_they_gave_and_their_shards_merge() {
    let names = ["v3.probes", "v3.json", "v3-part1.shard", "v3-part2.shard", "v3.toml", "varied.obj", "varied.mtl"];
    let folder = Folder::with_fixtures(&names);
    for name in ["v3.probes", "v3.json"] {
        assert_released_light(&folder, name, "layers");
        assert_eq!(folder.json(&format!("info {name}"))["layers"], folder.json("info v3.toml")["layers"]);
    }
    folder.run("merge v3-part2.shard v3-part1.shard -o merged.json");
    assert!(traced_light(&folder, "merged.json") == traced_light(&folder, "v3.json"));
}

/// Each light group's light in a JSON file, without its fitted probes, since a later fit may be better.
fn traced_light(folder: &Folder, name: &str) -> Value {
    let mut groups = folder.read_json(name)["tracks"].take();
    for group in groups.as_array_mut().unwrap() {
        assert!(group["light"]["probes"].take().is_object());
    }
    groups
}

#[test]
fn released_shards_of_raw_and_of_scattered_probes_merge_to_the_bytes_that_they_gave() {
    for bake in ["v1-raw", "v3-scattered"] {
        let [first, second, whole] = ["-part1.shard", "-part2.shard", ".probes"].map(|end| format!("{bake}{end}"));
        let folder = Folder::with_fixtures(&[&first, &second]);
        folder.run(&format!("merge {second} {first} -o merged.probes"));
        assert!(folder.read("merged.probes") == fixture(&whole), "{bake}");
    }
}

/// They are of `v3.toml`. Their results are stored as serde writes them, so this fails if one of those types changes.
#[test]
fn shards_of_version_4_merge_to_the_light_that_they_traced() {
    let folder = Folder::with_fixtures(&["v4-part1.shard", "v4-part2.shard", "v4.probes"]);
    folder.run("merge v4-part2.shard v4-part1.shard -o merged.json");
    folder.run("export v4.probes --to json -o whole.json");
    assert!(traced_light(&folder, "merged.json") == traced_light(&folder, "whole.json"));
}

/// It is `v3.probes`, opened and saved.
#[test]
fn a_compressed_file_of_version_5_holds_all_that_its_plain_twin_does() {
    let folder = Folder::with_fixtures(&["v3.probes", "v5.probes"]);
    let [plain, packed] = ["v3.probes", "v5.probes"].map(|name| ProbeSet::load(folder.path(name)).unwrap());
    assert!(plain == packed);
    assert_eq!(["v3", "v5"].map(|name| folder.json(&format!("info {name}.probes"))["version"].take()), [3, 5]);
}

#[test]
fn a_probe_volume_is_compressed_and_any_other_bake_is_in_the_oldest_version_that_can_hold_it() {
    let folder = Folder::new();
    for (options, version) in [("--raw", 1), ("--scatter 20", 1), ("--grid 3", 5), ("--raw --layers", 3)] {
        folder.run(&format!("bake {options} --samples 8 -o a.probes"));
        assert_eq!((folder.read("a.probes")[8], &folder.json("info a.probes")["version"]), (version, &version.into()));
    }
}

#[test]
fn a_released_file_loses_nothing_when_it_is_opened_and_saved() {
    let names =
        ["v1-grid.probes", "v1-scattered.probes", "v1-scattered.json", "v2.probes", "v2.json", "v3.probes", "v3.json"];
    let folder = Folder::with_fixtures(&names);
    for name in names {
        let set = ProbeSet::load(folder.path(name)).unwrap();
        set.save(folder.path(name)).unwrap();
        assert!(ProbeSet::load(folder.path(name)).unwrap() == set, "{name}");
        let is_compressed_now = matches!(name, "v2.probes" | "v3.probes");
        assert!(is_compressed_now || folder.read(name) == fixture(name), "{name}");
    }
}
