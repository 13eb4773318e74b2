//! Trilinear blending by the texture filter. On the CPU it is plain trilinear blending.

use super::{Definition, VolumeSupport, trilinear};

pub const MODE: Definition = Definition {
    name: "hardware",
    summary: "trilinear by the GPU's texture filter, as most engines do it: cheap, and blind to walls",
    wgsl: "blend/hardware.wgsl",
    constants: &[],
    filtered: true,
    volume_support: VolumeSupport::None,
    grid_bytes: 56,
    build: trilinear::MODE.build,
};
