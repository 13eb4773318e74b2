//! The command line, one file for each command.

mod bake;
#[cfg(feature = "gpu")]
mod bench;
#[cfg(feature = "gpu")]
mod compare;
mod console;
mod export;
#[cfg(feature = "gpu")]
mod field;
mod info;
mod interrupt;
mod layer_sizes;
mod merge;
mod mixing;
mod options;
#[cfg(feature = "gpu")]
mod paper;
#[cfg(feature = "gpu")]
mod render;
mod sample;
#[cfg(feature = "gpu")]
mod timing_report;
mod usage;
mod values;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tetraprobe_probes::error::{Error, Result};

/// Bakes spherical-harmonic light probes, shows them live, and measures which blend is worth its cost.
///
/// With no command, opens the viewer.
#[derive(Parser)]
#[command(name = "tetraprobe", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    view: view::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Describe a mesh, a scene or a probe file
    Info(info::Args),
    /// Bake a scene's probes to a file
    Bake(bake::Args),
    /// Join the shards of a bake
    Merge(merge::Args),
    /// Read lines of `x y z nx ny nz`, and print the irradiance for each as `r g b`
    Sample(sample::Args),
    /// Draw the scene to a picture
    #[cfg(feature = "gpu")]
    Render(render::Args),
    /// Measure each mode against the path tracer, and write a report
    #[cfg(feature = "gpu")]
    Compare(compare::Args),
    /// Time each mode's probe pass on the GPU
    #[cfg(feature = "gpu")]
    Bench(bench::Args),
    /// Show an implicit surface under each interpolation
    #[cfg(feature = "gpu")]
    Field(field::Args),
    /// Write probes for an engine, as a web page, or as JSON
    Export(export::Args),
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

/// Clap itself ends the process for `--help`, and for the mistakes that it explains well.
fn parse() -> Result<Cli> {
    let program = Cli::command();
    let words = std::env::args_os().skip(1).collect::<Vec<_>>();
    if let Some(first) = words.first() {
        usage::check_first_word(&program, first.as_ref())?;
    }
    Cli::try_parse()
        .map_err(|refusal| usage::misplaced_word(&program, &words, &refusal).unwrap_or_else(|| refusal.exit()))
}

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        None => view::run(cli.view),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Bake(args)) => bake::run(args),
        Some(Command::Merge(args)) => merge::run(args),
        Some(Command::Export(args)) => export::run(args),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tetraprobe", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
        Some(Command::Sample(args)) => sample::run(args),
        #[cfg(feature = "gpu")]
        Some(Command::Render(args)) => render::run(args),
        #[cfg(feature = "gpu")]
        Some(Command::Compare(args)) => compare::run(args),
        #[cfg(feature = "gpu")]
        Some(Command::Bench(args)) => bench::run(args),
        #[cfg(feature = "gpu")]
        Some(Command::Field(args)) => field::run(args),
    }
}

/// Runs the program on the process's arguments. It is public only for the binary's sake.
pub fn main() -> ExitCode {
    let result = parse().and_then(|cli| {
        interrupt::listen();
        tetraprobe_probes::io::inputs::protect_all_reads();
        run(cli)
    });
    interrupt::give_way();
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::note(format!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}
