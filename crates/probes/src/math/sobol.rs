//! Four dimensions of an Owen-scrambled Sobol sequence (Burley, *Practical Hash-based Owen Scrambling*, 2020). It is
//! put together from sobol_burley's parts, with tables in place of a loop over the index's bits.

use std::sync::LazyLock;

use sobol_burley::parts::{Int4, owen_scramble_int4_rev, owen_scramble_rev, sobol_int4_rev};

/// A point is linear in its index's bits, so each byte of the reversed index has a table.
static POINTS: LazyLock<[[Int4; 256]; 2]> =
    LazyLock::new(|| [24, 16].map(|shift| std::array::from_fn(|byte| sobol_int4_rev((byte as u32) << shift, 0))));

/// One of the 2¹⁶ points. `scramble` must be well mixed: it shuffles the points, and scrambles each dimension.
#[inline]
pub fn point(index: u16, scramble: u64) -> [f32; 4] {
    const ODD: [u32; 4] = [0x85eb_ca6b, 0xc2b2_ae35, 0x27d4_eb2f, 0x1656_67b1];
    let shuffled = owen_scramble_rev(u32::from(index).reverse_bits(), scramble as u32);
    let [first, second] = &*POINTS;
    let plain = first[(shuffled >> 24) as usize] ^ second[(shuffled >> 16) as usize % 256];
    let own = |dimension: usize| {
        (scramble.rotate_left(13 * dimension as u32).wrapping_mul(ODD[dimension].into()) >> 24) as u32
    };
    owen_scramble_int4_rev(plain, [own(0), own(1), own(2), own(3)].into()).reverse_bits().to_f32_norm()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_256_points_in_a_row_have_one_in_each_stratum() {
        for (seed, first) in [(1, 0), (2, 256), (3, 65_280)] {
            let points: Vec<[f32; 4]> =
                (first..=first + 255).map(|index| point(index, 0x9e37_79b9_7f4a_7c15_u64.wrapping_mul(seed))).collect();
            let is_even = |stratum: &dyn Fn(&[f32; 4]) -> usize| {
                let mut strata: Vec<usize> = points.iter().map(stratum).collect();
                strata.sort_unstable();
                strata.into_iter().eq(0..256)
            };
            assert!((0..4).all(|axis| is_even(&|point| (256.0 * point[axis]) as usize)));
            assert!(is_even(&|point| (16.0 * point[0]) as usize + 16 * (16.0 * point[1]) as usize));
        }
    }
}
