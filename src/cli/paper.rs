//! `tetraprobe bench --paper`.

use std::cmp::Ordering;

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::rounded;

use super::console;
use super::timing_report::{RATIO_NOTE, Report};
use crate::gpu::Gpu;
use crate::study::roots::{self, MODES, PUBLISHED, RAYS, Row, SCALARS};
use crate::study::statistics::Ratio;
use crate::study::timeline::Timeline;

pub fn run(gpu: &Gpu, frames: u16, json: bool, timeline: &mut Timeline) -> Result<()> {
    console::note(format!("timing {} root searches in each mode", RAYS.element_product()));
    let (results, rounds) = roots::measure(gpu, frames.into())?;
    let timed: Vec<&Row> = results.iter().filter(|row| row.median_ms.is_some()).collect();
    timeline.add(&rounds, |index| format!("{}, {} scalars", timed[index].mode, timed[index].scalars));
    let text = tables(&results);
    Report::new(gpu, rounds.clock, frames, results).print(json, &text)
}

fn tables(rows: &[Row]) -> String {
    let of = |mode: Mode| rows.iter().filter(move |row| row.mode == mode.name());
    let line = |name: &str, cells: Vec<String>| [vec![name.to_owned()], cells].concat();
    let table = |title: &str, lines: Vec<Vec<String>>| console::table(1, &[title, "1 scalar", "4", "10", "20"], lines);
    let by_mode = |cell: fn(&Row) -> Option<String>| {
        MODES
            .map(|mode| line(mode.name(), of(mode).map(|row| cell(row).unwrap_or("unavailable".into())).collect()))
            .into()
    };
    let over_tetrahedral = |mode: Mode| {
        let cell = |row: &Row| row.to_tetrahedral.map_or("unavailable".into(), |ratio| ratio.to_string());
        line(&format!("{mode}, here"), of(mode).map(cell).collect())
    };
    let mut ratios = vec![over_tetrahedral(Mode::HARDWARE), over_tetrahedral(Mode::TRILINEAR)];
    for (name, [slow, fast]) in PUBLISHED {
        let cells = slow.iter().zip(fast).map(|(slow, fast)| format!("{:.2}", slow / fast));
        ratios.push(line(&format!("trilinear, {name}"), cells.collect()));
    }
    let hardware: Option<Vec<Ratio>> = of(Mode::HARDWARE).map(|row| row.to_tetrahedral).collect();
    let verdict = hardware.map_or("This adapter cannot filter 32-bit floats".into(), |ratios| verdict(&ratios));
    [
        table("median ms", by_mode(|row| row.median_ms.map(rounded))),
        table("mean distance from the surface", by_mode(|row| row.error.map(|error| format!("{error:.1e}")))),
        table("time / tetrahedral's", ratios),
        format!("{RATIO_NOTE}\n{verdict}. In the paper, tetrahedral wins from about 20."),
    ]
    .join("\n\n")
}

/// `ratios` has the hardware filter's time over tetrahedral's, for each number of scalars.
fn verdict(ratios: &[Ratio]) -> String {
    let wins = |index: &usize| ratios[*index].order() == Ordering::Greater;
    match (0..ratios.len()).rev().take_while(wins).last() {
        Some(0) => "Here, tetrahedral beats the hardware filter from 1 scalar on".into(),
        Some(first) => format!("Here, tetrahedral beats the hardware filter from {} scalars on", SCALARS[first]),
        None if ratios.last().is_some_and(|ratio| ratio.clear) => {
            "Here, the hardware filter beats tetrahedral at 20 scalars".into()
        }
        None => "Here, there is no clear difference between tetrahedral and the hardware filter at 20 scalars".into(),
    }
}
