//! `tetraprobe gpu-report`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{output, seal};

use super::gpu_page;
use crate::cli::console::{self, Console};
use crate::cli::options::{self, DRAWN_PIXEL_BYTES};
use crate::gpu::Gpu;
use crate::picture;
use crate::study::gpu_report::{Plan, examine, views};

const PAGE: &str = "gpu-report.md";
const JSON: &str = "gpu-report.json";
const FRAMES: u16 = 50;
/// The fewest but one that give a ratio its interval.
const SOFTWARE_FRAMES: u16 = 7;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the report's page of Markdown, its JSON and its pictures
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The image sizes at which the blends are timed
    #[arg(long, value_name = "WxH,…", value_delimiter = ',', value_parser = options::size,
          default_value = "1920x1080,3840x2160")]
    sizes: Vec<UVec2>,
    /// Timed frames for each result [default: 50, or 7 on a software renderer]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    frames: Option<u16>,
    /// Light paths for each probe that is baked [default: as for `bake`]
    #[arg(long, value_name = "N", value_parser = options::samples())]
    samples: Option<u32>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let folder = &args.output;
    let gpu = Gpu::headless()?;
    output::make_folder(folder)?;
    let pictures = [views::ROOM, views::YARD, views::HUT].map(|name| (name, Kind::Png));
    for (name, kind) in pictures.into_iter().chain([(JSON, Kind::GpuJson), (PAGE, Kind::GpuPage)]) {
        output::check(&folder.join(name), kind)?;
    }
    args.sizes.iter().try_for_each(|&size| picture::check_memory(size, DRAWN_PIXEL_BYTES))?;
    console::note(format!("examining {}", gpu.identity));

    let frames = args.frames.unwrap_or(if gpu.is_software() { SOFTWARE_FRAMES } else { FRAMES });
    let plan = Plan { sizes: &args.sizes, frames, samples: args.samples.unwrap_or_default() };
    let report = examine(&gpu, plan, &Console)?;
    let json = serde_json::to_string_pretty(&report).map_err(|error| Error::Invalid(error.to_string()))?;
    let page = gpu_page::markdown(&report);
    let mut files = vec![
        (folder.join(JSON), format!("{json}\n").into_bytes()),
        (folder.join(PAGE), seal::close(format!("{page}\n\n<!-- {} -->\n", seal::BLANK))),
    ];
    for view in &report.findings.pictures {
        let path = folder.join(view.file);
        files.push((path.clone(), view.picture.encode(&path)?));
    }
    output::write_all(&files)?;

    console::print(if args.json { json } else { page })?;
    console::note(format!("wrote {}", folder.join(PAGE).display()));
    let faults = &report.findings.faults;
    ensure!(faults.is_empty(), "this GPU gave wrong results:\n  {}", faults.join("\n  "));
    Ok(())
}
