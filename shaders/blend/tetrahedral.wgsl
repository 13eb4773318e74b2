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
    // All six tetrahedra share the first two corners, whose fetches need not wait for the choice of one.
    return record_irradiance(records.w, corners.weights.w, basis)
        + record_irradiance(records.x, corners.weights.x, basis)
        + record_irradiance(records.y, corners.weights.y, basis)
        + record_irradiance(records.z, corners.weights.z, basis);
}
