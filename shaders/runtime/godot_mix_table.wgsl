// The lists that a mix reads in Godot.

#include "runtime/godot_list.wgsl"

@group(0) @binding(0) var weights: texture_2d<f32>;
@group(0) @binding(1) var heads: texture_2d<f32>;
@group(0) @binding(2) var entries: texture_2d<f32>;

fn list_words(list: texture_2d<f32>, texel: u32) -> vec4u {
    let word = 4u * texel;
    return vec4u(list_word(list, word), list_word(list, word + 1u), list_word(list, word + 2u), list_word(list, word + 3u));
}

fn light_group_weight(light_group: u32) -> vec3f {
    return textureLoad(weights, vec2u(light_group, 0u), 0).rgb;
}

fn head_texel(record: u32) -> vec4u {
    return list_words(heads, record);
}

fn entry_texel(index: u32) -> vec4u {
    return list_words(entries, index);
}
