// 27 floats in seven texels.

#include "harmonics.wgsl"
#include "storage/records.wgsl"

fn floats(record: u32, texel: u32) -> vec4f {
    return bitcast<vec4f>(record_texel(record, texel));
}

// A record's irradiance, times `weight`.
fn record_irradiance(r: u32, weight: f32, basis: Basis) -> vec3f {
    return weight * evaluate(
        Scalars(floats(r, 0u), floats(r, 1u), floats(r, 2u), floats(r, 3u), floats(r, 4u), floats(r, 5u), floats(r, 6u)),
        basis,
    );
}
