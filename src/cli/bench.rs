//! `tetraprobe bench`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_bake::needs;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::{percent, rounded};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{inputs, output};
use tetraprobe_probes::lighting::Finish;

use super::console;
use super::options::{self, DRAWN_PIXEL_BYTES, ModeList, ProbeArgs, SceneArgs};
use super::timing_report::{RATIO_NOTE, Report};
use crate::gpu::Gpu;
use crate::gpu::stopwatch::{Clock, Method};
use crate::picture;
use crate::study::bench::{BASELINES, Row, made_up_probes};
use crate::study::headless::HeadlessRenderer;
use crate::study::timeline::Timeline;

/// A pass takes as long with noisy probes as with clean ones.
const QUICK_SAMPLES: u32 = 64;
const FRAMES: u16 = 50;
const PAPER_FRAMES: u16 = 7;
/// Past this share, passes were quicker to draw than to record.
const MOST_IDLE: f64 = 0.25;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    probes: ProbeArgs,
    #[command(flatten)]
    modes: ModeList,
    /// Width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = options::size)]
    size: UVec2,
    /// Time each of these picture sizes [default: 640x360, 1280x720 and 1920x1080]
    #[arg(long, value_name = "WxH,…", num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = options::size,
          default_missing_values = ["640x360", "1280x720", "1920x1080"], conflicts_with = "size")]
    sizes: Vec<UVec2>,
    /// Time the raw blends on each of these grids, filled with made-up light [default: 8, 16, 32, 64 and 128 a side]
    #[arg(long, value_name = "NxNxN,…", num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = options::grid,
          default_missing_values = ["8", "16", "32", "64", "128"], conflicts_with_all = ["grid", "probes"])]
    grids: Vec<[u32; 3]>,
    /// Write every timed frame to a trace that Perfetto opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Time the root searches of Bán and Valasek's paper, in place of the probe pass
    #[arg(long, conflicts_with_all = ["scene", "probes", "grid", "scatter", "budget", "modes", "size", "sizes", "grids"])]
    paper: bool,
    /// Timed frames for each result [default: 50, or 7 with --paper]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    frames: Option<u16>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    inputs::protect(&args.probes.probes);
    args.trace.iter().try_for_each(|path| output::check(path, Kind::Trace))?;
    let gpu = Gpu::headless()?;
    let mut timeline = Timeline::default();
    if args.paper {
        super::paper::run(&gpu, args.frames.unwrap_or(PAPER_FRAMES), args.json, &mut timeline)?;
    } else {
        probe_passes(&gpu, &args, &mut timeline)?;
    }
    args.trace.map_or(Ok(()), |path| timeline.save(&path, &gpu.identity.to_string()))
}

fn probe_passes(gpu: &Gpu, args: &Args, timeline: &mut Timeline) -> Result<()> {
    let (tracer, mut from_file) = args.probes.open_with(&args.scene)?;
    let sizes = if args.sizes.is_empty() { &[args.size] } else { &args.sizes[..] };
    let mut headless = HeadlessRenderer::new(gpu, tracer.clone(), sizes[0], false)?;
    sizes.iter().try_for_each(|&size| picture::check_memory(size, DRAWN_PIXEL_BYTES))?;
    let frames = args.frames.unwrap_or(FRAMES);
    let mut results = Vec::new();
    let mut tables = Vec::new();
    let mut clock = Clock { timer: Method::Timestamp, dropped_stamps: 0 };
    for sweep in 0..args.grids.len().max(1) {
        let set = match args.grids.get(sweep) {
            Some(&grid) => needs::check_raw_grid(grid.into()).and_then(|()| made_up_probes(&tracer, grid))?,
            None => from_file.take().map_or_else(|| args.probes.bake(&tracer, Some(QUICK_SAMPLES), false), Ok)?,
        };
        for &size in sizes {
            let case = format!("{} at {}x{}", set.describe(), size.x, size.y);
            console::note(format!("timing {case}"));
            headless.renderer.resize(gpu, size)?;
            let modes = args.modes.selection()?.modes(set.layout());
            needs::check_all_passes(&set, &modes, Finish::raw_if(!args.grids.is_empty()))?;
            let (rows, rounds) = headless.bench(&set, &modes, args.grids.is_empty(), frames.into())?;
            let idle = rounds.idle_share();
            if idle > MOST_IDLE {
                let idle = percent(idle as f32);
                console::note(format!(
                    "warning: the GPU idled {idle} of the time; a larger --size keeps its clocks up"
                ));
            }
            timeline.add(&rounds, |i| format!("{} {} {}, {case}", rows[i].mode, rows[i].storage, lighting(&rows[i])));
            tables.push(format!("{case}\n{}", table(&rows)));
            clock = clock.and(rounds.clock);
            results.extend(rows);
        }
    }
    tables.push(RATIO_NOTE.into());
    Report::new(gpu, clock, frames, results).print(args.json, &tables.join("\n\n"))
}

fn lighting(row: &Row) -> &'static str {
    if row.raw { "raw" } else { "finished" }
}

fn table(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let mut cells = vec![
            row.mode.into(),
            row.storage.into(),
            lighting(row).into(),
            row.bytes_per_probe.to_string(),
            rounded(row.time.median_ms),
            rounded(row.time.p95_ms),
        ];
        for baseline in BASELINES {
            let against = row.ratios.iter().find(|against| against.to == baseline.name());
            cells.push(against.map_or(String::new(), |against| against.ratio.to_string()));
        }
        cells
    };
    let titles = BASELINES.map(|baseline| format!("/ {baseline}"));
    let mut header = vec!["mode", "storage", "lighting", "bytes/probe", "median ms", "p95 ms"];
    header.extend(titles.iter().map(String::as_str));
    console::table(3, &header, rows.iter().map(line))
}
