//! Warnings about what is ignored or changed in a file. Each is given once, with the names of what it concerns.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use tetraprobe_probes::io::text::some_of;

use crate::read::Files;

#[derive(Default)]
pub struct Notes(BTreeMap<&'static str, BTreeSet<String>>);

impl Notes {
    pub fn add(&mut self, warning: &'static str, about: &ufbx::Element) {
        // A mesh or a light often has no name but that of its node.
        let node = about.instances.first().map(|node| &node.element);
        let name = &node.unwrap_or(about).name;
        self.0.entry(warning).or_default().extend((!name.is_empty()).then(|| name.to_string()));
    }

    pub fn report(self, path: &Path, files: &mut Files) {
        for (warning, names) in self.0 {
            let named = if names.is_empty() { String::new() } else { format!(" ({})", some_of(&names)) };
            files.warn(path, format!("{warning}{named}"));
        }
    }
}
