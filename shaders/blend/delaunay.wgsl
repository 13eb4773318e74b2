#include "cloud/locate.wgsl"
#include "cloud/mesh.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    return blend_corners(find_simplex(cloud_header(), cells), basis);
}
