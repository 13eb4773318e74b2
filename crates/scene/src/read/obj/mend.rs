//! Reads the statements that tobj would misread or refuse, and writes them in its form: decimal commas, comments after
//! values, weights, missing values, relative indices, and corners of mixed forms.

use std::fmt::Write;
use std::path::Path;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{finite, number, quoted};

use super::statements::{self, statements};

/// A kind of vertex data, in the order of the indices in a face's corner.
#[derive(Clone, Copy, PartialEq)]
pub enum DataKind {
    Position,
    Uv,
    Normal,
}

/// A count for each [`DataKind`].
pub type Counts = [usize; 3];

const NAMES: [&str; 3] = ["vertex", "texture coordinate", "normal"];

impl DataKind {
    pub fn key(self) -> &'static str {
        match self {
            Self::Position => "v",
            Self::Uv => "vt",
            Self::Normal => "vn",
        }
    }

    pub fn of_key(key: &str) -> Option<Self> {
        [Self::Position, Self::Uv, Self::Normal].into_iter().find(|data| data.key() == key)
    }

    /// Whether tobj reads a statement with this many values correctly.
    pub fn takes(self, values: usize) -> bool {
        match self {
            Self::Position => values == 3 || values == 6,
            Self::Uv => values >= 2,
            Self::Normal => values >= 3,
        }
    }
}

pub struct FaceShape {
    pub corners: usize,
    /// Whether all corners have each [`DataKind`].
    pub has: [bool; 3],
}

/// Parses a value of anything but a position. A value that is not finite becomes zero.
fn number_or_zero(word: &str) -> Result<f64, String> {
    let value = number(word).ok_or_else(|| format!("{} is not a number", quoted(word)))?;
    Ok(if value.is_finite() { value } else { 0.0 })
}

/// The values that tobj is to get. A texture coordinate or a normal with too few is padded with zeros.
pub fn values(data: DataKind, rest: &str) -> Result<Vec<f64>, String> {
    let padded = |length| statements::values(rest).chain(std::iter::repeat("0")).take(length).map(number_or_zero);
    match data {
        DataKind::Position => position(rest),
        DataKind::Uv => padded(2).collect(),
        DataKind::Normal => padded(3).collect(),
    }
}

/// A position, and its colour if it has one. A fourth value is the weight for rational curves, which does not move a
/// polygon's vertex, and a seventh is the colour's alpha.
fn position(rest: &str) -> Result<Vec<f64>, String> {
    let words: Vec<&str> = statements::values(rest).collect();
    let count = words.len();
    if count < 3 || count == 5 {
        return Err(format!("a vertex is x y z, with a weight or a colour after it, and this has {count} values"));
    }
    let color = words.get(3..6).unwrap_or_default();
    words[..3].iter().map(|word| finite(word)).chain(color.iter().map(|word| number_or_zero(word))).collect()
}

/// Whether a vertex has an alpha that is neither opaque nor left at zero.
pub fn has_partial_alpha(rest: &str) -> bool {
    statements::values(rest).nth(6).and_then(number).is_some_and(|alpha| ![0.0, 1.0, 255.0].contains(&alpha))
}

pub fn data_line(data: DataKind, values: &[f64]) -> String {
    let mut line = data.key().to_owned();
    for value in values {
        let _ = write!(line, " {value:e}");
    }
    line
}

/// The indices of each corner of a face, counted from 1, with 0 for a missing index. `counts` is the vertex data that
/// stands before the face.
pub fn corners(rest: &str, counts: Counts) -> Result<Vec<[usize; 3]>, String> {
    statements::values(rest).map(|word| corner(word, counts)).collect()
}

fn corner(word: &str, counts: Counts) -> Result<[usize; 3], String> {
    let malformed = || format!("{} is not a face's corner, which is v, v/vt, v//vn or v/vt/vn", quoted(word));
    let mut indices = [0; 3];
    for (kind, part) in word.split('/').enumerate() {
        let is_position = kind == DataKind::Position as usize;
        if part.is_empty() && !is_position {
            continue;
        }
        let count = *counts.get(kind).ok_or_else(malformed)?;
        let index: isize = part.parse().map_err(|_| malformed())?;
        indices[kind] = match index {
            0 if is_position => return Err("a face uses vertex 0, but OBJ counts from 1".into()),
            0.. => index.unsigned_abs(),
            _ if index.unsigned_abs() <= count => count + 1 - index.unsigned_abs(),
            _ if !is_position && count == 0 => 0,
            _ => return Err(format!("a face uses {} {index}, but only {count} stand before it", NAMES[kind])),
        };
    }
    Ok(indices)
}

/// The face with only those attributes that all its corners have.
pub fn face_line(corners: &[[usize; 3]]) -> (String, FaceShape) {
    let has = [0, 1, 2].map(|kind| corners.iter().all(|corner| corner[kind] != 0));
    let mut line = String::from("f");
    for [v, vt, vn] in corners {
        let _ = match has {
            [_, false, false] => write!(line, " {v}"),
            [_, true, false] => write!(line, " {v}/{vt}"),
            [_, false, true] => write!(line, " {v}//{vn}"),
            [_, true, true] => write!(line, " {v}/{vt}/{vn}"),
        };
    }
    (line, FaceShape { corners: corners.len(), has })
}

/// Refuses a corner whose indices are past `totals`, which is what the whole file holds.
pub fn check_range(corner: [usize; 3], totals: Counts) -> Result<(), String> {
    for (kind, (index, total)) in corner.into_iter().zip(totals).enumerate() {
        // Some exporters write indices for attributes that they leave out altogether. tobj ignores those.
        if index > total && (kind == DataKind::Position as usize || total > 0) {
            return Err(format!("a face uses {} {index}, but there are {total}", NAMES[kind]));
        }
    }
    Ok(())
}

/// Reads every value, and refuses the file at the first line with a fault. This is slow, so it is only run on
/// a file that is suspected of one.
pub fn check_file(path: &Path, text: &str, totals: Counts) -> Result<()> {
    let mut counts = Counts::default();
    for statement in statements(text) {
        let (key, rest) = statement.parts();
        let fault = |cause| Error::line(path, statement.line, cause);
        if let Some(data) = DataKind::of_key(&key) {
            values(data, rest).map_err(fault)?;
            counts[data as usize] += 1;
        } else if matches!(&*key, "f" | "fo") {
            for corner in corners(rest, counts).map_err(fault)? {
                check_range(corner, totals).map_err(fault)?;
            }
        }
    }
    Ok(())
}
