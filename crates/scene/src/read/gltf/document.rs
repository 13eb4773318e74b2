//! A file's JSON, the binary chunk of a GLB, and the extensions that the file asks for.

use std::path::Path;

use serde::Deserialize;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text::{self, quoted};

use super::list::without_location;
use super::schema::Root;
use crate::read::Files;

/// Prefixes of the names of the extensions that are read.
const SUPPORTED_EXTENSIONS: [&str; 11] = [
    "KHR_lights_punctual",
    "KHR_texture_transform",
    "KHR_mesh_quantization",
    "KHR_draco_mesh_compression",
    "KHR_meshopt_compression",
    "EXT_meshopt_compression",
    "EXT_mesh_gpu_instancing",
    "KHR_node_visibility",
    "EXT_texture_webp",
    "KHR_texture_basisu",
    "MSFT_texture_dds",
];
/// Prefixes of extensions that are skipped without a warning, since they are about motion, sound, physics, metadata or
/// gloss. Materials and textures have warnings of their own.
const HARMLESS_EXTENSIONS: [&str; 20] = [
    "KHR_materials_",
    "EXT_materials_",
    "EXT_texture_avif",
    "KHR_animation_",
    "KHR_interactivity",
    "KHR_node_",
    "KHR_xmp",
    "KHR_audio",
    "KHR_physics_",
    "KHR_implicit_shapes",
    "KHR_collision_shapes",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_instance_features",
    "EXT_structural_metadata",
    "MSFT_lod",
    "MSFT_audio",
    "MSFT_packing_",
    "GODOT_single_root",
    "OMI_",
];

/// What a file asks of its reader. It is read first, since the rest may make no sense without it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Requirements {
    asset: Asset,
    extensions_required: Option<Vec<String>>,
    extensions_used: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct Asset {
    version: serde_json::Value,
}

/// The JSON, and the binary chunk if there is one.
pub fn parse<'a>(path: &Path, bytes: &'a [u8], files: &mut Files) -> Result<(Root, Option<&'a [u8]>)> {
    let is_glb = bytes.starts_with(b"glTF");
    let (json, binary) = if is_glb { split_glb(bytes)? } else { (bytes, None) };
    let mut source = text::decode(json.to_vec())?;
    let at_line = |error: serde_json::Error| Error::File {
        path: path.into(),
        line: (!is_glb).then_some(error.line()),
        cause: format!("not valid glTF: {}", without_location(&error)),
    };
    let requirements = serde_json::from_str(&source).or_else(|_| {
        source = without_nans(&source);
        serde_json::from_str(&source)
    });
    check_requirements(path, requirements.map_err(at_line)?, files)?;
    Ok((serde_json::from_str(&source).map_err(at_line)?, binary))
}

fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let cut = || Error::Invalid("a chunk runs past the end of the file; it may be cut short".into());
    let word = |at: usize| {
        bytes.get(at..at + 4).map(|four| bytemuck::pod_read_unaligned::<u32>(four) as usize).ok_or_else(cut)
    };
    ensure!(word(4)? == 2, "this is GLB version {}; export it as glTF 2.0", word(4)?);
    let chunk = |at: usize| bytes.get(at + 8..at + 8 + word(at)?).ok_or_else(cut);
    let mut json = chunk(12)?;
    let second = 20 + json.len();
    // Some writers pad the text as they do the binary chunk.
    while let [before @ .., 0] = json {
        json = before;
    }
    Ok((json, (bytes.get(second + 4..second + 8) == Some(b"BIN\0")).then(|| chunk(second)).transpose()?))
}

/// Python writes `NaN` and `Infinity`, which JSON lacks, mostly in `extras`. This makes them strings, which are skipped
/// there and are an error where a number is needed.
fn without_nans(source: &str) -> String {
    let mut mended = String::with_capacity(source.len());
    let mut rest = source;
    let mut in_string = false;
    let mut escaped = false;
    while let Some(next) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| !in_string && rest.starts_with(word));
        match word {
            Some(word) => mended.extend(["\"", word, "\""]),
            None => mended.push(next),
        }
        in_string ^= next == '"' && !escaped;
        escaped = in_string && next == '\\' && !escaped;
        rest = &rest[word.map_or(next.len_utf8(), str::len)..];
    }
    mended
}

fn check_requirements(path: &Path, requirements: Requirements, files: &mut Files) -> Result<()> {
    let version = requirements.asset.version.to_string();
    let version = version.trim_matches('"');
    ensure!(version.starts_with('2'), "this is glTF {version}; export it as glTF 2.0");
    let is_unknown =
        |name: &&String| !SUPPORTED_EXTENSIONS.iter().chain(&HARMLESS_EXTENSIONS).any(|start| name.starts_with(start));
    // Lights of an unknown kind leave the meshes as they are.
    let is_needed = |name: &&String| !name.contains("_light");
    if let Some(name) = requirements.extensions_required.iter().flatten().filter(is_unknown).find(is_needed) {
        let name = quoted(name);
        return Err(Error::Invalid(format!(
            "it requires the extension {name}, which is not supported; export it again without that"
        )));
    }
    for name in
        requirements.extensions_used.iter().chain(&requirements.extensions_required).flatten().filter(is_unknown)
    {
        files.warn(path, format!("the extension {} is ignored", quoted(name)));
    }
    Ok(())
}
