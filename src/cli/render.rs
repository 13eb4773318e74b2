//! `tetraprobe render`.

use std::path::PathBuf;

use glam::UVec2;
use tetraprobe_bake::{fit, needs};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::output;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::progress::{Observer, Progress};
use tetraprobe_probes::storage::Storage;

use super::console::{self, Console};
use super::mixing::MixArgs;
use super::options::{self, DRAWN_PIXEL_BYTES, ProbeArgs, SceneArgs};
use crate::camera::tracer::CameraTracer;
use crate::gpu::Gpu;
use crate::picture::{self, Develop};
use crate::study::headless::HeadlessRenderer;

const REFERENCE: &str = "reference";
const REFERENCE_PATHS: u32 = 64;
/// The memory for a pixel of the reference, until it is in its file.
const TRACED_PIXEL_BYTES: u64 = 72;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The picture to write: `.png` tone-mapped, or `.hdr` or `.exr` linear
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    #[command(flatten)]
    probes: ProbeArgs,
    #[command(flatten)]
    mix: MixArgs,
    /// How to blend [default: tetrahedral, or delaunay for scattered probes]
    #[arg(long, value_parser = options::mode_names(&[(REFERENCE, "no probes: the path tracer itself, which needs no GPU")]))]
    mode: Option<String>,
    /// Put this mode on the right, beside `--mode` on the left
    #[arg(long, value_name = "MODE", value_parser = options::mode(), hide_possible_values = true)]
    beside: Option<Mode>,
    /// How probes are packed [default: f16]
    #[arg(long, value_parser = super::values::storage())]
    storage: Option<Storage>,
    /// Width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = options::size)]
    size: UVec2,
    /// Paths for each probe that is baked, or for each pixel of the reference [default: as for `bake`, or 64]
    #[arg(long, value_name = "N", value_parser = options::samples())]
    samples: Option<u32>,
    /// Stops to add to the automatic exposure of a PNG
    #[arg(long, value_name = "STOPS", default_value_t = 0.0, allow_negative_numbers = true, value_parser = options::finite)]
    exposure: f32,
    /// The plain blend of the raw coefficients: no visibility, no fit, and no clamp at zero
    #[arg(long)]
    raw: bool,
}

pub fn run(args: Args) -> Result<()> {
    picture::format(&args.output)?;
    output::check_writable(&args.output)?;
    let (tracer, from_file) = args.probes.open_with(&args.scene)?;
    let probes = from_file.as_ref().zip(args.probes.probes.as_deref());
    let mix = args.mix.of_both((&tracer.scene, &args.scene.scene), probes)?;
    // A bake for one picture needs no layers.
    let tracer = crate::camera::under_mix(tracer, mix.as_ref())?;
    picture::check_output(&args.output)?;
    let camera_tracer = CameraTracer::new(tracer.clone());
    let camera = crate::camera::framing::camera_for(&tracer);
    let develop = Develop::for_file(&args.output, || camera_tracer.fitting_exposure(&camera) * args.exposure.exp2())?;
    let is_reference = args.mode.as_deref() == Some(REFERENCE);
    // Probes from a file bring light of their own.
    if let Some(why) = camera_tracer.why_blank(&camera, is_reference).filter(|_| args.probes.probes.is_none()) {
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
    let mut headless = HeadlessRenderer::new(&gpu, tracer.clone(), args.size, false)?;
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
        let lighting = fit::lighting(&set, mode, Finish::raw_if(args.raw))?;
        console::caveat(&lighting);
        let storage = mode.storage(args.storage, Storage::F16)?;
        needs::check_tables(&lighting, storage)?;
        headless.probe_pass(&lighting, storage)
    };
    let left = pass(left)?;
    let right = right.map(pass).transpose()?;
    headless.still(&left, right.as_ref(), develop)?.save(&args.output)
}
