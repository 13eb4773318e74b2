//! The GPU texture formats that DDS and KTX2 share.

use half::f16;
use image::{DynamicImage, ImageBuffer, Pixel, Rgb, Rgba};
use tetraprobe_probes::error::Result;

use super::{check_room, check_size, cut_off};

/// Texels along a side of a compressed block.
const BLOCK: usize = 4;

/// How texels are stored. One channel is read as grey, and two as red and green.
#[derive(Clone, Copy)]
pub enum Layout {
    /// `alpha` is whether a block's black entry is transparent.
    Bc1 {
        alpha: bool,
    },
    Bc2,
    Bc3,
    Bc4 {
        signed: bool,
    },
    Bc5 {
        signed: bool,
    },
    Bc6h {
        signed: bool,
    },
    Bc7,
    /// The bits of red, green, blue and alpha in a little-endian word of at most eight bytes.
    Masks {
        bytes: usize,
        masks: [u64; 4],
    },
    Half {
        channels: usize,
    },
    Float {
        channels: usize,
    },
    /// Unsigned floats of 11, 11 and 10 bits.
    SmallFloats,
    /// Three mantissas of 9 bits, and their exponent.
    SharedExponent,
}

/// The top level of a texture: one image, or the faces of a cube.
#[derive(Clone, Copy)]
pub struct Extent {
    pub width: u32,
    pub height: u32,
    pub faces: u32,
}

impl Extent {
    pub fn check_size(self, pixel_bytes: usize) -> Result<()> {
        check_size(self.width, self.height, self.faces as usize * pixel_bytes)
    }

    pub fn check_room(self, pixel_bytes: usize) -> Result<()> {
        check_room(self.width, self.height, self.faces as usize * pixel_bytes)
    }
}

impl Layout {
    /// Channels of `bits` each, from the lowest address: a letter of `rgba`, or `x` for padding.
    pub fn channels(order: &str, bits: usize) -> Self {
        let mask = |channel| order.find(channel).map_or(0, |place| ((1 << bits) - 1) << (place * bits));
        let masks = if order == "r" { ['r', 'r', 'r', 'a'] } else { ['r', 'g', 'b', 'a'] }.map(mask);
        Self::Masks { bytes: order.len() * bits / 8, masks }
    }

    /// Texels along a side of the unit that is stored, and its bytes.
    fn unit(self) -> (usize, usize) {
        match self {
            Self::Bc1 { .. } | Self::Bc4 { .. } => (BLOCK, 8),
            Self::Bc2 | Self::Bc3 | Self::Bc5 { .. } | Self::Bc6h { .. } | Self::Bc7 => (BLOCK, 16),
            Self::Masks { bytes, .. } => (1, bytes),
            Self::Half { channels } => (1, 2 * channels),
            Self::Float { channels } => (1, 4 * channels),
            Self::SmallFloats | Self::SharedExponent => (1, 4),
        }
    }

    /// The stored size of one image, whose sides must be within the limits.
    pub fn stored_bytes(self, width: u32, height: u32) -> usize {
        let (side, bytes) = self.unit();
        (width as usize).div_ceil(side) * (height as usize).div_ceil(side) * bytes
    }

    /// Decodes one mip level. The faces start `face_stride` bytes apart in `data`, and are stacked in the image.
    pub fn decode(self, extent: Extent, data: &[u8], face_stride: usize) -> Result<DynamicImage> {
        let source = Source { layout: self, extent, data, face_stride };
        match self {
            Self::Bc1 { alpha } => source.decode::<Rgba<u8>>(|block, rgba| {
                bcdec_rs::bc1(block, rgba, 4 * BLOCK);
                if !alpha {
                    rgba.iter_mut().skip(3).step_by(4).for_each(|alpha| *alpha = u8::MAX);
                }
            }),
            Self::Bc2 => source.decode::<Rgba<u8>>(|block, rgba| bcdec_rs::bc2(block, rgba, 4 * BLOCK)),
            Self::Bc3 => source.decode::<Rgba<u8>>(|block, rgba| bcdec_rs::bc3(block, rgba, 4 * BLOCK)),
            Self::Bc4 { signed } => source.decode::<Rgba<u8>>(|block, rgba| {
                rgba.copy_from_slice(bc4(block, signed).map(|gray| [gray, gray, gray, u8::MAX]).as_flattened());
            }),
            Self::Bc5 { signed } => source.decode::<Rgba<u8>>(|block, rgba| {
                let red = bc4(&block[..8], signed);
                let green = bc4(&block[8..], signed);
                for (i, texel) in rgba.as_chunks_mut().0.iter_mut().enumerate() {
                    *texel = [red[i], green[i], 0, u8::MAX];
                }
            }),
            Self::Bc6h { signed } => {
                source.decode::<Rgb<f32>>(|block, rgb| bcdec_rs::bc6h_float(block, rgb, 3 * BLOCK, signed))
            }
            Self::Bc7 => source.decode::<Rgba<u8>>(|block, rgba| bcdec_rs::bc7(block, rgba, 4 * BLOCK)),
            Self::Masks { masks, .. } if masks.iter().all(|mask| mask.count_ones() <= 8) => {
                source.decode::<Rgba<u8>>(|texel, rgba| {
                    rgba.copy_from_slice(&unmask(texel, masks, u8::MAX.into()).map(|value| value as u8));
                })
            }
            Self::Masks { masks, .. } => source.decode::<Rgba<u16>>(|texel, rgba| {
                rgba.copy_from_slice(&unmask(texel, masks, u16::MAX.into()).map(|value| value as u16));
            }),
            Self::Half { channels } => source.floats(channels, |bytes| f16::from_le_bytes(bytes).to_f32()),
            Self::Float { channels } => source.floats(channels, f32::from_le_bytes),
            Self::SmallFloats => source.decode::<Rgb<f32>>(|texel, rgb| {
                // These floats are halves without the sign and the end of the mantissa.
                let half = |start, bits| f16::from_bits((field(texel, start, bits) << (15 - bits)) as u16).to_f32();
                rgb.copy_from_slice(&[half(0, 11), half(11, 11), half(22, 10)]);
            }),
            Self::SharedExponent => source.decode::<Rgb<f32>>(|texel, rgb| {
                // The exponent has a bias of 15, and the mantissas are fractions.
                let step = 2_f32.powi(field(texel, 27, 5) as i32 - 15 - 9);
                rgb.copy_from_slice(&[0, 9, 18].map(|start| field(texel, start, 9) as f32 * step));
            }),
        }
    }
}

struct Source<'a> {
    layout: Layout,
    extent: Extent,
    data: &'a [u8],
    face_stride: usize,
}

impl Source<'_> {
    /// `decode_unit` turns a block or a texel into its pixels, row by row.
    fn decode<P: Pixel>(&self, decode_unit: impl Fn(&[u8], &mut [P::Subpixel])) -> Result<DynamicImage>
    where
        DynamicImage: From<ImageBuffer<P, Vec<P::Subpixel>>>,
    {
        let Extent { width, height, faces } = self.extent;
        let (side, unit_bytes) = self.layout.unit();
        self.extent.check_size(size_of::<P>())?;
        let face_bytes = self.layout.stored_bytes(width, height);
        if self.data.len() < (faces as usize - 1) * self.face_stride + face_bytes {
            return Err(cut_off());
        }
        self.extent.check_room(size_of::<P>())?;

        let mut image = ImageBuffer::<P, Vec<_>>::new(width, faces * height);
        let mut unit = ImageBuffer::<P, Vec<_>>::new(side as u32, side as u32).into_raw();
        let channels = usize::from(P::CHANNEL_COUNT);
        let row_length = channels * width as usize;
        let unit_length = channels * side;
        for (index, face) in image.chunks_mut(row_length * height as usize).enumerate() {
            let mut units = self.data[index * self.face_stride..].chunks_exact(unit_bytes);
            for band in face.chunks_mut(row_length * side) {
                for (left, stored) in (0..row_length).step_by(unit_length).zip(&mut units) {
                    decode_unit(stored, &mut unit);
                    // Blocks reach past the edges of an image whose sides are no multiples of theirs.
                    let length = unit_length.min(row_length - left);
                    for y in 0..band.len() / row_length {
                        band[y * row_length + left..][..length].copy_from_slice(&unit[y * unit_length..][..length]);
                    }
                }
            }
        }
        Ok(image.into())
    }

    fn floats<const N: usize>(&self, channels: usize, read: impl Fn([u8; N]) -> f32) -> Result<DynamicImage> {
        let decode_texel = |texel: &[u8], pixel: &mut [f32]| {
            let stored = texel.as_chunks().0;
            for (channel, value) in pixel.iter_mut().enumerate() {
                *value = stored.get(if channels == 1 { 0 } else { channel }).map_or(0.0, |&bytes| read(bytes));
            }
        };
        if channels == 4 { self.decode::<Rgba<f32>>(decode_texel) } else { self.decode::<Rgb<f32>>(decode_texel) }
    }
}

/// Decodes a BC4 block. Signed values are moved from -1..1 to 0..1, as a normal map holds them.
fn bc4(block: &[u8], signed: bool) -> [u8; BLOCK * BLOCK] {
    let mut values = [0.0; BLOCK * BLOCK];
    bcdec_rs::bc4_float(block, &mut values, BLOCK, signed);
    values.map(|value| (255.0 * if signed { 0.5 + 0.5 * value } else { value }).round() as u8)
}

fn word(texel: &[u8]) -> u64 {
    texel.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

fn field(texel: &[u8], start: u32, bits: u32) -> u64 {
    word(texel) >> start & ((1 << bits) - 1)
}

/// Extracts each channel, scaled from 0 to `full`. A colour without bits is 0, and an alpha without any is opaque.
fn unmask(texel: &[u8], masks: [u64; 4], full: u64) -> [u64; 4] {
    let word = word(texel);
    let mut rgba = [0, 0, 0, full];
    for (value, mask) in rgba.iter_mut().zip(masks).filter(|&(_, mask)| mask != 0) {
        let stored = (word & mask) >> mask.trailing_zeros();
        let most = mask >> mask.trailing_zeros();
        *value = if most == full { stored } else { (stored * full + most / 2) / most };
    }
    rgba
}
