//! `tetraprobe compare`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::grid::size_text;
use tetraprobe_probes::io::format::{byte_size, percent, rounded};
use tetraprobe_probes::io::text::printable;
use tetraprobe_probes::storage::Storage;

use crate::cli::console::{self, Console};
use crate::cli::mixing::MixArgs;
use crate::cli::options::{self, ModeList, ProbeArgs, SceneArgs};
use crate::cli::values;
use crate::gpu::Gpu;
use crate::study::causes::Chosen;
use crate::study::compare::{Request, Sweep, compare};
use crate::study::density::Density;
use crate::study::pictures::Row;
use crate::study::report::{PAGE, Report};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The folder for the report's web page, images and tables
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    probes: ProbeArgs,
    #[command(flatten)]
    mix: MixArgs,
    #[command(flatten)]
    modes: ModeList,
    /// The blend mode whose error is split into its causes, and checked against `--fail-above` [default: tetrahedral
    /// if it is compared, or else the first]
    #[arg(long, value_parser = options::mode(), hide_possible_values = true)]
    mode: Option<Mode>,
    /// The number format that probes are stored in, for `--mode` and `--grids` [default: f16]
    #[arg(long, value_parser = values::storage())]
    storage: Option<Storage>,
    /// Width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "640x360", value_parser = options::size)]
    size: UVec2,
    /// Light paths for each probe that is baked [default: as for `bake`]
    #[arg(long, value_name = "N", value_parser = options::samples())]
    samples: Option<u32>,
    /// Light paths for each point of the path-traced reference
    #[arg(long, value_name = "N", default_value_t = 512, value_parser = options::samples())]
    reference_samples: u32,
    /// Also bake these uniform grids, and plot error against memory [default: from an eighth as many probes to four
    /// times as many]
    #[arg(long, value_name = "NxNxN,…", num_args = 0..=1, require_equals = true, value_delimiter = ',',
          value_parser = options::grid)]
    grids: Option<Vec<[u32; 3]>>,
    /// Exit with code 1 if the error of `--mode` is above this
    #[arg(long, value_name = "PERCENT", value_parser = options::percent)]
    fail_above: Option<f32>,
    /// Blend the probes as they were traced: no leak prevention, no fitting, and no clamping of negative light
    #[arg(long)]
    raw: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let (tracer, probes) = args.probes.open_with(&args.scene)?;
    let from_file = probes.as_ref().zip(args.probes.file.as_deref());
    let mix = args.mix.for_scene(&tracer.scene, &args.scene.scene, from_file)?;
    let request = Request {
        folder: &args.output,
        probes,
        mix,
        settings: args.probes.placement.settings(args.samples, args.raw),
        modes: args.modes.selection()?,
        chosen_mode: args.mode,
        storage: args.storage,
        size: args.size,
        reference_paths: args.reference_samples,
        sweep: match args.grids {
            Some(sizes) if sizes.is_empty() => Sweep::AroundTheProbes,
            sizes => Sweep::Grids(sizes.unwrap_or_default()),
        },
    };
    let report = compare(&Gpu::headless()?, tracer, request, &Console)?;
    console::note(format!("wrote {}", args.output.join(PAGE).display()));
    if args.json {
        console::print_json(&report)?;
    } else {
        console::print(text(&report))?;
    }
    let Chosen { mode, error, .. } = report.chosen;
    let limit = args.fail_above.unwrap_or(f32::INFINITY);
    ensure!(error <= limit, "the error of {mode} is {}, above the limit of {}", percent(error), percent(limit));
    Ok(())
}

fn cells(row: &Row, report: &Report) -> Vec<String> {
    let is_advised = report.verdict.as_ref().is_some_and(|it| (it.mode, it.storage) == (row.mode, row.storage));
    vec![
        row.mode.into(),
        row.storage.into(),
        percent(row.error),
        percent(row.false_contrast),
        row.scene_error.map_or("unknown".into(), percent),
        rounded(row.time.whole.median_ms),
        rounded(row.time.net_ms),
        byte_size(row.bytes as u64),
        if is_advised { "<- use this" } else { "" }.into(),
    ]
}

/// What the columns mean, and what each mode is.
fn legend(report: &Report) -> String {
    let [width, height] = report.timed_size;
    let floor = rounded(report.results[0].time.floor_ms);
    let mut lines = vec![
        format!("error: against a path tracer, in this view, without its noise of {}", percent(report.reference.noise)),
        "false contrast: the share of the view with blotches or creases that the path tracer does not have".into(),
        "scene error: the mean error on surfaces everywhere".into(),
        format!("net ms: the probe pass at {width}x{height}, less the {floor} ms of an empty pass"),
    ];
    let measured = Mode::all().iter().filter(|mode| report.results.iter().any(|row| row.mode == mode.name()));
    lines.extend(measured.map(|mode| format!("{mode}: {}", mode.0.summary)));
    lines.join("\n")
}

fn text(report: &Report) -> String {
    let header = ["mode", "storage", "error", "false contrast", "scene error", "median ms", "net ms", "memory", ""];
    let mut parts = vec![
        printable(&format!("{}, {}\n{}", report.scene, report.probes, report.conditions)),
        console::table(2, &header, report.results.iter().map(|row| cells(row, report))),
        legend(report),
    ];
    if !report.notes.is_empty() {
        parts.push(report.notes.join("\n"));
    }
    if !report.grids.is_empty() {
        let line = |row: &Density| {
            vec![size_text(row.grid.into()), row.mode.into(), rounded(row.bytes as f64 / 1024.0), percent(row.error)]
        };
        parts.push(console::table(2, &["grid", "mode", "KiB", "error"], report.grids.iter().map(line)));
    }
    let Chosen { mode, storage, causes, advice, .. } = &report.chosen;
    parts.push(format!(
        "{mode} in {storage}: bake noise {}, basis {}, interpolation {}, storage {}\n{advice}",
        causes.bake_noise.map_or("unknown".into(), percent),
        percent(causes.basis),
        percent(causes.interpolation),
        percent(causes.storage),
    ));
    parts.extend(report.whole.iter().map(|whole| format!("{mode} over the whole volume, mean {whole}")));
    parts.extend(report.verdict.iter().map(ToString::to_string));
    parts.join("\n\n")
}
