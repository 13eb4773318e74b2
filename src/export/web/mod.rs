//! A folder for a static host: the level, its pack, and a three.js page that shows them.
//!
//! The page's own files are the same for every level. All that comes from the user's files is data in `level.glb`.

mod glb;
mod level;
mod materials;
mod meshes;
mod stage;
mod three_js;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Export, Options, pack};
use crate::error::{Error, Result, ensure};
use crate::io::kind::{Kind, WEB_MARK};
use crate::io::output;
use crate::mix::are_alike;
use crate::probes::ProbeSet;
use crate::probes::structure::SamplePoint;
use crate::trace::{Ray, Tracer};

macro_rules! compiled_in {
    ($($folder:literal from $source:literal: $($name:literal),*;)*) => {
        &[$($((concat!($folder, $name), include_str!(concat!("../../../", $source, $name)))),*),*]
    };
}

/// Each file's path in the folder, and its text.
const PAGE: &[(&str, &str)] = compiled_in![
    "" from "assets/web/": "index.html";
    "page/" from "assets/web/":
        "page.css", "page.js", "controls.js", "exposure.js", "lamps.js", "level.js", "panel.js", "walker.js";
    "tetraprobe/" from "engines/three/src/":
        "index.js", "materials.js", "mix.js", "mixer.js", "pack.js", "shaders.js";
];
const LEVEL: &str = "level.glb";
const PACK: &str = "light.tpack";
/// A sample lies on a surface if one is within this share of the scene's radius.
const ON_SURFACE: f32 = 0.002;

/// The files that are the same for every level.
pub struct Page {
    files: Vec<(PathBuf, Vec<u8>)>,
    note: String,
}

impl Page {
    /// `three` is the folder of the three.js package. Without it, npm is asked for one.
    ///
    /// It fails if any file of the whole export could not be written to `folder`, so make it before the long work.
    pub fn new(folder: &Path, three: Option<&Path>) -> Result<Self> {
        output::check_folder(folder)?;
        let three = three_js::files(three).map_err(|error| error.in_file(folder))?;
        let own = PAGE.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
        let file = |(name, text): (String, String)| (folder.join(&name), marked(&name, &text).into_bytes());
        let files: Vec<_> = own.chain(three.files).map(file).collect();
        let of_level = [(folder.join(LEVEL), Kind::WebFile), (folder.join(PACK), Kind::Pack)];
        for (path, kind) in files.iter().map(|(path, _)| (path.clone(), Kind::WebFile)).chain(of_level) {
            if path.parent().is_some_and(Path::exists) {
                output::check(&path, kind)?;
            }
        }
        Ok(Self { files, note: three.note })
    }
}

pub fn export(set: &ProbeSet, options: Options, folder: &Path) -> Result<Export> {
    let (page, tracer) = options.site.ok_or_else(|| Error::Usage("a web page needs a scene".into()))?;
    let scene = &tracer.scene;
    ensure!(are_alike(set.tracks(), &scene.tracks), "its light layers are not those of {}; bake it again", scene.name);
    let mut export = pack::export(set, options, scene.origin, &folder.join(PACK))?;
    export.files.push((folder.join(LEVEL), level::write(tracer)?));
    export.files.extend_from_slice(&page.files);
    let folders: BTreeSet<&Path> = export.files.iter().filter_map(|(path, _)| path.parent()).collect();
    export.folders = folders.into_iter().map(Path::to_owned).collect();
    export.notes.push(page.note.clone());
    export
        .notes
        .push("a browser opens the page only from a server: upload the folder, or try `npx serve` in it".into());
    if !is_baked_from(set, tracer) {
        export
            .notes
            .push(format!("warning: these probes do not fit the surfaces of {}; check --scene and --up", scene.name));
    }
    Ok(export)
}

/// Whether most of the checks that lay on surfaces still do. Probes without a nest cannot tell.
fn is_baked_from(set: &ProbeSet, tracer: &Tracer) -> bool {
    let Some(nest) = &set.structure.nest else { return true };
    let (checks, reach) = (&set.structure.checks[..nest.surface_checks], ON_SURFACE * tracer.scene.bounds().radius());
    let is_on_surface = |check: &&SamplePoint| {
        let position = (set.structure.to_world(check.position) - tracer.scene.origin).as_vec3();
        let ray = Ray { origin: position + reach * check.normal, direction: -check.normal, length: 2.0 * reach };
        tracer.geometry.first_solid(&ray).is_some()
    };
    2 * checks.iter().filter(is_on_surface).count() >= checks.len()
}

/// The text with the mark by which a later export knows it.
fn marked(name: &str, text: &str) -> String {
    match name.rsplit_once('.').map(|(_, extension)| extension) {
        Some("html") => text.replacen('\n', &format!("\n<!-- {WEB_MARK} -->\n"), 1),
        Some(_) => format!("/* {WEB_MARK} */\n{text}"),
        None => format!("{WEB_MARK}\n\n{text}"),
    }
}
