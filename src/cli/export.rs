//! `tetraprobe export`.

use std::path::PathBuf;

use super::mixing::MixArgs;
use super::{console, options};
use crate::blend::Mode;
use crate::error::Result;
use crate::export::{Export, Options, Target};
use crate::io::{inputs, output};
use crate::memory;
use crate::probes::storage::Storage;

#[derive(clap::Args)]
pub struct Args {
    /// A probe file
    probes: PathBuf,
    /// What to write
    #[arg(long, value_name = "TARGET", ignore_case = true)]
    to: Target,
    /// The file to write. Side files go beside it
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The raw coefficients, with nothing filled, smoothed or fitted
    #[arg(long)]
    raw: bool,
    /// Resample to this grid first
    #[arg(long, value_name = "NxNxN", value_parser = options::grid)]
    grid: Option<[u32; 3]>,
    /// Add this many layers of probes on every side, for surfaces that the volume would not reach
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..=256))]
    margin: u32,
    /// The mode that resamples, or that the shader blends with [default: tetrahedral, or delaunay for scattered probes]
    #[arg(long, value_parser = options::mode(), hide_possible_values = true)]
    mode: Option<Mode>,
    /// How a shader's probes are packed [default: f16]
    #[arg(long)]
    storage: Option<Storage>,
    #[command(flatten)]
    mix: MixArgs,
}

pub fn run(Args { probes, to, output, raw, grid, margin, mode, storage, mix }: Args) -> Result<()> {
    inputs::protect([&probes]);
    output::check(&output, to.kind())?;
    memory::start_threads();
    let export = Export::new(&mix.load(&probes)?, to, &output, Options { raw, grid, margin, mode, storage });
    let export = export.map_err(|error| error.in_file(&probes))?;
    output::write_all(&export.files)?;
    export.files.iter().for_each(|(path, _)| console::note(format!("wrote {}", path.display())));
    export.notes.iter().try_for_each(console::print)
}
