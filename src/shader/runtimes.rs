//! The shaders of the runtimes in `engines/`, and the test that they are what `shaders/` makes today. With
//! `UPDATE_SHADERS` set, the test writes them anew.

use std::path::Path;

use naga::compact::{KeepUnused, compact};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::lighting::tables::{RECORD_ROW_BITS, TABLE_ROW_BITS, VolumeHeader};
use tetraprobe_probes::storage::Storage;

use super::lookup::{Lookup, mix_pass};
use super::{Shader, glsl, pieces, validate};

const NOTICE: &str = "Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.";
/// Keeps our names apart from an engine's and its users'.
const PREFIX: &str = "tetraprobe_";
/// The records in a row of Godot's texture. It is then less than 4096 wide, which every device allows.
const GODOT_ROW_RECORDS: u32 = 512;
/// The size in texels of a slice of Bevy's 3D texture, no side of which may be longer than 2048.
const BEVY_WIDTH: u32 = 2048;
const BEVY_HEIGHT: u32 = 16;
const BEVY_HEADER_TEXELS: u32 = 4;

impl Shader {
    fn replace(mut self, path: &'static str, text: &'static str) -> Self {
        self.replacements.push((path, text));
        self
    }

    fn with_runtime_layouts(self) -> Self {
        self.constant("GODOT_ROW_RECORDS", GODOT_ROW_RECORDS)
            .constant("BEVY_WIDTH", BEVY_WIDTH)
            .constant("BEVY_HEIGHT", BEVY_HEIGHT)
            .constant("BEVY_HEADER_TEXELS", BEVY_HEADER_TEXELS)
    }
}

/// The default look-up, with the grid of root cells in variables that the runtime sets.
fn look_up(entry: &'static str) -> Shader {
    let lookup = Lookup { mode: Mode::TETRAHEDRAL, storage: Storage::F16, walls: Walls::Volume, clamp_at_zero: true };
    lookup.shader(entry).slot("volume", "runtime/volume.wgsl").with_runtime_layouts()
}

/// The default look-up for an engine without integer textures. `textures` is the piece that reads that engine's.
fn look_up_in_floats(entry: &'static str, textures: &str) -> Shader {
    look_up(entry)
        .slot("storage", "runtime/plain_halves.wgsl")
        .slot("textures", textures)
        .replace("probe_volume_table.wgsl", pieces::text("runtime/word_table.wgsl"))
}

fn mix_with(entry: &'static str, table: &str) -> Shader {
    Shader::new(entry).replace("mix/table.wgsl", pieces::text(table)).with_runtime_layouts()
}

/// The look-up and the mix of three.js, Godot and Bevy.
pub fn every_shader() -> Vec<Shader> {
    vec![
        look_up("exported.wgsl"),
        mix_pass(Storage::F16),
        look_up_in_floats("exported.wgsl", "runtime/godot_textures.wgsl"),
        mix_with("runtime/godot_mix.wgsl", "runtime/godot_mix_table.wgsl"),
        look_up_in_floats("lookup.wgsl", "runtime/bevy_textures.wgsl"),
        mix_with("runtime/bevy_mix.wgsl", "runtime/bevy_mix_table.wgsl"),
    ]
}

/// The shader's module without unused code, and with [`PREFIX`] before every global name.
fn prefixed_module(shader: &Shader) -> naga::Module {
    let (mut module, _) = validate(&shader.source()).unwrap();
    compact(&mut module, KeepUnused::No);
    let prefix = |name: &mut Option<String>| *name = name.as_ref().map(|name| format!("{PREFIX}{name}"));
    module.functions.iter_mut().for_each(|(_, function)| prefix(&mut function.name));
    module.constants.iter_mut().for_each(|(_, constant)| prefix(&mut constant.name));
    module.global_variables.iter_mut().for_each(|(_, global)| prefix(&mut global.name));
    let types: Vec<_> = module.types.iter().map(|(handle, found)| (handle, found.clone())).collect();
    for (handle, mut named) in types.into_iter().filter(|(_, found)| found.name.is_some()) {
        prefix(&mut named.name);
        module.types.replace(handle, named);
    }
    module
}

/// A fragment shader without its `#version`. Every variable outside a function is a uniform, under its name in WGSL.
fn as_glsl(shader: &Shader) -> String {
    let module = prefixed_module(shader);
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module).unwrap();
    let (mut text, names) = glsl::translate(&module, &info).unwrap();
    for (binding, mapping) in &names.texture_mapping {
        text = text.replace(binding, module.global_variables[mapping.texture].name.as_ref().unwrap());
    }
    let is_variable = |line: &str| line.split(' ').nth(2) == Some("=") && !line.starts_with("layout(");
    let as_uniform = |line: &str| format!("uniform {};\n", line.split(" = ").next().unwrap());
    let lines = text.lines().filter(|line| !line.starts_with("#version"));
    lines.map(|line| if is_variable(line) { as_uniform(line) } else { format!("{line}\n") }).collect()
}

/// As [`as_glsl`], without `main` and its inputs and outputs, to be included in another shader.
fn as_glsl_library(shader: &Shader) -> String {
    let whole = as_glsl(shader);
    let is_of_stage = |line: &&str| ["precision ", "layout(", "smooth in "].iter().any(|start| line.starts_with(start));
    let lines = whole.lines().take_while(|line| !line.starts_with("void main()")).filter(|line| !is_of_stage(line));
    lines.collect::<Vec<_>>().join("\n").trim().to_owned() + "\n"
}

/// Each file's path in `engines/`, and its text.
fn generated_files() -> Vec<(&'static str, String)> {
    let [three, three_mix, godot, godot_mix, bevy, bevy_mix] = &every_shader()[..] else { unreachable!() };
    let layout = [
        ("ROW_TEXELS", 1 << TABLE_ROW_BITS),
        ("ROW_RECORDS", 1 << RECORD_ROW_BITS),
        ("RECORD_TEXELS", Storage::F16.texels()),
        ("HEADER_SLOTS", VolumeHeader::slots(Storage::F16)),
    ];
    let layout = layout.map(|(name, value)| format!("export const {name} = {value};\n")).concat();
    let three = format!(
        "{layout}\nexport const LOOK_UP = `\n{}`;\n\nexport const MIX = `\n{}\n`;\n",
        as_glsl_library(three),
        as_glsl(three_mix).trim()
    );
    vec![
        ("three/src/shaders.js", three),
        ("godot/addons/tetraprobe/generated/look_up.gdshaderinc", as_glsl_library(godot)),
        ("godot/addons/tetraprobe/generated/mix.gdshaderinc", as_glsl_library(godot_mix)),
        ("bevy/src/generated/look_up.wgsl", bevy.clone().replace("runtime/bevy_binding.wgsl", "").source()),
        ("bevy/src/generated/mix.wgsl", bevy_mix.source()),
    ]
}

#[test]
fn the_runtimes_shaders_are_not_stale() {
    for (name, text) in generated_files() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("engines").join(name);
        let text = format!("// {NOTICE}\n\n{text}");
        if std::env::var_os("UPDATE_SHADERS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let found = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
        assert!(found == text, "engines/{name} is stale; run this test with UPDATE_SHADERS=1");
    }
}
