// Draws the records that `runtime/godot_textures.wgsl` reads.

#include "mix/sum.wgsl"
#declare GODOT_ROW_RECORDS

fn mixed_pixel(at: vec2u) -> vec4f {
    return bitcast<vec4f>(f32_texel(mixed(GODOT_ROW_RECORDS * at.y + at.x / 7u), at.x % 7u));
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return mixed_pixel(vec2u(pixel.xy));
}
