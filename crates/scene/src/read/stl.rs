//! STL, text and binary. Facet normals are ignored: many files have none, and the winding says the same.

use std::ops::Range;
use std::path::Path;

use glam::{DVec3, Vec3};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text::{self, finite, quoted};
use tetraprobe_probes::memory;

use super::{Choices, Files, colors, undrawn};
use crate::material::Material;
use crate::mesh::{Attributes, Triangle};
use crate::model::{Model, check_triangle_count};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;
/// The bytes that a facet takes in the model, with its colour.
const FACET_IN_MEMORY: usize = 3 * (size_of::<DVec3>() + size_of::<Vec3>()) + size_of::<Triangle>();
/// The top bit of a facet's last two bytes. The bits below it are three colour channels of five bits.
const COLOR_FLAG: u16 = 1 << 15;
/// What exporters leave in a facet's last two bytes when they mean no colour.
const FILLERS: [u16; 6] = [0, 0x2020, COLOR_FLAG, 0xcccc, 0xcdcd, 0xffff];

pub fn read(path: &Path, choices: &Choices, files: &mut Files) -> Result<Model> {
    let bytes = files.bytes(path)?;
    let claimed =
        bytes.get(HEADER_BYTES - 4..HEADER_BYTES).map(|count| bytemuck::pod_read_unaligned::<u32>(count) as usize);
    let held = bytes.len().saturating_sub(HEADER_BYTES) / FACET_BYTES;
    // Binary files may start with "solid" too, so the length decides first.
    let has_binary_length = claimed.is_some_and(|count| HEADER_BYTES + FACET_BYTES * count == bytes.len());
    let mut source = None;
    if !has_binary_length {
        // This covers a copy of the text, and the facets, which take less memory than their text.
        memory::check(2 * bytes.len() as u64, "the mesh")?;
        source = text::decode(bytes.clone()).ok();
    }
    match (source, claimed) {
        (Some(source), _) => from_text(path, &source, choices, files),
        (None, None) => Err(Error::Invalid("it is too short to be an STL file".into())),
        (None, Some(claimed)) => {
            ensure!(
                claimed <= held,
                "its header claims {claimed} triangles, but the file holds {held}; it may be cut short"
            );
            // Programs that stream their output sometimes never go back to fill in the count.
            let count = if claimed == 0 { held } else { claimed };
            if count < held {
                files.warn(
                    path,
                    format!("its header claims {count} triangles, and the room for {} more was skipped", held - count),
                );
            }
            from_binary(
                &bytes[..HEADER_BYTES - 4],
                bytes[HEADER_BYTES..HEADER_BYTES + FACET_BYTES * count].as_chunks().0,
            )
        }
    }
}

fn add_facet(model: &mut Model, corners: impl IntoIterator<Item = DVec3>) {
    let first = model.add_vertices(corners, Attributes::default());
    model.add_polygon(&(first..model.positions.len() as u32).collect::<Vec<_>>(), 0);
}

fn from_binary(title: &[u8], facets: &[[u8; FACET_BYTES]]) -> Result<Model> {
    check_triangle_count(facets.len())?;
    memory::check((facets.len() * FACET_IN_MEMORY) as u64, "the mesh")?;
    let mut model = Model { materials: vec![Material::default()], ..Model::default() };
    model.positions.reserve_exact(3 * facets.len());
    model.triangles.reserve_exact(facets.len());
    for (facet, number) in facets.iter().zip(1..) {
        let corners: [Vec3; 3] = bytemuck::pod_read_unaligned(&facet[12..48]);
        ensure!(corners.iter().all(|corner| corner.is_finite()), "triangle {number} has a position that is not finite");
        add_facet(&mut model, corners.map(|corner| corner.as_dvec3()));
    }
    paint(&mut model, title, facets);
    Ok(model)
}

/// Gives the model its facets' colours, by one of two conventions. Materialise's has the whole object's colour in the
/// title, and a facet's own where the flag is clear, with red in the low bits. VisCAM's has a colour where the flag is
/// set, with blue in the low bits.
fn paint(model: &mut Model, title: &[u8], facets: &[[u8; FACET_BYTES]]) {
    let object = title.windows(9).find_map(|window| window.strip_prefix(b"COLOR="));
    let object = object.map(|rgb| colors::linear(Vec3::from([0, 1, 2].map(|k| f32::from(rgb[k]))), colors::BYTE));
    let words = || facets.iter().map(|&[.., low, high]| u16::from_le_bytes([low, high]));
    let own = |word: u16| {
        let shifts = if object.is_some() { [0, 5, 10] } else { [10, 5, 0] };
        let color = || colors::linear(Vec3::from(shifts.map(|shift| f32::from((word >> shift) & 31))), 31.0);
        ((word & COLOR_FLAG == 0) == object.is_some()).then(color)
    };
    let plain = object.unwrap_or(Material::default().albedo);
    let first = words().next().unwrap_or_default();
    if words().all(|word| word == first) {
        model.materials[0].albedo = own(first).filter(|_| !FILLERS.contains(&first)).unwrap_or(plain);
    } else if words().all(|word| own(word).is_none()) {
        model.materials[0].albedo = plain;
    } else {
        model.materials[0] = Material::white();
        model.attributes.colors = words().flat_map(|word| [own(word).unwrap_or(plain); 3]).collect();
    }
}

fn from_text(path: &Path, source: &str, choices: &Choices, files: &mut Files) -> Result<Model> {
    let mut model = Model { materials: vec![Material::default()], ..Model::default() };
    let mut corners = Vec::new();
    let mut has_ended = false;
    // Each solid's name and its first triangle. The first stands for facets before any `solid`.
    let mut solids = vec![("", 0)];
    for (text, line) in source.lines().zip(1..) {
        let fault = |cause: String| Error::line(path, line, cause);
        let mut words = text.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                let mut value = || finite(words.next().ok_or("a vertex needs three numbers")?);
                corners.push(DVec3::new(value().map_err(fault)?, value().map_err(fault)?, value().map_err(fault)?));
            } else if is("endloop") || is("endfacet") && !corners.is_empty() {
                if corners.len() < 3 {
                    files.warn(path, "facets of fewer than three vertices have no area, and were skipped");
                }
                add_facet(&mut model, corners.drain(..));
            } else if is("normal") {
                words.nth(2);
            } else if is("color") {
                files.warn(path, "`color` is ignored in a text file");
                break;
            } else if ["solid", "endsolid", "end"].into_iter().any(is) || word.starts_with('#') {
                has_ended = word.starts_with(['e', 'E']) || has_ended && !is("solid");
                if is("solid") {
                    let name = text.trim_start().get(word.len()..).unwrap_or_default().trim();
                    solids.push((name, model.triangles.len()));
                }
                break;
            } else if !["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                return Err(fault(format!("{} is not a word of STL", quoted(word))));
            }
        }
    }
    if !has_ended || !corners.is_empty() {
        return Err(Error::line(
            path,
            source.lines().count().max(1),
            "the file ends before `endsolid`; it may be cut short",
        ));
    }
    let end_of = |solid: usize| solids.get(solid + 1).map_or(model.triangles.len(), |&(_, first)| first);
    let ranges: Vec<_> = solids.iter().enumerate().map(|(solid, &(_, first))| first..end_of(solid)).collect();
    let node = |(&(name, _), range): (&(_, _), &Range<usize>)| undrawn::Node::named(name, None, !range.is_empty());
    let drawn = undrawn::drawn(&solids.iter().zip(&ranges).map(node).collect::<Vec<_>>(), choices, path, files);
    for (range, _) in ranges.into_iter().zip(drawn).rev().filter(|(_, is_drawn)| !is_drawn) {
        model.triangles.drain(range);
    }
    Ok(model)
}
