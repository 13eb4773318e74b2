//! The files of three.js that the page needs. They are copied from its package, since tetraprobe holds none of them.

use std::path::Path;
use std::process::{Command, Stdio};

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::{self, describe};

/// The release that npm is asked for.
const VERSION: &str = "0.188.0";
/// The oldest revision that the page is tested with.
const OLDEST_REVISION: u32 = 187;
const LICENSE: &str = "LICENSE";
/// What the page imports. These bring what they import in turn.
const MODULES: [&str; 3] =
    ["build/three.module.js", "examples/jsm/loaders/GLTFLoader.js", "examples/jsm/controls/OrbitControls.js"];

pub struct ThreeJs {
    /// Each file's path in the page's folder, and its text.
    pub files: Vec<(String, String)>,
    /// A line for the user that says where the files are from.
    pub note: String,
}

/// Reads the files from the package in a folder, or else from one that npm fetches.
pub fn files(package: Option<&Path>) -> Result<ThreeJs> {
    if let Some(package) = package {
        return read_package(package, &package.display().to_string());
    }
    let scratch = tempfile::tempdir().map_err(|error| not_fetched(&describe(&error)))?;
    let arguments = ["install", "--no-save", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"];
    let ran = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" })
        .args(arguments)
        .args(["--loglevel=error", "--fetch-retries=0", "--prefix=.", &format!("three@{VERSION}")])
        .current_dir(scratch.path())
        .stdin(Stdio::null())
        .output()
        .map_err(|error| not_fetched(&format!("npm cannot be run: {}", describe(&error))))?;
    if !ran.status.success() {
        return Err(not_fetched(String::from_utf8_lossy(&ran.stderr).lines().next().unwrap_or("npm failed")));
    }
    read_package(&scratch.path().join("node_modules/three"), "npm")
}

fn not_fetched(cause: &str) -> Error {
    Error::Invalid(format!(
        "its page needs three.js, which could not be fetched ({cause}); download a release, and name its folder with --three"
    ))
}

fn read_package(package: &Path, source: &str) -> Result<ThreeJs> {
    let manifest = std::fs::read(package.join("package.json")).unwrap_or_default();
    let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap_or_default();
    let revision = manifest["version"].as_str().and_then(|version| version.split('.').nth(1)?.parse::<u32>().ok());
    let Some(revision) = revision.filter(|_| manifest["name"] == "three") else {
        return Err(Error::file(package, "this is not the folder of three.js, which has its package.json and `build`"));
    };
    if revision < OLDEST_REVISION {
        return Err(Error::file(
            package,
            format!("this is three.js r{revision}, and the page needs r{OLDEST_REVISION} or later"),
        ));
    }

    let mut names: Vec<String> = MODULES.into_iter().chain([LICENSE]).map(Into::into).collect();
    let mut files = Vec::new();
    while let Some(name) = names.get(files.len()).cloned() {
        let text = String::from_utf8_lossy(&io::read(&package.join(&name))?).into_owned();
        for imported in text.lines().filter_map(|line| relative_import(&name, line)) {
            if !names.contains(&imported) {
                names.push(imported);
            }
        }
        files.push((format!("three/{name}"), text));
    }
    Ok(ThreeJs { files, note: format!("three.js r{revision} and its licence are from {source}") })
}

/// The path in the package of what a line of the module `name` imports, unless that lies outside it.
fn relative_import(name: &str, line: &str) -> Option<String> {
    let is_statement = ["import ", "export ", "} "].iter().any(|start| line.starts_with(start));
    let (_, relative) = line.trim_end().strip_suffix("';")?.rsplit_once(" from '").filter(|_| is_statement)?;
    let mut path: Vec<&str> = name.split('/').collect();
    path.pop();
    for part in relative.split('/').filter(|part| *part != ".") {
        if part == ".." { path.pop().map(drop)? } else { path.push(part) }
    }
    relative.starts_with('.').then(|| path.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_imports_within_the_package_are_followed() {
        let follow = |line| relative_import("a/b/c.js", line);
        assert_eq!(follow("import { x } from '../d/e.js';").as_deref(), Some("a/d/e.js"));
        assert_eq!(follow("} from './f.js';").as_deref(), Some("a/b/f.js"));
        for line in ["} from 'three';", " * import { x } from './g.js';", "import x from '../../../h.js';"] {
            assert_eq!(follow(line), None, "{line}");
        }
    }
}
