//! Probe files: the same bytes however they were baked, and nothing lost when something goes wrong.

use std::process::{Command, Stdio};

use glam::Vec3;

use crate::support::*;

/// Raw, it has enough probes for two groups with an irradiance cache each, so that shards cut through them.
const BAKE: &str = "--grid 8x5x8 --samples 256";
/// Enough of a probe file to be written over.
const OLD: &str = "TETRAPRB, old";

#[test]
fn shards_merge_to_the_bytes_of_one_bake_in_any_order() {
    let folder = Folder::new();
    for (options, count) in [
        (BAKE, 3),
        (&format!("{BAKE} --raw"), 3),
        ("--scatter 30 --samples 256", 2),
        ("--grid 2 --samples 16 --raw", 11),
        ("paper", 2),
    ] {
        folder.run(&format!("bake {options} -o whole.probes"));
        (1..=count).for_each(|i| drop(folder.run(&format!("bake {options} --shard {i}/{count} -o {i}.probes"))));
        let parts: String = (1..=count).map(|i| format!(" {}.probes", 1 + i % count)).collect();
        folder.run(&format!("merge{parts} -o merged.probes"));
        assert!(folder.read("merged.probes") == folder.read("whole.probes"), "{options}");
    }
}

#[test]
fn a_missing_repeated_or_foreign_shard_is_refused_by_name() {
    let folder = Folder::with(&[("a.obj", &cuboid("a", Vec3::ZERO, Vec3::ONE)), ("kept.probes", OLD)]);
    let shard =
        |name: &str, options: &str| folder.run(&format!("bake a.obj --grid 2 --samples 8 -o {name} --shard {options}"));
    ["1", "2", "3"].iter().for_each(|number| drop(shard(number, &format!("{number}/3"))));
    shard("seeded", "1/3 --seed 5");
    shard("halved", "1/2");
    shard("tipped", "1/3 --up z");
    folder.write("a.obj", cuboid("a", Vec3::ZERO, Vec3::splat(-1.0)));
    shard("edited", "1/3");
    folder.write("copy", folder.read("2"));
    for (parts, words) in [
        ("3 1", ["missing", "shard 2/3"]),
        ("1 2 3 copy", ["copy: shard 2/3", "repeated"]),
        ("seeded 2 3", ["seeded: shard 1/3", "another bake"]),
        ("tipped 2 3", ["tipped: shard 1/3", "another bake"]),
        ("2 3 edited", ["edited: shard 1/3", "another bake"]),
        ("halved 2 3", ["halved: shard 1/2", "another split"]),
    ] {
        folder.refuses(&format!("merge {parts} -o kept.probes"), 1, &words);
    }
    assert_eq!(folder.read("kept.probes"), OLD.as_bytes());
    folder.refuses("sample 2", 1, &["shard 2/3", "merge"]);
    folder.refuses("bake --shard 0/3 -o a.probes", 2, &["from 1"]);
}

#[test]
fn a_killed_bake_resumes_and_ends_with_the_same_bytes() {
    for bake in [
        "bake --grid 10x8x10 --samples 8192 --raw",
        "bake a.toml --budget 1MiB --samples 128",
        "bake a.toml --layers --budget 400KiB --samples 128",
        "bake --layers --grid 8 --samples 8192 --raw",
    ] {
        kill_and_resume(bake);
    }
}

fn kill_and_resume(whole: &str) {
    let folder = Level::TIDY.folder("");
    let line = &format!("{whole} --checkpoint-every 0 -o a.probes");
    folder.write("a.probes", OLD);
    let checkpoints = || {
        let names = std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().ends_with(".checkpoint")).count()
    };
    let mut bake = folder.command(line).arg("--threads=1").spawn().unwrap();
    while checkpoints() == 0 {
        assert!(bake.try_wait().unwrap().is_none(), "the bake ended without a checkpoint");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    bake.kill().unwrap();
    bake.wait().unwrap();
    assert_eq!(folder.read("a.probes"), OLD.as_bytes());

    assert!(String::from_utf8(folder.attempt(line, b"").stderr).unwrap().contains("going on from"));
    folder.run(&format!("{whole} -o whole.probes"));
    assert!(folder.read("a.probes") == folder.read("whole.probes") && checkpoints() == 0);
}

#[cfg(unix)]
#[test]
fn the_gnu_parallel_script_gives_the_bytes_of_one_bake_whatever_the_names() {
    const NAME: &str = "it's $(a) {} b";
    let folder = Folder::with(&[(&format!("{NAME}.obj"), &cuboid("a", Vec3::ZERO, Vec3::ONE))]);
    let [scene, output, options] = [format!("{NAME}.obj"), format!("{NAME}.probes"), "--budget=40KiB".into()];
    assert!(folder.command("bake --budget 40KiB -o whole.probes").arg(&scene).status().unwrap().success());
    let programs = std::path::Path::new(PROGRAM).parent().unwrap().display();
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/farm/parallel.sh"));
    script
        .env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()))
        .env_remove("PARALLEL")
        .current_dir(folder.path(""));
    assert!(script.args([&scene, &output, "4", &options]).stdin(Stdio::null()).status().unwrap().success());
    assert!(folder.read(&output) == folder.read("whole.probes"));
}

#[test]
fn either_form_converts_to_the_other_without_loss() {
    let folder = Folder::new();
    folder.run("bake --grid 4x3x4 --samples 64 --bounces 3 --seed 18446744073709551615 -o a.probes");
    folder.run("export a.probes --to json -o a.json");
    tetraprobe::ProbeSet::load(folder.path("a.json")).unwrap().save(folder.path("back.probes")).unwrap();
    assert!(folder.read("back.probes") == folder.read("a.probes"));
}

#[test]
fn damage_is_refused_by_name() {
    let folder = Folder::new();
    let whole = fixture("v1.probes");
    let newer = [&whole[..8], &[6, 0, 0, 0], &whole[12..]].concat();
    let flipped = [&whole[..999], &[whole[999] ^ 1], &whole[1000..]].concat();
    for (bytes, cause) in
        [(&newer[..], "version 6"), (&flipped, "checksum"), (&whole[..500], "cut short"), (&whole[..10], "cut short")]
    {
        folder.write("bad.probes", bytes);
        folder.refuses("info bad.probes", 1, &["bad.probes", cause]);
    }
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_work_and_completions_name_the_commands() {
    let folder = Folder::new();
    folder.refuses("bake --samples 1000000000 -o nowhere/a.probes", 1, &["nowhere/a.probes", "cannot be written"]);
    assert!(["bash", "zsh", "fish"].iter().all(|shell| folder.run(&format!("completions {shell}")).contains("merge")));
}
