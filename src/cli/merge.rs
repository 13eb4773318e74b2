//! `tetraprobe merge`.

use std::path::PathBuf;

use super::console;
use crate::bake::merge::merge;
use crate::error::Result;
use crate::io::output;

#[derive(clap::Args)]
pub struct Args {
    /// Every shard of one bake, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    /// The probe file to write: `.probes`, or `.json`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    output::check_writable(&args.output)?;
    output::check_not_input(&args.output, &args.parts)?;
    let set = merge(&args.parts)?;
    set.save(&args.output)?;
    console::note(format!("merged {} to {}", set.describe(), args.output.display()));
    super::bake::print_accuracy(&set)
}
