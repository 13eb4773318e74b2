// A word from four bytes, for engines that give a material no texture of integers.

fn word_of(bytes: vec4f) -> u32 {
    let shorts = vec2u(bytes.xz + 256.0 * bytes.yw);
    return shorts.x | (shorts.y << 16u);
}

// `unpack2x16snorm` will not do: Godot's stand-in for it, in the Compatibility renderer, takes no two's complement.
fn plane_of(split: vec4u) -> vec4f {
    let shorts = vec4f(vec4u(split.x & 0xffffu, split.x >> 16u, split.y & 0xffffu, split.y >> 16u));
    return (shorts - 65536.0 * step(vec4f(32768.0), shorts)) / 32767.0;
}
