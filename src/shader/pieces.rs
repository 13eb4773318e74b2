//! The files of `shaders/`, compiled in.

use include_dir::{Dir, include_dir};

pub static PIECES: Dir = include_dir!("$CARGO_MANIFEST_DIR/shaders");

/// The text of the piece at `path` in `shaders/`. Paths come from this program's own source, so a wrong one is a bug.
pub fn text(path: &str) -> &'static str {
    let found = PIECES.get_file(path).and_then(|file| file.contents_utf8());
    found.unwrap_or_else(|| panic!("there is no shader piece {path}"))
}
