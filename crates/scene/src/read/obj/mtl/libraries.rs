//! Finds the libraries that an OBJ file's `mtllib` statements name.

use std::path::{Path, PathBuf};

use tetraprobe_probes::io::{self, text};

use crate::read::Files;

/// The libraries' paths in the file's order, and whether all were found.
pub fn find(obj: &Path, statements: &[String], names: &[String], files: &mut Files) -> (Vec<PathBuf>, bool) {
    let folder = obj.parent().unwrap_or(Path::new(""));
    let mut found = Vec::new();
    let mut missing = Vec::new();
    for statement in statements {
        // One name may hold spaces, so the whole statement is tried before its parts.
        let several = statement.to_ascii_lowercase().matches(".mtl").count() > 1;
        let whole = !several && files.find(folder, statement).is_some();
        for name in if whole { vec![statement.as_str()] } else { split_names(statement) } {
            match files.find(folder, name) {
                Some(path) if found.contains(&path) => {}
                Some(path) => found.push(path),
                None => missing.push(name),
            }
        }
    }
    // A model that was renamed with its library still names the old one.
    let namesake = files.find(folder, &io::file_name(&obj.with_extension("mtl")));
    let stand_in = namesake.filter(|_| found.is_empty() && names.iter().any(|name| !name.is_empty()));
    for name in &missing {
        let instead = stand_in.as_ref().map_or(String::new(), |path| format!("; using {}", io::file_name(path)));
        files.warn(obj, format!("cannot find the material library `{name}`{}{instead}", text::encoding_advice(name)));
    }
    found.extend(stand_in);
    (found, missing.is_empty())
}

/// Splits a list of names after each `.mtl`, or at spaces if there is none.
fn split_names(statement: &str) -> Vec<&str> {
    let lower = statement.to_ascii_lowercase();
    let ends: Vec<usize> = lower.match_indices(".mtl").map(|(at, _)| at + 4).collect();
    if ends.is_empty() {
        return statement.split_whitespace().collect();
    }
    let starts = std::iter::once(0).chain(ends.iter().copied());
    let trim = |c: char| c.is_whitespace() || "\"',".contains(c);
    starts.zip(&ends).map(|(start, &end)| statement[start..end].trim_matches(trim)).collect()
}
