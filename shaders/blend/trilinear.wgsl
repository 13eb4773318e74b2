#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

// `row` is the number of probes along x.
fn blend_face(first: u32, row: u32, weights: vec4f, basis: Basis) -> vec3f {
    return weights.x * record_irradiance(first, basis)
        + weights.y * record_irradiance(first + 1u, basis)
        + weights.z * record_irradiance(first + row, basis)
        + weights.w * record_irradiance(first + row + 1u, basis);
}

fn blend(volume: VolumeHeader, cells: vec3f, basis: Basis) -> vec3f {
    let cell = locate(volume.size, cells);
    let weights = corner_weights(cell, cell.local);
    let first = probe_index(volume.size, cell.base);
    let row = volume.size.x;
    return blend_face(first, row, weights.near, basis) + blend_face(first + row * volume.size.y, row, weights.far, basis);
}
