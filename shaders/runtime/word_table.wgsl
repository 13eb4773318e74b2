// The probe volume's table, where each word takes a fetch of its own. Only the words that are used are fetched.

#include <textures>

fn probe_volume_word(texel: u32, word: u32) -> u32 {
    return table_word(4u * texel + (word & 3u));
}

fn probe_volume_texel(texel: u32) -> vec4u {
    let first = 4u * texel;
    return vec4u(table_word(first), table_word(first + 1u), table_word(first + 2u), table_word(first + 3u));
}

// The places of the words that name four records. `record_irradiance` reads those that the blend chooses.
fn leaf_records(texel: u32) -> vec4u {
    return 4u * texel + vec4u(0u, 1u, 2u, 3u);
}

// A split's normal and offset, at any scale. Each stays in the upper half of a word, since Godot cannot shift a signed
// number by an unsigned one.
fn plane_of(split: vec4u) -> vec4f {
    return vec4f(bitcast<vec4i>(vec4u(split.x << 16u, split.x & 0xffff0000u, split.y << 16u, split.y & 0xffff0000u)));
}
