//! `tetraprobe bench --paper`.

use super::console;
use super::timing_report::Report;
use crate::blend::Mode;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::io::format::rounded;
use crate::study::roots::{self, MODES, PUBLISHED, RAYS, Row, SCALARS};
use crate::study::timeline::Timeline;

pub fn run(gpu: &Gpu, frames: u16, json: bool, timeline: &mut Timeline) -> Result<()> {
    console::note(format!("timing {} root searches in each mode", RAYS.element_product()));
    let (results, rounds) = roots::measure(gpu, frames.into())?;
    let timed: Vec<&Row> = results.iter().filter(|row| row.median_ms.is_some()).collect();
    timeline.add(&rounds, |index| format!("{}, {} scalars", timed[index].mode, timed[index].scalars));
    let text = tables(&results);
    Report { adapter: gpu.name(), timer: rounds.method, frames, results }.print(json, &text)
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
    let times = |mode: Mode| of(mode).map(|row| row.median_ms.unwrap_or(f64::NAN)).collect::<Vec<_>>();
    let ratios = |name, slow: &[f64], fast: &[f64]| {
        line(name, slow.iter().zip(fast).map(|(a, b)| format!("{:.2}", a / b)).collect())
    };
    let (tetrahedral, hardware) = (times(Mode::TETRAHEDRAL), times(Mode::HARDWARE));
    let ours = ratios("this adapter", &times(Mode::TRILINEAR), &tetrahedral);
    let published = PUBLISHED.iter().map(|(name, [slow, fast])| ratios(name, slow, fast));

    let verdict = match (0..4).rev().take_while(|&i| tetrahedral[i] < hardware[i]).last() {
        _ if hardware[0].is_nan() => "This adapter cannot filter 32-bit floats".into(),
        Some(0) => "Here, tetrahedral beats the hardware filter from 1 scalar on".into(),
        Some(first) => format!("Here, tetrahedral beats the hardware filter from {} scalars on", SCALARS[first]),
        None => "Here, tetrahedral does not beat the hardware filter at 20 scalars".into(),
    };
    [
        table("median ms", by_mode(|row| row.median_ms.map(rounded))),
        table("mean distance from the surface", by_mode(|row| row.error.map(|error| format!("{error:.1e}")))),
        table("trilinear / tetrahedral", std::iter::once(ours).chain(published).collect()),
        format!("{verdict}. In the paper, tetrahedral wins from about 20."),
    ]
    .join("\n\n")
}
