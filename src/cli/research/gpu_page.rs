//! What `gpu-report` found, as a page of Markdown.

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::io::format::{percent, rounded};
use tetraprobe_probes::io::kind::GPU_PAGE_HEAD;

use super::paper;
use super::timing_report::RATIO_NOTE;
use crate::study::gpu_report::agreement::{Agreement, case_name};
use crate::study::gpu_report::views::View;
use crate::study::gpu_report::{Findings, GpuReport, Timing};
use crate::study::markdown::{escape, table};
use crate::study::timing::FLOOR_NOTE;

fn with_headings(headings: &[&str], rows: Vec<Vec<String>>) -> String {
    table([headings.iter().map(ToString::to_string).collect()].into_iter().chain(rows))
}

pub fn markdown(report: &GpuReport) -> String {
    let Findings { faults, agreement, pictures, timings, roots } = &report.findings;
    let outcome = match &faults[..] {
        [] => "**Every result is right.**".into(),
        _ => faults.iter().fold("**Some results are wrong:**\n".to_owned(), |text, it| text + "\n- " + &escape(it)),
    };
    let conditions = report.conditions.to_string().replace('\n', ". ");
    let mut parts = vec![
        GPU_PAGE_HEAD.into(),
        format!("{}. Made by tetraprobe {}.", escape(&conditions), report.version),
        outcome,
        "## The GPU against the CPU".into(),
        "The room is the built-in scene, on a small grid. The yard is a level, on nested grids. Each figure is the mean \
         relative difference of the light, in the storage where that is largest."
            .into(),
        agreement_table(agreement),
        "## Pictures".into(),
        with_headings(&["Picture", "Measure", "Found", "Limit", ""], pictures.iter().map(picture_row).collect()),
        "The upper half of hut.png is the inside of a closed hut, and must be black. The lower half is the same under \
         `hardware`, which leaks."
            .into(),
        "## The probe pass".into(),
        format!("Times are medians, in milliseconds. {FLOOR_NOTE} {RATIO_NOTE}"),
    ];
    parts.extend(timings.chunk_by(|a, b| a.scene == b.scene).map(timing_section));
    if !roots.is_empty() {
        parts.extend(["## The root searches of Bán and Valasek".into(), paper::tables(roots, with_headings)]);
    }
    parts.join("\n\n")
}

/// A row for each mode, and a column for each set of probes.
fn agreement_table(all: &[Agreement]) -> String {
    let cases: Vec<&[Agreement]> = all.chunk_by(|a, b| (a.scene, a.raw) == (b.scene, b.raw)).collect();
    let cell = |case: &[Agreement], mode: Mode| {
        let own: Vec<&Agreement> = case.iter().filter(|it| it.mode == mode.name()).collect();
        let is_right = own.len() == mode.storages().len() && own.iter().all(|it| it.wrong_points == 0);
        let largest = own.iter().map(|it| it.mean_difference).fold(0.0, f32::max);
        if is_right { format!("{largest:.0e}") } else { "WRONG".into() }
    };
    let headings = ["Mode".into()].into_iter().chain(cases.iter().map(|case| case_name(case[0].scene, case[0].raw)));
    let row = |&mode: &Mode| [mode.to_string()].into_iter().chain(cases.iter().map(|case| cell(case, mode))).collect();
    table([headings.collect()].into_iter().chain(Mode::all().iter().map(row)))
}

fn picture_row(view: &View) -> Vec<String> {
    let outcome = if view.is_right() { "right" } else { "WRONG" };
    vec![view.file.into(), view.measure.into(), percent(view.value), percent(view.limit), outcome.into()]
}

/// One scene's times at each size. The ratios and the verdict are those of the last size.
fn timing_section(sizes: &[Timing]) -> String {
    let last = &sizes[sizes.len() - 1];
    let size_name = |timing: &Timing| format!("{}x{}", timing.size[0], timing.size[1]);
    let mut headings: Vec<String> = ["Mode", "Storage", "Lighting"].map(String::from).into();
    let mut floor: Vec<String> = ["empty pass", "", ""].map(String::from).into();
    headings.extend(sizes.iter().map(size_name));
    headings.push(format!("Net / trilinear, at {}", size_name(last)));
    floor.extend(sizes.iter().map(|timing| rounded(timing.results[0].time.floor_ms)));
    floor.push(String::new());
    let mut rows = vec![headings, floor];
    for (index, row) in last.results.iter().enumerate() {
        let mut cells: Vec<String> = [row.mode, row.storage, row.lighting()].map(String::from).into();
        cells.extend(sizes.iter().map(|timing| rounded(timing.results[index].time.whole.median_ms)));
        cells.push(row.ratio_to(Mode::TRILINEAR).map(|ratio| ratio.to_string()).unwrap_or_default());
        rows.push(cells);
    }
    let verdict = last.verdict.as_ref().map(ToString::to_string).unwrap_or_default();
    format!("### The {}: {}\n\n{}\n\n{verdict}", last.scene, last.probes, table(rows))
}
