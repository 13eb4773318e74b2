#include <locate>
#include <storage>
#include "barycentric.wgsl"
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

// The records at the tetrahedron's corners, in the order of its weights.
fn tetrahedron_records(cell: Cell, corners: Tetrahedron) -> vec4u {
    let second = select(select(cell.lower.w, cell.lower.z, corners.highest.y), cell.lower.y, corners.highest.x);
    let third = select(select(cell.upper.y, cell.upper.z, corners.lowest.y), cell.upper.w, corners.lowest.x);
    return vec4u(cell.lower.x, second, third, cell.upper.x);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let cell = locate(volume, cells, normal);
    let corners = barycentric_weights(cell.local);
    let records = tetrahedron_records(cell, corners);
    let basis = basis_at(normal);
    return corners.weights.x * record_irradiance(records.x, basis)
        + corners.weights.w * record_irradiance(records.w, basis)
        + corners.weights.y * record_irradiance(records.y, basis)
        + corners.weights.z * record_irradiance(records.z, basis);
}
