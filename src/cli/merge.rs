//! `tetraprobe merge`.

use std::path::PathBuf;

use tetraprobe_bake::Quality;
use tetraprobe_bake::farm::merge;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{inputs, output};
use tetraprobe_probes::memory;

use super::advice::print_accuracy;
use super::console;

#[derive(clap::Args)]
pub struct Args {
    /// The files that `bake --shard` wrote: every shard of one bake, in any order
    #[arg(required = true, value_name = "PART")]
    shards: Vec<PathBuf>,
    /// The probe file to write: `.probes`, or `.json`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    inputs::protect(&args.shards);
    output::check(&args.output, Kind::Probes)?;
    memory::start_threads();
    let set = merge(&args.shards)?;
    set.save(&args.output)?;
    console::note(format!("merged {} to {}", set.describe(), args.output.display()));
    // Shards do not say which quality they were baked at.
    print_accuracy(&set, Quality::Standard)
}
