//! A new output replaces an old one, and never what the user has made or added.

use std::time::{Duration, SystemTime};

use glam::Vec3;

use crate::support::*;
use crate::web::with_three;

const BAKE: &str = "bake a.obj --grid 2 --samples 4 -o a.probes";

fn with_cube() -> Folder {
    let folder = with_three(Folder::with(&[("a.obj", &cuboid("a", Vec3::ZERO, Vec3::ONE))]));
    folder.run(BAKE);
    folder
}

#[cfg(feature = "gpu")]
#[test]
fn a_render_replaces_only_a_picture_that_it_drew_and_that_is_unchanged() {
    let folder = with_cube();
    for name in ["a.png", "a.hdr", "a.exr"] {
        let line = format!("render a.obj --mode reference --samples 1 -o {name} --size");
        folder.run(&format!("{line} 8x8"));
        folder.run(&format!("{line} 9x9"));
        let drawn = image::open(folder.path(name)).unwrap();
        assert_eq!(drawn.width(), 9);

        // As a paint program would save it.
        drawn.fliph().save(folder.path(name)).unwrap();
        let painted = folder.read(name);
        folder.refuses(&format!("{line} 9x9"), 1, &[name, "would be lost"]);
        assert!(folder.read(name) == painted);
    }
}

#[test]
fn exports_with_one_stem_share_their_side_file() {
    let folder = with_cube();
    folder.run("export a.probes --to three -o room.ktx2");
    let mut wanted = folder.read_json("room.volume.json");
    wanted["mine"] = 7.into();
    folder.write("room.volume.json", format!("\u{feff}{wanted}"));
    folder.run("export a.probes --to glsl -o room.glsl");
    folder.run("export a.probes --to hlsl -o room.hlsl");
    let shared = folder.read_json("room.volume.json");
    assert!(wanted.as_object().unwrap().iter().all(|(key, value)| shared[key] == *value), "{shared}");
    assert_eq!(shared["mode"], "tetrahedral");

    // The other shader could not read these textures, nor the other volume lie in this box.
    let records = folder.read("room.records.ktx2");
    folder.refuses("export a.probes --to hlsl --storage f32 -o room.hlsl", 1, &["room.glsl", "`storage`"]);
    folder.refuses("export a.probes --to bevy --margin 5 -o room.bevy", 1, &["room.ktx2", "another stem"]);
    assert!(folder.read("room.records.ktx2") == records && folder.read_json("room.volume.json") == shared);
}

#[test]
fn an_edited_shader_stays_and_gets_the_textures_of_a_new_bake() {
    let folder = with_cube();
    for target in ["wgsl", "glsl", "hlsl"] {
        let name = format!("{target}.{target}");
        let line = format!("export a.probes --to {target} -o {name}");
        folder.run(BAKE);
        folder.run(&line);
        let edited = folder.text(&name) + "// my own line\n";
        folder.write(&name, &edited);
        let records = folder.read(&format!("{target}.records.ktx2"));

        folder.run(&format!("{BAKE} --seed 1"));
        assert!(folder.remarks(&line).contains(&format!("kept {name}")));
        assert!(folder.read(&format!("{target}.records.ktx2")) != records);
        folder.refuses(&format!("{line} --mode nearest"), 1, &[&name, "edits would be lost"]);
        assert_eq!(folder.text(&name), edited);
    }
}

#[test]
fn an_edited_page_stays_and_gets_the_light_of_a_new_bake() {
    let folder = with_cube();
    let line = "export a.probes --to web --three three -o site";
    folder.run(line);
    let names = ["site/index.html", "site/page/page.css", "site/page/page.js"];
    let edited = names.map(|name| folder.text(name) + "/* my own line */\n");
    names.iter().zip(&edited).for_each(|(name, text)| folder.write(name, text));
    let light = folder.read("site/light.tpack");

    folder.run(&format!("{BAKE} --seed 1"));
    assert!(folder.remarks(line).contains("kept site/index.html"));
    assert!(names.map(|name| folder.text(name)) == edited && folder.read("site/light.tpack") != light);
}

#[test]
fn what_a_killed_command_left_is_cleared_by_the_next() {
    let folder = with_cube();
    folder.write("site/.tetraprobe-of-yesterday", "half of a file");
    let left = std::fs::File::options().write(true).open(folder.path("site/.tetraprobe-of-yesterday")).unwrap();
    left.set_modified(SystemTime::now() - Duration::from_hours(24)).unwrap();
    folder.write("site/.htaccess", "mine");
    folder.run("export a.probes --to web --three three -o site");
    let names = std::fs::read_dir(folder.path("site")).unwrap().map(|entry| entry.unwrap().file_name());
    let hidden: Vec<_> = names.filter(|name| name.to_string_lossy().starts_with('.')).collect();
    assert_eq!(hidden, [".htaccess"]);
}

#[test]
fn an_empty_share_in_the_exchange_folder_is_traced_anew() {
    let folder = with_cube();
    let shard = |number: u32| {
        folder.run(&format!("bake a.obj --grid 2 --samples 4 --shard {number}/2 --exchange rounds -o {number}.shard"))
    };
    shard(1);
    for share in std::fs::read_dir(folder.path("rounds")).unwrap() {
        std::fs::write(share.unwrap().path(), "").unwrap();
    }
    [2, 1, 2, 1].into_iter().for_each(|number| drop(shard(number)));
    folder.run("merge 1.shard 2.shard -o merged.probes");
    assert!(folder.read("merged.probes") == folder.read("a.probes"));
}
