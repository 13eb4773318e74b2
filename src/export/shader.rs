//! The look-up for a user's own engine: the WGSL that lights the picture, translated by naga, with its textures.

use std::path::Path;

use glam::DVec3;
use naga::Module;
use naga::valid::ModuleInfo;
use tetraprobe_bake::checked;
use tetraprobe_bake::needs::check_tables;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::{file_name, seal};
use tetraprobe_probes::lighting::tables::LookupData;
use tetraprobe_probes::storage::Storage;

use super::side_file::{self, Family};
use super::validation::Validation;
use super::{Export, Options, Target, ktx};
use crate::shader::lookup::Lookup;
use crate::shader::{glsl, hlsl, validate};

/// A graphics API wants every resource bound that the shader's code names, even in a branch that is never taken.
fn needs_binding(module: &Module, info: &ModuleInfo, binding: u32) -> bool {
    let mut at_binding =
        module.global_variables.iter().filter(|(_, global)| global.binding.is_some_and(|at| at.binding == binding));
    at_binding.any(|(global, _)| !info.get_entry_point(0)[global].is_empty())
}

/// Adds the seal by which a later export tells whether the user has edited the file. GLSL's `#version` stays first.
fn sealed(source: &str) -> Vec<u8> {
    let version = source.split_inclusive('\n').next().filter(|line| line.starts_with("#version")).unwrap_or_default();
    seal::close(format!("{version}// {}\n{}", seal::BLANK, &source[version.len()..]))
}

pub fn export(set: &ProbeSet, options: Options, target: Target, path: &Path) -> Result<Export> {
    let mode = options.mode_for(set);
    let lighting = checked::lighting(set, mode, options.finish())?;
    let storage = mode.storage(options.storage, Storage::F16)?;
    check_tables(&lighting, storage)?;
    let LookupData::Tables(tables, _) = LookupData::new(&lighting, storage, DVec3::ZERO) else {
        return Err(Error::Usage("the hardware mode needs no shader; `--to three` writes its texture".into()));
    };
    let wgsl = Lookup::of(&lighting, storage).exported().source();
    let (module, info) = validate(&wgsl)?;
    let source = match target {
        Target::Glsl => glsl::translate(&module, &info)?.0,
        Target::Hlsl => hlsl::translate(&module, &info)?,
        _ => wgsl,
    };
    let mut files = vec![(path.to_owned(), sealed(&source))];
    let mut textures = Vec::new();
    for (binding, table) in (0..).zip(tables).filter(|&(binding, _)| needs_binding(&module, &info, binding)) {
        let file = path.with_extension(format!("{}.ktx2", table.name));
        textures.push(serde_json::json!({"group": 1, "binding": binding, "file": file_name(&file)}));
        let (size, texels) = table.into_texture();
        files.push((file, ktx::words(size, &texels)));
    }
    let structure = &lighting.space.structure;
    let adaptive_volume = lighting.space.volume().filter(|volume| volume.adaptive);
    let bounds = adaptive_volume.map_or(lighting.layout().bounds(), |volume| volume.partition.roots.bounds());
    let side = serde_json::json!({
        "mode": lighting.mode.name(),
        "storage": storage.name(),
        "raw": options.raw,
        "min": structure.to_world(bounds.min),
        "max": structure.to_world(bounds.max),
        "textures": textures,
    });
    files.push(side_file::renewed(path, Family::Shaders, side)?);
    let caveat = lighting.caveat();
    let error = Validation::of(set).note_on("the shader", || Ok(lighting), storage)?;
    Ok(Export { folders: Vec::new(), files, notes: [error].into_iter().chain(caveat).collect() })
}
