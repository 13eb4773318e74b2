//! The compiler keeps the crates apart. This keeps the modules of the root crate in the order of `docs/architecture.md`.

use std::path::Path;

/// Each uses only those before it.
const MODULES: [&str; 12] =
    ["figure", "builtin", "open", "picture", "camera", "shader", "export", "gpu", "render", "study", "viewer", "cli"];

/// Outside crates, each with the only modules that may use it.
const CONFINED: [(&str, &[&str]); 4] = [
    ("clap", &["cli"]),
    ("egui", &["viewer"]),
    ("winit", &["viewer"]),
    ("wgpu", &["gpu", "render", "study", "viewer"]),
];

/// The text of a file, or of all files in a folder.
fn text_of(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| text_of(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

fn code_of(module: &str) -> String {
    text_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module))
}

#[test]
fn each_module_uses_only_those_before_it() {
    for (rank, module) in MODULES.into_iter().enumerate() {
        let code = code_of(module);
        assert!(!code.contains("crate::{"), "{module} names modules in braces, where this test cannot see them");
        for later in &MODULES[rank + 1..] {
            assert!(!code.contains(&format!("crate::{later}")), "{module} uses {later}");
        }
    }
}

#[test]
fn each_outside_crate_stays_in_its_modules() {
    for module in MODULES {
        let code = code_of(module);
        for (outside, users) in CONFINED {
            assert!(users.contains(&module) || !code.contains(&format!("{outside}::")), "{module} uses {outside}");
        }
    }
}
