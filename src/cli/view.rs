//! `tetraprobe [SCENE]`: the viewer.

use std::path::PathBuf;

use super::options::SceneArgs;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// Show these probes instead of baking
    #[arg(long, value_name = "FILE")]
    probes: Option<PathBuf>,
}

#[cfg(feature = "gpu")]
pub fn run(args: Args) -> Result<()> {
    use clap::CommandFactory;

    let path = &args.scene.scene;
    let command = super::Cli::command();
    let commands = command.get_subcommands().map(clap::Command::get_name);
    if !path.exists()
        && let Some(meant) = crate::io::text::closest(&path.to_string_lossy(), commands)
    {
        return Err(crate::error::Error::Usage(format!(
            "there is no file or command `{}`; did you mean `{meant}`?",
            path.display()
        )));
    }
    crate::viewer::run(args.scene.scene.clone(), args.scene.opening(), args.probes)
}

#[cfg(not(feature = "gpu"))]
pub fn run(_: Args) -> Result<()> {
    Err(super::without_gpu("the viewer"))
}
