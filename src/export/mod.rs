//! Probes for other programs, one file for each target. This module makes bytes, and [`Export::write`] alone writes.
//!
//! A pack, a web page and a shader bring tetraprobe's own look-up. An engine's own probes blend in another way, and
//! ignore walls. So unless the export is raw, they are moved out of solids and deringed, and then fitted anew under
//! that engine's look-up.

mod bevy;
mod engine;
mod godot;
mod grid;
mod ktx;
mod needs;
mod pack;
mod resample;
mod shader;
mod side_file;
mod target;
mod three;
mod unity;
mod validation;
mod web;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use engine::{Engine, Fitted};
use resample::resample;
pub use target::Target;
use tetraprobe_bake::checked::lighting;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::file::{is_json, json};
use tetraprobe_probes::io::output;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::storage::Storage;
pub use unity::Mirror;
use validation::Validation;
pub use web::Page;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub raw: bool,
    /// The grid to resample to.
    pub grid: Option<[u32; 3]>,
    /// Layers of probes to add on every side. Without it, an engine's own probes get those that they need.
    pub margin: Option<u32>,
    /// The mode that resamples, and that an exported shader blends with.
    pub mode: Option<Mode>,
    pub storage: Option<Storage>,
    pub mirror: Option<Mirror>,
    /// A web page, and the scene that it shows.
    pub site: Option<(&'a Page, &'a Arc<Tracer>)>,
}

impl Options<'_> {
    fn finish(self) -> Finish {
        Finish::raw_if(self.raw)
    }

    /// Whether the user has asked for another grid.
    fn resamples(self) -> bool {
        self.grid.is_some() || self.margin.is_some_and(|layers| layers > 0)
    }

    fn mode_for(self, set: &ProbeSet) -> Mode {
        self.mode.unwrap_or(Mode::default_for(set.layout()))
    }

    /// The set on the grid that the target gets, or `None` if that is its own.
    fn resampled(self, set: &ProbeSet, target: Target) -> Result<Option<ProbeSet>> {
        grid::choose(set, target, self)?.map(|grid| resample(set, self.mode_for(set), self.finish(), grid)).transpose()
    }

    /// Refuses options that mean nothing for the target.
    pub fn check(self, target: Target, path: &Path) -> Result<()> {
        let is_shader = target.is_shader();
        let misuse = if self.storage.is_some() && !is_shader {
            "--storage is for wgsl, glsl and hlsl"
        } else if self.mode.is_some() && !is_shader && !self.resamples() {
            "--mode needs --grid, or a shader as the target"
        } else if self.resamples() && is_shader {
            "a shader reads the probes as they are; resample them with `--to json` first"
        } else if self.mirror.is_some() && target != Target::Unity {
            "--mirror is for unity"
        } else if target == Target::Json && !is_json(path) {
            "the name of a JSON file must end in .json"
        } else {
            return Ok(());
        };
        Err(Error::Usage(misuse.into()))
    }
}

/// Files, and what the user should know of them.
#[derive(Default)]
pub struct Export {
    /// The folders to make before the files are written.
    pub folders: Vec<PathBuf>,
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub notes: Vec<String>,
}

impl Export {
    pub fn new(set: &ProbeSet, target: Target, path: &Path, options: Options) -> Result<Self> {
        options.check(target, path)?;
        needs::check(set, target, options)?;
        match target {
            Target::Pack => pack::export(set, options, glam::DVec3::ZERO, path),
            Target::Web => web::export(set, options, path),
            Target::Three => for_engine(set, options, target, path, three::Three::new),
            Target::Bevy => for_engine(set, options, target, path, bevy::Bevy::new),
            Target::Godot => for_engine(set, options, target, path, godot::Godot::new),
            Target::Unity => {
                for_engine(set, options, target, path, |set| unity::Unity::new(set, options.mirror.unwrap_or_default()))
            }
            Target::Json => as_json(set, options, path),
            Target::Wgsl | Target::Glsl | Target::Hlsl => shader::export(set, options, target, path),
        }
    }

    fn of_file(path: &Path, bytes: Vec<u8>, notes: Vec<String>) -> Self {
        Self { folders: Vec::new(), files: vec![(path.into(), bytes)], notes }
    }

    /// Writes all of the files, or none. Returns the paths that were left alone because the user has edited them.
    pub fn write(&self) -> Result<Vec<&Path>> {
        self.folders.iter().try_for_each(|folder| output::make_folder(folder))?;
        output::write_all(&self.files)
    }
}

fn for_engine<E: Engine>(
    set: &ProbeSet,
    options: Options,
    target: Target,
    path: &Path,
    make: impl Fn(&ProbeSet) -> Result<E>,
) -> Result<Export> {
    let fitted = Fitted::new(set, options, target, &make)?;
    let mut export = fitted.engine.files(&fitted.set, &fitted.probes, path)?;
    let raw = || Fitted::new(set, Options { raw: true, ..options }, target, &make);
    export.notes.splice(0..0, fitted.error_notes(set, (!options.raw).then_some(raw))?);
    if set.structure.adaptive_volume().is_some() {
        export.notes.push(format!(
            "this engine's own probes cannot be nested, so it gets a uniform grid of {}; `--grid` makes another",
            fitted.set.layout().describe()
        ));
    }
    if target != Target::Unity {
        export
            .notes
            .push("light crosses thin walls there; `--to pack` is the way to this engine, and heeds them".into());
    }
    Ok(export)
}

fn as_json(set: &ProbeSet, options: Options, path: &Path) -> Result<Export> {
    // Resampled light has been fitted already, so it is written as raw probes.
    let raw = options
        .resampled(set, Target::Json)?
        .map(|resampled| resampled.to_raw())
        .or_else(|| options.raw.then(|| set.to_raw()));
    let written = raw.as_ref().unwrap_or(set);
    let mut bytes = Vec::new();
    json::write(written, &mut bytes).map_err(|error| Error::Invalid(error.to_string()))?;
    let read_back = || lighting(written, Mode::default_for(written.layout()), Finish::FULL);
    Ok(Export::of_file(path, bytes, vec![Validation::of(set).note_on("the file", read_back, Storage::F32)?]))
}
