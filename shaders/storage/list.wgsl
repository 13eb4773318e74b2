// A list of texels in the rows of a texture.

#declare TABLE_ROW_BITS

fn list_texel(list: texture_2d<u32>, index: u32) -> vec4u {
    return textureLoad(list, vec2u(index & ((1u << TABLE_ROW_BITS) - 1u), index >> TABLE_ROW_BITS), 0);
}
