//! Tables of numbers as spreadsheets save them: with any separator, decimal commas, titles above the header, rows of
//! totals, and columns in any order.

mod headings;
mod labels;
mod marks;
mod records;
mod totals;

use std::path::Path;

pub use headings::Column;
use records::{RECORDS_SEARCHED, Record};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text;
use totals::Candidate;

/// A set of columns that a table may have.
pub type Form = &'static [Column];

/// A line is the header if it names this many columns of a form, and holds no number.
const LEAST_KNOWN_HEADINGS: usize = 2;

pub struct Table {
    pub form: Form,
    /// The heading and the unit of each of the form's columns, in lower case. They are empty if the file has none.
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
    pub warnings: Vec<Error>,
}

pub struct Row {
    pub line: usize,
    /// In the order of the form.
    pub values: Vec<f64>,
}

/// A file's records by their part in the table. Titles and comments are gone.
struct Sections {
    header: Option<Record>,
    units: Option<Record>,
    data: Vec<Record>,
}

/// Where a form's columns lie in the file.
struct Placement {
    form: Form,
    /// One for each of the form's columns.
    places: Vec<usize>,
    /// The cells in a full row.
    width: usize,
}

/// Reads a table that has the columns of one of `forms`. Without a header, the number of columns picks the form.
pub fn read(path: &Path, source: &str, forms: &[Form]) -> Result<Table> {
    let (records, separator) = records::split(source);
    let sections = Sections::find(records, forms);
    let Some(first) = sections.data.first() else {
        return Err(Error::file(path, format!("there are no rows of numbers; the columns are {}", describe(forms))));
    };
    let placement = match &sections.header {
        Some(header) => Placement::by_headings(header, forms).ok_or_else(|| {
            Error::line(path, header.line, format!("the header must name each of these once: {}", describe(forms)))
        })?,
        None => Placement::by_width(first.cells.len(), forms).ok_or_else(|| {
            let cause =
                format!("{} columns and no known header; the columns are {}", first.cells.len(), describe(forms));
            Error::line(path, first.line, cause)
        })?,
    };
    let candidates = sections.data.iter().map(|record| Candidate { record, values: placement.values(record) });
    let mut warnings = Vec::new();
    let data = totals::remove(path, candidates.collect(), &placement.places, &mut warnings)?;
    let records: Vec<&Record> = data.iter().map(|row| row.record).collect();
    warnings.extend(marks::check(path, &records, &placement.places, separator)?);

    let mut rows = Vec::new();
    for Candidate { record, values } in data {
        rows.push(Row { line: record.line, values: values.map_err(|cause| Error::line(path, record.line, cause))? });
    }
    let headings = placement.places.iter().map(|&place| sections.heading(place)).collect();
    Ok(Table { form: placement.form, headings, rows, warnings })
}

/// The forms in words: `x,y,z or azimuth,elevation`.
fn describe(forms: &[Form]) -> String {
    let names = |form: &Form| form.iter().map(|column| column.name).collect::<Vec<_>>().join(",");
    forms.iter().map(names).collect::<Vec<_>>().join(" or ")
}

fn is_header(record: &Record, forms: &[Form]) -> bool {
    let known = |form: &Form| form.iter().filter(|column| !column.places_in(&record.cells).is_empty()).count();
    record.numbers() == 0 && forms.iter().any(|form| known(form) >= LEAST_KNOWN_HEADINGS)
}

impl Sections {
    fn find(records: Vec<Record>, forms: &[Form]) -> Self {
        let header_at = records.iter().take(RECORDS_SEARCHED).position(|record| is_header(record, forms));
        let titles = header_at.or_else(|| records.iter().position(Record::looks_like_data)).unwrap_or(records.len());
        let mut rest = records.into_iter().skip(titles).peekable();
        let header = rest.next_if(|_| header_at.is_some());
        let units = rest.next_if(|next| header.is_some() && next.numbers() == 0 && !next.cells[0].starts_with('#'));
        // The header comes again where files were joined.
        let repeats_header = |record: &Record| header.as_ref().is_some_and(|header| header.cells == record.cells);
        let data = rest.filter(|record| !record.is_comment() && !repeats_header(record)).collect();
        Self { header, units, data }
    }

    fn heading(&self, place: usize) -> String {
        let cells = self.header.iter().chain(&self.units).filter_map(|record| record.cells.get(place));
        cells.map(|cell| cell.to_lowercase()).collect::<Vec<_>>().join(" ")
    }
}

impl Placement {
    /// The first form each of whose columns the header names once.
    fn by_headings(header: &Record, forms: &[Form]) -> Option<Self> {
        let only_place = |column: &Column| match column.places_in(&header.cells)[..] {
            [place] => Some(place),
            _ => None,
        };
        forms.iter().find_map(|&form| {
            let places = form.iter().map(only_place).collect::<Option<_>>()?;
            Some(Self { form, places, width: header.cells.len() })
        })
    }

    fn by_width(width: usize, forms: &[Form]) -> Option<Self> {
        let form = forms.iter().find(|form| form.len() == width)?;
        Some(Self { form, places: (0..width).collect(), width })
    }

    fn values(&self, record: &Record) -> Result<Vec<f64>, String> {
        if record.cells.len() > self.width {
            return Err(format!("{} columns, where {} are expected", record.cells.len(), self.width));
        }
        let mut values = Vec::new();
        for (&place, column) in self.places.iter().zip(self.form) {
            let cell = record.cells.get(place).filter(|cell| !cell.is_empty());
            let cell = cell.ok_or_else(|| format!("there is no value for {}", column.name))?;
            values.push(text::finite(cell.trim_end_matches('°'))?);
        }
        Ok(values)
    }
}
