// The lists that a mix reads, in textures of words.

#include "storage/list.wgsl"

@group(0) @binding(0) var weights: texture_2d<u32>;
@group(0) @binding(1) var heads: texture_2d<u32>;
@group(0) @binding(2) var entries: texture_2d<u32>;

fn light_group_weight(light_group: u32) -> vec3f {
    return bitcast<vec4f>(list_texel(weights, light_group)).rgb;
}

fn head_texel(record: u32) -> vec4u {
    return list_texel(heads, record);
}

fn entry_texel(index: u32) -> vec4u {
    return list_texel(entries, index);
}
