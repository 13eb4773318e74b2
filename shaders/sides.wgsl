// How the two sides of a comparison share the picture.

#declare Look

@group(0) @binding(0) var<uniform> look: Look;

fn shows_first(pixel: vec2f) -> bool {
    return pixel.x < look.divider;
}

// The texel of its side that a pixel shows.
fn shown_texel(pixel: vec2f) -> vec2u {
    return vec2u(pixel + vec2f(select(-look.shift, look.shift, shows_first(pixel)), 0.0));
}
