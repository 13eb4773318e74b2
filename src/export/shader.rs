//! The look-up for a user's own engine: the WGSL that lights the picture, translated by naga, with its textures.

use std::path::Path;

use glam::DVec3;
use naga::Module;
use naga::back::{glsl, hlsl};
use naga::valid::ModuleInfo;

use super::{Export, Target, ktx, to_json};
use crate::bake::needs::check_tables;
use crate::error::{Error, Result};
use crate::io::file_name;
use crate::lighting::Lighting;
use crate::lighting::tables::LookupData;
use crate::probes::storage::Storage;
use crate::shader::lookup::Lookup;
use crate::shader::validate;

fn translate(wgsl: &str, module: &Module, info: &ModuleInfo, target: Target) -> Result<String> {
    let failed = |error: &dyn std::fmt::Display| Error::Invalid(format!("the shader cannot be translated: {error}"));
    let mut text = String::new();
    match target {
        Target::Glsl => {
            let options = glsl::Options {
                version: glsl::Version::new_gles(300),
                writer_flags: glsl::WriterFlags::empty(),
                ..Default::default()
            };
            let entry = glsl::PipelineOptions {
                shader_stage: naga::ShaderStage::Fragment,
                entry_point: "fragment".into(),
                multiview: None,
            };
            let writer = glsl::Writer::new(&mut text, module, info, &options, &entry, Default::default());
            writer.and_then(|mut writer| writer.write()).map_err(|error| failed(&error))?;
        }
        Target::Hlsl => {
            let options = hlsl::Options { force_loop_bounding: false, ..Default::default() };
            hlsl::Writer::new(&mut text, &options, &Default::default())
                .write(module, info, None)
                .map_err(|error| failed(&error))?;
        }
        _ => text = wgsl.into(),
    }
    Ok(text)
}

/// A graphics API wants every resource bound that the shader's code names, even in a branch that is never taken.
fn needs_binding(module: &Module, info: &ModuleInfo, binding: u32) -> bool {
    let mut at_binding =
        module.global_variables.iter().filter(|(_, global)| global.binding.is_some_and(|at| at.binding == binding));
    at_binding.any(|(global, _)| !info.get_entry_point(0)[global].is_empty())
}

pub fn export(lighting: &Lighting, storage: Storage, target: Target, path: &Path) -> Result<Export> {
    check_tables(lighting, storage)?;
    let LookupData::Tables(tables, _) = LookupData::new(lighting, storage, DVec3::ZERO) else {
        return Err(Error::Usage("the hardware mode needs no shader; `--to three` writes its texture".into()));
    };
    let wgsl = Lookup::of(lighting, storage).exported();
    let (module, info) = validate(&wgsl)?;
    let source = translate(&wgsl, &module, &info, target)?;
    let mut files = vec![(path.to_owned(), source.into_bytes())];
    let mut textures = Vec::new();
    for (binding, table) in (0..).zip(tables).filter(|&(binding, _)| needs_binding(&module, &info, binding)) {
        let file = path.with_extension(format!("{}.ktx2", table.name));
        textures.push(serde_json::json!({"group": 1, "binding": binding, "file": file_name(&file)}));
        let (size, texels) = table.into_texture();
        files.push((file, ktx::words(size, &texels)));
    }
    let structure = &lighting.space.structure;
    let bounds = lighting
        .space
        .nest()
        .filter(|nest| nest.adaptive)
        .map_or(structure.layout.bounds(), |nest| nest.partition.roots.bounds());
    let side = serde_json::json!({
        "mode": lighting.mode.name(),
        "storage": storage.name(),
        "min": structure.to_world(bounds.min),
        "max": structure.to_world(bounds.max),
        "textures": textures,
    });
    files.push((path.with_extension("volume.json"), to_json(&side)));
    Ok(Export { files, notes: lighting.caveat().into_iter().collect() })
}
