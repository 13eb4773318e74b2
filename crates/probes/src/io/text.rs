//! Text from files: decoding it, reading its numbers, and quoting it in messages.

use std::collections::BTreeSet;
use std::path::Path;

use crate::error::{Error, Result};
use crate::{limits, memory};

/// Decodes UTF-8, or UTF-16 that has a byte-order mark, and makes every line end `\n`. Bytes of any other encoding
/// become U+FFFD, which is harmless in a comment; [`is_garbled`] finds it in a name.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    memory::check(bytes.len() as u64, "the text")?;
    let mut text = encoding_rs::UTF_8.decode(&bytes).0.into_owned();
    drop(bytes);
    // DOS ends a file with Ctrl-Z, and some exporters pad it with zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err(Error::Invalid(
            "this is binary data, where text was expected; if it is text, save it as UTF-8".into(),
        ));
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Files that were joined end to end have a byte-order mark at each joint.
    if !text.is_ascii() && text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    Ok(text)
}

/// Whether a name lost characters in decoding, because its file is not UTF-8.
pub fn is_garbled(name: &str) -> bool {
    name.contains(char::REPLACEMENT_CHARACTER)
}

/// The end of a message that `name` was not found: the cause if the name is garbled, and otherwise nothing.
pub fn encoding_advice(name: &str) -> &'static str {
    if is_garbled(name) { "; a name is not UTF-8, so save the file that holds it as UTF-8" } else { "" }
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

/// Parses a budget in bytes, with or without a unit.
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

/// A message about a file, after its path, made safe to print in a terminal.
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

    fn utf16(text: &str, byte_order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(byte_order).collect()
    }

    #[test]
    fn every_byte_order_mark_and_line_end_gives_the_same_text() {
        let text = "v 1 2 3\nusemtl rosé\n";
        let marked = format!("\u{feff}{text}");
        let forms = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            text.replace('\n', "\r").into_bytes(),
            b"v 1 2 3\r\nusemtl ros\xc3\xa9\r\n\x1a".to_vec(),
        ];
        for bytes in forms {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn other_encodings_are_garbled_or_refused_and_never_guessed() {
        assert_eq!(decode(b"# ros\xe9\nusemtl ros\xc3\xa9".to_vec()).unwrap(), "# ros\u{fffd}\nusemtl rosé");
        let utf32 = "\u{feff}v 1 2 3".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in [utf16("v 1 2 3", u16::to_le_bytes), utf16("v 1 2 3", u16::to_be_bytes), utf32] {
            assert!(decode(bytes).unwrap_err().to_string().contains("save it as UTF-8"));
        }
    }

    #[test]
    fn numbers_are_read_as_people_write_them_or_not_at_all() {
        assert_eq!(["1,5", "1.5,", "+15E-1", "\u{2212}1.5"].map(number), [1.5, 1.5, 1.5, -1.5].map(Some));
        assert_eq!(["1,234.5", "1,2,3", "one", ""].map(number), [None; 4]);
        assert!(["-nan(ind)", "1.#QNAN0", "-1.#IND00", "1.#INF"].iter().all(|word| number(word).unwrap().is_nan()));
    }
}
