// Seven RGBA16F volumes hold the 27 scalars, and the filter blends each.

#include "harmonics.wgsl"
#declare VolumeHeader

@group(1) @binding(0) var linear_filter: sampler;
@group(1) @binding(1) var scalars_a: texture_3d<f32>;
@group(1) @binding(2) var scalars_b: texture_3d<f32>;
@group(1) @binding(3) var scalars_c: texture_3d<f32>;
@group(1) @binding(4) var scalars_d: texture_3d<f32>;
@group(1) @binding(5) var scalars_e: texture_3d<f32>;
@group(1) @binding(6) var scalars_f: texture_3d<f32>;
@group(1) @binding(7) var scalars_g: texture_3d<f32>;

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let uvw = (cells + 0.5) / vec3f(volume.size);
    let scalars = Scalars(
        textureSampleLevel(scalars_a, linear_filter, uvw, 0.0),
        textureSampleLevel(scalars_b, linear_filter, uvw, 0.0),
        textureSampleLevel(scalars_c, linear_filter, uvw, 0.0),
        textureSampleLevel(scalars_d, linear_filter, uvw, 0.0),
        textureSampleLevel(scalars_e, linear_filter, uvw, 0.0),
        textureSampleLevel(scalars_f, linear_filter, uvw, 0.0),
        textureSampleLevel(scalars_g, linear_filter, uvw, 0.0),
    );
    return volume.scale * evaluate(scalars, basis);
}
