// A list of texels in an RGBA8 texture, a word to a pixel.

#include "runtime/bytes.wgsl"
#declare TABLE_ROW_BITS

fn list_word(list: texture_2d<f32>, index: u32) -> u32 {
    let at = vec2u(index & ((1u << TABLE_ROW_BITS) - 1u), index >> TABLE_ROW_BITS);
    return word_of(255.0 * textureLoad(list, at, 0) + 0.5);
}
