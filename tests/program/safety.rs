//! Slips of the hand, full disks, little memory and Ctrl-C: nothing is lost, and nothing aborts.

use std::collections::BTreeMap;

use glam::Vec3;

use crate::support::*;

const QUICK: &str = "--grid 2 --samples 4";
/// A bake that would not end, so that a refusal is known to come before it.
const ENDLESS: &str = "--grid 2 --samples 1000000000";
const EXPORTS: [(&str, &str); 7] = [
    ("three", "t.ktx2"),
    ("bevy", "b.ktx2"),
    ("unity", "u.json"),
    ("json", "j.json"),
    ("wgsl", "w.wgsl"),
    ("glsl", "g.glsl"),
    ("hlsl", "h.hlsl"),
];

/// With a cube in `a.obj`, and its probes in `a.probes`.
fn with_cube() -> Folder {
    let folder = Folder::with(&[("a.obj", &cuboid("a", Vec3::ZERO, Vec3::ONE))]);
    folder.run(&format!("bake a.obj {QUICK} -o a.probes"));
    folder
}

fn names(folder: &Folder, within: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(within)).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Every file's name and bytes, hidden ones included.
fn contents(folder: &Folder, within: &str) -> BTreeMap<String, Vec<u8>> {
    names(folder, within).into_iter().map(|name| (name.clone(), folder.read(&format!("./{within}/{name}")))).collect()
}

#[test]
fn no_command_replaces_a_file_of_another_kind() {
    let folder = with_cube();
    folder.run(&format!("bake a.obj {QUICK} --shard 1/1 -o a.shard"));
    folder.run("export a.probes --to unity -o unity.json");
    folder.run("export a.probes --to three -o signed.ktx2");
    let mut signed = folder.read("signed.ktx2");
    // The length of the key-value data, in which a tool names itself.
    signed[60] = 32;
    folder.write("signed.ktx2", signed);
    folder.write("hall.stl", "solid hall\nendsolid hall\n");
    folder.write("hall.probes", "solid hall\nendsolid hall\n");
    folder.write("package.json", r#"{"name": "game", "version": 1, "probes": []}"#);
    folder.write("mine.glsl", "void main() { gl_FragColor = vec4(probe_irradiance(p, n), 1.0); }");
    folder.write("side.volume.json", r#"{"size": 3}"#);
    let before = contents(&folder, "");
    for (command, name) in [
        (&format!("bake a.obj {ENDLESS}")[..], "hall.stl"),
        (&format!("bake a.obj {ENDLESS}"), "absent.glb"),
        (&format!("bake a.obj {ENDLESS}"), "hall.probes"),
        (&format!("bake a.obj {ENDLESS}"), "package.json"),
        (&format!("bake a.obj {ENDLESS}"), "unity.json"),
        (&format!("bake a.obj {ENDLESS} --shard 1/2"), "a.probes"),
        ("merge a.shard", "hall.stl"),
        ("export a.probes --to three", "hall.stl"),
        ("export a.probes --to three", "signed.ktx2"),
        ("export a.probes --to glsl", "mine.glsl"),
        ("export a.probes --to unity", "package.json"),
        ("export a.probes --to json", "unity.json"),
    ] {
        folder.refuses(&format!("{command} -o {name}"), 1, &[name, "another name"]);
    }
    folder.refuses("export a.probes --to bevy -o side.ktx2", 1, &["side.volume.json", "another name"]);
    let probes = tetraprobe::ProbeSet::load(folder.path("a.probes")).unwrap();
    assert!(probes.save(folder.path("package.json")).is_err());
    probes.save(folder.path("a.probes")).unwrap();
    assert!(contents(&folder, "") == before);
}

#[test]
fn an_earlier_output_or_an_empty_file_is_replaced_without_a_word() {
    let folder = with_cube();
    for (target, name) in EXPORTS {
        folder.write(name, "");
        (0..2).for_each(|_| drop(folder.run(&format!("export a.probes --to {target} -o {name}"))));
    }
    folder.write("cut.probes", &folder.read("a.probes")[..100]);
    folder.write("lfs.probes", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n");
    let released = ["v1.probes", "v2.probes", "v1.json", "v1-scattered.json", "v2.json", "v1-part1.shard"];
    released.iter().for_each(|name| folder.write(name, fixture(name)));
    for name in released.into_iter().chain(["cut.probes", "lfs.probes"]) {
        let shard = if name.ends_with("shard") { "--shard 1/2" } else { "" };
        folder.run(&format!("bake a.obj {QUICK} --raw {shard} -o {name}"));
    }
}

#[test]
fn an_input_is_not_replaced_by_any_of_its_names() {
    let folder = with_cube();
    folder.run("export a.probes --to json -o a.json");
    std::fs::hard_link(folder.path("a.json"), folder.path("hard.json")).unwrap();
    folder.refuses("export a.json --to json --raw -o hard.json", 1, &["hard.json", "one of the inputs"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a.json", folder.path("soft.json")).unwrap();
        folder.refuses("export soft.json --to json --raw -o a.json", 1, &["one of the inputs"]);
        folder.refuses("export a.json --to json --raw -o soft.json", 1, &["one of the inputs"]);
    }
    // An empty file could be replaced, if the scene did not name it.
    folder.write("b.obj", format!("mtllib library\n{}", cuboid("a", Vec3::ZERO, Vec3::ONE)));
    folder.write("library", "");
    folder.refuses(&format!("bake b.obj {ENDLESS} -o library"), 1, &["one of the inputs"]);
}

#[test]
fn every_option_and_file_that_changes_the_light_parts_two_shards() {
    let folder = with_cube();
    let scene = "[[mesh]]\npath = 'b.obj'\n[environment]\ncolor = [1, 1, 1]";
    folder.write("b.obj", format!("mtllib b.mtl\n{}", cuboid("a", Vec3::ZERO, Vec3::ONE)));
    let material = "newmtl a\nKd 0.5";
    let raw = "--grid 2 --samples 4 --raw";
    let differ = |first: &str, second: &str, edit: &dyn Fn()| {
        folder.write("b.toml", scene);
        folder.write("b.mtl", material);
        folder.run(&format!("bake {first} --shard 1/2 -o 1.shard"));
        edit();
        folder.run(&format!("bake {second} --shard 2/2 -o 2.shard"));
        folder.refuses("merge 1.shard 2.shard -o merged.probes", 1, &["another bake"]);
    };
    let first = format!("b.obj {raw}");
    for option in ["--up z", "--bounces 1", "--seed 1"] {
        differ(&first, &format!("{first} {option}"), &|| ());
    }
    for options in ["--grid 3 --samples 4 --raw", "--grid 2 --samples 5 --raw", "--scatter 8 --samples 4 --raw", QUICK]
    {
        differ(&first, &format!("b.obj {options}"), &|| ());
    }
    differ("b.obj --samples 2 --budget 40KiB", "b.obj --samples 2 --budget 41KiB", &|| ());
    differ(&format!("bunny {raw}"), &format!("paper {raw}"), &|| ());
    let line = format!("b.toml {raw}");
    differ(&line, &line, &|| folder.write("b.toml", format!("{scene}\nrotate = 90")));
    differ(&line, &line, &|| folder.write("b.mtl", format!("{material}5")));
    differ(&line, &line, &|| std::fs::remove_file(folder.path("b.mtl")).unwrap());
}

#[cfg(feature = "gpu")]
#[test]
fn pictures_traces_and_reports_replace_only_their_like() {
    let folder = with_cube();
    let small = "a.obj --probes a.probes --size 16x16";
    let commands = [
        (format!("render {small} --mode reference --samples 1 -o a.png"), "a.png"),
        (format!("render {small} --mode reference --samples 1 -o a.hdr"), "a.hdr"),
        (format!("render {small} --mode reference --samples 1 -o a.exr"), "a.exr"),
        (format!("bench {small} --modes nearest --frames 1 --trace a.json"), "a.json"),
        ("field --size 8x8 --slice -o f.png".into(), "f.png"),
        (format!("compare {small} --modes hardware --reference-samples 2 -o site"), "site/index.html"),
    ];
    for (line, name) in commands {
        (0..2).for_each(|_| drop(folder.run(&line)));
        folder.write(name, "<!doctype html><title>Mine</title>");
        folder.refuses(&line, 1, &[name, "another name"]);
    }
    folder.run(&format!("render {small} --mode reference --samples 1 -o texture.png"));
    folder.write("b.obj", format!("mtllib b.mtl\n{}", cuboid("a", Vec3::ZERO, Vec3::ONE)));
    folder.write("b.mtl", "newmtl a\nmap_Kd texture.png");
    folder.refuses("render b.obj --mode reference -o texture.png", 1, &["one of the inputs"]);
}

/// The shell's `ulimit` stands in for a full disk and for a small machine.
#[cfg(target_os = "linux")]
mod limits {
    use std::process::{Command, Stdio};

    use super::*;

    /// Asserts that `line` fails under the limit, with a message that holds each of `words`.
    #[track_caller]
    fn refuses_within(limit: &str, folder: &Folder, line: &str, words: &[&str]) {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\""), PROGRAM]).args(line.split_whitespace());
        let output =
            shell.current_dir(folder.path("")).env("RAYON_NUM_THREADS", "2").stdin(Stdio::null()).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "`{line}` said: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "`{line}` should name {words:?}, and said: {message}");
    }

    #[test]
    fn an_export_of_several_files_stays_whole_on_a_full_disk() {
        let folder = with_cube();
        folder.run("bake a.obj --grid 12 --samples 1 --raw -o large.probes");
        folder.run("export a.probes --to glsl -o a.glsl");
        let before = contents(&folder, "");
        // The shader fits in so many blocks, and the texture after it does not.
        refuses_within(
            "-f 64",
            &folder,
            "export large.probes --to glsl -o a.glsl",
            &["a.records.ktx2", "cannot be written"],
        );
        assert!(contents(&folder, "") == before);
    }

    #[cfg(feature = "gpu")]
    #[test]
    fn a_report_stays_whole_on_a_full_disk() {
        let folder = with_cube();
        let line = "compare a.obj --probes a.probes --modes hardware --reference-samples 2 -o report --size";
        folder.run(&format!("{line} 16x16"));
        let before = contents(&folder, "report");
        // The pictures and the tables fit in so many blocks, and the page does not.
        refuses_within("-f 8", &folder, &format!("{line} 12x12"), &["index.html", "cannot be written"]);
        assert!(contents(&folder, "report") == before);
    }

    #[test]
    fn vast_work_is_refused_with_what_to_make_smaller() {
        let folder = with_cube();
        let refuses = |line: &str, advice: &str| refuses_within("-v 1048576", &folder, line, &["of memory", advice]);
        refuses("bake a.obj --grid 256 --raw --samples 1 -o b.probes", "--grid");
        refuses("bake a.obj --grid 64 --samples 1 -o b.probes", "--raw");
        refuses("bake a.obj --scatter 2000000 --samples 1 -o b.probes", "--scatter");
        for (target, name) in &EXPORTS[..4] {
            refuses(&format!("export a.probes --to {target} --grid 256 --raw -o {name}"), "--grid");
        }
        refuses("export a.probes --to three --grid 100 -o t.ktx2", "--grid");
        refuses("export a.probes --to bevy --margin 120 -o b.ktx2", "--grid");
        folder.run("export a.probes --to json --grid 48 --raw -o dense.json");
        refuses("sample dense.json --mode delaunay-quadratic", "--mode");
        refuses("export dense.json --to wgsl --mode delaunay-quadratic -o w.wgsl", "--mode");
        // It has no blocks on the disk.
        std::fs::File::create(folder.path("vast.probes")).unwrap().set_len(2 << 30).unwrap();
        refuses("info vast.probes", "vast.probes");
        refuses("merge vast.probes -o b.probes", "larger machine");
        if cfg!(feature = "gpu") {
            refuses("render a.obj --mode reference --size 16384x16384 -o a.exr", "--size");
        }
    }
}

/// A named pipe holds the program at a known place, so that no test depends on how fast it runs.
#[cfg(unix)]
mod signals {
    use std::fs::File;
    use std::io::Write;
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    use super::*;

    fn send(signal: &str, child: &Child) {
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
    }

    /// Runs `line` until it reads the file `pipe`. It waits there for as long as the returned end is open.
    fn hold(folder: &Folder, line: &str, pipe: &str, stderr: Stdio) -> (Child, File) {
        assert!(Command::new("mkfifo").arg(folder.path(pipe)).status().unwrap().success());
        let child = folder.command(line).stderr(stderr).spawn().unwrap();
        let end = File::options().write(true).open(folder.path(pipe)).unwrap();
        std::fs::remove_file(folder.path(pipe)).unwrap();
        (child, end)
    }

    /// The exit code, and what was said.
    fn stop(signal: &str, (child, _end): (Child, File)) -> (Option<i32>, String) {
        send(signal, &child);
        let output = child.wait_with_output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    }

    #[test]
    fn a_signal_saves_a_checkpoint_from_which_the_same_command_goes_on_to_the_same_bytes() {
        for (signal, code) in [("INT", 130), ("TERM", 143)] {
            let folder = with_cube();
            let shard = |number: u32| {
                format!(
                    "bake a.obj {QUICK} --checkpoint-every 99999 --shard {number}/2 --exchange rounds -o {number}.shard"
                )
            };
            // Once it has traced its share of the first round, a shard reads the other's.
            folder.run(&shard(1));
            let own = format!("rounds/{}", names(&folder, "rounds")[0]);
            std::fs::remove_file(folder.path(&own)).unwrap();
            let (found, message) = stop(signal, hold(&folder, &shard(1), &own.replace("1of2", "2of2"), Stdio::piped()));
            let checkpoint = || names(&folder, "").into_iter().find(|name| name.ends_with(".checkpoint"));
            assert_eq!(found, Some(code), "{message}");
            assert!(message.contains(&checkpoint().unwrap()) && message.contains("same command"), "{message}");

            std::fs::remove_file(folder.path(&own)).unwrap();
            assert!(String::from_utf8(folder.attempt(&shard(1), b"").stderr).unwrap().contains("going on from"));
            [2, 1].into_iter().for_each(|number| drop(folder.run(&shard(number))));
            folder.run("merge 1.shard 2.shard -o merged.probes");
            assert!(folder.read("merged.probes") == folder.read("a.probes") && checkpoint().is_none());
        }
    }

    #[test]
    fn a_bake_that_has_traced_nothing_says_so_and_leaves_nothing() {
        let folder = Folder::new();
        let (code, message) = stop("INT", hold(&folder, "bake a.obj -o a.probes", "a.obj", Stdio::piped()));
        assert!(code == Some(130) && message.contains("nothing was saved"), "{code:?}: {message}");
        assert_eq!(names(&folder, ""), [""; 0]);
    }

    #[test]
    fn a_second_ctrl_c_does_not_wait_for_the_first() {
        // The answer to the first can never be written, since its stream is full.
        let (mut stderr, _unread) = UnixStream::pair().unwrap();
        stderr.set_nonblocking(true).unwrap();
        while stderr.write(&[0]).is_ok() {}
        stderr.set_nonblocking(false).unwrap();
        let folder = Folder::new();
        let (mut child, _end) = hold(&folder, "bake a.obj -o a.probes", "a.obj", OwnedFd::from(stderr).into());
        while child.try_wait().unwrap().is_none() {
            send("INT", &child);
            std::thread::sleep(Duration::from_millis(50));
        }
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }

    #[test]
    fn another_command_ends_by_the_signal_and_leaves_no_temporary_file() {
        let folder = Folder::new();
        folder.run("bake paper --grid 30 --shard 1/1 -o a.shard");
        let is_writing = || {
            let has_bytes = |name: &String| folder.path(name).metadata().is_ok_and(|file| file.len() > 0);
            names(&folder, "").iter().any(|name| name.starts_with('.') && has_bytes(name))
        };
        // A merge that ends before the signal is tried again.
        loop {
            let mut child = folder.command("merge a.shard -o a.json").stderr(Stdio::null()).spawn().unwrap();
            while child.try_wait().unwrap().is_none() {
                if is_writing() {
                    send("INT", &child);
                    break;
                }
            }
            let status = child.wait().unwrap();
            assert!(names(&folder, "").iter().all(|name| !name.starts_with('.')));
            if !status.success() {
                return assert_eq!(status.signal(), Some(2));
            }
        }
    }
}
