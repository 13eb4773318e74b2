//! `bench`, and adapters that fall short.

use glam::Vec3;

use crate::support::*;

#[test]
fn bench_has_a_row_for_each_storage_raw_and_finished_with_either_timer() {
    let folder = Folder::new();
    let line = "bench --grid 3 --size 64x64 --frames 2 --modes hardware,tetrahedral --json";
    for timer in ["timestamp", "wall"] {
        let output = folder.command(line).env("TETRAPROBE_TIMER", timer).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let rows = report["results"].as_array().unwrap();
        let raw_bytes: Vec<_> =
            rows.iter().filter(|row| row["raw"] == true).map(|row| row["bytes_per_probe"].as_u64().unwrap()).collect();
        assert_eq!(
            (report["timer"].as_str(), &raw_bytes[..], rows.len()),
            (Some(timer), &[56, 112, 64, 32][..], 2 * raw_bytes.len())
        );
        assert!(rows.iter().all(|row| row["p95_ms"].as_f64() >= row["median_ms"].as_f64() && row["median_ms"].as_f64() > Some(0.0)));
    }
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
    assert_eq!(spans.len(), 12);
    assert!(spans.windows(2).all(|pair| pair[0][0] + pair[0][1] <= pair[1][0] + 1e-3));
}

#[test]
fn what_the_adapter_cannot_do_is_said_plainly() {
    let folder = Folder::with(&[("long.json", &grid_file(Vec3::ZERO, Vec3::ONE, [17_000, 2, 2], |_| vec![0.0; 27]))]);
    folder.refuses("sample long.json --gpu --mode hardware", 1, &["probe grid is too large for this adapter"]);
    folder.refuses("sample long.json --mode hardware --storage f32", 2, &["only the f16"]);
    let without = |line: &str| {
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
    assert!(without("bench").contains("no graphics adapter"));
    assert!(!cfg!(target_os = "linux") || without("").contains("no display"));
}
