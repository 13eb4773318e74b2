//! `tetraprobe field`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::format::rounded;
use tetraprobe_probes::io::{self, inputs, output};

use super::timing_report::Report;
use crate::cli::options::{self, DRAWN_PIXEL_BYTES};
use crate::cli::{console, values};
use crate::gpu::Gpu;
use crate::picture;
use crate::study::field::fidelity::{self, Row};
use crate::study::field::render::FieldRenderer;
use crate::study::field::sampled::Sampled;
use crate::study::field::shape::Shape;
use crate::study::field::{Reconstruction, pictures};
use crate::viewer;

const FRAMES: u16 = 7;
/// Bytes of memory for each pixel of a tile, which is held on its own, in the whole picture, and in the file.
const TILE_PIXEL_BYTES: u64 = 48;

#[derive(clap::Args)]
pub struct Args {
    /// The surface to sample: `torus`, `sphere`, `egg`, `blobs`, `ripple`, `bunny`, or a mesh file
    #[arg(default_value = "torus")]
    shape: PathBuf,
    /// Write a PNG with a tile for each mode and print their errors and times, instead of opening the viewer
    #[arg(short, long, value_name = "IMAGE")]
    output: Option<PathBuf>,
    /// Samples along each axis of the grid [default: 8, or 24 for a mesh]
    #[arg(long, value_name = "N",
          value_parser = clap::value_parser!(u32).range(3..=viewer::field::MOST_SAMPLES.into()))]
    grid: Option<u32>,
    /// Interpolation methods, separated by commas. The viewer starts with the first two [default: all]
    #[arg(long, alias = "mode", value_name = "MODES", value_delimiter = ',', value_parser = values::reconstruction())]
    modes: Vec<Reconstruction>,
    /// Show a plane through the middle, interpolated bilinearly, in triangles, and bicubically
    #[arg(long)]
    slice: bool,
    /// Width and height of one tile, in pixels
    #[arg(long, value_name = "WxH", default_value = "400x400", value_parser = options::size)]
    size: UVec2,
    /// Print the errors and times as JSON, instead of opening the viewer
    #[arg(long, conflicts_with = "slice")]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    if let Some(path) = &args.output {
        if io::extension(path) != "png" {
            return Err(Error::Usage(format!("{}: the picture's name must end in .png", path.display())));
        }
        output::check_writable(path)?;
    }
    let shape = Shape::open(&args.shape)?;
    inputs::protect(shape.files());
    args.output.as_deref().map_or(Ok(()), picture::check_output)?;
    let side = args.grid.unwrap_or(shape.usual_side());
    if args.output.is_none() && !args.json {
        return viewer::field::run(io::file_name(&args.shape), shape, side, &args.modes, args.slice);
    }
    let gpu = Gpu::headless()?;
    let sampled = Sampled::new(&shape, side);
    let modes = if args.modes.is_empty() { &Reconstruction::ALL } else { &args.modes[..] };
    let tiles = if args.slice { pictures::SLICE_TILES.into() } else { modes.len() as u64 };
    picture::check_memory(args.size, DRAWN_PIXEL_BYTES + tiles * TILE_PIXEL_BYTES)?;
    if let Some(path) = args.output.as_ref().filter(|_| args.slice) {
        let picture = pictures::slice(&gpu, &sampled, args.size)?;
        console::note("from the left: bilinear, triangles, bicubic");
        return picture.save(path);
    }

    let renderer = FieldRenderer::new(&gpu, &sampled, args.size)?;
    if let Some(path) = &args.output {
        pictures::tiles(&gpu, &renderer, modes)?.save(path)?;
        console::note("the tiles are in the order of the rows");
    }
    let (results, clock) = fidelity::rows(&gpu, &renderer, &shape, &sampled, modes, FRAMES.into())?;
    let header = ["mode", "distance", "normal °", "median ms", "without skipping", "empty cells", "bytes"];
    let table = format!(
        "{side}x{side}x{side} samples in a cube of side 2\n{}",
        console::table(1, &header, results.iter().map(cells))
    );
    Report::new(&gpu, clock, FRAMES, results).print(args.json, &table)
}

fn cells(row: &Row) -> Vec<String> {
    vec![
        row.mode.into(),
        rounded(row.fidelity.distance.into()),
        format!("{:.2}", row.fidelity.normal_degrees),
        rounded(row.time.median_ms),
        rounded(row.median_ms_without_skipping),
        format!("{:.0}%", 100.0 * row.empty_cells),
        row.bytes.to_string(),
    ]
}
