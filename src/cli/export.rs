//! `tetraprobe export`.

use std::path::PathBuf;
use std::sync::Arc;

use tetraprobe_bake::trace::Tracer;
use tetraprobe_bake::{BakeSettings, Quality, bake_watched};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::file::is_probe_file;
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::io::text::printable;
use tetraprobe_probes::io::{check_exists, inputs, output};
use tetraprobe_probes::memory;
use tetraprobe_probes::storage::Storage;

use super::console::{self, Console};
use super::mixing::MixArgs;
use super::options::{self, MeshArgs, SceneArgs, StaleArgs};
use super::values;
use crate::camera::under_mix;
use crate::export::{Export, Mirror, Options, Page, Target};
use crate::open::MESH_EXTENSIONS;

#[derive(clap::Args)]
pub struct Args {
    /// A probe file. With `--to web` it may be a scene file or a mesh, which is baked first
    probes: PathBuf,
    /// The engine or the format to write for
    #[arg(long, value_name = "TARGET", ignore_case = true, value_parser = values::target())]
    to: Target,
    /// The file to write, or the folder with `--to web`. Any files that go with it are written beside it
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Export the probes as they were traced, with nothing filled in, smoothed or fitted
    #[arg(long)]
    raw: bool,
    /// Resample to a uniform grid with this many probes along x, y and z
    #[arg(long, value_name = "NxNxN", value_parser = options::grid)]
    grid: Option<[u32; 3]>,
    /// Extend the grid by this many probes on every side [default: for an engine's own probe system, enough to cover
    /// every surface]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(0..=256))]
    margin: Option<u32>,
    /// The blend mode to resample with, or for an exported shader to use [default: tetrahedral, or delaunay for
    /// scattered probes]
    #[arg(long, value_parser = options::mode(), hide_possible_values = true)]
    mode: Option<Mode>,
    /// The number format that an exported shader's probes are stored in [default: f16]
    #[arg(long, value_parser = values::storage())]
    storage: Option<Storage>,
    /// For unity: the axis that the model's importer has mirrored [default: x]
    #[arg(long, value_name = "AXIS", ignore_case = true, value_parser = values::mirror())]
    mirror: Option<Mirror>,
    /// For web: the scene that the probes were baked from [default: the one beside them with their name]
    #[arg(long)]
    scene: Option<PathBuf>,
    #[command(flatten)]
    mesh: MeshArgs,
    #[command(flatten)]
    stale: StaleArgs,
    /// For web, when a scene is baked first: how long to bake [default: standard]
    #[arg(long, value_name = "QUALITY", ignore_case = true, value_parser = values::quality())]
    quality: Option<Quality>,
    /// For web: allow the page to include this file or folder, although it lies outside the scene's own folders
    #[arg(long, value_name = "PATH")]
    publish: Vec<PathBuf>,
    /// For web: the folder of a three.js release to copy into the page [default: one that npm fetches]
    #[arg(long, value_name = "FOLDER")]
    three: Option<PathBuf>,
    #[command(flatten)]
    mix: MixArgs,
}

pub fn run(args: Args) -> Result<()> {
    let Args { raw, grid, margin, mode, storage, mirror, .. } = args;
    let options = Options { raw, grid, margin, mode, storage, mirror, site: None };
    options.check(args.to, &args.output)?;
    inputs::protect([&args.probes]);
    let is_web = args.to == Target::Web;
    let has_scene_flags = args.scene.is_some() || args.mesh != MeshArgs::default() || args.stale.allow_stale;
    if !is_web && (has_scene_flags || args.three.is_some() || !args.publish.is_empty()) {
        let flags = "--scene, --up, --variant, --lamp-scale, --allow-stale, --publish and --three";
        return Err(Error::Usage(format!("{flags} are for web")));
    }
    if args.quality.is_some() && (!is_web || args.scene.is_some() || is_probe_file(&args.probes)) {
        return Err(Error::Usage("--quality is for a bake, and these probes are baked already".into()));
    }
    let export = if is_web {
        let scene = scene_of(&args)?;
        let page = Page::new(&args.output, args.three.as_deref(), &args.publish)?;
        memory::start_threads();
        let (set, level) = open_level(&args, scene, &page)?;
        Export::new(&set, args.to, &args.output, Options { site: Some((&page, &level)), ..options })
    } else {
        output::check(&args.output, args.to.kind())?;
        memory::start_threads();
        Export::new(&args.mix.load(&args.probes)?, args.to, &args.output, options)
    };
    let export = export.map_err(|error| error.in_file(&args.probes))?;
    let edited = export.write()?;
    let written: Vec<_> = export.files.iter().filter(|(path, _)| !edited.contains(&path.as_path())).collect();
    if is_web {
        let bytes = written.iter().map(|(_, bytes)| bytes.len() as u64).sum();
        console::note(format!(
            "wrote {} files to {}, {} in all",
            written.len(),
            args.output.display(),
            byte_size(bytes)
        ));
    } else {
        written.iter().for_each(|(path, _)| console::note(format!("wrote {}", path.display())));
    }
    edited.iter().for_each(|path| console::note(format!("kept {} with its edits", path.display())));
    export.notes.iter().try_for_each(|note| console::print(printable(note)))
}

/// The probes and the scene for a web page. With no `scene`, the input is a scene itself: it is split into layers, so
/// that the page can switch its lamps, and baked.
fn open_level(args: &Args, scene: Option<PathBuf>, page: &Page) -> Result<(ProbeSet, Arc<Tracer>)> {
    let loaded = scene.is_some().then(|| ProbeSet::load(&args.probes)).transpose()?;
    let scene = scene.unwrap_or_else(|| args.probes.clone());
    let source = SceneArgs { scene, mesh: args.mesh.clone(), layers: loaded.is_none() };
    let tracer = source.tracer_for(loaded.as_ref())?;
    page.check_private_files(&tracer.scene)?;
    loaded.iter().try_for_each(|set| args.stale.check(set, &args.probes, &tracer))?;
    let probes = loaded.as_ref().map(|set| (set, args.probes.as_path()));
    let mix = args.mix.for_scene(&tracer.scene, &source.scene, probes)?;
    let tracer = if mix.is_some() { under_mix(tracer, mix.as_ref())? } else { tracer };
    let set = match (loaded, mix) {
        (Some(set), Some(mix)) => set.mixed(&mix)?,
        (Some(set), None) => set,
        (None, _) => {
            let mut settings = BakeSettings::default();
            settings.quality = args.quality.unwrap_or_default();
            bake_watched(&tracer, settings, &Console)?
        }
    };
    Ok((set, tracer))
}

/// The scene of `--scene`, or else the one that has the probe file's name. `None` if the input is a scene itself.
fn scene_of(Args { probes, scene, .. }: &Args) -> Result<Option<PathBuf>> {
    if scene.is_some() || !is_probe_file(probes) {
        return Ok(scene.clone());
    }
    check_exists(probes)?;
    let mut beside = ["toml"].iter().chain(MESH_EXTENSIONS).map(|extension| probes.with_extension(extension));
    let missing = || Error::Usage(format!("a web page needs the scene of {}; name it with --scene", probes.display()));
    let scene = beside.find(|path| path.is_file()).ok_or_else(missing)?;
    console::note(format!("note: the scene is taken to be {}; --scene names another", scene.display()));
    Ok(Some(scene))
}
