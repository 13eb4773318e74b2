//! Uncompressed KTX2 textures with four channels and one mip level. The ktx2 crate encodes each part of the file, and
//! this module puts them in their places.

use std::num::NonZeroU8;

use glam::{UVec2, UVec3};
use half::f16;
use ktx2::{
    ChannelTypeQualifiers, ColorModel, ColorPrimaries, DataFormatFlags, DfdBlockHeaderBasic, DfdHeader, Format, Header,
    Index, LevelIndex, SampleInformation, TransferFunction,
};

/// Red, green, blue and alpha, as the RGBSDA colour model numbers them.
const CHANNEL_TYPES: [u8; 4] = [0, 1, 2, 15];

/// What the data format descriptor says of each channel.
struct Channels {
    format: Format,
    bits: NonZeroU8,
    qualifiers: ChannelTypeQualifiers,
    /// The bits of the lowest normalised value, and of the value 1.
    lower: u32,
    upper: u32,
}

const HALVES: Channels = Channels {
    format: Format::R16G16B16A16_SFLOAT,
    bits: NonZeroU8::new(16).unwrap(),
    qualifiers: ChannelTypeQualifiers::SIGNED.union(ChannelTypeQualifiers::FLOAT),
    lower: (-1.0_f32).to_bits(),
    upper: 1.0_f32.to_bits(),
};

const WORDS: Channels = Channels {
    format: Format::R32G32B32A32_UINT,
    bits: NonZeroU8::new(32).unwrap(),
    qualifiers: ChannelTypeQualifiers::empty(),
    lower: 0,
    upper: 1,
};

/// A 3D texture in RGBA16F.
pub fn halves(size: UVec3, values: &[f16]) -> Vec<u8> {
    file(&HALVES, size, bytemuck::cast_slice(values))
}

/// A 2D texture in RGBA32UI.
pub fn words(size: UVec2, texels: &[[u32; 4]]) -> Vec<u8> {
    file(&WORDS, size.extend(0), bytemuck::cast_slice(texels))
}

impl Channels {
    fn bytes(&self) -> u8 {
        self.bits.get() / 8
    }

    fn texel_bytes(&self) -> u8 {
        CHANNEL_TYPES.len() as u8 * self.bytes()
    }

    /// The descriptor's length, and its one basic block.
    fn descriptor(&self) -> Vec<u8> {
        let basic = DfdBlockHeaderBasic {
            color_model: Some(ColorModel::RGBSDA),
            color_primaries: Some(ColorPrimaries::BT709),
            transfer_function: Some(TransferFunction::Linear),
            flags: DataFormatFlags::STRAIGHT_ALPHA,
            texel_block_dimensions: [NonZeroU8::MIN; 4],
            bytes_planes: [self.texel_bytes(), 0, 0, 0, 0, 0, 0, 0],
        };
        let mut block = basic.as_bytes().to_vec();
        for (place, channel_type) in (0..).zip(CHANNEL_TYPES) {
            let sample = SampleInformation {
                bit_offset: place * u16::from(self.bits.get()),
                bit_length: self.bits,
                channel_type,
                channel_type_qualifiers: self.qualifiers,
                sample_positions: [0; 4],
                lower: self.lower,
                upper: self.upper,
            };
            block.extend(sample.as_bytes());
        }
        let block_length = DfdHeader::LENGTH + block.len();
        let length = (size_of::<u32>() + block_length) as u32;
        [&length.to_le_bytes()[..], &DfdHeader::BASIC.as_bytes(block_length as u16), &block].concat()
    }
}

fn file(channels: &Channels, size: UVec3, data: &[u8]) -> Vec<u8> {
    let descriptor = channels.descriptor();
    let descriptor_start = Header::LENGTH + LevelIndex::LENGTH;
    // The specification allows only the padding that aligns the level to a texel.
    let data_start = (descriptor_start + descriptor.len()).next_multiple_of(channels.texel_bytes().into());
    let header = Header {
        format: Some(channels.format),
        type_size: channels.bytes().into(),
        pixel_width: size.x,
        pixel_height: size.y,
        pixel_depth: size.z,
        layer_count: 0,
        face_count: 1,
        level_count: 1,
        supercompression_scheme: None,
        index: Index {
            dfd_byte_offset: descriptor_start as u32,
            dfd_byte_length: descriptor.len() as u32,
            kvd_byte_offset: 0,
            kvd_byte_length: 0,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        },
    };
    let length = data.len() as u64;
    let level = LevelIndex { byte_offset: data_start as u64, byte_length: length, uncompressed_byte_length: length };

    let mut file = [&header.as_bytes()[..], &level.as_bytes(), &descriptor].concat();
    file.resize(data_start, 0);
    file.extend_from_slice(data);
    file
}
