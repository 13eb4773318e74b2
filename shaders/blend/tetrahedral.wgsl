#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#include "tetrahedron.wgsl"
#declare VolumeHeader

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let cell = locate(volume, cells, normal);
    let corners = tetrahedron(cell);
    let records = tetrahedron_records(cell, corners);
    let basis = basis_at(normal);
    return corners.weights.x * record_irradiance(records.x, basis)
        + corners.weights.w * record_irradiance(records.w, basis)
        + corners.weights.y * record_irradiance(records.y, basis)
        + corners.weights.z * record_irradiance(records.z, basis);
}
