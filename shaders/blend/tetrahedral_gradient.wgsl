#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#include "barycentric.wgsl"
#declare VolumeHeader, DERIVED

// A corner's irradiance, plus half of what its gradient adds on the way to the point.
fn half_tangent(volume: VolumeHeader, cell: Cell, corner: vec3u, basis: Basis) -> vec3f {
    let probe = corner_record(cell, corner);
    let gradient = volume.probes + DERIVED * probe;
    let half = 0.5 * (cell.local - vec3f(corner));
    return record_irradiance(probe, 1.0, basis)
        + record_irradiance(gradient, half.x, basis)
        + record_irradiance(gradient + 1u, half.y, basis)
        + record_irradiance(gradient + 2u, half.z, basis);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cell = locate(volume, cells, normal);
    let corners = barycentric_weights(cell.local);
    return corners.weights.x * half_tangent(volume, cell, vec3u(0u), basis)
        + corners.weights.y * half_tangent(volume, cell, second_corner(corners), basis)
        + corners.weights.z * half_tangent(volume, cell, third_corner(corners), basis)
        + corners.weights.w * half_tangent(volume, cell, vec3u(1u), basis);
}
