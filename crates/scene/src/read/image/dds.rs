//! DirectDraw surfaces. Only the largest mip level is read.

use ddsfile::{Caps2, DxgiFormat, FourCC, Header, Header10, MiscFlag, PixelFormat, PixelFormatFlags};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text::quoted;

use super::texels::{Extent, Layout};
use super::{CUBE_FACES, Decoded, cut_off, unreadable};

const SIGNATURE_BYTES: usize = 4;

pub fn read(bytes: &[u8]) -> Result<Decoded> {
    let refusal = |error| match error {
        ddsfile::Error::Io(_) => cut_off(),
        error => unreadable(error),
    };
    let mut data = &bytes[SIGNATURE_BYTES..];
    let header = Header::read(&mut data).map_err(refusal)?;
    let mut is_cube = header.caps2.contains(Caps2::CUBEMAP);
    ensure!(!is_cube || header.caps2.contains(Caps2::CUBEMAP_ALLFACES), "the cube map lacks some of its faces");
    ensure!(header.depth.unwrap_or(1) <= 1, "a volume texture cannot be read; save one slice");
    let layout = match header.spf.fourcc {
        Some(FourCC(FourCC::DX10)) => {
            let extension = Header10::read(&mut data).map_err(refusal)?;
            ensure!(extension.array_size <= 1, "an array of textures cannot be read; save one layer");
            is_cube |= extension.misc_flag.contains(MiscFlag::TEXTURECUBE);
            let format = extension.dxgi_format;
            dxgi_layout(format).ok_or_else(|| unknown(&format!("{format:?}")))?
        }
        Some(FourCC(code)) => fourcc_layout(code).ok_or_else(|| match code.to_le_bytes() {
            [number, 0, 0, 0] => unknown(&format!("D3DFORMAT {number}")),
            letters => unknown(&String::from_utf8_lossy(&letters)),
        })?,
        None => mask_layout(&header.spf).ok_or_else(|| unreadable("its pixels are not RGB, luminance or alpha"))?,
    };
    let width = header.width;
    let height = header.height;
    ensure!(!is_cube || width == height, "a cube map's faces are square, and these are {width}x{height}");
    let extent = Extent { width, height, faces: if is_cube { CUBE_FACES } else { 1 } };
    extent.check_size(1)?;
    // Each face is followed by its smaller levels.
    let levels = 0..header.mip_map_count.unwrap_or(1).clamp(1, width.max(height).ilog2() + 1);
    let face_stride = levels.map(|level| layout.stored_bytes((width >> level).max(1), (height >> level).max(1))).sum();
    Ok(Decoded::new(layout.decode(extent, data, face_stride)?, is_cube))
}

fn unknown(format: &str) -> Error {
    unreadable(format_args!("the DDS format {} is not supported; save it as BC7 or RGBA", quoted(format)))
}

fn fourcc_layout(code: u32) -> Option<Layout> {
    Some(match &code.to_le_bytes() {
        b"DXT1" => Layout::Bc1 { alpha: true },
        b"DXT2" | b"DXT3" => Layout::Bc2,
        b"DXT4" | b"DXT5" => Layout::Bc3,
        b"ATI1" | b"BC4U" => Layout::Bc4 { signed: false },
        b"BC4S" => Layout::Bc4 { signed: true },
        b"ATI2" | b"BC5U" => Layout::Bc5 { signed: false },
        b"BC5S" => Layout::Bc5 { signed: true },
        // Direct3D 9's wide formats have numbers in place of letters.
        _ => match code {
            36 => Layout::channels("rgba", 16),
            111 => Layout::Half { channels: 1 },
            112 => Layout::Half { channels: 2 },
            113 => Layout::Half { channels: 4 },
            114 => Layout::Float { channels: 1 },
            115 => Layout::Float { channels: 2 },
            116 => Layout::Float { channels: 4 },
            _ => return None,
        },
    })
}

fn mask_layout(format: &PixelFormat) -> Option<Layout> {
    let alpha_only = format.flags.contains(PixelFormatFlags::ALPHA).then_some(8);
    let bits = format.rgb_bit_count.or(alpha_only).filter(|bits| [8, 16, 24, 32].contains(bits))?;
    let all = (1 << bits) - 1;
    let [red, green, blue, alpha] = [format.r_bit_mask, format.g_bit_mask, format.b_bit_mask, format.a_bit_mask]
        .map(|mask| u64::from(mask.unwrap_or(0)) & all);
    let masks = if format.flags.contains(PixelFormatFlags::LUMINANCE) {
        // Some programs state the alpha mask of a 32-bit pixel for a 16-bit one.
        let alpha = if alpha == 0 && bits == 16 && format.a_bit_mask.unwrap_or(0) != 0 { 0xff00 } else { alpha };
        [all & !alpha, all & !alpha, all & !alpha, alpha]
    } else if green | blue == 0 {
        [red, red, red, alpha]
    } else {
        [red, green, blue, alpha]
    };
    (masks != [0; 4]).then_some(Layout::Masks { bytes: bits as usize / 8, masks })
}

fn dxgi_layout(format: DxgiFormat) -> Option<Layout> {
    use DxgiFormat as F;
    Some(match format {
        F::BC1_Typeless | F::BC1_UNorm | F::BC1_UNorm_sRGB => Layout::Bc1 { alpha: true },
        F::BC2_Typeless | F::BC2_UNorm | F::BC2_UNorm_sRGB => Layout::Bc2,
        F::BC3_Typeless | F::BC3_UNorm | F::BC3_UNorm_sRGB => Layout::Bc3,
        F::BC4_Typeless | F::BC4_UNorm | F::BC4_SNorm => Layout::Bc4 { signed: format == F::BC4_SNorm },
        F::BC5_Typeless | F::BC5_UNorm | F::BC5_SNorm => Layout::Bc5 { signed: format == F::BC5_SNorm },
        F::BC6H_Typeless | F::BC6H_UF16 | F::BC6H_SF16 => Layout::Bc6h { signed: format == F::BC6H_SF16 },
        F::BC7_Typeless | F::BC7_UNorm | F::BC7_UNorm_sRGB => Layout::Bc7,
        F::R8G8B8A8_Typeless | F::R8G8B8A8_UNorm | F::R8G8B8A8_UNorm_sRGB => Layout::channels("rgba", 8),
        F::B8G8R8A8_Typeless | F::B8G8R8A8_UNorm | F::B8G8R8A8_UNorm_sRGB => Layout::channels("bgra", 8),
        F::B8G8R8X8_Typeless | F::B8G8R8X8_UNorm | F::B8G8R8X8_UNorm_sRGB => Layout::channels("bgrx", 8),
        F::R8G8_Typeless | F::R8G8_UNorm => Layout::channels("rg", 8),
        F::R8_Typeless | F::R8_UNorm => Layout::channels("r", 8),
        F::A8_UNorm => Layout::channels("a", 8),
        F::R16G16B16A16_UNorm => Layout::channels("rgba", 16),
        F::R16G16_UNorm => Layout::channels("rg", 16),
        F::R16_UNorm => Layout::channels("r", 16),
        F::B4G4R4A4_UNorm => Layout::channels("bgra", 4),
        F::B5G6R5_UNorm => Layout::Masks { bytes: 2, masks: [0xf800, 0x07e0, 0x001f, 0] },
        F::B5G5R5A1_UNorm => Layout::Masks { bytes: 2, masks: [0x7c00, 0x03e0, 0x001f, 0x8000] },
        F::R10G10B10A2_UNorm => Layout::Masks { bytes: 4, masks: [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30] },
        F::R16_Float => Layout::Half { channels: 1 },
        F::R16G16_Float => Layout::Half { channels: 2 },
        F::R16G16B16A16_Float => Layout::Half { channels: 4 },
        F::R32_Float => Layout::Float { channels: 1 },
        F::R32G32_Float => Layout::Float { channels: 2 },
        F::R32G32B32_Float => Layout::Float { channels: 3 },
        F::R32G32B32A32_Float => Layout::Float { channels: 4 },
        F::R11G11B10_Float => Layout::SmallFloats,
        F::R9G9B9E5_SharedExp => Layout::SharedExponent,
        _ => return None,
    })
}
