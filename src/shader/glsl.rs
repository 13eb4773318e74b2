//! WGSL as GLSL ES 3.00.

use naga::Module;
use naga::back::glsl;
use naga::valid::ModuleInfo;
use tetraprobe_probes::error::Result;

use super::untranslatable;

/// The whole fragment shader, and the names that its resources got.
pub fn translate(module: &Module, info: &ModuleInfo) -> Result<(String, glsl::ReflectionInfo)> {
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
    let mut text = String::new();
    let writer = glsl::Writer::new(&mut text, module, info, &options, &entry, Default::default());
    let names = writer.and_then(|mut writer| writer.write()).map_err(untranslatable)?;
    Ok((text, names))
}
