//! `tetraprobe bench`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_bake::needs;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::{percent, rounded};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{inputs, output};
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::lighting::accuracy::Yardstick;

use super::paper;
use super::timing_report::{RATIO_NOTE, Report};
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::cli::console;
use crate::cli::options::{self, DRAWN_PIXEL_BYTES, ModeList, ProbeArgs, SceneArgs};
use crate::gpu::Gpu;
use crate::gpu::stopwatch::{Clock, Method};
use crate::picture;
use crate::study::bench::{BASELINES, Lineup, Row, Timed, random_probes};
use crate::study::headless::HeadlessRenderer;
use crate::study::timeline::Timeline;
use crate::study::timing::{self, FLOOR_NOTE, PassTimes};

/// Paths for each probe that is baked. Few will do, since a pass takes as long with noisy probes as with clean ones.
const QUICK_SAMPLES: u32 = 64;
const SOFTWARE_SIZE: UVec2 = UVec2::new(1280, 720);
const FRAMES: u16 = 50;
const PAPER_FRAMES: u16 = 7;
/// The GPU idles when passes are quicker to draw than to record. Above this fraction of idle time, the user is warned.
const MOST_IDLE: f64 = 0.25;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    probes: ProbeArgs,
    #[command(flatten)]
    modes: ModeList,
    /// Width and height in pixels [default: 2560x1440, or 1280x720 on a software renderer]
    #[arg(long, value_name = "WxH", value_parser = options::size)]
    size: Option<UVec2>,
    /// Time each of these image sizes [default: 640x360, 1280x720 and 1920x1080]
    #[arg(long, value_name = "WxH,…", num_args = 0..=1, require_equals = true, value_delimiter = ',',
          value_parser = options::size, default_missing_values = ["640x360", "1280x720", "1920x1080"],
          conflicts_with = "size")]
    sizes: Vec<UVec2>,
    /// Time raw blending on each of these uniform grids, filled with random light [default: 8, 16, 32, 64 and 128
    /// probes a side]
    #[arg(long, value_name = "NxNxN,…", num_args = 0..=1, require_equals = true, value_delimiter = ',',
          value_parser = options::grid, default_missing_values = ["8", "16", "32", "64", "128"],
          conflicts_with_all = ["grid", "probes"])]
    grids: Vec<[u32; 3]>,
    /// Write every timed frame to a trace file, which the Perfetto trace viewer opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Instead of probes, time the root searches of Bán and Valasek's paper on tetrahedral interpolation
    #[arg(long,
          conflicts_with_all = ["scene", "probes", "grid", "scatter", "budget", "modes", "size", "sizes", "grids"])]
    paper: bool,
    /// Timed frames for each result [default: 50, or 7 with --paper]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    frames: Option<u16>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    inputs::protect(&args.probes.file);
    args.trace.iter().try_for_each(|path| output::check(path, Kind::Trace))?;
    let gpu = Gpu::headless()?;
    let mut timeline = Timeline::default();
    if args.paper {
        paper::run(&gpu, args.frames.unwrap_or(PAPER_FRAMES), args.json, &mut timeline)?;
    } else {
        probe_passes(&gpu, &args, &mut timeline)?;
    }
    args.trace.map_or(Ok(()), |path| timeline.save(&path, &gpu.identity.to_string()))
}

fn probe_passes(gpu: &Gpu, args: &Args, timeline: &mut Timeline) -> Result<()> {
    let (tracer, mut from_file) = args.probes.open_with(&args.scene)?;
    let size = [args.size.unwrap_or(timing::size_for(gpu, SOFTWARE_SIZE))];
    let sizes = if args.sizes.is_empty() { &size } else { &args.sizes[..] };
    let mut headless =
        HeadlessRenderer::new(gpu, &CameraTracer::new(tracer.clone()), camera_for(&tracer), sizes[0], false)?;
    sizes.iter().try_for_each(|&size| picture::check_memory(size, DRAWN_PIXEL_BYTES))?;
    let frames = args.frames.unwrap_or(FRAMES);
    let mut results = Vec::new();
    let mut tables = Vec::new();
    // A sweep gets that of its last case.
    let mut verdict = None;
    let mut clock = Clock { timer: Method::Timestamp, dropped_stamps: 0 };
    let is_raw_only = !args.grids.is_empty();
    for index in 0..args.grids.len().max(1) {
        let set = if let Some(&grid) = args.grids.get(index) {
            needs::check_raw_grid(grid.into())?;
            random_probes(&tracer, grid)?
        } else if let Some(set) = from_file.take() {
            set
        } else {
            args.probes.bake(&tracer, Some(QUICK_SAMPLES), false)?
        };
        let modes = args.modes.selection()?.modes(set.layout());
        needs::check_all_passes(&set, &modes, Finish::raw_if(is_raw_only))?;
        let mut lineup = Lineup::default();
        lineup.add(&headless, &set, &modes, true, None)?;
        if !is_raw_only {
            // The error of a quick bake is its noise, and says nothing of a mode.
            let yardstick = args.probes.file.as_ref().map(|_| Yardstick::of(&set));
            lineup.add(&headless, &set, &modes, false, yardstick.as_ref())?;
        }
        for &size in sizes {
            let case = format!("{} at {}x{}", set.describe(), size.x, size.y);
            console::note(format!("timing {case}"));
            let timed = lineup.time(&mut headless, size, frames.into())?;
            let Timed { rows, times: PassTimes { rounds, empty_pass }, .. } = &timed;
            let idle = rounds.idle_share();
            if idle > MOST_IDLE {
                let idle = percent(idle as f32);
                console::note(format!(
                    "warning: the GPU idled {idle} of the time; a larger --size keeps its clocks up"
                ));
            }
            let name = |row: &Row| format!("{} {} {}", row.mode, row.storage, row.lighting());
            timeline.add(rounds, |index| format!("{}, {case}", rows.get(index).map_or("empty pass".into(), name)));
            let floor = rounded(rounds.summary(*empty_pass).median_ms);
            tables.push(format!("{case}\n{}\nThe floor is {floor} ms.", table(rows)));
            clock = clock.and(rounds.clock);
            results.extend(timed.rows);
            verdict = timed.verdict.map(|verdict| (case, verdict));
        }
    }
    let is_sweep = tables.len() > 1;
    tables.push(format!("{FLOOR_NOTE}\n{RATIO_NOTE}"));
    if let Some((case, verdict)) = &verdict {
        tables.push(if is_sweep { format!("For {case}:\n{verdict}") } else { verdict.to_string() });
    }
    let report = Report::new(gpu, clock, frames, results).with_verdict(verdict.map(|(_, verdict)| verdict));
    report.print(args.json, &tables.join("\n\n"))
}

fn table(rows: &[Row]) -> String {
    let titles = BASELINES.map(|baseline| format!("/ {baseline}"));
    let mut header = vec!["mode", "storage", "lighting", "bytes/probe", "median ms", "p95 ms", "net ms"];
    header.extend(titles.iter().map(String::as_str));
    console::table(3, &header, rows.iter().map(cells))
}

fn cells(row: &Row) -> Vec<String> {
    let mut cells = vec![
        row.mode.into(),
        row.storage.into(),
        row.lighting().into(),
        row.bytes_per_probe.to_string(),
        rounded(row.time.whole.median_ms),
        rounded(row.time.whole.p95_ms),
        rounded(row.time.net_ms),
    ];
    cells.extend(BASELINES.map(|baseline| row.ratio_to(baseline).map(|ratio| ratio.to_string()).unwrap_or_default()));
    cells
}
