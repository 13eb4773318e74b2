//! `tetraprobe [SCENE]`: the viewer.

use std::path::PathBuf;

use tetraprobe_probes::error::Result;

use super::options::{QualityArgs, SceneArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// Show this probe file in the viewer instead of baking
    #[arg(long, value_name = "FILE")]
    probes: Option<PathBuf>,
    #[command(flatten)]
    quality: QualityArgs,
}

#[cfg(feature = "gpu")]
pub fn run(args: Args) -> Result<()> {
    crate::viewer::run(args.scene.scene.clone(), args.scene.opening(), args.probes, args.quality.quality)
}

#[cfg(not(feature = "gpu"))]
pub fn run(_: Args) -> Result<()> {
    Err(super::usage::without_gpu("the viewer"))
}
