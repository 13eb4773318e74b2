// The probe volume's table, in a texture of words.

#include "storage/list.wgsl"

@group(1) @binding(1) var probe_volume_table: texture_2d<u32>;

fn probe_volume_texel(index: u32) -> vec4u {
    return list_texel(probe_volume_table, index);
}

// One word of a texel. Only the two lowest bits of `word` count.
fn probe_volume_word(texel: u32, word: u32) -> u32 {
    let words = probe_volume_texel(texel);
    let pair = select(words.xy, words.zw, (word & 2u) != 0u);
    return select(pair.x, pair.y, (word & 1u) != 0u);
}

// What `record_irradiance` takes for each of the four records that a leaf's texel lists.
fn leaf_records(texel: u32) -> vec4u {
    return probe_volume_texel(texel);
}

// A split's normal and offset, as whole numbers. Their scale does not matter to the side that a point is on.
fn plane_of(split: vec4u) -> vec4f {
    return vec4f(bitcast<vec4i>(vec4u(split.x << 16u, split.x, split.y << 16u, split.y)) >> vec4u(16u));
}
