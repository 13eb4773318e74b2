//! `STEM.volume.json`, which tells a program how to read a volume texture or a shader's textures.
//!
//! Exports with one stem share it. Each renews its own keys, and leaves the others', and any that the user has added.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::{file_name, read_back, text};

/// The exports that use the same keys.
#[derive(Clone, Copy)]
pub enum Family {
    Volumes,
    Shaders,
}

impl Family {
    fn kinds(self) -> &'static [Kind] {
        match self {
            Self::Volumes => &[Kind::Volume],
            Self::Shaders => &[Kind::Wgsl, Kind::Glsl, Kind::Hlsl],
        }
    }

    /// The keys that an earlier export of the family relies on. A shader reads its box from its textures instead.
    fn fixed_keys(self) -> &'static [&'static str] {
        match self {
            Self::Volumes => &["center", "size", "resolution", "scale"],
            Self::Shaders => &["mode", "storage", "raw", "textures"],
        }
    }

    /// An earlier export with the stem of `main`, which is not about to be replaced.
    fn member_beside(self, main: &Path) -> Option<PathBuf> {
        let folder = main.with_file_name(".");
        let names = std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.file_name());
        let mut others = names.map(|name| main.with_file_name(name)).filter(|path| path != main);
        others.find(|path| {
            path.file_stem() == main.file_stem() && kind_of(path).is_some_and(|kind| self.kinds().contains(&kind))
        })
    }
}

fn kind_of(path: &Path) -> Option<Kind> {
    path.is_file().then(|| Kind::of(path).ok())??
}

/// The side file of the export `main`, with the keys of the object `own`.
pub fn renewed(main: &Path, family: Family, own: Value) -> Result<(PathBuf, Vec<u8>)> {
    let path = main.with_extension("volume.json");
    let mut all = earlier(&path)?;
    let changes = |key: &&str| all.get(*key).is_some_and(|old| *old != own[key]);
    if let Some(key) = family.fixed_keys().iter().copied().find(changes)
        && let Some(other) = family.member_beside(main)
    {
        let cause = format!(
            "{} needs this file, and this export would change its `{key}`; give the output another stem, or delete {0}",
            file_name(&other)
        );
        return Err(Error::file(&path, cause));
    }
    all.extend(own.as_object().cloned().unwrap_or_default());
    Ok((path, format!("{:#}\n", Value::from(all)).into_bytes()))
}

/// The keys of the side file at `path`. A file of another kind has none, and is refused later, on writing.
fn earlier(path: &Path) -> Result<Map<String, Value>> {
    if kind_of(path) != Some(Kind::SideFile) {
        return Ok(Map::new());
    }
    serde_json::from_str(&text::decode(read_back(path)?)?).map_err(|error| {
        Error::file(path, format!("this is no longer JSON ({error}), and would be lost; mend it, or move it away"))
    })
}
