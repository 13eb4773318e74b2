//! A folder for a static host: the level, its pack, and a three.js page that shows them.
//!
//! The page's own files are the same for every level. All that comes from the user's files is data in `level.glb`.

mod glb;
mod materials;
mod meshes;
mod stage;
mod three_js;

use std::collections::BTreeSet;
use std::path::Path;

use super::{Export, Options, pack};
use crate::error::{Error, Result, ensure};
use crate::io::kind::WEB_MARK;
use crate::mix::are_alike;
use crate::probes::ProbeSet;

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

pub fn export(set: &ProbeSet, options: Options, folder: &Path) -> Result<Export> {
    let tracer =
        options.level.ok_or_else(|| Error::Usage("a web page needs the scene; name it with --scene".into()))?;
    let scene = &tracer.scene;
    ensure!(are_alike(set.tracks(), &scene.tracks), "its light layers are not those of {}; bake it again", scene.name);
    let three = three_js::files(options.three)?;
    let mut export = pack::export(set, options, scene.origin, &folder.join("light.tpack"))?;
    export.files.push((folder.join("level.glb"), glb::write(tracer)?));
    let own = PAGE.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
    for (name, text) in own.chain(three.files) {
        export.files.push((folder.join(&name), marked(&name, &text).into_bytes()));
    }
    let folders: BTreeSet<&Path> = export.files.iter().filter_map(|(path, _)| path.parent()).collect();
    export.folders = folders.into_iter().map(Path::to_owned).collect();
    export.notes.push(three.note);
    export
        .notes
        .push("a browser opens the page only from a server: upload the folder, or try `npx serve` in it".into());
    Ok(export)
}

/// The text with the mark by which a later export knows it.
fn marked(name: &str, text: &str) -> String {
    match name.rsplit_once('.').map(|(_, extension)| extension) {
        Some("html") => text.replacen('\n', &format!("\n<!-- {WEB_MARK} -->\n"), 1),
        Some(_) => format!("/* {WEB_MARK} */\n{text}"),
        None => format!("{WEB_MARK}\n\n{text}"),
    }
}
