// A probe pass leaves its irradiance as the top 21 bits of three floats. That keeps a float's range and sign, and a
// precision beyond a half's, in half the bytes. Twin of `pack_irradiance` in `src/render/readback.rs`.

fn pack_irradiance(irradiance: vec3f) -> vec2u {
    let bits = (bitcast<vec3u>(irradiance) + 0x400u) & vec3u(0xfffff800u);
    return vec2u(bits.r | (bits.b >> 21u), bits.g | ((bits.b >> 10u) & 0x7ffu));
}

fn unpack_irradiance(words: vec2u) -> vec3f {
    return bitcast<vec3f>(vec3u(words & vec2u(0xfffff800u), (words.x << 21u) | ((words.y & 0x7ffu) << 10u)));
}
