// Stands in for the look-up in the empty pass, which shows what a probe pass costs before it looks anything up.

// It uses both arguments, so that the pass still has to read and unpack them.
fn probe_irradiance(position: vec3f, normal: vec3f) -> vec3f {
    return position + normal;
}
