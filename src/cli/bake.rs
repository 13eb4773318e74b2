//! `tetraprobe bake`. To follow a bake, start at [`run`], which takes three steps:
//!
//! 1. It reads the scene into a [`Tracer`], which holds the ray-tracing hierarchy (BVH) and the lights.
//! 2. It makes a [`Baker`] from that and the options. The baker chooses the kind of bake: an adaptive probe volume, a
//!    uniform grid, or scattered probes.
//! 3. It hands the baker to [`bake_to_file`], which places probes, traces paths and fits the probes to them, in rounds,
//!    and writes the result. Its loop is `Run::complete`, in `crates/bake/src/farm/to_file.rs`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::UVec2;
use tetraprobe_bake::checked::{FitTarget, fit};
use tetraprobe_bake::farm::{Destination, Outcome, Rescued, Shard, bake_to_file};
use tetraprobe_bake::max_error::{refine_within, smallest_grid_within};
use tetraprobe_bake::trace::Termination;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_bake::{BakeSettings, Baker};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::file::is_json;
use tetraprobe_probes::io::format::{byte_size, percent};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::output;
use tetraprobe_probes::lighting::tables::volume_bytes;
use tetraprobe_probes::progress::Observer;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::{Finish, Mode, ProbeSet, limits};
use tetraprobe_scene::sun;

use super::advice::print_accuracy;
use super::console::{self, Console};
use super::interrupt;
use super::options::{self, PlacementArgs, SceneArgs};
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::study::surfaces::Shot;
use crate::study::truth::{self, GroundTruth};

/// The most probes that `--max-error` tries on uniform grids, unless `--max-probes` names another number.
const MOST_UNIFORM_PROBES: u32 = 16_384;
/// The size, in pixels, of the camera's view in which `--max-error` measures a uniform grid's error.
const MEASURED_VIEW_SIZE: UVec2 = UVec2::new(640, 360);
/// How many pixels of that view are traced, and the paths for each.
const MEASURED_PIXELS: u32 = 4096;
const MEASURED_PATHS: u32 = 4096;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The probe file to write: `.probes`, or `.json`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    placement: PlacementArgs,
    /// Light paths to trace for each probe. More give less noise and take longer [default: at the standard quality
    /// 4096, or 768 on average for an adaptive probe volume]
    #[arg(long, value_name = "N", value_parser = options::samples())]
    samples: Option<u32>,
    /// The most times that light may bounce. Any limit turns the irradiance cache off [default: no limit]
    #[arg(long, value_name = "N")]
    bounces: Option<u32>,
    /// The seed of the random numbers. Another seed gives another pattern of noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Threads to use; the result is the same for any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Keep only the light as traced at the exact grid positions: no probe is moved, filled in, smoothed or fitted
    #[arg(long, conflicts_with = "budget")]
    raw: bool,
    /// Add probes until the error is at most this. An adaptive probe volume is measured at its validation points, and
    /// a uniform grid where the scene's camera looks
    #[arg(long, value_name = "PERCENT", value_parser = options::percent, conflicts_with_all = ["grid", "scatter"])]
    max_error: Option<f32>,
    /// The most probes that `--max-error` may use [default: 16384, or what the budget holds for an adaptive probe
    /// volume]
    #[arg(long, value_name = "N", requires = "max_error",
          value_parser = clap::value_parser!(u32).range(8..=limits::PROBES as i64))]
    max_probes: Option<u32>,
    /// Split the bake over N machines, and bake only share I, counted from 1. `merge` joins the shards
    #[arg(long, value_name = "I/N", value_parser = parse_shard, conflicts_with = "max_error")]
    shard: Option<Shard>,
    /// A folder that all shards can reach, through which they split every round of the bake, not only the last. Repeat
    /// the command until it writes its shard
    #[arg(long, value_name = "FOLDER", requires = "shard")]
    exchange: Option<PathBuf>,
    /// How often to save a checkpoint, from which the same command resumes an interrupted bake
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    checkpoint_every: u32,
}

fn parse_shard(text: &str) -> Result<Shard, &'static str> {
    const ADVICE: &str = "write a shard as 2/8, counted from 1";
    let (number, count) = text.split_once('/').ok_or(ADVICE)?;
    match (number.parse(), count.parse()) {
        (Ok(number), Ok(count)) if (1..=count).contains(&number) => Ok(Shard { number, count }),
        _ => Err(ADVICE),
    }
}

pub fn run(args: Args) -> Result<()> {
    let start = Instant::now();
    if args.shard.is_some() && is_json(&args.output) {
        return Err(Error::Usage("a shard cannot be JSON; give `merge` the name that ends in .json".into()));
    }
    output::check_writable(&args.output)?;
    interrupt::before_exit(|| interrupt_message(Ok(Rescued::NothingYet)));
    if let Some(threads) = args.threads {
        start_threads(threads)?;
    }

    let tracer = read_scene(&args)?;
    let baker = make_baker(&args, &tracer)?;
    let outcome = match args.max_error {
        None => bake_with_checkpoints(&args, &baker)?,
        Some(limit) => bake_within_error(&args, &baker, limit)?,
    };
    report(&args, &baker, outcome, start)
}

fn start_threads(threads: u16) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
    pool.build_global().map_err(|error| Error::Invalid(format!("cannot start {threads} threads: {error}")))
}

fn read_scene(args: &Args) -> Result<Arc<Tracer>> {
    let tracer = args.scene.tracer()?;
    // Only now are the scene's files known, which the output must not replace.
    output::check(&args.output, if args.shard.is_some() { Kind::Shard } else { Kind::Probes })?;
    if !args.raw && sun::extract(&tracer.scene.environment).is_some() {
        console::note(
            "note: the environment has a strong sun; `lift_sun = true` under [environment] makes it a light with \
             shadows",
        );
    }
    Ok(tracer)
}

fn make_baker<'a>(args: &Args, tracer: &'a Tracer) -> Result<Baker<'a>> {
    let mut settings = args.placement.settings(args.samples, args.raw);
    settings.bounces = args.bounces;
    settings.seed = args.seed;
    Baker::new(tracer, settings)
}

/// The usual bake, whole or as one shard. Ctrl-C saves a checkpoint, from which the same command resumes.
fn bake_with_checkpoints(args: &Args, baker: &Baker) -> Result<Outcome> {
    if let Some(folder) = &args.exchange {
        output::make_folder(folder)?;
    }
    let destination = Destination {
        output: &args.output,
        shard: args.shard,
        exchange: args.exchange.as_deref(),
        interval: Duration::from_secs(args.checkpoint_every.into()),
    };
    bake_to_file(baker, &destination, &Console, |save_checkpoint| {
        interrupt::before_exit(|| interrupt_message(save_checkpoint()))
    })
}

/// The bake of `--max-error`, which adds probes until the relative error is at most `limit`.
fn bake_within_error(args: &Args, baker: &Baker, limit: f32) -> Result<Outcome> {
    interrupt::before_exit(|| "interrupted; `--max-error` keeps no checkpoint, so nothing was saved".into());
    let probes = if is_adaptive(baker) {
        refine_within(baker.clone(), limit, args.max_probes, &Console)?
    } else {
        uniform_grid_within(baker, limit, args.max_probes.unwrap_or(MOST_UNIFORM_PROBES) as usize)?
    };
    probes.save(&args.output)?;
    interrupt::before_exit(|| interrupt_message(Ok(Rescued::Ended)));
    Ok(Outcome::Whole(probes.into()))
}

fn is_adaptive(baker: &Baker) -> bool {
    baker.goal.is_some()
}

/// The smallest uniform grid whose error, as the scene's camera sees it, is within `limit`.
fn uniform_grid_within(baker: &Baker, limit: f32, most_probes: usize) -> Result<ProbeSet> {
    let camera_tracer = &CameraTracer::new(baker.tracer.clone().into());
    let shot = Shot { camera_tracer, camera: camera_for(baker.tracer), size: MEASURED_VIEW_SIZE, normals: &[] };
    let surfaces = truth::lattice(&shot, MEASURED_PIXELS)?;
    let truth = Console.watch("tracing the reference", |progress| {
        GroundTruth::trace(baker.tracer, Termination::ENDLESS, surfaces, MEASURED_PATHS, progress)
    })?;
    ensure!(
        limit >= truth.noise(),
        "no grid can be shown to meet {}: the reference's own noise is {}",
        percent(limit),
        percent(truth.noise())
    );
    let finish = Finish::raw_if(baker.settings.raw);
    let target = FitTarget { mode: Mode::TETRAHEDRAL, storage: Storage::F16, finish };
    smallest_grid_within(baker, limit, most_probes, |probes| Ok(truth.error(&fit(probes, target)?)), &Console)
}

/// Tells the user what was baked.
fn report(args: &Args, baker: &Baker, outcome: Outcome, start: Instant) -> Result<()> {
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    match outcome {
        Outcome::Whole(probes) => {
            note_baked(&probes.describe(), &args.output, start);
            note_growth(baker, &probes);
            print_accuracy(&probes, baker.settings.quality)?;
        }
        Outcome::Shard => {
            let whole = if is_adaptive(baker) { "the adaptive probe volume".into() } else { baker.layout.describe() };
            note_baked(&format!("{shard} of {whole}"), &args.output, start);
        }
        Outcome::Waiting { round } => {
            console::note(format!("{shard} has done its share of round {round}; run it again once all shards have"));
        }
    }
    Ok(())
}

/// Says so if the bake has gone past the default budget.
fn note_growth(baker: &Baker, probes: &ProbeSet) {
    let Some((goal, volume)) = baker.goal.zip(probes.structure.volume()) else { return };
    if volume_bytes(volume) > goal.budget {
        console::note(format!(
            "note: the error was still poor at the usual budget, so the look-up has grown to {:.1} MiB; \
             `--budget {budget}` would stop it there",
            volume_bytes(volume) as f64 / f64::from(1 << 20),
            budget = byte_size(BakeSettings::DEFAULT_BUDGET),
        ));
    }
}

fn note_baked(what: &str, output: &Path, start: Instant) {
    console::note(format!("baked {what} to {} in {:.1} s", output.display(), start.elapsed().as_secs_f32()));
}

/// What the user is told after Ctrl-C or SIGTERM, given what could be saved.
fn interrupt_message(rescued: Result<Rescued>) -> String {
    match rescued {
        Ok(Rescued::Saved(path)) => {
            format!("interrupted; saved {}; run the same command again to go on", path.display())
        }
        Ok(Rescued::NothingYet) => "interrupted before any probe's light was traced, so nothing was saved".into(),
        Ok(Rescued::Ended) => "interrupted after the result was written, so nothing is lost".into(),
        Err(error) => {
            format!("interrupted, and no checkpoint was saved: {error}; the same command goes on from any earlier one")
        }
    }
}
