// The lists that a mix reads in Bevy.

@group(0) @binding(0) var<storage> weights: array<vec4f>;
@group(0) @binding(1) var<storage> heads: array<vec4u>;
@group(0) @binding(2) var<storage> entries: array<vec4u>;

fn light_group_weight(light_group: u32) -> vec3f {
    return weights[light_group].rgb;
}

fn head_texel(record: u32) -> vec4u {
    return heads[record];
}

fn entry_texel(index: u32) -> vec4u {
    return entries[index];
}
