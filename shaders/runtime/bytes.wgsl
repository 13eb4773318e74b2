// A word from its four bytes, for engines that give a material no texture of integers.

// Each byte is cut off to a whole number.
fn word_of(bytes: vec4f) -> u32 {
    let whole = vec4u(bytes);
    return whole.x | (whole.y << 8u) | (whole.z << 16u) | (whole.w << 24u);
}
