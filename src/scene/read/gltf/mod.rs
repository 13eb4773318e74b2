//! glTF and GLB. Only the gltf crate's JSON types are used: its accessors trust the file, and panic where it lies.

mod data;
mod materials;
mod nodes;
mod primitives;

use std::path::Path;

use glam::DAffine3;
use gltf::json::{Index, Root, root::Get, validation::Checked};

use super::Files;
use crate::error::{Error, Result, ensure};
use crate::io::text;
use crate::scene::instances::check_placed_count;
use crate::scene::model::{Instanced, Model, check_triangle_count};
use data::Data;

/// Extensions that are read, or that change nothing for a Lambertian surface. So does every `KHR_materials_` one.
const UNDERSTOOD: [&str; 4] =
    ["KHR_lights_punctual", "KHR_texture_transform", "KHR_mesh_quantization", "KHR_xmp_json_ld"];

pub fn read(path: &Path, files: &mut Files) -> Result<Model> {
    let bytes = files.bytes(path)?;
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(&bytes)? } else { (&bytes[..], None) };
    let source = text::decode(json.to_vec())?;
    let at_line = |error: serde_json::Error| {
        let cause = format!("not valid glTF: {}", error.to_string().split(" at line ").next().unwrap_or_default());
        Error::File { path: path.into(), line: (json.len() == bytes.len()).then_some(error.line()), cause }
    };
    check_needs(path, serde_json::from_str(&source).map_err(at_line)?, files)?;
    let root: Root = serde_json::from_str(&source).map_err(at_line)?;

    let data = Data::new(path, &root, binary, files);
    let (materials, uv_sets) = materials::read(&data, files)?;
    let mut model = Model { materials, ..Model::default() };
    let nodes = nodes::Nodes::new(&root)?;
    let mut places = places_of_meshes(&root, &nodes)?;
    for (node, transform) in nodes.shown() {
        nodes.add_light_and_camera(node, transform, &mut model)?;
        let Some(index) = node.mesh else { continue };
        let mesh = get(&root, index)?;
        if node.weights.iter().chain(&mesh.weights).flatten().any(|&weight| weight != 0.0) {
            files.warn(path, "morph targets are not applied");
        }
        let joints = node.skin.map(|skin| nodes.joints(&data, get(&root, skin)?)).transpose()?;
        let add_to = |model: &mut Model, transform| {
            let add = |primitive| primitives::add(&data, primitive, transform, joints.as_deref(), &uv_sets, model);
            mesh.primitives.iter().try_for_each(add)
        };
        let transforms = if joints.is_some() { vec![transform] } else { std::mem::take(&mut places[index.value()]) };
        match transforms[..] {
            // An earlier node has brought all of this mesh's instances.
            [] => {}
            [once] => add_to(&mut model, once)?,
            _ => {
                let mut part = Model::default();
                add_to(&mut part, DAffine3::IDENTITY)?;
                model.instanced.push(Instanced { part, transforms });
            }
        }
    }
    model.copy_cheap_instances()?;
    Ok(model)
}

/// Where each mesh appears without a skin. A small file can ask for any number of triangles, so they are counted here,
/// before any is made.
fn places_of_meshes(root: &Root, nodes: &nodes::Nodes) -> Result<Vec<Vec<DAffine3>>> {
    let mut places = vec![Vec::new(); root.meshes.len()];
    let (mut stored, mut placed) = (0_usize, 0_usize);
    for (node, transform) in nodes.shown() {
        let Some(mesh) = node.mesh else { continue };
        let triangles = primitives::triangle_count(root, get(root, mesh)?)?;
        placed = placed.saturating_add(triangles);
        if node.skin.is_some() || places[mesh.value()].is_empty() {
            stored = stored.saturating_add(triangles);
        }
        if node.skin.is_none() {
            places[mesh.value()].push(transform);
        }
    }
    check_triangle_count(stored)?;
    check_placed_count(placed)?;
    Ok(places)
}

/// The JSON chunk, and the binary one if there is one.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let cut = || Error::Invalid("a chunk runs past the end of the file; it may be cut short".into());
    let word = |at: usize| {
        bytes.get(at..at + 4).map(|four| bytemuck::pod_read_unaligned::<u32>(four) as usize).ok_or_else(cut)
    };
    ensure!(word(4)? == 2, "this is GLB version {}; export it as glTF 2.0", word(4)?);
    let chunk = |at: usize| bytes.get(at + 8..at + 8 + word(at)?).ok_or_else(cut);
    let json = chunk(12)?;
    let second = 20 + json.len();
    Ok((json, (bytes.get(second + 4..second + 8) == Some(b"BIN\0")).then(|| chunk(second)).transpose()?))
}

/// What a file asks of its reader. It is read first, since the rest may make no sense without it.
#[derive(serde::Deserialize)]
#[serde(rename_all = "camelCase")]
struct Needs {
    asset: Asset,
    #[serde(default)]
    extensions_required: Vec<String>,
    #[serde(default)]
    extensions_used: Vec<String>,
}

#[derive(serde::Deserialize)]
struct Asset {
    version: String,
}

fn check_needs(path: &Path, needs: Needs, files: &mut Files) -> Result<()> {
    ensure!(needs.asset.version.starts_with('2'), "this is glTF {}; export it as glTF 2.0", needs.asset.version);
    if let Some(name) = needs
        .extensions_required
        .iter()
        .find(|name| !UNDERSTOOD.contains(&name.as_str()) && !name.starts_with("KHR_materials_"))
    {
        let advice = match name.to_lowercase() {
            name if name.contains("draco") => "without Draco compression",
            name if name.contains("compression") => "without mesh compression",
            name if name.contains("texture") => "with PNG or JPEG textures",
            _ => "without that extension",
        };
        return Err(Error::Invalid(format!(
            "it requires the extension {name}, which is not supported; export it again {advice}"
        )));
    }
    if needs.extensions_used.iter().any(|name| name == "EXT_mesh_gpu_instancing") {
        files.warn(path, "EXT_mesh_gpu_instancing is not supported, so each instanced mesh appears once");
    }
    Ok(())
}

fn get<T>(root: &Root, index: Index<T>) -> Result<&T>
where
    Root: Get<T>,
{
    let kind = std::any::type_name::<T>().rsplit("::").next().unwrap_or_default().to_lowercase();
    root.get(index).ok_or_else(|| Error::Invalid(format!("it refers to {kind} {index}, which does not exist")))
}

fn valid<T: Copy>(checked: &Checked<T>, what: &str) -> Result<T> {
    match checked {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err(Error::Invalid(format!("it has an unknown {what}"))),
    }
}
