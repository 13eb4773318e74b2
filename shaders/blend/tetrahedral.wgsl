#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#include "tetrahedron.wgsl"
#declare VolumeHeader

fn blend(volume: VolumeHeader, cells: vec3f, basis: Basis) -> vec3f {
    let stride = vec3u(1u, volume.size.x, volume.size.x * volume.size.y);
    let cell = locate(volume.size, cells);
    let corners = tetrahedron(cell);
    let first = probe_index(volume.size, cell.base);
    let last = first + (stride.x + stride.y + stride.z);
    let second = first + select(select(stride.z, stride.y, corners.highest.y), stride.x, corners.highest.x);
    let third = last - select(select(stride.x, stride.y, corners.lowest.y), stride.z, corners.lowest.x);
    return corners.weights.x * record_irradiance(first, basis)
        + corners.weights.w * record_irradiance(last, basis)
        + corners.weights.y * record_irradiance(second, basis)
        + corners.weights.z * record_irradiance(third, basis);
}
