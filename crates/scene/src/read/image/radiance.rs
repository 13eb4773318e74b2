//! Radiance pictures: a header of text, and scanlines of three mantissas and a shared exponent for each pixel.

use std::ops::{Range, RangeInclusive};

use glam::{Mat3, Vec3};
use image::metadata::Orientation;
use image::{DynamicImage, Rgb32FImage};
use rayon::prelude::*;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;

use super::primaries::{self, Primaries};
use super::{Decoded, check_room, check_size, cut_off, unreadable};

/// A file's first bytes. The name of the program that wrote it follows.
pub const SIGNATURE: &[u8] = b"#?";
/// These extensions identify the oldest files, which have no signature.
pub const EXTENSIONS: [&str; 4] = ["hdr", "pic", "rgbe", "xyze"];
/// The lengths of scanline that the newer run-length encoding is for.
const PLANAR_LENGTHS: RangeInclusive<usize> = 8..=0x7fff;

struct Header {
    /// The product of every `EXPOSURE` and `COLORCORR`. The pixels have been multiplied by it.
    gain: Vec3,
    conversion: Option<Mat3>,
    scanlines: u32,
    length: u32,
    /// The transform that stands the image upright, when its scanlines are taken for rows.
    orientation: Orientation,
}

pub fn read(mut bytes: &[u8]) -> Result<Decoded> {
    let header = read_header(&mut bytes)?;
    check_size(header.length, header.scanlines, size_of::<Vec3>())?;
    // With run-length encoding, the header cannot be checked against the file's size. So the scanlines are found
    // before any memory is allocated.
    let length = header.length as usize;
    let mut scanlines = Vec::new();
    for _ in 0..header.scanlines {
        scanlines.push(bytes);
        read_scanline(&mut bytes, length, |_, _, _| {})?;
    }
    let in_place = matches!(
        header.orientation,
        Orientation::NoTransforms | Orientation::FlipHorizontal | Orientation::FlipVertical | Orientation::Rotate180
    );
    check_room(header.length, header.scanlines, if in_place { 1 } else { 2 } * size_of::<Vec3>())?;

    let mut image = Rgb32FImage::new(header.length, header.scanlines);
    let rows = image.par_chunks_mut(3 * length).zip(scanlines);
    rows.try_for_each(|(row, scanline)| decode_scanline(scanline, &header, row.as_chunks_mut().0))?;
    let mut image = DynamicImage::from(image);
    image.apply_orientation(header.orientation);
    Ok(Decoded::new(image, false))
}

fn read_header(bytes: &mut &[u8]) -> Result<Header> {
    let mut gain = Vec3::ONE;
    let mut primaries = Primaries::REC_709;
    let mut is_xyz = false;
    loop {
        let line = read_line(bytes)?;
        let malformed = || unreadable(format_args!("{} makes no sense", quoted(&line)));
        // Names are not trimmed: an indented line is the header of an earlier picture, kept as history.
        match line.split_once('=') {
            Some(("FORMAT", format)) => match format.trim() {
                "32-bit_rle_rgbe" => is_xyz = false,
                "32-bit_rle_xyze" => is_xyz = true,
                other => return Err(unreadable(format_args!("its format {} is not RGBE or XYZE", quoted(other)))),
            },
            Some(("EXPOSURE", value)) => gain *= factors::<1>(value).ok_or_else(malformed)?[0],
            Some(("COLORCORR", values)) => gain *= Vec3::from(factors(values).ok_or_else(malformed)?),
            Some(("PRIMARIES", values)) => {
                let [rx, ry, gx, gy, bx, by, wx, wy] = numbers(values).ok_or_else(malformed)?;
                primaries = Primaries { rgb: [[rx, ry], [gx, gy], [bx, by]], white: [wx, wy] };
            }
            None if line.is_empty() => break,
            _ => {}
        }
    }
    if !gain.recip().is_finite() || !gain.is_finite() {
        return Err(unreadable("its exposure is out of range"));
    }
    let mut line = String::new();
    while line.is_empty() {
        line = read_line(bytes)?;
    }
    let (scanlines, length, orientation) = parse_resolution(&line)
        .ok_or_else(|| unreadable(format_args!("{} is no size such as `-Y 512 +X 1024`", quoted(&line))))?;
    let conversion = if is_xyz { Primaries::XYZ } else { primaries }.conversion(None);
    Ok(Header { gain, conversion, scanlines, length, orientation })
}

fn read_line(bytes: &mut &[u8]) -> Result<String> {
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(cut_off)?;
    Ok(String::from_utf8_lossy(take(bytes, end + 1)?.trim_ascii_end()).into_owned())
}

fn numbers<const N: usize>(text: &str) -> Option<[f32; N]> {
    let numbers: Option<Vec<f32>> = text.split_whitespace().take(N).map(|word| word.parse().ok()).collect();
    numbers?.try_into().ok()
}

/// Parses an exposure's factors. A zero would leave no picture, so it is taken as a field that was never set.
fn factors<const N: usize>(text: &str) -> Option<[f32; N]> {
    let factors = numbers(text).filter(|factors| factors.iter().all(|&factor| factor >= 0.0))?;
    Some(factors.map(|factor| if factor == 0.0 { 1.0 } else { factor }))
}

/// The first axis runs across the scanlines and the second along them. X grows to the right, and Y upwards.
fn parse_resolution(line: &str) -> Option<(u32, u32, Orientation)> {
    let [across, scanlines, along, length] = line.split_whitespace().collect::<Vec<_>>().try_into().ok()?;
    let orientation = match (across, along) {
        ("-Y", "+X") => Orientation::NoTransforms,
        ("-Y", "-X") => Orientation::FlipHorizontal,
        ("+Y", "+X") => Orientation::FlipVertical,
        ("+Y", "-X") => Orientation::Rotate180,
        ("+X", "-Y") => Orientation::Rotate90FlipH,
        ("+X", "+Y") => Orientation::Rotate270,
        ("-X", "-Y") => Orientation::Rotate90,
        ("-X", "+Y") => Orientation::Rotate270FlipH,
        _ => return None,
    };
    Some((scanlines.parse().ok()?, length.parse().ok()?, orientation))
}

fn decode_scanline(mut bytes: &[u8], header: &Header, row: &mut [[f32; 3]]) -> Result<()> {
    let mut planes = [(); 4].map(|()| vec![0; row.len()]);
    read_scanline(&mut bytes, row.len(), |plane, span, values| match values {
        &[value] => planes[plane][span].fill(value),
        values => planes[plane][span].copy_from_slice(values),
    })?;
    let [red, green, blue, exponents] = &planes;
    let inverse_gain = header.gain.recip();
    for (x, pixel) in row.iter_mut().enumerate() {
        let mantissas = Vec3::from([red[x], green[x], blue[x]].map(f32::from));
        *pixel = (mantissas * mantissa_step(exponents[x]) * inverse_gain).into();
    }
    if let Some(conversion) = header.conversion {
        row.iter_mut().for_each(|pixel| primaries::convert(conversion, pixel));
    }
    Ok(())
}

/// 2 to the power of `exponent - 136`. An exponent of zero is black.
fn mantissa_step(exponent: u8) -> f32 {
    let power = f64::from_bits((u64::from(exponent) + 1023 - 136) << 52);
    if exponent == 0 { 0.0 } else { power as f32 }
}

/// Moves `bytes` past a scanline. `put` gets a plane, a span of pixels, and either their values or one for them all.
fn read_scanline(bytes: &mut &[u8], length: usize, put: impl FnMut(usize, Range<usize>, &[u8])) -> Result<()> {
    match **bytes {
        [2, 2, high, low, ..] if usize::from(u16::from_be_bytes([high, low])) == length => {
            take(bytes, 4)?;
            read_planes(bytes, length, put)
        }
        [2, 2, ..0x80, _, ..] if PLANAR_LENGTHS.contains(&length) => Err(wrong_length()),
        _ => read_pixels(bytes, length, put),
    }
}

/// The newer encoding. A count above 128 repeats the next byte, and any other is followed by that many.
fn read_planes(bytes: &mut &[u8], length: usize, mut put: impl FnMut(usize, Range<usize>, &[u8])) -> Result<()> {
    for plane in 0..4 {
        let mut x = 0;
        while x < length {
            let code = usize::from(take(bytes, 1)?[0]);
            let (count, stored) = if code > 128 { (code - 128, 1) } else { (code, code) };
            if count > length - x {
                return Err(wrong_length());
            }
            put(plane, x..x + count, take(bytes, stored)?);
            x += count;
        }
    }
    Ok(())
}

/// Whole pixels. In the older encoding, (1, 1, 1, n) repeats the last, and a row of these is a count in base 256.
fn read_pixels(bytes: &mut &[u8], length: usize, mut put: impl FnMut(usize, Range<usize>, &[u8])) -> Result<()> {
    let mut x = 0;
    let mut pixel = &[0; 4][..];
    let mut place_value = 1_usize;
    while x < length {
        let mut count = 1;
        match take(bytes, 4)? {
            &[1, 1, 1, digit] if x > 0 => {
                count = place_value.saturating_mul(digit.into());
                place_value = place_value.saturating_mul(256);
            }
            next => {
                pixel = next;
                place_value = 1;
            }
        }
        if count > length - x {
            return Err(wrong_length());
        }
        for plane in 0..4 {
            put(plane, x..x + count, &pixel[plane..=plane]);
        }
        x += count;
    }
    Ok(())
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    bytes.split_off(..count).ok_or_else(cut_off)
}

fn wrong_length() -> Error {
    unreadable("a scanline is not as long as the header says")
}
