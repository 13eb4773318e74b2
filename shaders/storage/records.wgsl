// Records lie side by side in the slots of one texture, after those of the header.
// `crates/probes/src/lighting/tables.rs` packs them.

#declare RECORD_ROW_BITS, RECORD_TEXELS, HEADER_SLOTS

@group(1) @binding(0) var records: texture_2d<u32>;

fn record_texel(record: u32, texel: u32) -> vec4u {
    let slot = record + HEADER_SLOTS;
    let column = slot & ((1u << RECORD_ROW_BITS) - 1u);
    return textureLoad(records, vec2u(column * RECORD_TEXELS + texel, slot >> RECORD_ROW_BITS), 0);
}
