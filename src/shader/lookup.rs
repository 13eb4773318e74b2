//! The variants of the probe look-up, which defines `probe_irradiance(position, normal)` with its resources in group 1.

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::tables::VolumeHeader;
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

    /// The look-up for another program, with an example of its use.
    pub fn exported(self) -> String {
        self.shader("exported.wgsl").source()
    }

    /// A shader whose `entry` includes `lookup.wgsl`.
    pub fn shader(self, entry: &'static str) -> Shader {
        let mode = self.mode.with(self.walls);
        let locate = match self.walls {
            Walls::Ignored => "open_space.wgsl",
            Walls::Masks => "masks.wgsl",
            Walls::Volume => "nest.wgsl",
        };
        let mut shader = Shader::new(entry)
            .slot("storage", &format!("storage/{}.wgsl", self.storage.name()))
            .slot("volume", if mode.0.filtered { "volume/uniform.wgsl" } else { "volume/texture.wgsl" })
            .slot("locate", locate)
            .slot("blend", mode.0.wgsl)
            .constant("MASKS", self.walls == Walls::Masks)
            .constant("CLAMP_AT_ZERO", self.clamp_at_zero)
            .constant("RECORD_TEXELS", self.storage.texels() as u32)
            .constant("HEADER_SLOTS", VolumeHeader::slots(self.storage) as u32);
        for &(name, value) in mode.0.constants {
            shader = shader.constant(name, value);
        }
        shader
    }
}

/// The pass that writes a look-up's records from those of each light group.
pub fn mix_pass(storage: Storage) -> Shader {
    Shader::new("pass/mix.wgsl")
        .choice(Storage::ALL.iter().map(|storage| storage.name()), storage.name())
        .constant("RECORD_TEXELS", storage.texels() as u32)
        .constant("HEADER_SLOTS", VolumeHeader::slots(storage) as u32)
}
