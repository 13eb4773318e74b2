// A scale, three 16-bit constant terms and 24 signed bytes in two texels.

#include "harmonics.wgsl"
#include "storage/records.wgsl"
#declare CONSTANT_RANGE, ZONAL_STRETCH, SECTORAL_STRETCH

// The four bytes of a word, lowest first, each times 2²⁴. The bytes below one are not masked off: they stay on as its
// fraction, which the packer has allowed for.
fn bytes(word: u32) -> vec4f {
    return vec4f(bitcast<vec4i>(vec4u(word << 24u, word << 16u, word << 8u, word)));
}

fn record_irradiance(record: u32, basis: Basis) -> vec3f {
    let a = record_texel(record, 0u);
    let b = record_texel(record, 1u);
    let first = bytes(a.z);
    let constant = CONSTANT_RANGE * vec3f(bitcast<vec3i>(vec3u(a.x << 16u, a.x, a.y << 16u)));
    let bands = basis.first.x * first.xyz
        + basis.first.y * vec3f(first.w, bytes(a.w).xy)
        + basis.first.z * vec3f(bytes(a.w).zw, bytes(b.x).x)
        + basis.first.w * bytes(b.x).yzw
        + basis.second.x * bytes(b.y).xyz
        + (basis.second.y / ZONAL_STRETCH) * vec3f(bytes(b.y).w, bytes(b.z).xy)
        + basis.second.z * vec3f(bytes(b.z).zw, bytes(b.w).x)
        + (basis.second.w / SECTORAL_STRETCH) * bytes(b.w).yzw;
    return (bitcast<f32>(a.y & 0xffff0000u) / 2147483648.0) * (constant + bands);
}
