//! `tetraprobe bench --paper`.

use std::cmp::Ordering;

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::rounded;

use super::timing_report::{RATIO_NOTE, Report};
use crate::cli::console;
use crate::gpu::Gpu;
use crate::study::roots::{self, MODES, PUBLISHED, Published, RAYS, Row, SCALARS};
use crate::study::statistics::Ratio;
use crate::study::timeline::Timeline;

pub fn run(gpu: &Gpu, frames: u16, json: bool, timeline: &mut Timeline) -> Result<()> {
    console::note(format!("timing {} root searches in each mode", RAYS.element_product()));
    let (results, rounds) = roots::measure(gpu, frames.into())?;
    let timed: Vec<&Row> = results.iter().filter(|row| row.median_ms.is_some()).collect();
    timeline.add(&rounds, |index| format!("{}, {} scalars", timed[index].mode, timed[index].scalars));
    let text = tables(&results, |headings, lines| console::table(1, headings, lines));
    Report::new(gpu, rounds.clock, frames, results).print(json, &text)
}

/// The results beside the paper's. `lay_out` makes a table of its headings and its lines.
pub fn tables(rows: &[Row], lay_out: fn(&[&str], Vec<Vec<String>>) -> String) -> String {
    let mut times = MODES.map(|mode| line(mode.name(), rows, mode, |row| row.median_ms.map(rounded))).to_vec();
    let errors = MODES.map(|mode| line(mode.name(), rows, mode, |row| row.error.map(|error| format!("{error:.1e}"))));
    let mut ratios = Vec::new();
    for mode in [Mode::HARDWARE, Mode::TRILINEAR] {
        let title = format!("{mode}, here");
        ratios.push(line(&title, rows, mode, |row| row.to_tetrahedral.map(|ratio| ratio.to_string())));
    }
    for Published { gpu, trilinear_ms, tetrahedral_ms } in PUBLISHED {
        let mut cells = vec![format!("trilinear, paper, {gpu}")];
        cells.extend(trilinear_ms.iter().zip(tetrahedral_ms).map(|(time, base)| format!("{:.2}", time / base)));
        ratios.push(cells);
        for (mode, published) in [(Mode::TRILINEAR, trilinear_ms), (Mode::TETRAHEDRAL, tetrahedral_ms)] {
            times.push(
                [format!("{mode}, paper, {gpu}")].into_iter().chain(published.map(|ms| format!("{ms:.2}"))).collect(),
            );
        }
    }
    let hardware: Option<Vec<Ratio>> = rows_of(rows, Mode::HARDWARE).map(|row| row.to_tetrahedral).collect();
    let verdict = hardware.map_or("This adapter cannot filter 32-bit floats".into(), |ratios| verdict(&ratios));
    let table = |title: &str, lines: Vec<Vec<String>>| lay_out(&[title, "1 scalar", "4", "10", "20"], lines);
    [
        table("median ms", times),
        table("mean distance from the surface", errors.into()),
        table("time / tetrahedral's", ratios),
        format!("{RATIO_NOTE}\n{verdict}. In the paper, tetrahedral wins from about 20."),
    ]
    .join("\n\n")
}

fn rows_of(rows: &[Row], mode: Mode) -> impl Iterator<Item = &Row> {
    rows.iter().filter(move |row| row.mode == mode.name())
}

/// A line of a table: `title`, and then the `cell` of `mode` for each number of scalars.
fn line(title: &str, rows: &[Row], mode: Mode, cell: fn(&Row) -> Option<String>) -> Vec<String> {
    let cells = rows_of(rows, mode).map(|row| cell(row).unwrap_or("unavailable".into()));
    std::iter::once(title.to_owned()).chain(cells).collect()
}

/// `ratios` has the hardware filter's time over tetrahedral's, for each number of scalars.
fn verdict(ratios: &[Ratio]) -> String {
    let wins = |index: &usize| ratios[*index].order() == Ordering::Greater;
    let wins_from = (0..ratios.len()).rev().take_while(wins).last();
    match wins_from {
        Some(0) => "Here, tetrahedral beats the hardware filter from 1 scalar on".into(),
        Some(first) => format!("Here, tetrahedral beats the hardware filter from {} scalars on", SCALARS[first]),
        None if ratios.last().is_some_and(|ratio| ratio.clear) => {
            "Here, the hardware filter beats tetrahedral at 20 scalars".into()
        }
        None => "Here, there is no clear difference between tetrahedral and the hardware filter at 20 scalars".into(),
    }
}
