//! The statements of a material library.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{finite, is_garbled, quoted};
use tetraprobe_probes::limits;

use super::map::{Map, Role};
use crate::read::image::primaries::Primaries;
use crate::read::obj::statements::{self, statements};

/// A material as its library has it.
#[derive(Default, PartialEq)]
pub struct Entry {
    pub name: String,
    pub library: PathBuf,
    pub diffuse: Option<Vec3>,
    pub specular: Option<Vec3>,
    pub emissive: Option<Vec3>,
    /// `Tf`.
    pub filter: Option<Vec3>,
    /// `d`.
    pub dissolve: Option<f32>,
    /// `Tr`.
    pub transparency: Option<f32>,
    /// `Pm`.
    pub metallic: Option<f32>,
    /// Whether the material has `Pr`, the roughness of the extension for physically based rendering.
    pub is_physical: bool,
    /// `illum`.
    pub model: Option<u8>,
    /// The texture map for each [`Role`].
    pub maps: [Option<Map>; Role::COUNT],
    /// What the user is to be told, if a face has this material.
    pub caveats: Vec<String>,
}

/// A library's materials. As in most programs, a later definition of a name replaces an earlier one. Garbled names
/// may have differed before decoding, so all their definitions are kept.
pub fn parse(library: &Path, text: &str) -> Result<Vec<Entry>> {
    // What stands before the first `newmtl` is checked like the rest, and belongs to no material.
    let mut entry = Entry::default();
    let mut entries = Vec::new();
    for statement in statements(text) {
        let (key, rest) = statement.parts();
        if key == "newmtl" {
            let name = Some(statements::name(rest)).filter(|name| !name.is_empty()).unwrap_or("default");
            let next = Entry { name: name.into(), library: library.into(), ..Entry::default() };
            entries.push(std::mem::replace(&mut entry, next));
        } else {
            entry.set(&key, rest).map_err(|cause| Error::line(library, statement.line, cause))?;
        }
    }
    entries.push(entry);

    let mut distinct = Vec::<Entry>::new();
    let mut indices = HashMap::new();
    for mut entry in entries.into_iter().skip(1) {
        let index = *indices.entry(entry.name.clone()).or_insert(distinct.len());
        if index == distinct.len() || is_garbled(&entry.name) {
            distinct.push(entry);
        } else if distinct[index] != entry {
            entry.caveats.push("it is defined more than once, and the last definition counts".into());
            distinct[index] = entry;
        }
    }
    Ok(distinct)
}

impl Entry {
    pub fn map(&self, role: Role) -> Option<&Map> {
        self.maps[role as usize].as_ref()
    }

    /// Whether its illumination model lets rays through, as far as `Tf` allows.
    pub fn refracts(&self) -> bool {
        matches!(self.model, Some(6 | 7))
    }

    fn set(&mut self, key: &str, rest: &str) -> Result<(), String> {
        let first = statements::values(rest).next().unwrap_or_default();
        match key {
            "kd" | "ke" | "tf" | "kt" if first.eq_ignore_ascii_case("spectral") => {
                let key = key[..1].to_uppercase() + &key[1..];
                self.caveats.push(format!("`{key} spectral` is ignored; give the colour as r g b"));
            }
            "kd" => self.diffuse = Some(color(rest)?),
            "ke" => self.emissive = Some(color(rest)?),
            "d" => {
                if first.eq_ignore_ascii_case("-halo") {
                    self.caveats.push("`-halo` is ignored, so `d` holds from every side".into());
                }
                self.dissolve = Some(share(rest)?);
            }
            "tr" => self.transparency = Some(share(rest)?),
            // These matter to few materials, so a fault in one refuses no file.
            "tf" | "kt" => self.filter = self.unless_faulty("Tf", color(rest)),
            "pm" => self.metallic = self.unless_faulty("Pm", share(rest)),
            "illum" => self.model = self.unless_faulty("illum", finite(first)).map(|model| model as u8),
            "ks" => self.specular = color(rest).ok(),
            "pr" | "map_pr" => self.is_physical = true,
            "disp" | "map_disp" | "decal" => self.caveats.push(format!("{} is ignored", quoted(key))),
            _ => {
                let name = statements::name(rest);
                if let Some(role) = Role::of_key(key).filter(|_| !name.is_empty()) {
                    self.maps[role as usize] = Some(Map::parse(name, role, &mut self.caveats));
                }
            }
        }
        Ok(())
    }

    fn unless_faulty<T>(&mut self, key: &str, value: Result<T, String>) -> Option<T> {
        value.map_err(|cause| self.caveats.push(format!("`{key}` is ignored: {cause}"))).ok()
    }
}

/// Parses a number, and clamps it between 0 and 1.
fn share(rest: &str) -> Result<f32, String> {
    let word = statements::values(rest).find(|word| !word.eq_ignore_ascii_case("-halo")).unwrap_or_default();
    Ok(finite(word)?.clamp(0.0, 1.0) as f32)
}

fn color(rest: &str) -> Result<Vec3, String> {
    let mut words = statements::values(rest).peekable();
    let is_xyz = words.next_if(|word| word.eq_ignore_ascii_case("xyz")).is_some();
    let values = words.map(finite).collect::<Result<Vec<_>, _>>()?;
    let color = match values[..] {
        [grey] => DVec3::splat(grey),
        [r, g, b] | [r, g, b, _] => DVec3::new(r, g, b),
        _ => return Err(format!("a colour has one value or three, and this has {}", values.len())),
    };
    let bounded = |color: Vec3| color.clamp(Vec3::ZERO, Vec3::splat(limits::MAGNITUDE));
    let color = bounded(color.as_vec3());
    let conversion = if is_xyz { Primaries::XYZ.conversion(None) } else { None };
    Ok(conversion.map_or(color, |conversion| bounded(conversion * color)))
}
