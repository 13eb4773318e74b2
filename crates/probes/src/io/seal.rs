//! A checksum inside an output that a user may edit: a picture, a shader or a web page.
//!
//! It tells three things apart: a file that is as tetraprobe wrote it, one that has been edited since, and one that
//! tetraprobe never wrote. Only the first may be replaced.

use std::ops::Range;

/// A writer puts this into a comment or into metadata, and [`close`] then fills in its digits.
pub const BLANK: &str = "tetraprobe seal 00000000";
const DIGITS: usize = 8;
/// A seal is looked for in this many bytes at the start of a file. A user may have added lines above it.
const SEARCHED_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seal {
    /// The CRC-32 of the file as it was written. An edit does not change it, so it tells which output was edited.
    pub checksum: u32,
    /// Whether the file still has that checksum.
    pub is_intact: bool,
}

/// Where the first seal's digits stand.
fn digits_in(bytes: &[u8]) -> Option<Range<usize>> {
    let words = &BLANK.as_bytes()[..BLANK.len() - DIGITS];
    let start = bytes.windows(BLANK.len()).take(SEARCHED_BYTES).position(|window| window.starts_with(words))?;
    Some(start + words.len()..start + BLANK.len())
}

/// The CRC-32 of all but the seal's own digits. Carriage returns do not count, since Git adds them on Windows.
fn checksum(bytes: &[u8], digits: Range<usize>) -> u32 {
    // In a PNG, the digits are followed by their chunk's own CRC, which depends on them.
    let resume = if bytes.starts_with(b"\x89PNG") { digits.end + size_of::<u32>() } else { digits.end };
    let mut hasher = crc32fast::Hasher::new();
    for part in [&bytes[..digits.start], bytes.get(resume..).unwrap_or_default()] {
        part.split(|&byte| byte == b'\r').for_each(|line| hasher.update(line));
    }
    hasher.finalize()
}

/// Fills in the [`BLANK`] seal of a finished file.
pub fn close(file: impl Into<Vec<u8>>) -> Vec<u8> {
    let mut bytes = file.into();
    let digits = digits_in(&bytes).expect("the writer has put in a blank seal");
    let text = format!("{:08x}", checksum(&bytes, digits.clone()));
    bytes[digits].copy_from_slice(text.as_bytes());
    bytes
}

impl Seal {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let digits = digits_in(bytes)?;
        let stated = u32::from_str_radix(str::from_utf8(&bytes[digits.clone()]).ok()?, 16).ok()?;
        Some(Self { checksum: stated, is_intact: stated == checksum(bytes, digits) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_anywhere_breaks_a_seal_and_other_line_ends_do_not() {
        let text = String::from_utf8(close(format!("first\n// {BLANK}\nlast\n"))).unwrap();
        let whole = Seal::of(text.as_bytes()).unwrap();
        assert!(whole.is_intact);
        assert_eq!(Seal::of(text.replace('\n', "\r\n").as_bytes()), Some(whole));
        for edited in [format!("mine\n{text}"), format!("{text}mine\n"), text.replace("last", "lost")] {
            assert_eq!(Seal::of(edited.as_bytes()), Some(Seal { is_intact: false, ..whole }), "{edited}");
        }
        assert_eq!(Seal::of(b"first\nlast\n"), None);
    }
}
