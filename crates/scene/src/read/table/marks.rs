//! Whether the points and commas in a table's numbers are decimal marks, or may part thousands.

use std::path::Path;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{number, quoted};

use super::records::Record;

const ADVICE: &str = "save without thousands separators";

/// Every mark is read as a decimal one. This refuses a table where that is a guess, and returns a warning where it is
/// only likely.
pub fn check(path: &Path, data: &[&Record], places: &[usize], separator: u8) -> Result<Option<Error>> {
    let cells = || {
        data.iter().flat_map(|record| {
            places.iter().filter_map(|&place| Some((record.line, record.cells.get(place)?.trim_end_matches('°'))))
        })
    };
    let first_with = |mark: char| cells().find(|(_, cell)| cell.contains(mark)).map(|found| (mark, found));
    let (mark, (line, cell)) = match (first_with(','), first_with('.')) {
        (Some((_, (line, cell))), Some(_)) => {
            let cause = format!("{} has a comma, and other numbers have a point; {ADVICE}", quoted(cell));
            return Err(Error::line(path, line, cause));
        }
        (Some(found), None) | (None, Some(found)) => found,
        (None, None) => return Ok(None),
    };
    if !cells().all(|(_, cell)| may_be_grouped(cell, mark)) {
        return Ok(None);
    }
    // Spreadsheets part the columns with semicolons where the comma is the decimal mark.
    let is_usual_mark = (mark == ',') == (separator == b';');
    let has_whole_numbers = cells().any(|(_, cell)| !cell.contains(mark));
    let decimal = number(cell).unwrap_or_default();
    let grouped = cell.replace(mark, "");
    let cell = quoted(cell);
    if has_whole_numbers && !is_usual_mark {
        let cause = format!("{cell} may be {grouped} or {decimal}; {ADVICE}, or with other than three decimals");
        return Err(Error::line(path, line, cause));
    }
    // A format that drops the decimals of whole numbers would drop a last zero too.
    let is_padded = has_whole_numbers && cells().any(|(_, cell)| cell.contains(mark) && cell.ends_with('0'));
    let warning = || Error::line(path, line, format!("{cell} is read as {decimal}; if it is {grouped}, {ADVICE}"));
    Ok((is_padded || !is_usual_mark).then(warning))
}

/// Whether a whole number could be written so, with `mark` between its thousands.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = cell.trim_start_matches(['-', '+', '\u{2212}']);
    match unsigned.split_once(mark) {
        Some((high, low)) => {
            (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 && is_digits(low)
        }
        None => unsigned.len() <= 3,
    }
}
