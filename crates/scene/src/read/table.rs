//! Tables of numbers as spreadsheets save them. The `csv` crate splits the rows; this module finds the wanted columns,
//! and refuses by its line any row that could be misread.

use std::path::Path;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{finite, number, quoted};

/// From the least likely to the most, since the last wins a tie.
const DELIMITERS: [u8; 5] = [b' ', b',', b'|', b'\t', b';'];
/// The delimiter and the header are looked for in this many records.
const RECORDS_SEARCHED: usize = 200;
/// Words in a heading that give its unit or its kind, and do not say which column it is.
const FILLER_WORDS: &str =
    "deg degrees rad radians angle pos position dir direction radiance m cm mm cd m2 cdm2 in sky";
/// A spreadsheet puts its rows of totals and averages among this many last rows.
const FOOTER_ROWS: usize = 4;
/// How far rounding may move a total or an average, as a fraction of its column's range.
const ROUNDING: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub struct Column {
    /// The column's name in messages.
    pub name: &'static str,
    /// The headings that mean this column, in lower case and without punctuation.
    pub headings: &'static [&'static str],
}

/// A set of columns that a table may have.
pub type Schema = &'static [Column];

pub struct Table {
    pub schema: Schema,
    /// The heading and the unit of each of the schema's columns, in lower case. Empty if the file has no header.
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub line: usize,
    /// One value for each of the schema's columns.
    pub values: Vec<f64>,
    /// Whether a column of no interest holds text, such as a name.
    has_label: bool,
}

/// A line of the file that is not blank.
struct Record {
    line: usize,
    /// Trimmed and unquoted. The last cell is not empty.
    cells: Vec<String>,
}

/// Reads a table that has the columns of one of `schemas`. Without a header, the number of columns picks the schema.
pub fn read(path: &Path, source: &str, schemas: &[Schema]) -> Result<Table> {
    let delimiter = find_delimiter(source);
    let records: Vec<Record> = records(source, delimiter).collect();
    // A stray quote would otherwise swallow the rows below it.
    if let Some(record) = records.iter().find(|record| record.cells.iter().any(|cell| cell.contains('\n'))) {
        return Err(Error::line(path, record.line, "a quoted cell goes on past this line; keep each row on one line"));
    }

    // What stands above the header, or above the first row of numbers, is a title.
    let header_index = records.iter().take(RECORDS_SEARCHED).position(|record| record.is_header(schemas));
    let titles = header_index.or_else(|| records.iter().position(Record::is_mostly_numbers)).unwrap_or(records.len());
    let mut rest = records[titles..].iter().peekable();
    let header = rest.next_if(|_| header_index.is_some());
    let units = rest.next_if(|next| header.is_some() && next.numbers() == 0 && !next.cells[0].starts_with('#'));
    // The header comes again where files were joined.
    let repeats_header = |record: &Record| header.is_some_and(|header| header.cells == record.cells);
    let data: Vec<&Record> = rest.filter(|record| !record.is_comment() && !repeats_header(record)).collect();

    let Some(&first_row) = data.first() else {
        return Err(Error::file(path, format!("there are no rows of numbers; the columns are {}", describe(schemas))));
    };
    let top = header.unwrap_or(first_row);
    let width = top.cells.len();
    let (schema, indices) = find_columns(header, width, schemas).map_err(|cause| Error::line(path, top.line, cause))?;
    check_decimal_marks(path, &data, &indices, delimiter)?;
    let parse = |record: &&Record| {
        record.to_row(schema, &indices, width).map_err(|cause| Error::line(path, record.line, cause))
    };
    let rows = data.iter().map(parse).collect::<Result<Vec<Row>>>()?;
    if let Some(row) = find_summary(rows.iter(), FOOTER_ROWS).or_else(|| find_summary(rows.iter().rev(), 0)) {
        let cause =
            "this row is the sum or the average of other rows; delete it, or if it is data, swap it with one of them";
        return Err(Error::line(path, row.line, cause));
    }

    let heading = |&index: &usize| {
        let cells = header.iter().chain(&units).filter_map(|record| record.cells.get(index));
        cells.map(|cell| cell.to_lowercase()).collect::<Vec<_>>().join(" ")
    };
    Ok(Table { schema, headings: indices.iter().map(heading).collect(), rows })
}

/// The delimiter that gives the most rows of three numbers, and among equals, of two.
fn find_delimiter(source: &str) -> u8 {
    let score = |&delimiter: &u8| {
        let counts: Vec<usize> = records(source, delimiter).take(RECORDS_SEARCHED).map(|row| row.numbers()).collect();
        [3, 2].map(|least| counts.iter().filter(|&&count| count >= least).count())
    };
    DELIMITERS.into_iter().max_by_key(score).unwrap_or(b',')
}

fn records(source: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(source.as_bytes());
    // With rows of any length, text that is already in memory cannot fail to read.
    reader.into_records().flatten().filter_map(move |record| {
        let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().trim_matches(['"', '\'']).into()).collect();
        if delimiter == b' ' {
            // Columns that are lined up have several spaces between them, and the `#` before a header is no column.
            cells.retain(|cell| !cell.is_empty());
            if cells.len() > 1 && cells[0] == "#" {
                cells[0] = format!("#{}", cells.remove(1));
            }
        }
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // A record's position lies before the blank lines that the reader skipped to reach it.
        let start = record.position()?;
        let blank_lines = source.as_bytes()[start.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count();
        Some(Record { line: start.line() as usize + blank_lines, cells })
    })
}

impl Record {
    /// How many cells are numbers.
    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| number(cell.trim_end_matches('°')).is_some()).count()
    }

    fn is_mostly_numbers(&self) -> bool {
        self.numbers() >= 2 && 2 * self.numbers() > self.cells.len() && !self.is_comment()
    }

    /// A spreadsheet's errors, such as `#DIV/0!`, `#N/A` and `####`, start as comments do, but stand for a lost value.
    fn is_comment(&self) -> bool {
        let Some(rest) = self.cells[0].strip_prefix('#') else { return false };
        let is_spreadsheet_error = rest.starts_with(|c: char| c.is_uppercase() || c == '#')
            && !rest.contains(|c: char| c.is_lowercase() || c == ' ');
        !is_spreadsheet_error || self.cells.len() == 1
    }

    /// A header names at least two columns of a schema, and holds no number.
    fn is_header(&self, schemas: &[Schema]) -> bool {
        let named = |schema: &Schema| schema.iter().filter(|column| !self.indices_of(column).is_empty()).count();
        self.numbers() == 0 && schemas.iter().any(|schema| named(schema) >= 2)
    }

    /// The indices of the cells that are headings of `column`.
    fn indices_of(&self, column: &Column) -> Vec<usize> {
        (0..self.cells.len()).filter(|&index| column.headings.contains(&&*bare_heading(&self.cells[index]))).collect()
    }

    fn to_row(&self, schema: Schema, indices: &[usize], width: usize) -> Result<Row, String> {
        if self.cells.len() > width {
            return Err(format!("{} columns, where {width} are expected", self.cells.len()));
        }
        let mut values = Vec::new();
        for (&index, column) in indices.iter().zip(schema) {
            let cell = self.cells.get(index).filter(|cell| !cell.is_empty());
            let cell = cell.ok_or_else(|| format!("there is no value for {}", column.name))?;
            values.push(finite(cell.trim_end_matches('°'))?);
        }
        let filled_cells = self.cells.iter().filter(|cell| !cell.is_empty()).count();
        Ok(Row { line: self.line, values, has_label: self.numbers() < filled_cells })
    }
}

/// A heading without its unit, case and punctuation: `Azimuth (deg)` gives `azimuth`, and `PosX` gives `x`.
fn bare_heading(heading: &str) -> String {
    let before_unit = heading.split(['(', '[', '/']).next().unwrap_or_default().to_lowercase();
    let mut words = before_unit.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let name: String = words.clone().filter(|&word| FILLER_WORDS.split(' ').all(|filler| filler != word)).collect();
    match ["position", "pos", "direction", "dir"].iter().find_map(|prefix| name.strip_prefix(prefix)) {
        Some(axis) if axis.len() == 1 => axis.into(),
        // Alone, a filler word is the name: `Radiance`.
        _ if name.is_empty() => words.next().unwrap_or_default().into(),
        _ => name,
    }
}

/// The first schema that fits, and the index in a row of each of its columns.
fn find_columns(header: Option<&Record>, width: usize, schemas: &[Schema]) -> Result<(Schema, Vec<usize>), String> {
    let Some(header) = header else {
        let found = schemas.iter().find(|schema| schema.len() == width).map(|&schema| (schema, (0..width).collect()));
        return found
            .ok_or_else(|| format!("{width} columns and no known header; the columns are {}", describe(schemas)));
    };
    let only_index = |column: &Column| match header.indices_of(column)[..] {
        [index] => Some(index),
        _ => None,
    };
    let found =
        schemas.iter().find_map(|&schema| Some((schema, schema.iter().map(only_index).collect::<Option<_>>()?)));
    found.ok_or_else(|| format!("the header must name each of these once: {}", describe(schemas)))
}

/// The schemas in words: `x,y,z or azimuth,elevation`.
fn describe(schemas: &[Schema]) -> String {
    let names = |schema: &Schema| schema.iter().map(|column| column.name).collect::<Vec<_>>().join(",");
    schemas.iter().map(names).collect::<Vec<_>>().join(" or ")
}

/// Every point or comma in a number is read as a decimal mark. This refuses a table where it may separate thousands.
fn check_decimal_marks(path: &Path, data: &[&Record], indices: &[usize], delimiter: u8) -> Result<()> {
    const ADVICE: &str = "save without thousands separators";
    let cells = data.iter().flat_map(|record| {
        indices.iter().filter_map(|&index| Some((record.line, record.cells.get(index)?.trim_end_matches('°'))))
    });
    let first_with = |mark: char| cells.clone().find(|(_, cell)| cell.contains(mark)).map(|found| (mark, found));
    let (mark, (line, cell)) = match (first_with(','), first_with('.')) {
        (Some((_, (line, cell))), Some(_)) => {
            let cause = format!("{} has a comma, and other numbers have a point; {ADVICE}", quoted(cell));
            return Err(Error::line(path, line, cause));
        }
        (Some(found), None) | (None, Some(found)) => found,
        (None, None) => return Ok(()),
    };
    // Spreadsheets delimit with semicolons where the comma is the decimal mark.
    let is_usual_mark = (mark == ',') == (delimiter == b';');
    // A format that drops the decimals of whole numbers would drop a last zero too.
    let is_padded = cells.clone().any(|(_, cell)| !cell.contains(mark))
        && cells.clone().any(|(_, cell)| cell.contains(mark) && cell.ends_with('0'));
    if (is_padded || !is_usual_mark) && cells.clone().all(|(_, cell)| may_be_grouped(cell, mark)) {
        let readings = format!("{} or {}", cell.replace(mark, ""), number(cell).unwrap_or_default());
        let cause = format!("{} may be {readings}; {ADVICE}, or with other than three decimals", quoted(cell));
        return Err(Error::line(path, line, cause));
    }
    Ok(())
}

/// Whether `cell` could be a whole number with `mark` between its thousands.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let unsigned = cell.trim_start_matches(['-', '+', '\u{2212}']);
    let Some((high, low)) = unsigned.split_once(mark) else { return unsigned.len() <= 3 };
    (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 && low.parse::<u32>().is_ok()
}

/// The first row that holds the column sums of the rows before it, or that has a label, lies among the last
/// `footer_rows` and holds their averages. Only numbers are compared, so the label may be in any language.
fn find_summary<'a>(rows: impl ExactSizeIterator<Item = &'a Row>, footer_rows: usize) -> Option<&'a Row> {
    #[derive(Clone)]
    struct Tally {
        sum: f64,
        min: f64,
        max: f64,
    }
    let row_count = rows.len();
    let mut tallies = Vec::new();
    let mut nonzero_rows = 0;
    for (rows_before, row) in rows.enumerate() {
        tallies.resize(row.values.len(), Tally { sum: 0.0, min: f64::INFINITY, max: f64::NEG_INFINITY });
        let mut is_sum = true;
        let mut is_average = true;
        for (&value, tally) in row.values.iter().zip(&mut tallies) {
            let range = tally.max - tally.min;
            is_sum &= (value - tally.sum).abs() <= ROUNDING * range.max(value.abs());
            is_average &= (value - tally.sum / rows_before as f64).abs() <= ROUNDING * range + 1e-9 * value.abs();
            *tally = Tally { sum: tally.sum + value, min: tally.min.min(value), max: tally.max.max(value) };
        }
        // Points that lie evenly around the origin sum to it.
        if row.values.iter().all(|&value| value == 0.0) {
            continue;
        }
        // Two points often sum to the next in a line or a rectangle, and average to the point between them.
        let is_labelled_footer = row.has_label && rows_before + footer_rows >= row_count;
        let least_terms = if is_labelled_footer && rows_before + 1 == row_count { 2 } else { 3 };
        if nonzero_rows >= least_terms && (is_sum || is_average && is_labelled_footer) {
            return Some(row);
        }
        nonzero_rows += 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_loses_its_unit_case_and_punctuation() {
        let headings = ["Azimuth (deg)", "azimuth_deg", "PosX", "position_y", "Radiance", "L [cd/m²]", "Positive"];
        assert_eq!(headings.map(bare_heading), ["azimuth", "azimuth", "x", "y", "radiance", "l", "positive"]);
    }
}
