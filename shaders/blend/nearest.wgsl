#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

fn nearest_corner(local: vec3f) -> vec3u {
    return vec3u(local > vec3f(0.5));
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cell = locate(volume, cells, normal);
    return record_irradiance(corner_record(cell, nearest_corner(cell.local)), 1.0, basis);
}
