//! Trilinear blending by the texture filter. On the CPU it is plain trilinear blending.

use super::{Definition, VolumeSupport, trilinear};

pub const MODE: Definition = Definition {
    name: "hardware",
    summary: "8 probes, blended by the texture filter",
    wgsl: "blend/hardware.wgsl",
    constants: &[],
    filtered: true,
    volume_support: VolumeSupport::None,
    build: trilinear::MODE.build,
};
