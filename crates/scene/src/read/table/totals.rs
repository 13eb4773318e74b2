//! Finds the rows that sum up the others, by their labels and by their numbers.

use std::path::Path;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{number, quoted};

use super::labels::Label;
use super::records::Record;

/// A last row with no label is one of totals if the odds against its matching by chance reach this.
const BEYOND_CHANCE: f64 = 1000.0;
/// Of two points, the sum is just the next in a line, or the far corner of a rectangle.
const LEAST_TERMS: usize = 3;

/// A row of data, or of totals.
pub struct Candidate<'a> {
    pub record: &'a Record,
    /// In the order of the form, or why it has none.
    pub values: Result<Vec<f64>, String>,
}

/// What is known of one column, over some rows.
#[derive(Clone, Copy)]
struct Tally {
    count: f64,
    sum: f64,
    min: f64,
    max: f64,
    /// The most by which the rounding of the cells may have moved the sum.
    rounding: f64,
}

/// Its value, and the most by which rounding may have moved it.
type Statistic = fn(&Tally) -> (f64, f64);

/// Returns the rows of data. Each row that is left out, or kept in doubt, adds to `warnings`.
pub fn remove<'a>(
    path: &Path,
    rows: Vec<Candidate<'a>>,
    places: &[usize],
    warnings: &mut Vec<Error>,
) -> Result<Vec<Candidate<'a>>> {
    let mut rows = remove_labelled(path, rows, places, warnings)?;
    if let Some((last, above)) = rows.split_last()
        && is_unlabelled_total(path, last, above, places, warnings)?
    {
        warnings.push(Error::line(path, last.record.line, "skipped this row, which is the sum of those above it"));
        rows.pop();
    }
    Ok(rows)
}

fn remove_labelled<'a>(
    path: &Path,
    rows: Vec<Candidate<'a>>,
    places: &[usize],
    warnings: &mut Vec<Error>,
) -> Result<Vec<Candidate<'a>>> {
    let labels: Vec<Option<(Label, &str)>> = rows.iter().map(|row| label(row.record)).collect();
    let is_summary = |label: &&Option<(Label, &str)>| label.is_some_and(|(label, _)| label > Label::Ambiguous);
    // A word that most rows have is a category, such as the total light beside the diffuse.
    let is_category = 2 * labels.iter().filter(is_summary).count() > rows.len();
    let unlabelled = rows.iter().zip(&labels).filter(|(_, label)| label.is_none());
    let whole = tallies(unlabelled.map(|(row, _)| row), places);
    let mut kept = Vec::new();
    let mut group = tallies([], places);
    for (row, label) in rows.into_iter().zip(labels) {
        if let Some((label, text)) = label {
            let line = row.record.line;
            let text = quoted(text);
            let is_blank = row.values.is_err() && label > Label::Ambiguous && !is_category;
            if is_blank || [&whole, &group].into_iter().any(|tallies| summarises(&row, tallies, label, places)) {
                warnings.push(Error::line(path, line, format!("skipped the row {text}, which sums up the others")));
                group = tallies([], places);
                continue;
            }
            let doubt = format!("this row is labelled {text}, but its numbers are not the totals of the others");
            match label {
                Label::Summary if !is_category => {
                    return Err(Error::line(path, line, format!("{doubt}; delete it, or give it another name")));
                }
                Label::Partly if !is_category => warnings.push(Error::line(path, line, doubt + ", so it is kept")),
                _ => {}
            }
        }
        add(&mut group, &row, places);
        kept.push(row);
    }
    Ok(kept)
}

fn label(record: &Record) -> Option<(Label, &str)> {
    let words = record.cells.iter().filter(|cell| cell.parse::<f64>().is_err());
    words.filter_map(|cell| Some((Label::of(cell)?, cell.as_str()))).max()
}

/// Whether each of its values is the same statistic of its column.
fn summarises(row: &Candidate, tallies: &[Tally], label: Label, places: &[usize]) -> bool {
    let statistics: [Statistic; 5] = [
        |tally| (tally.sum, tally.rounding),
        |tally| (tally.sum / tally.count, tally.rounding / tally.count),
        |tally| (tally.min, 0.0),
        |tally| (tally.max, 0.0),
        |tally| (tally.count, 0.0),
    ];
    let Ok(values) = &row.values else { return false };
    let least_rows = if label == Label::Ambiguous { 2.0 } else { 1.0 };
    tallies[0].count >= least_rows
        && statistics.iter().any(|statistic| {
            values.iter().zip(tallies).zip(places).all(|((&value, tally), &place)| {
                let (wanted, rounding) = statistic(tally);
                is_near(value, wanted, rounding + step(&row.record.cells[place]) / 2.0)
            })
        })
}

fn is_unlabelled_total(
    path: &Path,
    last: &Candidate,
    above: &[Candidate],
    places: &[usize],
    warnings: &mut Vec<Error>,
) -> Result<bool> {
    let Ok(values) = &last.values else { return Ok(false) };
    let tallies = tallies(above, places);
    let cell = |column: usize| &last.record.cells[places[column]];
    // Only cells that are padded to a fixed number of decimals can be taken for rounded ones without a label.
    let is_sum = |column: usize| {
        let is_fixed =
            |row: &Candidate| row.record.cells.get(places[column]).map(|c| step(c)) == Some(step(cell(column)));
        let rounding = if above.iter().all(is_fixed) { tallies[column].rounding } else { 0.0 };
        is_near(values[column], tallies[column].sum, rounding.min(tallies[column].count.sqrt() * step(cell(column))))
    };
    // Points that lie evenly around the origin sum to it.
    if above.len() < 2 || values.iter().all(|&value| value == 0.0) || !(0..places.len()).all(is_sum) {
        return Ok(false);
    }
    let terms = || above.iter().filter_map(|row| row.values.as_ref().ok());
    let mut odds = 1.0;
    for (column, (&value, tally)) in values.iter().zip(&tallies).enumerate() {
        // A value that the column has already is no surprise.
        if value != 0.0 && terms().all(|term| term[column] != value) {
            odds *= 1.0 + (tally.max.max(value) - tally.min.min(value)) / step(cell(column)).max(tally.rounding);
        }
    }
    let has_name = |row: &Candidate| row.record.cells.iter().any(|cell| !cell.is_empty() && number(cell).is_none());
    let has_terms = terms().filter(|term| term.iter().any(|&value| value != 0.0)).count() >= LEAST_TERMS;
    if has_terms && odds >= BEYOND_CHANCE || !has_name(last) && above.iter().all(has_name) {
        return Ok(true);
    }
    let line = last.record.line;
    let doubt = "this row is the sum of those above it";
    if has_terms && odds > 1.0 {
        return Err(Error::line(path, line, format!("{doubt}; delete it if it holds totals, or else move it up")));
    }
    warnings.push(Error::line(path, line, format!("{doubt}, and is kept; delete it if it holds totals")));
    Ok(false)
}

fn tallies<'a>(rows: impl IntoIterator<Item = &'a Candidate<'a>>, places: &[usize]) -> Vec<Tally> {
    let empty = Tally { count: 0.0, sum: 0.0, min: f64::INFINITY, max: f64::NEG_INFINITY, rounding: 0.0 };
    let mut tallies = vec![empty; places.len()];
    rows.into_iter().for_each(|row| add(&mut tallies, row, places));
    tallies
}

fn add(tallies: &mut [Tally], row: &Candidate, places: &[usize]) {
    for ((tally, &value), &place) in tallies.iter_mut().zip(row.values.iter().flatten()).zip(places) {
        let step = step(&row.record.cells[place]);
        tally.count += 1.0;
        tally.sum += value;
        tally.min = tally.min.min(value);
        tally.max = tally.max.max(value);
        // Whole numbers are taken as exact.
        tally.rounding += if step == 1.0 { 0.0 } else { step / 2.0 };
    }
}

/// What a cell's last digit is worth.
fn step(cell: &str) -> f64 {
    let (digits, exponent) = cell.trim_end_matches('°').split_once(['e', 'E']).unwrap_or((cell, "0"));
    let decimals = digits.split_once(['.', ',']).map_or(0, |(_, rest)| rest.bytes().filter(u8::is_ascii_digit).count());
    10_f64.powf(exponent.parse().unwrap_or(0.0) - decimals as f64)
}

fn is_near(value: f64, wanted: f64, rounding: f64) -> bool {
    (value - wanted).abs() <= rounding + 1e-9 * (1.0 + value.abs())
}
