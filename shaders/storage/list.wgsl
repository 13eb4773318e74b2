// A list of texels in the rows of a texture.

#include <access>
#declare TABLE_ROW_BITS

fn list_texel(list: Texels, index: u32) -> vec4u {
    return fetch(list, vec2u(index & ((1u << TABLE_ROW_BITS) - 1u), index >> TABLE_ROW_BITS));
}
