//! `tetraprobe bake`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use tetraprobe_bake::farm::{Destination, Outcome, Rescued, Shard, bake_to_file};
use tetraprobe_bake::fit::{FitTarget, fit};
use tetraprobe_bake::max_error::{refine_within, smallest_grid_within};
use tetraprobe_bake::{BakeSettings, Baker};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::ensure;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::file::is_json;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{output, text};
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::limits;
use tetraprobe_probes::progress::Observer;
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::{Finish, Mode};

use super::console::{self, Console};
use super::interrupt;
use super::options::{self, SceneArgs};
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::study::truth::{self, GroundTruth, Shot};

/// The most probes that `--max-error` tries on uniform grids, unless the user names another number.
const MOST_UNIFORM_PROBES: u32 = 16_384;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The probe file to write: `.probes`, or `.json`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// A uniform grid with so many probes on each axis, in place of the scene's or the adaptive one
    #[arg(long, value_name = "NxNxN", value_parser = options::grid)]
    grid: Option<[u32; 3]>,
    /// Place this many probes where they are needed most, in place of a grid
    #[arg(long, value_name = "N", conflicts_with_all = ["grid", "max_error"])]
    scatter: Option<u32>,
    /// The most that the adaptive look-up may read on the GPU [default: the scene's, or 8MiB]
    #[arg(long, value_name = "SIZE", value_parser = text::byte_size, conflicts_with_all = ["grid", "scatter", "raw"])]
    budget: Option<u64>,
    /// Paths for each probe [default: 4096, or 1024 on average where the density is adaptive]
    #[arg(long, value_name = "N", value_parser = options::samples())]
    samples: Option<u32>,
    /// The most bounces that light may take. Any limit turns the irradiance cache off [default: no limit]
    #[arg(long, value_name = "N")]
    bounces: Option<u32>,
    /// Another seed gives other noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Threads to use; the result is the same for any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Only the radiance at the exact grid positions, with nothing moved, filled, smoothed or fitted
    #[arg(long)]
    raw: bool,
    /// Refine until the error is at most this. A uniform grid is made denser until the scene's camera sees no more
    #[arg(long, value_name = "PERCENT", value_parser = options::percent, conflicts_with = "grid")]
    max_error: Option<f32>,
    /// The most probes that `--max-error` tries [default: 16384, or what the budget holds where the density is
    /// adaptive]
    #[arg(long, value_name = "N", requires = "max_error", value_parser = clap::value_parser!(u32).range(8..=limits::PROBES as i64))]
    max_probes: Option<u32>,
    /// Bake only part I of N, counted from 1, for `merge` to join
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with = "max_error")]
    shard: Option<Shard>,
    /// Share out every round with the other shards, through this folder. Repeat the command until it writes its shard
    #[arg(long, value_name = "FOLDER", requires = "shard")]
    exchange: Option<PathBuf>,
    /// How often to save what is done, so that the same command can go on from there
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    checkpoint_every: u32,
}

fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text
        .split_once('/')
        .and_then(|(number, count)| Some(Shard { number: number.parse().ok()?, count: count.parse().ok()? }));
    parsed
        .filter(|shard| (1..=shard.count).contains(&shard.number))
        .ok_or_else(|| "write a shard as 2/8, counted from 1".into())
}

pub fn run(args: Args) -> Result<()> {
    let start = Instant::now();
    if args.shard.is_some() && is_json(&args.output) {
        return Err(Error::Usage("a shard cannot be JSON; give `merge` the name that ends in .json".into()));
    }
    output::check_writable(&args.output)?;
    interrupt::before_exit(|| last_words(Ok(Rescued::NothingYet)));
    if let Some(threads) = args.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().map_err(|error| Error::Invalid(format!("cannot start {threads} threads: {error}")))?;
    }
    let tracer = args.scene.tracer()?;
    output::check(&args.output, if args.shard.is_some() { Kind::Shard } else { Kind::Probes })?;
    if !args.raw && tetraprobe_scene::sun::extract(&tracer.scene.environment).is_some() {
        console::note(
            "note: the environment has a strong sun; `lift_sun = true` under [environment] makes it a light with shadows",
        );
    }
    let mut settings = BakeSettings::default().with_layout(args.grid, args.scatter, args.budget);
    settings.bounces = args.bounces;
    settings.seed = args.seed;
    settings.raw = args.raw;
    let settings = settings.with_samples(args.samples, &tracer.scene);
    let baker = Baker::new(&tracer, settings)?;
    let output = &args.output;
    let outcome = if let Some(limit) = args.max_error {
        interrupt::before_exit(|| "interrupted; `--max-error` keeps no checkpoint, so nothing was saved".into());
        let set = match baker.goal {
            Some(_) => refine_within(baker.clone(), limit, args.max_probes, &Console)?,
            None => {
                let most = args.max_probes.unwrap_or(MOST_UNIFORM_PROBES) as usize;
                grid_within(&baker, limit, most)?
            }
        };
        set.save(output)?;
        interrupt::before_exit(|| last_words(Ok(Rescued::Ended)));
        Outcome::Whole(set.into())
    } else {
        args.exchange.as_deref().map_or(Ok(()), output::make_folder)?;
        let interval = Duration::from_secs(args.checkpoint_every.into());
        let destination = Destination { output, shard: args.shard, exchange: args.exchange.as_deref(), interval };
        bake_to_file(&baker, &destination, &Console, |rescue| interrupt::before_exit(|| last_words(rescue())))?
    };

    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let done = |what: String| format!("baked {what} to {} in {:.1} s", output.display(), start.elapsed().as_secs_f32());
    match outcome {
        Outcome::Whole(set) => {
            console::note(done(set.describe()));
            return print_accuracy(&set);
        }
        Outcome::Shard if baker.goal.is_some() => console::note(done(format!("{shard} of the nested grids"))),
        Outcome::Shard => console::note(done(format!("{shard} of {}", baker.layout.describe()))),
        Outcome::Waiting { round } => {
            console::note(format!("{shard} has done its share of round {round}; run it again once all shards have"));
        }
    }
    Ok(())
}

/// The smallest uniform grid whose error, as the scene's camera sees it, is within `limit`.
fn grid_within(baker: &Baker, limit: f32, most_probes: usize) -> Result<ProbeSet> {
    const PICTURE_SIZE: glam::UVec2 = glam::UVec2::new(640, 360);
    let camera_tracer = &CameraTracer::new(baker.tracer.clone().into());
    let shot = Shot { camera_tracer, camera: camera_for(baker.tracer), size: PICTURE_SIZE, normals: &[] };
    let truth = Console.watch("tracing the reference", |progress| GroundTruth::trace(&shot, truth::PATHS, progress))?;
    ensure!(
        limit >= truth.noise,
        "no grid can be shown to meet {}: the reference's own noise is {}",
        percent(limit),
        percent(truth.noise)
    );
    let target =
        FitTarget { mode: Mode::TETRAHEDRAL, storage: Storage::F16, finish: Finish::raw_if(baker.settings.raw) };
    smallest_grid_within(baker, limit, most_probes, |set| Ok(truth.error(&fit(set, target)?)), &Console)
}

fn last_words(rescued: Result<Rescued>) -> String {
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

/// Prints a probe volume's error in the default mode.
pub fn print_accuracy(set: &ProbeSet) -> Result<()> {
    Accuracy::of_default_mode(set)?.iter().for_each(console::note);
    Ok(())
}
