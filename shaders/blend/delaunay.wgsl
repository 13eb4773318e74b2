#include "cloud/locate.wgsl"
#include "cloud/mesh.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

fn blend(volume: VolumeHeader, cells: vec3f, basis: Basis) -> vec3f {
    return blend_corners(find_simplex(cloud_header(), volume.size, cells), basis);
}
