// Packs each record's sum under a mix as the look-up reads it. The target is the records' texture.
// `crates/probes/src/storage.rs` has the layouts.

#include "fullscreen.wgsl"
#include "harmonics.wgsl"
#include "mix/sum.wgsl"
#declare RECORD_ROW_BITS, RECORD_TEXELS, HEADER_SLOTS, F16_SCALE_WORD
#declare MODE, F32, F16, CONSTANT_RANGE, ZONAL_STRETCH, SECTORAL_STRETCH, SCALE_MARGIN

fn largest(s: Scalars) -> f32 {
    let most = max(max(max(abs(s.a), abs(s.b)), max(abs(s.c), abs(s.d))), max(max(abs(s.e), abs(s.f)), abs(s.g)));
    return max(max(max(most.x, most.y), max(most.z, most.w)), 1e-27);
}

fn pack_halves(four: vec4f) -> vec2u {
    return vec2u(pack2x16float(four.xy), pack2x16float(four.zw));
}

fn f16_texel(s: Scalars, texel: u32) -> vec4u {
    let scale = largest(s);
    let low = pack_halves(bitcast<vec4f>(f32_texel(s, 2u * texel)) / scale);
    let high = pack_halves(bitcast<vec4f>(f32_texel(s, 2u * texel + 1u)) / scale);
    return vec4u(low, select(high, vec2u(bitcast<u32>(scale), 0u), texel == F16_SCALE_WORD / 4u));
}

fn pack_bytes(shares: vec4f) -> u32 {
    let bytes = (bitcast<vec4u>(vec4i(round(128.0 * shares))) & vec4u(0xffu)) << vec4u(0u, 8u, 16u, 24u);
    return bytes.x | bytes.y | bytes.z | bytes.w;
}

fn compact_texel(scalars: Scalars, texel: u32) -> vec4u {
    var s = scalars;
    s.a *= vec4f(vec3f(1.0 / CONSTANT_RANGE), 1.0);
    s.e *= vec4f(1.0, 1.0, ZONAL_STRETCH, ZONAL_STRETCH);
    s.f.x *= ZONAL_STRETCH;
    s.g *= SECTORAL_STRETCH;
    let scale_bits = bitcast<u32>(SCALE_MARGIN * largest(s)) & 0xffff0000u;
    let scale = bitcast<f32>(scale_bits);
    if texel == 0u {
        let constant = bitcast<vec3u>(vec3i(round(32768.0 * s.a.xyz / scale))) & vec3u(0xffffu);
        return vec4u(
            constant.x | (constant.y << 16u),
            constant.z | scale_bits,
            pack_bytes(vec4f(s.a.w, s.b.xyz) / scale),
            pack_bytes(vec4f(s.b.w, s.c.xyz) / scale),
        );
    }
    return vec4u(
        pack_bytes(vec4f(s.c.w, s.d.xyz) / scale),
        pack_bytes(vec4f(s.d.w, s.e.xyz) / scale),
        pack_bytes(vec4f(s.e.w, s.f.xyz) / scale),
        pack_bytes(vec4f(s.f.w, s.g.xyz) / scale),
    );
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4u {
    let at = vec2u(pixel.xy);
    let slot = (at.y << RECORD_ROW_BITS) + at.x / RECORD_TEXELS;
    if slot < HEADER_SLOTS {
        // A look-up of mixed light has its header in a uniform.
        return vec4u(0u);
    }
    let sum = mixed(slot - HEADER_SLOTS);
    let texel = at.x % RECORD_TEXELS;
    if MODE == F32 {
        return f32_texel(sum, texel);
    }
    if MODE == F16 {
        return f16_texel(sum, texel);
    }
    return compact_texel(sum, texel);
}
