//! Probes packed for the GPU, in texels of four 32-bit words. Twin of `shaders/storage/`.
//!
//! Every storage holds the factors of the irradiance polynomials, not the radiance coefficients, so that the shader
//! has no constants to multiply by.
//!
//! ```text
//! f32      7 texels   27 floats, and one unused
//! f16      4 texels   27 halves, one unused, a float that scales them, and one unused word
//! compact  2 texels   as `compact.rs` describes
//! ```

use half::f16;
use rayon::prelude::*;

use super::compact;
use crate::math::largest;
use crate::math::sh::{Sh, irradiance_factor};
use crate::packed::Texel;

/// Where an `f16` record keeps its scale: in its last texel, after the halves.
pub const F16_SCALE_WORD: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    F32,
    F16,
    Compact,
}

/// The 27 factors of the irradiance polynomials, in the order of the coefficients.
pub fn fold(sh: &Sh) -> [f32; 27] {
    std::array::from_fn(|k| sh.scalars()[k] * irradiance_factor(k / 3))
}

fn unfold(factor: impl Fn(usize) -> f32) -> Sh {
    Sh::from_scalars(std::array::from_fn(|k| factor(k) / irradiance_factor(k / 3)))
}

impl Storage {
    pub const ALL: &[Self] = &[Self::F32, Self::F16, Self::Compact];

    pub fn name(self) -> &'static str {
        match self {
            Self::F32 => "f32",
            Self::F16 => "f16",
            Self::Compact => "compact",
        }
    }

    /// What it is, for someone who has not read the manual.
    pub fn summary(self) -> &'static str {
        match self {
            Self::F32 => "full floats, 112 bytes a probe: exact, and the most to fetch",
            Self::F16 => "half floats, 64 bytes a probe: the same light to the eye",
            Self::Compact => "mostly single bytes, 32 a probe: the same light to the eye, and more work to unpack",
        }
    }

    pub fn texels(self) -> usize {
        match self {
            Self::F32 => 7,
            Self::F16 => 4,
            Self::Compact => 2,
        }
    }

    pub fn bytes(self) -> usize {
        self.texels() * size_of::<Texel>()
    }

    pub fn pack(self, probes: &[Sh]) -> Vec<Texel> {
        let mut texels = vec![[0; 4]; probes.len() * self.texels()];
        self.pack_into(probes, &mut texels);
        texels
    }

    /// Packs `probes` into `texels`, which must be zero.
    pub fn pack_into(self, probes: &[Sh], texels: &mut [Texel]) {
        let records = texels.par_chunks_mut(self.texels());
        records.zip(probes).for_each(|(texels, sh)| self.pack_one(sh, texels.as_flattened_mut()));
    }

    /// The probes as a shader gets them back from this storage.
    pub fn round(self, probes: &[Sh]) -> Vec<Sh> {
        self.unpack(&self.pack(probes))
    }

    pub fn unpack(self, texels: &[Texel]) -> Vec<Sh> {
        texels.par_chunks(self.texels()).map(|texels| self.unpack_one(texels.as_flattened())).collect()
    }

    fn pack_one(self, sh: &Sh, words: &mut [u32]) {
        let factors = fold(sh);
        match self {
            Self::F32 => words[..27].copy_from_slice(&factors.map(f32::to_bits)),
            Self::F16 => {
                // Each probe has its own scale, so no sky is too bright for halves and no corner too dark.
                let scale = largest(&factors);
                for (k, factor) in factors.iter().enumerate() {
                    words[k / 2] |= half_bits(factor / scale) << (16 * (k % 2));
                }
                words[F16_SCALE_WORD] = scale.to_bits();
            }
            Self::Compact => compact::pack(&factors, words),
        }
    }

    fn unpack_one(self, words: &[u32]) -> Sh {
        match self {
            Self::F32 => unfold(|k| f32::from_bits(words[k])),
            Self::F16 => unfold(|k| f32::from_bits(words[F16_SCALE_WORD]) * half_at(words, k)),
            Self::Compact => unfold(|k| compact::factor(words, k)),
        }
    }
}

fn half_bits(value: f32) -> u32 {
    f16::from_f32(value).to_bits().into()
}

fn half_at(words: &[u32], k: usize) -> f32 {
    f16::from_bits((words[k / 2] >> (16 * (k % 2))) as u16).to_f32()
}
