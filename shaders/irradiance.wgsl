// The two words in which a probe pass leaves its irradiance. Twin of `pack_irradiance` in `src/render/readback.rs`.

#declare SPARE_BITS

const SPARE_MASK = (1u << SPARE_BITS) - 1u;
// Where the two parts of blue belong in its float.
const BLUE_HIGH = 32u - SPARE_BITS;
const BLUE_LOW = 32u - 2u * SPARE_BITS;

fn pack_irradiance(irradiance: vec3f) -> vec2u {
    let bits = (bitcast<vec3u>(irradiance) + (1u << (SPARE_BITS - 1u))) & vec3u(~SPARE_MASK);
    return vec2u(bits.r | (bits.b >> BLUE_HIGH), bits.g | ((bits.b >> BLUE_LOW) & SPARE_MASK));
}

fn unpack_irradiance(words: vec2u) -> vec3f {
    let blue = (words.x << BLUE_HIGH) | ((words.y & SPARE_MASK) << BLUE_LOW);
    return bitcast<vec3f>(vec3u(words & vec2u(~SPARE_MASK), blue));
}
