//! The variants of the probe look-up. Each defines `probe_irradiance(position, normal)`, and uses bind group 1.

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::tables::{FILTERED_VOLUMES, TABLES, VolumeHeader};
use tetraprobe_probes::masks;
use tetraprobe_probes::storage::Storage;

use super::Shader;

/// All that the look-up's text depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lookup {
    pub mode: Mode,
    pub storage: Storage,
    pub walls: Walls,
    pub clamp_at_zero: bool,
}

impl Lookup {
    pub fn of(lighting: &Lighting, storage: Storage) -> Self {
        Self { mode: lighting.mode, storage, walls: lighting.space.walls, clamp_at_zero: lighting.clamps() }
    }

    /// The look-up for another program, with an example of its use. It needs nothing bound but its textures.
    pub fn exported(self) -> Shader {
        self.shader("exported.wgsl").slot("volume", "volume/texture.wgsl")
    }

    /// A shader whose `entry` includes the look-up, with its header in a uniform.
    pub fn shader(self, entry: &'static str) -> Shader {
        let mode = self.mode.with(self.walls);
        let locate = if self.walls == Walls::Volume { "probe_volume.wgsl" } else { "open_space.wgsl" };
        // The filter's sampler comes before its textures.
        let header_binding = if mode.0.filtered { 1 + FILTERED_VOLUMES } else { TABLES };
        let mut shader = Shader::new(entry)
            .slot("look_up", "lookup.wgsl")
            .slot("storage", &format!("storage/{}.wgsl", self.storage.name()))
            .slot("volume", "volume/uniform.wgsl")
            .slot("locate", locate)
            .slot("blend", mode.0.wgsl)
            .constant("HEADER_BINDING", header_binding as u32)
            .constant("CLAMP_AT_ZERO", self.clamp_at_zero)
            .constant("RECORD_TEXELS", self.storage.texels() as u32)
            .constant("HEADER_SLOTS", VolumeHeader::slots(self.storage) as u32);
        for &(name, value) in mode.0.constants {
            shader = shader.constant(name, value);
        }
        if self.walls == Walls::Masks { with_masks(shader, mode) } else { shader }
    }
}

/// Wraps the blend of `mode` in the visibility masks of a file of version 1.
fn with_masks(shader: Shader, mode: Mode) -> Shader {
    shader
        .slot("blend", "masks.wgsl")
        .slot("plain_blend", mode.0.wgsl)
        .constant("SPLITS", masks::SPLITS as f32)
        .constant("NORMAL_BIAS", masks::NORMAL_BIAS)
        .constant("HIDDEN_WEIGHT", masks::HIDDEN_WEIGHT)
        .constant("CELL_INSET", masks::CELL_INSET)
        .constant("FACE_MARGIN", masks::FACE_MARGIN)
        .constant("EXTENT_BITS", masks::EXTENT_BITS)
}

/// A probe pass without its look-up.
pub fn empty_pass() -> Shader {
    Shader::new("pass/probes.wgsl").slot("look_up", "no_lookup.wgsl")
}

/// The pass that writes a look-up's records as a weighted sum of each light group's records.
pub fn mix_pass(storage: Storage) -> Shader {
    Shader::new("pass/mix.wgsl")
        .choice(Storage::ALL.iter().map(|storage| storage.name()), storage.name())
        .constant("RECORD_TEXELS", storage.texels() as u32)
        .constant("HEADER_SLOTS", VolumeHeader::slots(storage) as u32)
}
