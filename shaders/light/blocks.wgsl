// For each block of pixels, one bit for each light that may reach it. A texel holds the bits of one batch of lights,
// and the batches lie beside each other, each with a texel for every block.

#declare BLOCK_SIDE, BATCH_LIGHTS, BATCHES_IN_A_ROW

fn block_count(picture: vec2u) -> vec2u {
    return (picture + BLOCK_SIDE - 1u) / BLOCK_SIDE;
}

fn batch_corner(picture: vec2u, batch: u32) -> vec2u {
    return block_count(picture) * vec2u(batch % BATCHES_IN_A_ROW, batch / BATCHES_IN_A_ROW);
}
