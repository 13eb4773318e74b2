//! `tetraprobe sample`.

use std::io::Read;
use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::{checked, needs};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::{describe, text};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::limits;
use tetraprobe_probes::memory;
use tetraprobe_probes::storage::Storage;

use super::mixing::MixArgs;
use super::{console, options, values};

/// Bytes of memory for one point: its position and normal, its irradiance, and its line of output.
const BYTES_PER_POINT: u64 = 256;

#[derive(clap::Args)]
pub struct Args {
    /// A probe file
    probes: PathBuf,
    /// How to blend between probes [default: tetrahedral, or delaunay for scattered probes]
    #[arg(long, value_parser = options::mode())]
    mode: Option<Mode>,
    /// The number format that probes are stored in [default: f16 on the GPU, f32 on the CPU]
    #[arg(long, value_parser = values::storage())]
    storage: Option<Storage>,
    /// Sample on the GPU, with the shader that `render` and the viewer use
    #[arg(long)]
    gpu: bool,
    /// Blend the probes as they were traced: no leak prevention, no fitting, and no clamping of negative light
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    mix: MixArgs,
}

pub fn run(args: Args) -> Result<()> {
    memory::start_threads();
    let set = args.mix.load(&args.probes)?;
    let mode = args.mode.unwrap_or(Mode::default_for(set.layout()));
    let storage = mode.storage(args.storage, if args.gpu { Storage::F16 } else { Storage::F32 })?;
    let lighting =
        checked::lighting(&set, mode, Finish::raw_if(args.raw)).map_err(|error| error.in_file(&args.probes))?;
    console::caveat(&lighting);
    let points = read_points(set.structure.origin)?;
    if points.is_empty() {
        return Ok(());
    }
    let irradiance = if args.gpu {
        needs::check_tables(&lighting, storage)?;
        on_gpu(&lighting, storage, &points)?
    } else {
        let lighting = lighting.stored_as(storage);
        points.par_iter().map(|&(position, normal)| lighting.local_irradiance(position, normal)).collect()
    };
    let lines: Vec<String> = irradiance.iter().map(|Vec3 { x, y, z }| format!("{x:.8e} {y:.8e} {z:.8e}")).collect();
    console::print(lines.join("\n"))
}

#[cfg(feature = "gpu")]
fn on_gpu(lighting: &Lighting, storage: Storage, points: &[(Vec3, Vec3)]) -> Result<Vec<Vec3>> {
    crate::render::probes::sample(&crate::gpu::Gpu::headless()?, lighting, storage, points)
}

#[cfg(not(feature = "gpu"))]
fn on_gpu(_: &Lighting, _: Storage, _: &[(Vec3, Vec3)]) -> Result<Vec<Vec3>> {
    Err(super::usage::without_gpu("--gpu"))
}

/// Reads standard input as positions, which it makes relative to `origin`, and unit normals.
fn read_points(origin: DVec3) -> Result<Vec<(Vec3, Vec3)>> {
    let name = Path::new("standard input");
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).map_err(|error| Error::file(name, describe(&error)))?;
    let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
    memory::check_or(lines as u64 * BYTES_PER_POINT, format_args!("sampling {lines} points"), "give fewer at a time")?;
    let source = text::decode(bytes).map_err(|error| error.in_file(name))?;
    let lines = source.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    lines
        .filter(|(line, _)| !line.is_empty())
        .map(|(line, number)| parse_point(line, origin).map_err(|cause| Error::line(name, number, cause)))
        .collect()
}

fn parse_point(line: &str, origin: DVec3) -> Result<(Vec3, Vec3), String> {
    // If spaces or semicolons separate the numbers, a comma is a decimal mark.
    let words = |separators: &'static [char]| {
        line.split(separators).map(|word| word.trim().trim_matches('"')).filter(|word| !word.is_empty())
    };
    let spaced = &[' ', '\t', ';', '\u{a0}'];
    let separators: &[char] = if words(spaced).count() > 1 { spaced } else { &[','] };
    let values = words(separators).map(text::finite).collect::<Result<Vec<_>, _>>()?;
    let [x, y, z, nx, ny, nz] = values[..] else {
        return Err(format!("expected six numbers, x y z nx ny nz, and found {}", values.len()));
    };
    let limit = DVec3::splat(limits::MAGNITUDE.into());
    let position = (DVec3::new(x, y, z) - origin).clamp(-limit, limit);
    let normal = DVec3::new(nx, ny, nz).try_normalize().ok_or("the normal has no direction")?;
    Ok((position.as_vec3(), normal.as_vec3()))
}
