// A scale, three 16-bit constant terms and 24 signed bytes in two texels.

#include "harmonics.wgsl"
#include "storage/records.wgsl"
#declare CONSTANT_RANGE, ZONAL_STRETCH, SECTORAL_STRETCH

const BYTE_BIAS = 128.0;

// The four signed bytes of a word, lowest first, each plus BYTE_BIAS. AMD's GPUs turn an unsigned byte into a float in
// one instruction, wherever it lies in its word.
fn biased_bytes(word: u32) -> vec4f {
    return vec4f((vec4u(word ^ 0x80808080u) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(0xffu));
}

// A record's irradiance, times `weight`.
fn record_irradiance(record: u32, weight: f32, basis: Basis) -> vec3f {
    // These three are the same for every record, so a compiler works them out once.
    let first = basis.first / BYTE_BIAS;
    let second = basis.second / (BYTE_BIAS * vec4f(1.0, ZONAL_STRETCH, 1.0, SECTORAL_STRETCH));
    let bias = BYTE_BIAS * dot(first + second, vec4f(1.0));

    // In the order in which `evaluate` takes their scalars, which is quicker on lavapipe.
    let high = record_texel(record, 1u);
    let low = record_texel(record, 0u);
    let constant = vec3f(bitcast<vec3i>(vec3u(low.x << 16u, low.x, low.y << 16u)) >> vec3u(16u));
    let a = biased_bytes(low.z);
    let b = biased_bytes(low.w);
    let c = biased_bytes(high.x);
    let d = biased_bytes(high.y);
    let e = biased_bytes(high.z);
    let f = biased_bytes(high.w);
    let scalars = Scalars(
        vec4f(constant * (CONSTANT_RANGE / 32768.0) - bias, a.x),
        vec4f(a.yzw, b.x),
        vec4f(b.yzw, c.x),
        vec4f(c.yzw, d.x),
        vec4f(d.yzw, e.x),
        vec4f(e.yzw, f.x),
        vec4f(f.yzw, 0.0),
    );
    return weight * bitcast<f32>(low.y & 0xffff0000u) * evaluate(scalars, Basis(first, second));
}
