//! Trilinear blending by the texture filter. On the CPU it is plain trilinear blending.

use super::{Definition, Nesting, trilinear};

pub const MODE: Definition = Definition {
    name: "hardware",
    summary: "8 probes, blended by the texture filter",
    wgsl: "blend/hardware.wgsl",
    constants: &[],
    filtered: true,
    nesting: Nesting::Unread,
    build: trilinear::MODE.build,
};
