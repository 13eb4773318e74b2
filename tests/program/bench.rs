//! `bench`, and adapters that fall short.

use glam::Vec3;

use crate::support::*;

#[test]
fn bench_has_a_row_for_each_storage_raw_and_fitted_with_either_timer() {
    let folder = Folder::new();
    let line = "bench --grid 3 --size 64x64 --frames 2 --modes hardware,tetrahedral --json";
    for timer in ["timestamp", "wall"] {
        let output = folder.command(line).env("TETRAPROBE_TIMER", timer).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let rows = report["results"].as_array().unwrap();
        let raw_bytes: Vec<_> =
            rows.iter().filter(|row| row["raw"] == true).map(|row| row["bytes_per_probe"].as_u64().unwrap()).collect();
        assert_eq!(raw_bytes, [56, 112, 64, 32]);
        assert_eq!(rows.len(), 2 * raw_bytes.len());
        assert_eq!(report["timer"], timer);
        assert_eq!(report["fetch"], "texture");
        assert_eq!(report["dropped_stamps"], 0);
        assert!(["vulkan", "metal", "dx12"].contains(&report["backend"].as_str().unwrap()));
        assert!(report["backend"] == "metal" || !report["driver"].as_str().unwrap().is_empty());
        for row in rows {
            let median = row["median_ms"].as_f64().unwrap();
            assert!(median > 0.0 && row["p95_ms"].as_f64().unwrap() >= median);
            let [floor, net] = ["floor_ms", "net_ms"].map(|key| row[key].as_f64().unwrap());
            assert!(floor > 0.0 && net > 0.0 && net < median, "{row}");
        }
        assert_eq!(report["verdict"]["mode"], "tetrahedral", "hardware's leaks were not measured");
    }
}

#[test]
fn each_ratio_has_an_interval_unless_there_are_too_few_frames() {
    let folder = Folder::new();
    let line = "bench --grids=3 --size 64x64 --modes trilinear,hardware,tetrahedral";
    let report = folder.json(&format!("{line} --frames 9"));
    for row in report["results"].as_array().unwrap() {
        let ratios = row["ratios"].as_array().unwrap();
        let others: Vec<_> = ["trilinear", "hardware"].into_iter().filter(|&mode| row["mode"] != mode).collect();
        assert_eq!(ratios.iter().map(|ratio| ratio["to"].as_str().unwrap()).collect::<Vec<_>>(), others);
        for ratio in ratios {
            let [low, high] = [0, 1].map(|end| ratio["interval"][end].as_f64().unwrap());
            assert!(low > 0.0 && (low..=high).contains(&ratio["median"].as_f64().unwrap()));
            assert_eq!(ratio["clear"], !(low..=high).contains(&1.0));
        }
    }
    let text = folder.run(&format!("{line} --frames 2"));
    assert!(text.contains("(too few frames)") && text.contains(report["driver"].as_str().unwrap()), "{text}");
    assert!(text.contains("The floor is ") && text.rsplit("\n\n").next().unwrap().starts_with("Use "), "{text}");
}

#[test]
fn gpu_report_finds_this_adapter_right_and_replaces_only_its_own_files() {
    let folder = Folder::new();
    let line = "gpu-report -o out --sizes 64x36,128x72 --frames 1 --samples 16";
    let page = folder.run(line);
    assert!(page.contains("Every result is right") && page.contains("paper, RX 5700"), "{page}");
    assert!(folder.text("out/gpu-report.md").starts_with(page.trim_end()));

    let report = folder.read_json("out/gpu-report.json");
    let count = |key: &str| report[key].as_array().unwrap().len();
    let look_ups: usize = tetraprobe::Mode::all().iter().map(|mode| mode.storages().len()).sum();
    assert_eq!(["faults", "agreement", "timings", "roots"].map(count), [0, 3 * look_ups, 4, 16]);
    assert!(report["timings"][3]["probes"].as_str().unwrap().contains("nested grids"));
    let lit_share = |name: &str, half: usize| {
        let bytes = image::open(folder.path(name)).unwrap().into_rgb8().into_raw();
        let half = bytes.chunks(bytes.len() / 2).nth(half).unwrap();
        half.iter().filter(|&&byte| byte > 8).count() as f32 / half.len() as f32
    };
    assert!(lit_share("out/room.png", 0) > 0.9 && lit_share("out/yard.png", 1) > 0.9);
    assert!(lit_share("out/hut.png", 0) == 0.0 && lit_share("out/hut.png", 1) > 0.05);

    // The page is checked last, so the other files have passed as its own.
    folder.write("out/gpu-report.md", folder.text("out/gpu-report.md") + "My notes");
    folder.refuses(line, 1, &["gpu-report.md", "edited"]);
}

#[test]
fn bench_sweeps_grids_and_sizes_and_traces_each_pass() {
    let folder = Folder::new();
    let report = folder.json("bench --modes hardware --frames 3 --grids=2,4 --sizes=32x32,64x16 --trace t.json");
    let cases: Vec<_> =
        report["results"].as_array().unwrap().iter().map(|row| [&row["probes"], &row["size"][0]]).collect();
    assert_eq!(cases, [[8, 32], [8, 64], [64, 32], [64, 64]]);
    let trace = folder.read_json("t.json");
    let passes = trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == "X");
    let spans: Vec<[f64; 2]> = passes.map(|event| ["ts", "dur"].map(|key| event[key].as_f64().unwrap())).collect();
    // Each case has three frames of the mode, and three of the empty pass.
    assert_eq!(spans.len(), 24);
    assert!(spans.windows(2).all(|pair| pair[0][0] + pair[0][1] <= pair[1][0] + 1e-3));
}

#[test]
fn what_the_adapter_cannot_do_is_said_plainly() {
    let folder = Folder::with(&[("long.json", &grid_file(Vec3::ZERO, Vec3::ONE, [17_000, 2, 2], |_| vec![0.0; 27]))]);
    folder.refuses("sample long.json --gpu --mode hardware", 1, &["probe grid is too large for this adapter"]);
    folder.refuses("sample long.json --mode hardware --storage f32", 2, &["only the f16"]);
    let without_adapter = |line: &str| {
        let output = folder
            .command(line)
            .env("WGPU_BACKEND", "noop")
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY")
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8(output.stderr).unwrap()
    };
    let misnamed = folder.command("bench").env("WGPU_ADAPTER_NAME", "no such adapter").output().unwrap();
    assert!(String::from_utf8_lossy(&misnamed.stderr).contains("matches WGPU_ADAPTER_NAME=no such adapter; try "));
    assert!(without_adapter("bench").contains("no graphics adapter"));
    assert!(!cfg!(target_os = "linux") || without_adapter("").contains("no display"));
}

#[test]
fn every_picture_is_the_same_under_wgpus_default_limits() {
    let folder = Folder::with_fixtures(&["varied.toml", "varied.obj", "varied.mtl", "v1.probes", "v2.probes"]);
    folder.run("bake --grid 4x3x4 --samples 64 -o grid.probes");
    let mut lines = vec!["field torus --size 48x48".to_owned(), "field blobs --slice --size 48x48".to_owned()];
    let modes = tetraprobe::Mode::all().iter().map(|mode| format!("--probes grid.probes --mode {mode}"));
    let others = [
        "--probes grid.probes --storage f32 --beside trilinear",
        "--probes grid.probes --storage compact --raw",
        "varied.toml --probes v1.probes",
        "varied.toml --probes v2.probes",
    ];
    lines.extend(modes.chain(others.map(String::from)).map(|options| format!("render {options} --size 96x54")));
    let with_default_limits = |line: &str| folder.command(line).env("TETRAPROBE_LIMITS", "default").output().unwrap();
    for line in lines {
        folder.run(&format!("{line} -o full.png"));
        let output = with_default_limits(&format!("{line} -o least.png"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        assert!(folder.read("full.png") == folder.read("least.png"), "{line}");
    }
    let too_wide = with_default_limits("render --probes grid.probes --size 8193x2 -o wide.png");
    assert!(String::from_utf8_lossy(&too_wide.stderr).contains("the most is 8192"));
}
