//! The command line, one file for each command.

mod advice;
mod bake;
mod console;
mod export;
mod info;
mod interrupt;
mod layer_sizes;
mod merge;
mod mixing;
mod options;
#[cfg(feature = "gpu")]
mod render;
#[cfg(feature = "gpu")]
mod research;
mod sample;
mod usage;
mod values;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use tetraprobe_probes::error::{Error, Result};

/// Bakes a scene's indirect light into light probes, shows it live, and exports it to an engine.
///
/// With no command, opens SCENE in the viewer. `tetraprobe COMMAND --help` lists a command's options.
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
    /// Describe a mesh, a scene file or a probe file
    Info(info::Args),
    /// Bake a scene's light probes to a probe file
    Bake(bake::Args),
    /// Join the shards that `bake --shard` wrote into one probe file
    Merge(merge::Args),
    /// Print the probes' irradiance, as `r g b`, for each line of `x y z nx ny nz` on standard input
    Sample(sample::Args),
    /// Draw the lit scene to an image file
    #[cfg(feature = "gpu")]
    Render(render::Args),
    /// Write probes for a game engine, as a web page, or as JSON
    Export(export::Args),
    /// Print a script that gives your shell tab completion for these commands
    Completions {
        /// The shell that is to load the script
        shell: clap_complete::Shell,
    },
    #[cfg(feature = "gpu")]
    #[command(flatten)]
    Research(research::Command),
}

/// Clap itself ends the process for `--help`, and for the mistakes that it explains well.
fn parse() -> Result<Cli> {
    let program = Cli::command();
    #[cfg(feature = "gpu")]
    let program = research::list_apart_in_help(program);
    let words = std::env::args_os().skip(1).collect::<Vec<_>>();
    if let Some(first) = words.first() {
        usage::check_first_word(&program, first.as_ref())?;
    }
    let parsed = program.clone().try_get_matches().and_then(|matches| Cli::from_arg_matches(&matches));
    parsed.map_err(|refusal| usage::misplaced_word(&program, &words, &refusal).unwrap_or_else(|| refusal.exit()))
}

fn run(cli: Cli) -> Result<()> {
    let Some(command) = cli.command else { return view::run(cli.view) };
    match command {
        Command::Info(args) => info::run(args),
        Command::Bake(args) => bake::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Sample(args) => sample::run(args),
        #[cfg(feature = "gpu")]
        Command::Render(args) => render::run(args),
        Command::Export(args) => export::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tetraprobe", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
        #[cfg(feature = "gpu")]
        Command::Research(command) => research::run(command),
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
