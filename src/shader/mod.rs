//! Assembles WGSL from the pieces in `shaders/`. A piece names what it needs, in lines of four kinds:
//!
//! ```text
//! #include "cell.wgsl"         another piece
//! #include <storage>           whichever piece the variant puts in this slot
//! #declare PI, View            constants and structs, which are written from their definitions in Rust
//! #override blend, locate      functions that it defines anew; the included ones become `base_blend` and so on
//! ```
//!
//! Each piece and each declaration goes in once. A variant's switches are constants, so each variant is compiled on its
//! own. Nothing that depends on a scene or a bake is ever in the text.

mod declarations;
pub mod glsl;
pub mod hlsl;
pub mod lookup;
mod pieces;
#[cfg(test)]
pub mod runtimes;
#[cfg(test)]
pub mod tests;
mod wgsl;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::packed::SharedStruct;
use wgsl::Literal;

/// One variant of a shader.
#[derive(Clone)]
pub struct Shader {
    /// The path of the piece that includes all others.
    entry: &'static str,
    /// Each slot's name, and the text of the piece in it.
    slots: Vec<(&'static str, &'static str)>,
    /// The paths of pieces that this variant does without, each with the text that stands in for it.
    replacements: Vec<(&'static str, &'static str)>,
    /// What only this variant can declare: each name, and its WGSL.
    declarations: Vec<(String, String)>,
}

/// What a shader is made of.
#[derive(Default)]
struct Assembly {
    declared: Vec<&'static str>,
    /// The text of each piece, after the pieces that it includes.
    pieces: Vec<&'static str>,
}

enum Directive {
    Include(&'static str),
    Slot(&'static str),
    Declare(&'static str),
    Override(&'static str),
}

impl Directive {
    fn parse(line: &'static str) -> Option<Self> {
        let between = |start: &str, end: &str| line.strip_prefix(start)?.trim_end().strip_suffix(end);
        if let Some(path) = between("#include \"", "\"") {
            Some(Self::Include(path))
        } else if let Some(slot) = between("#include <", ">") {
            Some(Self::Slot(slot))
        } else if let Some(names) = line.strip_prefix("#override ") {
            Some(Self::Override(names))
        } else {
            line.strip_prefix("#declare ").map(Self::Declare)
        }
    }
}

impl Shader {
    /// `entry` is a path in `shaders/`.
    pub fn new(entry: &'static str) -> Self {
        Self { entry, slots: Vec::new(), replacements: Vec::new(), declarations: Vec::new() }
    }

    /// Puts the piece at `path` in a slot.
    pub fn slot(mut self, slot: &'static str, path: &str) -> Self {
        self.slots.push((slot, pieces::text(path)));
        self
    }

    pub fn constant(mut self, name: &str, value: impl Literal) -> Self {
        self.declarations.push((name.into(), wgsl::constant(name, value)));
        self
    }

    /// A constant for each of `names`, in capitals, and `MODE` for the chosen one.
    pub fn choice<'a>(mut self, names: impl IntoIterator<Item = &'a str>, chosen: &str) -> Self {
        for (number, name) in (0_u32..).zip(names) {
            self = self.constant(&name.to_uppercase().replace('-', "_"), number);
            if name == chosen {
                self = self.constant("MODE", number);
            }
        }
        self
    }

    pub fn with_struct<T: SharedStruct>(mut self) -> Self {
        self.declarations.push((T::NAME.into(), wgsl::structure::<T>()));
        self
    }

    /// Lets pieces declare a function called `name` that makes a `T` from its texels.
    pub fn with_unpacker<T: SharedStruct>(mut self, name: &str) -> Self {
        self.declarations.push((name.into(), wgsl::unpacker::<T>(name)));
        self
    }

    /// The whole text. Its first line is a comment that names the entry.
    pub fn source(&self) -> String {
        format!("// {}\n\n{}", self.entry, self.assemble(pieces::text(self.entry)))
    }

    fn assemble(&self, piece: &'static str) -> String {
        let mut assembly = Assembly::default();
        self.gather(piece, &mut assembly);
        let mut source: String = assembly.declared.iter().map(|name| self.declaration(name)).collect();
        for piece in assembly.pieces {
            for directive in piece.lines().filter_map(Directive::parse) {
                let Directive::Override(names) = directive else { continue };
                for name in names.split(',').map(str::trim) {
                    source = source.replace(&format!("fn {name}("), &format!("fn base_{name}("));
                }
            }
            let lines: Vec<&str> = piece.lines().filter(|line| Directive::parse(line).is_none()).collect();
            source += &format!("\n{}\n", lines.join("\n").trim_start().replace("\n\n\n", "\n\n"));
        }
        source
    }

    /// Adds `piece` and all that it names. Includes may not form a cycle.
    fn gather(&self, piece: &'static str, assembly: &mut Assembly) {
        if assembly.pieces.contains(&piece) {
            return;
        }
        for directive in piece.lines().filter_map(Directive::parse) {
            match directive {
                Directive::Include(path) => self.gather(self.piece_at(path), assembly),
                Directive::Slot(slot) => self.gather(self.piece_in(slot), assembly),
                Directive::Override(_) => {}
                Directive::Declare(names) => {
                    for name in names.split(',').map(str::trim) {
                        if !assembly.declared.contains(&name) {
                            assembly.declared.push(name);
                        }
                    }
                }
            }
        }
        assembly.pieces.push(piece);
    }

    fn piece_at(&self, path: &str) -> &'static str {
        let replacement = self.replacements.iter().find(|(replaced, _)| *replaced == path);
        replacement.map_or_else(|| pieces::text(path), |(_, text)| text)
    }

    /// The piece that was last put in `slot`.
    fn piece_in(&self, slot: &str) -> &'static str {
        let found = self.slots.iter().rfind(|(name, _)| *name == slot);
        found.unwrap_or_else(|| panic!("{} has nothing in the slot <{slot}>", self.entry)).1
    }

    fn declaration(&self, name: &str) -> String {
        let own = self.declarations.iter().find(|(known, _)| known == name).map(|(_, wgsl)| wgsl.clone());
        own.or_else(|| declarations::common(name)).unwrap_or_else(|| panic!("{} cannot declare {name}", self.entry))
    }
}

/// Parses and checks WGSL.
pub fn validate(source: &str) -> Result<(naga::Module, naga::valid::ModuleInfo)> {
    let module = naga::front::wgsl::parse_str(source).map_err(|error| Error::Invalid(error.emit_to_string(source)))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all());
    let info = validator.validate(&module).map_err(|error| Error::Invalid(error.emit_to_string(source)))?;
    Ok((module, info))
}

fn untranslatable(error: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the shader cannot be translated: {error}"))
}
