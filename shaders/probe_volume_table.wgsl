// The probe volume's table, in a texture of words.

#include "storage/list.wgsl"

@group(1) @binding(1) var probe_volume_table: texture_2d<u32>;

fn probe_volume_texel(index: u32) -> vec4u {
    return list_texel(probe_volume_table, index);
}

fn plane_of(split: vec4u) -> vec4f {
    return vec4f(unpack2x16snorm(split.x), unpack2x16snorm(split.y));
}
