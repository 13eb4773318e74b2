//! Material libraries of OBJ files. They are read here, since tobj takes neither a colour of one value nor a map's
//! options, and panics on a colour of two.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Affine2, DVec3, Vec2, Vec3};
use image::RgbaImage;
use rayon::prelude::*;

use super::statements::{self, statements};
use crate::error::{Error, Result};
use crate::io::text::{finite, number, quoted};
use crate::scene::material::{Material, Texture, Wrap};
use crate::scene::read::files::checksum;
use crate::scene::read::{Files, image as images};
use crate::{io, limits};

/// The keys of the albedo, the emission and the opacity map.
const MAP_KEYS: [&str; 3] = ["map_kd", "map_ke", "map_d"];
const OPACITY_MAP: usize = 2;

/// A material as its library has it.
#[derive(Default)]
struct Entry {
    name: String,
    library: PathBuf,
    diffuse: Option<Vec3>,
    emissive: Option<Vec3>,
    /// `d`.
    dissolve: Option<f64>,
    /// `Tr`.
    transparency: Option<f64>,
    /// What follows each of [`MAP_KEYS`].
    maps: [Option<String>; 3],
}

/// The materials called `names`, from the libraries that the `mtllib` statements of the file at `obj` list.
pub fn materials(obj: &Path, statements: &[String], names: &[String], files: &mut Files) -> Result<Vec<Material>> {
    let (libraries, all_found) = libraries(obj, statements, names, files);
    let mut entries: Vec<Entry> = Vec::new();
    for library in libraries {
        match files.text(&library) {
            Ok(text) => entries.extend(parse(&library, &text)?),
            Err(error) => files.note(&error),
        }
    }
    let exact: HashMap<&str, &Entry> = entries.iter().map(|entry| (entry.name.as_str(), entry)).collect();
    let loose: HashMap<String, &Entry> = entries.iter().map(|entry| (folded(&entry.name), entry)).collect();
    let chosen: Vec<Option<&Entry>> =
        names.iter().map(|name| exact.get(name.as_str()).or_else(|| loose.get(&folded(name))).copied()).collect();

    let maps: Vec<[Option<Map>; 3]> =
        chosen.iter().map(|entry| entry.map_or_else(Default::default, |e| maps(e, obj, files))).collect();
    let images = load_images(&maps, files);
    let mut materials = Vec::new();
    for ((name, entry), maps) in names.iter().zip(chosen).zip(maps) {
        let textures = maps.map(|map| {
            let Map { file, transform, wrap } = map?;
            Some(Texture { image: images.get(&file)?.clone(), transform, wrap: [wrap; 2] })
        });
        materials.push(match entry {
            Some(source) => convert(source, textures),
            None if name.is_empty() => Material::default(),
            None => {
                if all_found && !["none", "(null)", "default"].contains(&folded(name).as_str()) {
                    files.warn(obj, format!("no library defines the material {}", quoted(name)));
                }
                Material { name: name.clone(), ..Material::default() }
            }
        });
    }
    Ok(materials)
}

fn folded(name: &str) -> String {
    name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// The libraries' paths, and whether all were found.
fn libraries(obj: &Path, statements: &[String], names: &[String], files: &mut Files) -> (Vec<PathBuf>, bool) {
    let folder = obj.parent().unwrap_or(Path::new(""));
    let (mut found, mut missing) = (Vec::new(), Vec::new());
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
        files.warn(obj, format!("cannot find the material library `{name}`{instead}"));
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

fn parse(library: &Path, text: &str) -> Result<Vec<Entry>> {
    // What stands before the first `newmtl` is checked like the rest, and belongs to no material.
    let mut entry = Entry::default();
    let mut entries = Vec::new();
    for statement in statements(text) {
        let (key, rest) = statement.parts();
        let fault = |cause| Error::line(library, statement.line, cause);
        let name = statements::name(rest);
        match &*key {
            "newmtl" => {
                let name = if name.is_empty() { "default" } else { name };
                let next = Entry { name: name.into(), library: library.into(), ..Entry::default() };
                entries.push(std::mem::replace(&mut entry, next));
            }
            "kd" => entry.diffuse = Some(color(rest).map_err(fault)?),
            "ke" => entry.emissive = Some(color(rest).map_err(fault)?),
            "d" => entry.dissolve = Some(share(rest).map_err(fault)?),
            "tr" => entry.transparency = Some(share(rest).map_err(fault)?),
            key => {
                if let Some(kind) = MAP_KEYS.iter().position(|&known| known == key).filter(|_| !name.is_empty()) {
                    entry.maps[kind] = Some(name.into());
                }
            }
        }
    }
    entries.push(entry);
    Ok(entries.split_off(1))
}

/// A number from 0 to 1.
fn share(rest: &str) -> Result<f64, String> {
    let word = statements::values(rest).find(|word| *word != "-halo").unwrap_or_default();
    Ok(finite(word)?.clamp(0.0, 1.0))
}

fn color(rest: &str) -> Result<Vec3, String> {
    let values = statements::values(rest).map(finite).collect::<Result<Vec<_>, _>>()?;
    let color = match values[..] {
        [grey] => DVec3::splat(grey),
        [r, g, b] | [r, g, b, _] => DVec3::new(r, g, b),
        _ => return Err(format!("a colour has one value or three, and this has {}", values.len())),
    };
    Ok(color.clamp(DVec3::ZERO, DVec3::splat(limits::MAGNITUDE.into())).as_vec3())
}

fn convert(source: &Entry, [albedo_texture, emission_texture, opacity_texture]: [Option<Texture>; 3]) -> Material {
    // Several exporters write black, or nothing, where a texture supplies the colour.
    let factor = |color: Option<Vec3>, texture: &Option<Texture>| match color {
        None | Some(Vec3::ZERO) if texture.is_some() => Some(Vec3::ONE),
        color => color,
    };
    // `Tr` is 1 − `d`. Alone, `Tr 1` is from exporters that have it the other way round: no one models the invisible.
    let transparency = source.transparency.filter(|&tr| tr < 1.0);
    Material {
        name: source.name.clone(),
        albedo: factor(source.diffuse, &albedo_texture).unwrap_or(Material::default().albedo),
        emission: factor(source.emissive, &emission_texture).unwrap_or(Vec3::ZERO),
        opacity: source.dissolve.or(transparency.map(|tr| 1.0 - tr)).unwrap_or(1.0) as f32,
        cutoff: None,
        albedo_texture,
        emission_texture,
        opacity_texture,
    }
}

struct Map {
    /// The path, and whether the image gives opacity.
    file: (PathBuf, bool),
    transform: Affine2,
    wrap: Wrap,
}

/// The albedo, emission and opacity maps whose files can be found.
fn maps(source: &Entry, obj: &Path, files: &mut Files) -> [Option<Map>; 3] {
    std::array::from_fn(|kind| {
        let (name, transform, wrap) = map_options(source.maps[kind].as_ref()?);
        let path = files.beside(obj, name, "texture");
        let path = files.beside(&source.library, name, "texture").or(path).map_err(|error| files.note(&error)).ok();
        Some(Map { file: (path?, kind == OPACITY_MAP), transform, wrap })
    })
}

/// Takes the options off the front of a map statement, and returns the file's name with what they mean.
fn map_options(mut rest: &str) -> (&str, Affine2, Wrap) {
    let split = |text| str::split_once(text, char::is_whitespace).map(|(word, rest)| (word, rest.trim_start()));
    let (mut scale, mut offset, mut wrap) = (Vec2::ONE, Vec2::ZERO, Wrap::Repeat);
    while let Some((option, after)) = split(rest) {
        let option = option.to_ascii_lowercase();
        let most = match option.as_str() {
            "-o" | "-s" | "-t" => 3,
            "-mm" => 2,
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace" | "-imfchan" | "-texres"
            | "-type" => 1,
            _ => break,
        };
        rest = after;
        for k in 0..most {
            let Some((word, after)) = split(rest).filter(|(word, _)| k == 0 || number(word).is_some()) else { break };
            rest = after;
            match (option.as_str(), finite(word)) {
                ("-s", Ok(value)) if k < 2 => scale[k] = value as f32,
                ("-o", Ok(value)) if k < 2 => offset[k] = value as f32,
                ("-clamp", _) if word.eq_ignore_ascii_case("on") => wrap = Wrap::Clamp,
                _ => {}
            }
        }
    }
    // The options count v from the bottom, and our coordinates from the top.
    (rest, Affine2::from_scale_angle_translation(scale, 0.0, Vec2::new(offset.x, 1.0 - scale.y - offset.y)), wrap)
}

fn load_images(maps: &[[Option<Map>; 3]], files: &mut Files) -> HashMap<(PathBuf, bool), Arc<RgbaImage>> {
    let mut wanted: Vec<&(PathBuf, bool)> = maps.iter().flatten().flatten().map(|map| &map.file).collect();
    wanted.sort();
    wanted.dedup();
    let decode = |(path, for_opacity): &(PathBuf, bool), bytes: Vec<u8>| {
        let mut image = images::into_srgb(images::decode(path, &bytes)?);
        // An opacity map without transparency of its own is a grey mask.
        if *for_opacity && image.pixels().all(|pixel| pixel[3] == 255) {
            image.pixels_mut().for_each(|pixel| pixel[3] = pixel[0]);
        }
        Ok(Arc::new(image))
    };
    let load = |file: &&(PathBuf, bool)| {
        let bytes = io::read(&file.0);
        (checksum(&bytes), bytes.and_then(|bytes| decode(file, bytes)))
    };
    let loaded: Vec<_> = wanted.par_iter().map(load).collect();
    let mut images = HashMap::new();
    for (file, (checksum, image)) in wanted.into_iter().zip(loaded) {
        files.record(&file.0, checksum);
        match image {
            Ok(image) => drop(images.insert(file.clone(), image)),
            Err(error) => files.note(&error),
        }
    }
    images
}
