//! The source keeps to the layers that `docs/architecture.md` lists.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module's path from the crate's root.
type Module = Vec<String>;

/// The modules of the architecture page's table, from the top.
fn layers() -> Vec<String> {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| *line != "## Layers").filter(|line| !line.is_empty());
    let table = rows.skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    let first_cells = table.map(|row| row.split('|').nth(1).unwrap());
    first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(String::from).collect()
}

/// Each file of the library, without its comments.
fn sources() -> BTreeMap<Module, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut sources = BTreeMap::new();
    let mut waiting = vec![root.clone()];
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let relative = path.strip_prefix(&root).unwrap().with_extension("");
        let module: Module =
            relative.iter().map(|part| part.to_str().unwrap().into()).filter(|part| part != "mod").collect();
        let text = std::fs::read_to_string(&path).unwrap();
        let code: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        if module != ["lib"] && module != ["main"] {
            sources.insert(module, code.join("\n"));
        }
    }
    sources
}

/// The paths that `text` begins with: one, or several where it has braces. `text` is left at what follows them.
fn read_paths(text: &mut &str, prefix: &Module, found: &mut Vec<Module>) {
    *text = text.trim_start();
    if let Some(inside) = text.strip_prefix('{') {
        *text = inside;
        loop {
            read_paths(text, prefix, found);
            // What is left of an item may be its new name.
            let (end, mark) = text.match_indices([',', '}']).next().unwrap();
            *text = &text[end + 1..];
            if mark == "}" {
                return;
            }
        }
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    let mut path = prefix.clone();
    match name {
        "super" => drop(path.pop()),
        "crate" => path.clear(),
        "" => return,
        name => path.push(name.into()),
    }
    match rest.strip_prefix("::") {
        Some(rest) => {
            *text = rest;
            read_paths(text, &path, found);
        }
        None => {
            *text = rest;
            found.push(path);
        }
    }
}

/// Every path in a module's code that starts with `crate` or `super`.
fn paths_in(module: &Module, code: &str) -> Vec<Module> {
    let (own, tests) = code.split_once("mod tests {").unwrap_or((code, ""));
    let mut found = Vec::new();
    for (code, module) in [(own, module.clone()), (tests, [&module[..], &["tests".into()]].concat())] {
        for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
            if !code[..at].ends_with("::") {
                read_paths(&mut &code[at..], &module, &mut found);
            }
        }
    }
    found
}

#[test]
fn paths_are_found_in_braces_and_behind_super() {
    let code = "use crate::{io::{self, text as t}, limits,\n};\nfn f() { super::super::gpu::run(); }";
    let found = paths_in(&vec!["bake".into(), "part".into()], code);
    assert_eq!(
        found.iter().map(|path| path.join(" ")).collect::<Vec<_>>(),
        ["io self", "io text", "limits", "gpu run"]
    );
}

#[test]
fn each_module_uses_only_the_layers_above_it() {
    let (layers, sources) = (layers(), sources());
    let modules: BTreeSet<&String> = sources.keys().map(|module| &module[0]).collect();
    assert_eq!(modules, layers.iter().collect(), "the page lists every module");
    let rank = |name: &str| layers.iter().position(|layer| layer == name);
    for (module, code) in &sources {
        for path in paths_in(module, code) {
            // A name at the crate's root could stand for any layer, so it counts as none.
            let allowed = rank(&path[0]).is_some_and(|used| Some(used) <= rank(&module[0]));
            assert!(allowed, "{} uses {}", module.join("::"), path.join("::"));
        }
    }
}

#[test]
fn gpu_knows_nothing_of_ours_and_each_outside_crate_stays_in_its_layers() {
    for (module, code) in sources() {
        let (layer, name) = (module[0].as_str(), module.join("::"));
        if layer == "gpu" {
            for path in paths_in(&module, &code) {
                assert!(
                    ["gpu", "error", "io", "math", "panics"].contains(&path[0].as_str()),
                    "{name} uses {}",
                    path.join("::")
                );
            }
        }
        for (outside, users) in [
            ("clap", &["cli"][..]),
            ("egui", &["viewer"]),
            ("winit", &["viewer"]),
            ("wgpu", &["gpu", "render", "study", "viewer"]),
        ] {
            assert!(users.contains(&layer) || !code.contains(&format!("{outside}::")), "{name} uses {outside}");
        }
    }
}

/// A folder's `mod.rs` holds what its files have in common and lists them, so it is left out.
#[test]
fn no_files_use_each_other_in_a_ring() {
    let sources = sources();
    let is_parent =
        |module: &Module| sources.keys().any(|other| other.len() > module.len() && other.starts_with(module));
    let file_of =
        |path: Module| (1..=path.len()).rev().map(|end| path[..end].to_vec()).find(|file| sources.contains_key(file));
    let mut uses: BTreeMap<&Module, BTreeSet<Module>> = BTreeMap::new();
    for (module, code) in sources.iter().filter(|(module, _)| !is_parent(module)) {
        uses.insert(
            module,
            paths_in(module, code).into_iter().filter_map(file_of).filter(|used| used != module).collect(),
        );
    }
    // Files that use none of the remaining ones are taken away, until only rings and their users could be left.
    while let Some(&free) = uses.keys().find(|file| uses[*file].iter().all(|used| !uses.contains_key(used))) {
        uses.remove(free);
    }
    assert!(uses.is_empty(), "there is a ring among {:?}", uses.keys().map(|file| file.join("::")).collect::<Vec<_>>());
}
