// Records lie side by side in the slots of one texture, after those of the header.
// `crates/probes/src/lighting/tables.rs` packs them.

#declare RECORD_ROW_BITS, RECORD_TEXELS, HEADER_SLOTS

@group(1) @binding(0) var records: texture_2d<u32>;

fn record_texel(record: u32, texel: u32) -> vec4u {
    const ROW_TEXELS = RECORD_TEXELS << RECORD_ROW_BITS;
    let first = RECORD_TEXELS * record + RECORD_TEXELS * HEADER_SLOTS;
    return textureLoad(records, vec2u(first % ROW_TEXELS + texel, first / ROW_TEXELS), 0);
}
