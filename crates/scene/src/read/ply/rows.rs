//! A PLY file's header, and its elements one by one.

use std::io::Cursor;
use std::path::Path;

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Encoding, Header, Property, PropertyAccess, PropertyAccessResult};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{self, number};

/// The names that each value of an element goes by.
const SLOTS: [&[&str]; 14] = [
    &["x"],
    &["y"],
    &["z"],
    &["nx"],
    &["ny"],
    &["nz"],
    &["red", "r", "diffuse_red"],
    &["green", "g", "diffuse_green"],
    &["blue", "b", "diffuse_blue"],
    &["alpha", "a", "diffuse_alpha"],
    &["s", "u", "texture_u", "texture_s"],
    &["t", "v", "texture_v", "texture_t"],
    &["texnumber"],
    &["material_index"],
];
// The index in `SLOTS` at which each property starts.
pub const POSITION: usize = 0;
pub const NORMAL: usize = 3;
pub const COLOR: usize = 6;
pub const ALPHA: usize = 9;
pub const UV: usize = 10;
pub const TEXTURE: usize = 12;
pub const MATERIAL: usize = 13;

pub fn slot(name: &str) -> Option<usize> {
    SLOTS.iter().position(|names| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
}

/// One element of any kind.
#[derive(Default)]
pub struct Row {
    values: [Option<f64>; SLOTS.len()],
    pub indices: Option<Vec<i64>>,
    pub corner_uvs: Vec<f32>,
    /// How many numbers the row was read from.
    length: usize,
}

enum Value {
    Scalar(f64),
    Integers(Vec<i64>),
    Reals(Vec<f32>),
}

impl From<Property> for Value {
    fn from(property: Property) -> Self {
        fn integers<T: Into<i64>>(list: Vec<T>) -> Value {
            Value::Integers(list.into_iter().map(Into::into).collect())
        }
        match property {
            Property::Char(value) => Self::Scalar(value.into()),
            Property::UChar(value) => Self::Scalar(value.into()),
            Property::Short(value) => Self::Scalar(value.into()),
            Property::UShort(value) => Self::Scalar(value.into()),
            Property::Int(value) => Self::Scalar(value.into()),
            Property::UInt(value) => Self::Scalar(value.into()),
            Property::Float(value) => Self::Scalar(value.into()),
            Property::Double(value) => Self::Scalar(value),
            Property::ListChar(list) => integers(list),
            Property::ListUChar(list) => integers(list),
            Property::ListShort(list) => integers(list),
            Property::ListUShort(list) => integers(list),
            Property::ListInt(list) => integers(list),
            Property::ListUInt(list) => integers(list),
            Property::ListFloat(list) => Self::Reals(list),
            Property::ListDouble(list) => Self::Reals(list.into_iter().map(|value| value as f32).collect()),
        }
    }
}

impl PropertyAccess for Row {
    fn new() -> Self {
        Self::default()
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        self.length += 1;
        let slot = slot(name);
        let is_color = slot.is_some_and(|slot| (COLOR..=ALPHA).contains(&slot));
        // Some writers declare a colour's bytes as signed.
        let property = match property {
            Property::Char(value) if is_color => Property::UChar(value.cast_unsigned()),
            other => other,
        };
        match Value::from(property) {
            Value::Scalar(value) => slot.into_iter().for_each(|slot| self.values[slot] = Some(value)),
            Value::Integers(list) => {
                self.length += list.len();
                if name.to_ascii_lowercase().starts_with("vertex_ind") {
                    self.indices = Some(list);
                }
            }
            Value::Reals(list) => {
                self.length += list.len();
                if name.eq_ignore_ascii_case("texcoord") {
                    self.corner_uvs = list;
                }
            }
        }
        PropertyAccessResult::Set
    }
}

impl Row {
    pub fn get<const N: usize>(&self, first: usize) -> Option<[f64; N]> {
        let values = &self.values[first..first + N];
        values.iter().all(Option::is_some).then(|| std::array::from_fn(|k| values[k].unwrap_or_default()))
    }
}

pub fn header(path: &Path, head: &str) -> Result<Header> {
    // The parser takes no blank lines. They become comments, so that line numbers stay right.
    let head = head.replace('\u{a0}', " ");
    let lines: Vec<&str> =
        head.trim_start().lines().map(str::trim).map(|line| if line.is_empty() { "comment" } else { line }).collect();
    Parser::<Row>::new().read_header(&mut Reader::new(Cursor::new(lines.join("\n") + "\n"))).map_err(|error| {
        let line = error.line().unwrap_or(1);
        let text = text::quoted(lines.get(line - 1).unwrap_or(&""));
        Error::line(path, line, format!("{text} does not belong in a PLY header here"))
    })
}

pub struct Rows<'a> {
    encoding: Encoding,
    binary: &'a [u8],
    lines: Box<dyn Iterator<Item = (&'a str, usize)> + 'a>,
    /// The line of the last row that was read, in a text file.
    pub line: Option<usize>,
    /// The first line that has values after those which the header lists.
    pub overlong: Option<usize>,
}

impl<'a> Rows<'a> {
    /// The header took `lines_before` lines.
    pub fn new(encoding: Encoding, body: &'a [u8], lines_before: usize) -> Self {
        let is_text = encoding == Encoding::Ascii;
        let text = if is_text { str::from_utf8(body).unwrap_or_default() } else { "" };
        let binary = if is_text { &[] } else { body };
        let lines = text.lines().map(str::trim).zip(lines_before + 1..).filter(|(line, _)| !line.is_empty());
        Self { encoding, binary, lines: Box::new(lines), line: None, overlong: None }
    }

    pub fn next(&mut self, element: &ElementDef) -> Result<Row, String> {
        const CUT: &str = "the file ends here; it may be cut short";
        let parser = Parser::<Row>::new();
        match self.encoding {
            Encoding::BinaryLittleEndian => {
                parser.read_little_endian_element(&mut self.binary, element).map_err(|_| CUT.into())
            }
            Encoding::BinaryBigEndian => {
                parser.read_big_endian_element(&mut self.binary, element).map_err(|_| CUT.into())
            }
            Encoding::Ascii => {
                let (text, line) = self.lines.next().ok_or(CUT)?;
                self.line = Some(line);
                let row = parser
                    .read_ascii_element(text, element)
                    .or_else(|_| parser.read_ascii_element(&respelt(text), element))
                    .map_err(|_| format!("{} does not match the header", text::quoted(text)))?;
                if text.split_whitespace().count() > row.length {
                    // A face's indices come first, and are valid whatever follows them.
                    if row.length == element.properties.len() {
                        return Err(format!("{} has more values than the header lists", text::quoted(text)));
                    }
                    self.overlong.get_or_insert(line);
                }
                Ok(row)
            }
        }
    }

    /// Whether anything but padding follows the rows that were read.
    pub fn has_more(&mut self) -> bool {
        self.lines.next().is_some() || self.binary.iter().any(|byte| *byte != 0 && !byte.is_ascii_whitespace())
    }
}

/// Rewrites a line's numbers, such as those with decimal commas, in the form that the parser takes.
fn respelt(line: &str) -> String {
    // The parser has no word for a number that is not finite, but takes one that overflows.
    let spell = |value: f64| if value.is_finite() { value.to_string() } else { "1e999".into() };
    line.split_whitespace().map(|word| number(word).map_or(word.into(), spell)).collect::<Vec<_>>().join(" ")
}
