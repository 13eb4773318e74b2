//! A probe in eight words. Twin of `shaders/storage/compact.wgsl`.
//!
//! ```text
//! word 0      the constant terms of red and green, as signed 16-bit shares of 16 scales
//! word 1      that of blue, and the upper half of a float: the scale
//! words 2-7   the other 24 scalars, as signed 8-bit shares of the scale
//! ```
//!
//! The scale is the probe's own and not its constant term, since fitted probes and gradients can be lopsided or
//! negative.

use crate::math::largest;

/// A constant term can be up to this many times the scale.
pub const CONSTANT_RANGE: f32 = 16.0;
/// The factors of 3z² − 1 are about this many times smaller than those of the other polynomials.
pub const ZONAL_STRETCH: f32 = 3.0;
/// The factors of x² − y² are about this many times smaller than those of the other polynomials.
pub const SECTORAL_STRETCH: f32 = 2.0;
/// The scale is this many times the largest scalar. That leaves room for truncating the scale to 16 bits, and for a
/// signed byte's end at 127, not 128.
pub const SCALE_MARGIN: f32 = 1.02;
/// What the scalars of each polynomial are multiplied by, so that all fill their bytes about as well.
const STRETCH: [f32; 9] = [1.0 / CONSTANT_RANGE, 1.0, 1.0, 1.0, 1.0, 1.0, ZONAL_STRETCH, 1.0, SECTORAL_STRETCH];

/// The bits of one scalar: its word, and its first bit and number of bits in that word.
struct Field {
    word: usize,
    first: usize,
    width: usize,
}

fn field(k: usize) -> Field {
    match k.checked_sub(3) {
        None => Field { word: k / 2, first: 16 * (k % 2), width: 16 },
        Some(byte) => Field { word: 2 + byte / 4, first: 8 * (byte % 4), width: 8 },
    }
}

/// Scalar `k` as a share of the scale, from −1 to 1.
fn share(words: &[u32], k: usize) -> f32 {
    let Field { word, first, width } = field(k);
    let steps = (words[word] << (32 - first - width)).cast_signed() >> (32 - width);
    steps as f32 / (1 << (width - 1)) as f32
}

fn scale(words: &[u32]) -> f32 {
    f32::from_bits(words[1] & 0xffff_0000)
}

/// Packs the factors of the irradiance polynomials into `words`, which must be zero.
pub fn pack(factors: &[f32; 27], words: &mut [u32]) {
    let stretched: [f32; 27] = std::array::from_fn(|k| factors[k] * STRETCH[k / 3]);
    words[1] = (SCALE_MARGIN * largest(&stretched)).max(1e-27).to_bits() & 0xffff_0000;
    for (k, value) in stretched.into_iter().enumerate() {
        let Field { word, first, width } = field(k);
        let steps = value / scale(words) * (1 << (width - 1)) as f32;
        words[word] |= ((steps.round() as i32).cast_unsigned() & ((1 << width) - 1)) << first;
    }
}

/// Unpacks factor `k` of the 27.
pub fn factor(words: &[u32], k: usize) -> f32 {
    scale(words) * share(words, k) / STRETCH[k / 3]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::Sampler;

    #[test]
    fn every_scalar_comes_back_within_half_a_step_whatever_its_sign_and_size() {
        let mut random = Sampler::new(1, 0);
        for round in 0..3000 {
            let gain = 10.0_f32.powi(round % 30 - 15);
            let extreme = |value: f32| if round % 2 == 0 { value } else { value.signum() };
            let factors = std::array::from_fn(|k| gain * extreme(2.0 * random.random() - 1.0) / STRETCH[k / 3]);
            let mut words = [0; 8];
            pack(&factors, &mut words);
            for (k, want) in factors.into_iter().enumerate() {
                let half_step = 1.03 * gain / (1 << field(k).width) as f32 / STRETCH[k / 3];
                assert!((factor(&words, k) - want).abs() <= half_step, "scalar {k} of round {round}");
            }
        }
    }

    /// Engines that hold an exported shader read new textures with it, so no field may move.
    #[test]
    fn each_field_is_a_signed_number_in_its_own_place() {
        let mut factors = [0.0; 27];
        factors[0] = 8.0;
        factors[2] = -4.0;
        factors[3] = 0.984_375;
        factors[9] = -0.5;
        factors[25] = 0.125;
        let mut words = [0; 8];
        pack(&factors, &mut words);
        assert_eq!(words, [0x0000_4000, 0x3f80_e000, 0x7e, 0x00c0_0000, 0, 0, 0, 0x0020_0000]);
    }
}
