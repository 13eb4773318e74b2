//! `tetraprobe bake`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::console::{self, Console};
use super::options::{self, SceneArgs};
use crate::bake::checkpoint::bake_to_file;
use crate::bake::share::Shard;
use crate::bake::{BakeSettings, Baker};
use crate::error::{Error, Result};
use crate::io::output;
use crate::limits;
use crate::probes::file::is_json;
use crate::study::density::smallest_grid_within;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The probe file to write: `.probes`, or `.json`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Probes on each axis, in place of the scene's numbers
    #[arg(long, value_name = "NxNxN", value_parser = options::grid)]
    grid: Option<[u32; 3]>,
    /// Place this many probes where they are needed most, in place of a grid
    #[arg(long, value_name = "N", conflicts_with_all = ["grid", "max_error"])]
    scatter: Option<u32>,
    /// Paths from each probe. The irradiance cache and the fit take more, in proportion
    #[arg(long, value_name = "N", default_value_t = BakeSettings::default().samples, value_parser = options::samples())]
    samples: u32,
    /// The most bounces that light may take [default: no limit]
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
    /// Try ever denser grids, and keep the first whose error, in the scene's camera and the default mode, is at most this
    #[arg(long, value_name = "PERCENT", value_parser = options::percent, conflicts_with = "grid")]
    max_error: Option<f32>,
    /// The most probes that `--max-error` tries
    #[arg(long, value_name = "N", default_value_t = 16_384, requires = "max_error", value_parser = clap::value_parser!(u32).range(8..=limits::PROBES as i64))]
    max_probes: u32,
    /// Bake only part I of N, counted from 1, for `merge` to join
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with = "max_error")]
    shard: Option<Shard>,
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
    if let Some(threads) = args.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().map_err(|error| Error::Invalid(format!("cannot start {threads} threads: {error}")))?;
    }
    let tracer = args.scene.tracer()?;
    output::check_not_input(&args.output, &tracer.scene.files)?;
    if !args.raw && crate::scene::sun::extract(&tracer.scene.environment).is_some() {
        console::note(
            "note: the environment has a strong sun; `lift_sun = true` under [environment] makes it a light with shadows",
        );
    }
    let settings = BakeSettings {
        samples: args.samples,
        bounces: args.bounces,
        seed: args.seed,
        grid: args.grid,
        scatter: args.scatter,
        raw: args.raw,
    };
    let what = if let Some(limit) = args.max_error {
        let set = smallest_grid_within(&tracer, settings, limit, args.max_probes as usize, &Console)?;
        set.save(&args.output)?;
        set.layout().describe()
    } else {
        let baker = Baker::new(&tracer, settings)?;
        bake_to_file(&baker, args.shard, &args.output, Duration::from_secs(args.checkpoint_every.into()), &Console)?;
        args.shard.map(|shard| format!("{shard} of ")).unwrap_or_default() + &baker.layout.describe()
    };
    console::note(format!("baked {what} to {} in {:.1} s", args.output.display(), start.elapsed().as_secs_f32()));
    Ok(())
}
