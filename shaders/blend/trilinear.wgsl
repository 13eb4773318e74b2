#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

fn blend_face(face: vec4u, weights: vec4f, basis: Basis) -> vec3f {
    return weights.x * record_irradiance(face.x, basis)
        + weights.y * record_irradiance(face.y, basis)
        + weights.z * record_irradiance(face.z, basis)
        + weights.w * record_irradiance(face.w, basis);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let cell = locate(volume, cells, normal);
    let weights = trilinear_weights(cell.local);
    let basis = basis_at(normal);
    return blend_face(near_records(cell), weights.near, basis) + blend_face(far_records(cell), weights.far, basis);
}
