//! Material libraries of OBJ files. They are read here, since tobj takes neither a colour of one value nor a map's
//! options, and panics on a colour of two.

mod entry;
mod libraries;
mod map;
mod meaning;
mod textures;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use entry::Entry;
pub use meaning::Surface;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{encoding_advice, is_garbled, quoted};

use crate::material::Material;
use crate::read::Files;

/// The materials called `names`, from the libraries that the `mtllib` statements of the file at `obj` list.
pub fn materials(obj: &Path, statements: &[String], names: &[String], files: &mut Files) -> Result<Vec<Surface>> {
    let (paths, all_found) = libraries::find(obj, statements, names, files);
    let mut libraries = Vec::new();
    for path in paths {
        match files.text(&path) {
            Ok(text) => libraries.push(entry::parse(&path, &text)?),
            Err(error) => files.note(&error),
        }
    }
    check_garbled_names(&libraries, names)?;
    let chosen = choose(&libraries, names);
    let textures = textures::load(&chosen, obj, files);

    let mut surfaces = Vec::new();
    let mut caveats: BTreeMap<(&Path, String), Vec<&str>> = BTreeMap::new();
    for ((name, entry), textures) in names.iter().zip(chosen).zip(textures) {
        let Some(entry) = entry else {
            if all_found && !["", "none", "(null)", "default"].contains(&folded(name).as_str()) {
                // Either file may be the one that is not UTF-8.
                let garbled = libraries.iter().flatten().map(|entry| &entry.name).find(|name| is_garbled(name));
                let advice = encoding_advice(garbled.filter(|_| !name.is_ascii()).unwrap_or(name));
                files.warn(obj, format!("no library defines the material {}{advice}", quoted(name)));
            }
            let name = if name.is_empty() { Material::default().name } else { name.clone() };
            surfaces.push(Surface { material: Material { name, ..Material::default() }, has_color: false });
            continue;
        };
        let mut causes = entry.caveats.clone();
        surfaces.push(meaning::surface(entry, textures, &mut causes));
        for cause in causes {
            caveats.entry((&entry.library, cause)).or_default().push(&entry.name);
        }
    }
    for ((library, cause), mut names) in caveats {
        names.dedup();
        let others = if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
        files.warn(library, format!("material {}{others}: {cause}", quoted(names[0])));
    }
    Ok(surfaces)
}

/// Names that differ only in bytes that are not UTF-8 decode alike. This refuses them if faces would get the wrong
/// material for it.
fn check_garbled_names(libraries: &[Vec<Entry>], used_names: &[String]) -> Result<()> {
    let mut first_definitions = HashMap::new();
    for entry in libraries.iter().flatten().filter(|entry| is_garbled(&entry.name)) {
        let name = folded(&entry.name);
        let first = *first_definitions.entry(name.clone()).or_insert(entry);
        if first != entry && used_names.iter().any(|used| folded(used) == name) {
            let cause = format!(
                "two materials' names both read as {}, since they are not UTF-8; save this file and its OBJ as UTF-8",
                quoted(&entry.name)
            );
            return Err(Error::file(&entry.library, cause));
        }
    }
    Ok(())
}

/// The first library that has a name wins. A name as it is spelt comes before one that only resembles it.
fn choose<'a>(libraries: &'a [Vec<Entry>], names: &[String]) -> Vec<Option<&'a Entry>> {
    let mut exact = HashMap::new();
    let mut loose = HashMap::new();
    for entry in libraries.iter().flatten() {
        exact.entry(entry.name.as_str()).or_insert(entry);
        loose.entry(folded(&entry.name)).or_insert(entry);
    }
    names.iter().map(|name| exact.get(name.as_str()).or_else(|| loose.get(&folded(name))).copied()).collect()
}

fn folded(name: &str) -> String {
    name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}
