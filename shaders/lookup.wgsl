// The probe look-up. Its text is the same for every bake: a grid's box and size are in the VolumeHeader.

#include <blend>
#include <volume>
#declare VolumeHeader, CLAMP_AT_ZERO

// The irradiance at `position` on a surface that faces along the unit vector `normal`.
fn probe_irradiance_in(volume: VolumeHeader, position: vec3f, normal: vec3f) -> vec3f {
    // In cells, probe (i, j, k) stands at (i, j, k).
    let cells = (position - volume.low) * volume.cells_per_unit;
    let irradiance = blend(volume, cells, normal);
    return select(irradiance, max(irradiance, vec3f(0.0)), CLAMP_AT_ZERO);
}

// The same, for a caller that does not hold the header.
fn probe_irradiance(position: vec3f, normal: vec3f) -> vec3f {
    return probe_irradiance_in(volume_header(), position, normal);
}
