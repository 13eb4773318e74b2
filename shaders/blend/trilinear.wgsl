#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

fn blend_face(face: vec4u, weights: vec4f, basis: Basis) -> vec3f {
    return record_irradiance(face.x, weights.x, basis)
        + record_irradiance(face.y, weights.y, basis)
        + record_irradiance(face.z, weights.z, basis)
        + record_irradiance(face.w, weights.w, basis);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let cell = locate(volume, cells, normal);
    let weights = trilinear_weights(cell.local);
    let basis = basis_at(normal);
    return blend_face(near_records(cell), weights.near, basis) + blend_face(far_records(cell), weights.far, basis);
}
