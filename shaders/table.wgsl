// A mode's own table, such as a Delaunay mesh, as a list of texels.

#include "storage/list.wgsl"

@group(1) @binding(2) var mode_table: texture_2d<u32>;

fn table_texel(index: u32) -> vec4u {
    return list_texel(mode_table, index);
}
