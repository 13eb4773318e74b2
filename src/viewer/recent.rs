//! The scenes that were opened last, kept between runs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tetraprobe_probes::io::output;
use tetraprobe_scene::{MeshOptions, Up};

use crate::open::Opening;

const MOST_ENTRIES: usize = 10;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub path: PathBuf,
    z_is_up: bool,
    #[serde(default)]
    is_split: bool,
    variant: Option<String>,
    lamp_scale: Option<f32>,
}

impl Entry {
    pub fn opening(&self) -> Opening {
        let up = if self.z_is_up { Up::Z } else { Up::Y };
        let mesh = MeshOptions { up, variant: self.variant.clone(), lamp_scale: self.lamp_scale };
        Opening { mesh, split: self.is_split }
    }
}

#[derive(Default)]
pub struct Recent {
    file: Option<PathBuf>,
    /// Newest first.
    pub entries: Vec<Entry>,
}

impl Recent {
    /// Where this user's system keeps such lists.
    pub fn usual_file() -> Option<PathBuf> {
        Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("tetraprobe").join("recent.json"))
    }

    /// Reads the list from `file`. One that is missing or damaged counts as empty.
    pub fn load(file: Option<PathBuf>) -> Self {
        let read = |file: &PathBuf| serde_json::from_slice(&std::fs::read(file).ok()?).ok();
        Self { entries: file.as_ref().and_then(read).unwrap_or_default(), file }
    }

    pub fn add(&mut self, path: &Path, opening: &Opening) {
        // JSON holds only names that are text.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else { return };
        if self.file.is_some() {
            // Another window may have added to it.
            *self = Self::load(self.file.take());
        }
        self.entries.retain(|entry| entry.path != path);
        let MeshOptions { up, variant, lamp_scale } = opening.mesh.clone();
        self.entries.insert(0, Entry { path, z_is_up: up == Up::Z, is_split: opening.split, variant, lamp_scale });
        self.entries.truncate(MOST_ENTRIES);
        if let (Some(file), Ok(json)) = (&self.file, serde_json::to_vec_pretty(&self.entries)) {
            // A home that cannot be written to is no reason to complain at every start.
            let _ = file.parent().map_or(Ok(()), output::make_folder).and_then(|()| output::write_record(file, json));
        }
    }
}
