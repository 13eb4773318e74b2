//! The commands that measure and compare ways to blend probes. `--help` lists them under a heading of their own.

mod bench;
mod compare;
mod field;
mod gpu_page;
mod gpu_report;
mod paper;
mod timing_report;

use clap::Subcommand;
use tetraprobe_probes::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// Find out which blend mode to use: measure each against a path tracer, and write a report
    Compare(compare::Args),
    /// Time each blend mode on the GPU
    Bench(bench::Args),
    /// Check that this GPU gives the right light, time it, and write a page to share. It needs no files
    GpuReport(gpu_report::Args),
    /// Show how each interpolation method rebuilds an implicit surface from a grid of samples
    Field(field::Args),
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Compare(args) => compare::run(args),
        Command::Bench(args) => bench::run(args),
        Command::GpuReport(args) => gpu_report::run(args),
        Command::Field(args) => field::run(args),
    }
}

/// Clap has one heading for all commands. So the research commands are hidden from that list, and clap's rendering of
/// them alone goes into the help's template.
pub fn list_apart_in_help(program: clap::Command) -> clap::Command {
    let alone = Command::augment_subcommands(clap::Command::new("research"));
    let list = alone.disable_help_subcommand(true).help_template("{subcommands}").render_help();
    let list = list.ansi();
    let heading = *program.get_styles().get_header();
    let template = format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n\
         {heading}Commands:{heading:#}\n{{subcommands}}\n\n\
         {heading}Research commands:{heading:#}\n{list}\n\
         {heading}Arguments:{heading:#}\n{{positionals}}\n\n\
         {heading}Options:{heading:#}\n{{options}}"
    );
    program.help_template(template).mut_subcommands(|command| {
        let is_research = Command::has_subcommand(command.get_name());
        command.hide(is_research)
    })
}
