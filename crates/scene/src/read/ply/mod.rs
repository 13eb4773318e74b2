//! PLY, text and binary.

mod elements;
mod paint;
mod rows;

use std::path::Path;
use std::sync::Arc;

use elements::{Elements, FACE_BYTES, VERTEX_BYTES};
use ply_rs_bw::ply::{Header, PropertyType};
use rows::Rows;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text;
use tetraprobe_probes::memory;

use super::{Files, image};
use crate::material::Material;
use crate::model::{Model, check_triangle_count};
use crate::texture::Texture;

/// Properties that are not read: colours that are packed into one number, or listed for each corner.
const UNREAD_COLORS: [&str; 3] = ["rgb", "rgba", "color"];

pub fn read(path: &Path, files: &mut Files) -> Result<Model> {
    let mut bytes = files.bytes(path)?;
    let find = |bytes: &[u8], word: &[u8]| bytes.windows(word.len()).take(1 << 20).position(|window| window == word);
    if find(&bytes, b"format binary").is_none() {
        bytes = text::decode(bytes)?.into_bytes();
    }
    let end =
        find(&bytes, b"end_header").ok_or_else(|| Error::file(path, "not a PLY file: it has no `end_header`"))? + 10;
    let line_end = if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
    let head = text::decode(bytes[..end].to_vec())?;
    let body = bytes.get(end + line_end..).unwrap_or_default();
    let header = rows::header(path, &head)?;
    check_counts(&header, body.len())?;
    let mut elements = read_elements(path, &header, Rows::new(header.encoding, body, head.lines().count()), files)?;
    drop(bytes);

    if let Some(caveat) = elements.settle_paint(|name| header.elements.get(name)) {
        files.warn(path, caveat);
    }
    let textures = textures(path, &header, files);
    if textures.iter().any(Option::is_some) {
        elements.drop_unpainted();
    }
    let plain = if elements.has_colors() { Material::white() } else { Material::default() };
    let mut materials: Vec<Material> = Vec::new();
    for texture in textures {
        let textured = |texture| Material { albedo_texture: Some(texture), ..Material::white() };
        materials.push(texture.map_or_else(|| plain.clone(), textured));
    }
    let model = elements.into_model(materials.len())?;
    materials.push(plain);
    Ok(Model { materials, ..model })
}

fn count(header: &Header, element: &str) -> usize {
    header.elements.get(element).map_or(0, |element| element.count)
}

fn check_counts(header: &Header, body_bytes: usize) -> Result<()> {
    let faces = count(header, "face");
    ensure!(faces > 0 || count(header, "tristrips") > 0, "it holds no faces; a point cloud must be meshed first");
    for element in header.elements.values() {
        let count = element.count;
        let name = &element.name;
        ensure!(
            count <= body_bytes,
            "its header claims {count} of `{name}`, which the file cannot hold; it may be cut short"
        );
    }
    check_triangle_count(faces)?;
    let vertices = count(header, "vertex");
    // A strip has about two triangles for each vertex.
    let faces = if count(header, "tristrips") > 0 { faces + 2 * vertices } else { faces };
    memory::check((vertices * VERTEX_BYTES + faces * FACE_BYTES) as u64, "the mesh")
}

fn read_elements(path: &Path, header: &Header, mut rows: Rows, files: &mut Files) -> Result<Elements> {
    let mut elements = Elements::default();
    let vertices = count(header, "vertex");
    for element in header.elements.values() {
        for index in 0..element.count {
            let added = rows.next(element).and_then(|row| elements.add(&element.name, &row, vertices));
            added.map_err(|cause| Error::File {
                path: path.into(),
                line: rows.line,
                cause: format!("{} {index}: {cause}", element.name),
            })?;
        }
        for name in element.properties.keys().filter(|name| UNREAD_COLORS.contains(&name.as_str())) {
            files.warn(path, format!("the property `{name}` is ignored; give colours as `red`, `green` and `blue`"));
        }
    }
    if let Some(line) = rows.overlong {
        // What stands in the place of a face's colour may then be anything.
        elements.drop_face_paint();
        files.note(&Error::line(path, line, "it has more values than the header lists, so faces get no colours"));
    }
    if rows.has_more() {
        files.warn(path, "it goes on after the elements that its header counts, and the rest is ignored");
    }
    Ok(elements)
}

/// The textures that `TextureFile` comments name. A face's `texnumber` chooses among them.
fn textures(path: &Path, header: &Header, files: &mut Files) -> Vec<Option<Texture>> {
    let comments = header.comments.iter().filter_map(|comment| comment.trim().split_once(char::is_whitespace));
    let mut names: Vec<&str> =
        comments.filter(|(key, _)| key.eq_ignore_ascii_case("TextureFile")).map(|(_, name)| name.trim()).collect();
    let mut properties = header.elements.values().flat_map(|element| element.properties.values());
    let is_numbered = properties.any(|property| {
        rows::slot(&property.name) == Some(rows::TEXTURE) && matches!(property.data_type, PropertyType::Scalar(_))
    });
    if names.len() > 1 && !is_numbered {
        files.warn(path, "it names several textures, and its faces have no `texnumber`, so all get the first");
        names.truncate(1);
    }
    let load = |name: &str| {
        let image = files.texture(path, None, name, &[]).and_then(|file| image::decode(&file, &files.bytes(&file)?));
        image.map(|image| Texture::new(Arc::new(image.into()))).map_err(|error| files.note(&error)).ok()
    };
    names.into_iter().map(load).collect()
}
