//! A table's lines, split into cells.

use tetraprobe_probes::io::text;

/// From the least likely to the most, since the last wins a tie.
const SEPARATORS: [u8; 5] = [b' ', b',', b'|', b'\t', b';'];
/// The separator and the header are looked for in this many records.
pub const RECORDS_SEARCHED: usize = 200;

/// A line that has a cell with something in it.
pub struct Record {
    /// Counted from 1.
    pub line: usize,
    /// Trimmed and unquoted. The last is not empty.
    pub cells: Vec<String>,
}

impl Record {
    /// A spreadsheet's errors, such as `#DIV/0!`, `#N/A` and `####`, start as comments do, but stand for a lost value.
    pub fn is_comment(&self) -> bool {
        let Some(rest) = self.cells[0].strip_prefix('#') else { return false };
        let is_spreadsheet_error = rest.starts_with(|c: char| c.is_uppercase() || c == '#')
            && !rest.contains(|c: char| c.is_lowercase() || c == ' ');
        !is_spreadsheet_error || self.cells.len() == 1
    }

    /// How many of its cells are numbers.
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| text::number(cell).is_some()).count()
    }

    /// Whether it is mostly numbers, unlike a title.
    pub fn looks_like_data(&self) -> bool {
        self.numbers() >= 2 && 2 * self.numbers() > self.cells.len() && !self.is_comment()
    }
}

/// Splits the text at the separator that gives the most rows of three numbers, and among equals, of two. Returns that
/// separator too.
pub fn split(source: &str) -> (Vec<Record>, u8) {
    let score = |&separator: &u8| {
        let numbers: Vec<usize> = records(source, separator).take(RECORDS_SEARCHED).map(|row| row.numbers()).collect();
        let rows_with = |least: usize| numbers.iter().filter(|&&count| count >= least).count();
        (rows_with(3), rows_with(2))
    };
    let separator = SEPARATORS.into_iter().max_by_key(score).unwrap_or(b',');
    (records(source, separator).collect(), separator)
}

/// Each line is split on its own, so that a stray quote cannot swallow the rest of the file.
fn records(source: &str, separator: u8) -> impl Iterator<Item = Record> {
    let record = move |(written, line)| Record { line, cells: cells(written, separator) };
    source.lines().zip(1..).map(record).filter(|record| !record.cells.is_empty())
}

fn cells(line: &str, separator: u8) -> Vec<String> {
    let by_spaces = separator == b' ';
    // Among words, the `#` before a header is no column of its own.
    let line = if by_spaces { &line.trim_start().replacen("# ", "#", 1) } else { line };
    let mut cells = Vec::new();
    for cell in fields(line, separator) {
        let cell = cell.trim().trim_matches(['"', '\'']);
        // Columns that are lined up have several spaces between them.
        if !(by_spaces && cell.is_empty()) {
            cells.push(cell.to_owned());
        }
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

fn fields(line: &str, separator: u8) -> Vec<String> {
    // A CSV reader is slow to start, and only quotes need one.
    if !line.contains('"') {
        return line.split(char::from(separator)).map(String::from).collect();
    }
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    match reader.records().next() {
        Some(Ok(record)) => record.iter().map(String::from).collect(),
        _ => Vec::new(),
    }
}
