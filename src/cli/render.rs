//! `tetraprobe render`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_bake::{checked, needs};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::output;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::progress::{Observer, Progress};
use tetraprobe_probes::storage::Storage;

use super::console::{self, Console};
use super::mixing::MixArgs;
use super::options::{self, DRAWN_PIXEL_BYTES, ProbeArgs, SceneArgs};
use super::values;
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::camera::under_mix;
use crate::gpu::Gpu;
use crate::picture::{self, Develop};
use crate::study::headless::HeadlessRenderer;

const REFERENCE: &str = "reference";
const REFERENCE_PATHS: u32 = 64;
/// Bytes of memory for each pixel of a path-traced picture, until its file is written.
const TRACED_PIXEL_BYTES: u64 = 72;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The image to write: a tone-mapped `.png`, or a linear `.hdr` or `.exr`
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    #[command(flatten)]
    probes: ProbeArgs,
    #[command(flatten)]
    mix: MixArgs,
    /// How to blend between probes [default: tetrahedral, or delaunay for scattered probes]
    #[arg(long, value_parser = options::mode_names(&[(REFERENCE, "no probes: path-traced, which needs no GPU")]))]
    mode: Option<String>,
    /// Show two blend modes side by side: `--mode` on the left, and this one on the right
    #[arg(long, value_name = "MODE", value_parser = options::mode(), hide_possible_values = true)]
    beside: Option<Mode>,
    /// The number format that probes are stored in [default: f16]
    #[arg(long, value_parser = values::storage())]
    storage: Option<Storage>,
    /// Width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = options::size)]
    size: UVec2,
    /// Light paths for each probe that is baked, or for each pixel with `--mode reference` [default: as for `bake`, or
    /// 64 for each pixel]
    #[arg(long, value_name = "N", value_parser = options::samples())]
    samples: Option<u32>,
    /// Brighten a PNG by this many stops over its automatic exposure. A negative number darkens it
    #[arg(long, value_name = "STOPS", default_value_t = 0.0, allow_negative_numbers = true,
          value_parser = options::finite)]
    exposure: f32,
    /// Blend the probes as they were traced: no leak prevention, no fitting, and no clamping of negative light
    #[arg(long)]
    raw: bool,
}

pub fn run(args: Args) -> Result<()> {
    picture::format(&args.output)?;
    output::check_writable(&args.output)?;
    let (tracer, from_file) = args.probes.open_with(&args.scene)?;
    let probes = from_file.as_ref().zip(args.probes.file.as_deref());
    let mix = args.mix.for_scene(&tracer.scene, &args.scene.scene, probes)?;
    // A bake for one picture needs no layers.
    let tracer = under_mix(tracer, mix.as_ref())?;
    picture::check_output(&args.output)?;
    let camera_tracer = CameraTracer::new(tracer.clone());
    let camera = camera_for(&tracer);
    let develop = Develop::for_file(&args.output, || camera_tracer.fitting_exposure(&camera) * args.exposure.exp2())?;
    let is_reference = args.mode.as_deref() == Some(REFERENCE);
    // A scene that has no light may still be lit by probes from a file.
    if let Some(why) = camera_tracer.why_blank(&camera, is_reference).filter(|_| from_file.is_none()) {
        console::note(format!("warning: {}: {why}", tracer.scene.name));
    }

    if is_reference {
        if args.beside.is_some() {
            return Err(Error::Usage("the reference takes no `--beside`; `compare` sets it beside every mode".into()));
        }
        picture::check_memory(args.size, TRACED_PIXEL_BYTES)?;
        let paths = args.samples.unwrap_or(REFERENCE_PATHS);
        let trace = |progress: &Progress| camera_tracer.picture(&camera, args.size, paths, develop, progress);
        return Console.watch("tracing", trace)?.save(&args.output);
    }
    let gpu = Gpu::headless()?;
    let mut headless = HeadlessRenderer::new(&gpu, &camera_tracer, camera, args.size, false)?;
    picture::check_memory(args.size, DRAWN_PIXEL_BYTES)?;
    let set = match (from_file, &mix) {
        (Some(set), Some(mix)) => set.mixed(mix)?,
        (Some(set), None) => set,
        (None, _) => args.probes.bake(&tracer, args.samples, args.raw)?,
    };
    let (left, right) = match &args.mode {
        Some(name) => (name.parse()?, args.beside),
        None if tracer.scene.opens_as_pair() && args.beside.is_none() => (Mode::TRILINEAR, Some(Mode::TETRAHEDRAL)),
        None => (Mode::default_for(set.layout()), args.beside),
    };
    let pass = |mode: Mode| {
        let lighting = checked::lighting(&set, mode, Finish::raw_if(args.raw))?;
        console::caveat(&lighting);
        let storage = mode.storage(args.storage, Storage::F16)?;
        needs::check_tables(&lighting, storage)?;
        headless.probe_pass(&lighting, storage)
    };
    let left = pass(left)?;
    let right = right.map(pass).transpose()?;
    headless.still(&left, right.as_ref(), develop)?.save(&args.output)
}
