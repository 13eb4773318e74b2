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

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::kind::{Kind, WEB_MARK};
use tetraprobe_probes::io::{output, seal, text};
use tetraprobe_scene::Scene;

use super::{Export, Options, pack};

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

/// The files that are the same for every level.
pub struct Page {
    files: Vec<(PathBuf, Vec<u8>)>,
    note: String,
    /// The real paths of the files and folders, outside the scene's own, that the user has asked to publish.
    published: Vec<PathBuf>,
}

impl Page {
    /// `three` is the folder of the three.js package. Without it, npm is asked for one.
    ///
    /// It fails if any file of the whole export could not be written to `folder`, so make it before the long work.
    pub fn new(folder: &Path, three: Option<&Path>, published: &[PathBuf]) -> Result<Self> {
        let real = |path: &PathBuf| {
            path.canonicalize().map_err(|error| Error::file(path, tetraprobe_probes::io::describe(&error)))
        };
        let published = published.iter().map(real).collect::<Result<_>>()?;
        output::check_folder(folder)?;
        let three = three_js::files(three).map_err(|error| error.in_file(folder))?;
        let own = PAGE.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
        let file = |(name, text): (String, String)| (folder.join(&name), marked(&name, &text));
        let files: Vec<_> = own.chain(three.files).map(file).collect();
        for (path, bytes) in files.iter().filter(|(path, _)| path.parent().is_some_and(Path::exists)) {
            output::check_content(path, bytes)?;
        }
        if folder.exists() {
            output::check(&folder.join(LEVEL), Kind::WebFile)?;
            output::check(&folder.join(PACK), Kind::Pack)?;
        }
        Ok(Self { files, note: three.note, published })
    }

    /// Refuses a scene that would make public a file from outside its own folders. A model can name any picture on the
    /// disk, so only the user may allow that.
    pub fn check_private_files(&self, scene: &Scene) -> Result<()> {
        let is_private = |file: &&PathBuf| !self.published.iter().any(|allowed| file.starts_with(allowed));
        let private = scene.sources.outside_files.iter().filter(is_private);
        let lines: Vec<String> = private.map(|file| text::printable(&file.display().to_string())).collect();
        ensure!(
            lines.is_empty(),
            "the page would publish files from outside the folder of {}: {}. To allow that, add `--publish PATH` for \
             each file, or for a folder that holds them",
            scene.name,
            lines.join(", ")
        );
        Ok(())
    }
}

pub fn export(set: &ProbeSet, options: Options, folder: &Path) -> Result<Export> {
    let (page, tracer) = options.site.ok_or_else(|| Error::Usage("a web page needs a scene".into()))?;
    let scene = &tracer.scene;
    ensure!(set.groups().are_like(&scene.groups), "its light layers are not those of {}; bake it again", scene.name);
    page.check_private_files(scene)?;
    let mut export = pack::export(set, options, scene.origin, &folder.join(PACK))?;
    export.files.push((folder.join(LEVEL), level::write(tracer)?));
    export.files.extend_from_slice(&page.files);
    let folders: BTreeSet<&Path> = export.files.iter().filter_map(|(path, _)| path.parent()).collect();
    export.folders = folders.into_iter().map(Path::to_owned).collect();
    export.notes.push(page.note.clone());
    export
        .notes
        .push("a browser opens the page only from a server: upload the folder, or try `npx serve` in it".into());
    Ok(export)
}

/// The text with the mark by which a later export knows it, and the seal that tells whether it has been edited.
fn marked(name: &str, text: &str) -> Vec<u8> {
    let mark = format!("{WEB_MARK}, {}", seal::BLANK);
    seal::close(match name.rsplit_once('.').map(|(_, extension)| extension) {
        Some("html") => text.replacen('\n', &format!("\n<!-- {mark} -->\n"), 1),
        Some(_) => format!("/* {mark} */\n{text}"),
        None => format!("{mark}\n\n{text}"),
    })
}
