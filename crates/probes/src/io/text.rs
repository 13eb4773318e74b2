//! Text as editors and exporters save it, turned into UTF-8 with `\n` line ends.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::limits;

/// Decodes by the byte-order mark, or else by where the zero bytes fall. Bytes that are not UTF-8 are taken as
/// Windows-1252, which loses none of them: only names can hold such bytes, and they need only match each other.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    let text = if bytes.starts_with(b"\xff\xfe\0\0") {
        utf32(&bytes[4..], u32::from_le_bytes)
    } else if bytes.starts_with(b"\0\0\xfe\xff") {
        utf32(&bytes[4..], u32::from_be_bytes)
    } else {
        match Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0)) {
            (encoding, 0) if encoding == UTF_8 => {
                String::from_utf8(bytes).unwrap_or_else(|error| mixed_lines(error.as_bytes()))
            }
            (encoding, mark) => encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned(),
        }
    };
    tidy(text)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes.as_chunks().0.iter().map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly =
        |zero: usize| 2 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len();
    match (mostly(1), mostly(0)) {
        (true, _) => UTF_16LE,
        (_, true) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Decodes line by line, so that one comment in a code page does not garble a name in UTF-8.
fn mixed_lines(bytes: &[u8]) -> String {
    let decode = |line| match std::str::from_utf8(line) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    };
    bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).map(decode).collect()
}

fn tidy(mut text: String) -> Result<String> {
    // DOS ends a file with Ctrl-Z, and some exporters pad it with zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err(Error::Invalid("this is binary data, where text was expected".into()));
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Files that were joined end to end have a mark at each joint.
    if !text.is_ascii() && text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    Ok(text)
}

/// A number as programs and people write it. A lone comma is a decimal mark, and the spellings of NaN and infinity
/// that Windows prints give NaN.
pub fn number(word: &str) -> Option<f64> {
    if let Ok(value) = word.parse() {
        return Some(value);
    }
    let word = word.trim_end_matches([',', ';']).replace('\u{2212}', "-").to_ascii_lowercase();
    if word.contains(".#") || word.contains(",#") || word.trim_start_matches(['-', '+']).starts_with("nan") {
        return Some(f64::NAN);
    }
    word.replacen(',', ".", 1).parse().ok()
}

/// A number of bytes, with or without a unit.
pub fn byte_size(text: &str) -> Result<u64, String> {
    const UNITS: [(&str, f64); 7] = [
        ("kib", 1024.0),
        ("mib", 1_048_576.0),
        ("gib", 1_073_741_824.0),
        ("kb", 1e3),
        ("mb", 1e6),
        ("gb", 1e9),
        ("b", 1.0),
    ];
    let lower = text.trim().to_lowercase();
    let with_unit = UNITS.iter().find_map(|&(unit, factor)| Some((lower.strip_suffix(unit)?, factor)));
    let (number, factor) = with_unit.unwrap_or((&lower, 1.0));
    match finite(number.trim()).map(|number| number * factor) {
        Ok(bytes) if (1.0..=limits::BUDGET as f64).contains(&bytes) => Ok(bytes as u64),
        Ok(_) => Err(format!("a budget must be from 1B to {}", super::format::byte_size(limits::BUDGET))),
        Err(_) => Err("write a budget as 8MiB, 512KiB or 20MB".into()),
    }
}

/// Like [`number`], but only a finite one will do. The error is the cause in words.
pub fn finite(word: &str) -> Result<f64, String> {
    number(word).filter(|value| value.is_finite()).ok_or_else(|| format!("{} is not a finite number", quoted(word)))
}

/// Text from a file, made short and safe to print in a terminal.
pub fn quoted(text: &str) -> String {
    let short: String = text.chars().take(60).collect();
    format!("`{}{}`", printable(&short), if short.len() < text.len() { "…" } else { "" })
}

/// The first few of `names`, each quoted, and how many more there are.
pub fn some_of(names: &BTreeSet<impl AsRef<str>>) -> String {
    const MOST_NAMED: usize = 3;
    let named: Vec<String> = names.iter().take(MOST_NAMED).map(|name| quoted(name.as_ref())).collect();
    let more = if names.len() > MOST_NAMED { format!(" and {} more", names.len() - MOST_NAMED) } else { String::new() };
    named.join(", ") + &more
}

/// Replaces control characters, which a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// What is said to the user of a file, after its path.
pub fn remark(path: &Path, text: &str) -> String {
    printable(&format!("{}: {text}", path.display()))
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let scored = candidates.into_iter().map(|candidate| (strsim::damerau_levenshtein(&word, candidate), candidate));
    scored.filter(|(distance, candidate)| 2 * distance <= candidate.len()).min().map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let text = "v 1 2 3\nusemtl rosé\n";
        let wide = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{text}");
        let forms = [
            marked.clone().into_bytes(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(text, u16::to_le_bytes),
            wide(text, u16::to_be_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            b"v 1 2 3\rusemtl ros\xe9\r".to_vec(),
            b"v 1 2 3\r\nusemtl ros\xc3\xa9\r\n\x1a".to_vec(),
        ];
        for bytes in forms {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn numbers_are_read_as_people_write_them_or_not_at_all() {
        assert_eq!(["1,5", "1.5,", "+15E-1", "\u{2212}1.5"].map(number), [1.5, 1.5, 1.5, -1.5].map(Some));
        assert_eq!(["1,234.5", "1,2,3", "one", ""].map(number), [None; 4]);
        assert!(["-nan(ind)", "1.#QNAN0", "-1.#IND00", "1.#INF"].iter().all(|word| number(word).unwrap().is_nan()));
    }
}
