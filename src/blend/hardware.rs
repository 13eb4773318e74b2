//! Trilinear blending by the texture filter. On the CPU it is plain trilinear blending.

use super::{Definition, trilinear};

pub const MODE: Definition = Definition {
    name: "hardware",
    summary: "8 probes, blended by the texture filter",
    wgsl: include_str!("../../shaders/blend/hardware.wgsl"),
    constants: &[],
    filtered: true,
    build: trilinear::MODE.build,
};
