//! The compression of a section: its items in blocks, each shuffled and then deflated.
//!
//! Shuffling puts the first bytes of all items first, then their second bytes, and so on. Neighbouring items differ
//! little in their high bytes, and not at all in those that rounding has cleared, so those planes pack well.
//!
//! ```text
//! unpacked length: u64  bytes of an item: u32  (packed length: u32  deflate stream)…
//! ```

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use rayon::prelude::*;

/// The items in each block but the last.
const BLOCK_ITEMS: usize = 1 << 14;
/// Higher levels take several times as long, and save next to nothing on such data.
const LEVEL: u8 = 2;

/// Swaps the rows and the columns of a table of bytes, whose rows are `width` long.
fn transposed(bytes: &[u8], width: usize) -> Vec<u8> {
    let mut swapped = Vec::with_capacity(bytes.len());
    for column in 0..width {
        swapped.extend(bytes.chunks_exact(width).map(|row| row[column]));
    }
    swapped
}

/// `bytes` are items of `width` bytes each.
pub fn pack(bytes: &[u8], width: usize) -> Vec<u8> {
    let pack_block = |block: &[u8]| compress_to_vec(&transposed(block, width), LEVEL);
    let mut packed = [&(bytes.len() as u64).to_le_bytes()[..], &(width as u32).to_le_bytes()].concat();
    for block in bytes.par_chunks(BLOCK_ITEMS * width).map(pack_block).collect::<Vec<_>>() {
        packed.extend((block.len() as u32).to_le_bytes());
        packed.extend(block);
    }
    packed
}

/// The length that `packed` claims to unpack to.
pub fn length(packed: &[u8]) -> Option<u64> {
    packed.first_chunk().map(|length| u64::from_le_bytes(*length))
}

/// None if the data is damaged.
pub fn unpack(packed: &[u8]) -> Option<Vec<u8>> {
    let length = usize::try_from(length(packed)?).ok()?;
    let (width, mut rest) = packed[size_of::<u64>()..].split_first_chunk()?;
    let width = u32::from_le_bytes(*width) as usize;
    let mut blocks = Vec::new();
    while let Some((packed_length, after)) = rest.split_first_chunk() {
        let block;
        (block, rest) = after.split_at_checked(u32::from_le_bytes(*packed_length) as usize)?;
        blocks.push(block);
    }
    let block_length = width.checked_mul(BLOCK_ITEMS)?;
    if width == 0 || length % width != 0 || blocks.len() != length.div_ceil(block_length) || !rest.is_empty() {
        return None;
    }
    let mut bytes = vec![0; length];
    bytes.par_chunks_mut(block_length).zip(blocks).try_for_each(|(items, block)| {
        let planes = decompress_to_vec_with_limit(block, items.len()).ok().filter(|it| it.len() == items.len())?;
        items.copy_from_slice(&transposed(&planes, items.len() / width));
        Some(())
    })?;
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_back_as_they_were_and_smooth_ones_take_little_room() {
        for count in [0, 1, BLOCK_ITEMS, 2 * BLOCK_ITEMS + 5] {
            let items: Vec<[u32; 3]> = (0..count as u32).map(|i| [i, 7, i / 3]).collect();
            let bytes: &[u8] = bytemuck::cast_slice(&items);
            let packed = pack(bytes, 12);
            assert!(unpack(&packed).unwrap() == bytes, "{count} items");
            assert!(packed.len() < 40 + bytes.len() / 10, "{count} items take {}", packed.len());
        }
    }

    #[test]
    fn a_section_that_is_cut_or_misstates_its_shape_is_refused() {
        let packed = pack(&[5; 96], 12);
        assert!((0..packed.len()).all(|length| unpack(&packed[..length]).is_none()));
        for (at, byte) in [(0, 84), (0, 108), (0, 97), (8, 0), (8, 7)] {
            let mut changed = packed.clone();
            changed[at] = byte;
            assert!(unpack(&changed).is_none(), "byte {at} as {byte}");
        }
    }
}
