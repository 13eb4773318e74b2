// What the look-up reads in Godot.

#include "runtime/godot_list.wgsl"
#declare GODOT_ROW_RECORDS

@group(1) @binding(0) var records: texture_2d<f32>;
@group(1) @binding(1) var probe_volume_table: texture_2d<f32>;

fn table_word(index: u32) -> u32 {
    return list_word(probe_volume_table, index);
}

fn halves_at(record: u32, texel: u32) -> vec4f {
    return textureLoad(records, vec2u(7u * (record % GODOT_ROW_RECORDS) + texel, record / GODOT_ROW_RECORDS), 0);
}
