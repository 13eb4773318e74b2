//! Recent GPU times, as cells of a table and as a plot.

use std::collections::VecDeque;
use std::time::Instant;

use egui::{Color32, Ui};
use egui_plot::{Line, Plot, PlotPoints};
use tetraprobe_probes::io::format::rounded;

use super::table::Cell;
use super::widgets::note;
use crate::render::Pass;
use crate::study::statistics::{self, Ratio, Summary};

/// The number of recent samples that each figure is taken over.
const KEPT: usize = 120;
const COLORS: [u32; 11] =
    [0x9aa5b1, 0xf2994a, 0xbb86fc, 0x4fc3f7, 0xeb5757, 0xf2c94c, 0x6fcf97, 0xff8ac2, 0x2d9cdb, 0xc0ca33, 0x5a6270];

pub const RATIO_TIP: &str = "The time over that of trilinear, or of the default mode, with its 95% confidence interval";

/// The colour of a series.
pub fn color(index: usize) -> Color32 {
    let [_, r, g, b] = COLORS[index % COLORS.len()].to_be_bytes();
    Color32::from_rgb(r, g, b)
}

/// One thing that is timed.
pub struct Series {
    pub name: &'static str,
    /// For each sample, the seconds since the timings began, and the milliseconds that it took.
    points: VecDeque<[f64; 2]>,
    /// Whether the first sample has come. It includes the pipeline's compilation, and is not counted.
    warm: bool,
}

impl Series {
    pub fn new(name: &'static str) -> Self {
        Self { name, points: VecDeque::with_capacity(KEPT), warm: false }
    }

    /// The times in milliseconds, newest first.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.points.iter().rev().map(|point| point[1])
    }

    pub fn summary(&self) -> Option<Summary> {
        let mut times = [0.0; KEPT];
        times.iter_mut().zip(&self.points).for_each(|(time, point)| *time = point[1]);
        (!self.points.is_empty()).then(|| Summary::of(&mut times[..self.points.len()]))
    }

    pub fn time_cell(&self) -> Cell {
        self.summary().map_or(Cell::blank(), |Summary { median_ms, p95_ms }| {
            let tip = format!("The median of {} samples. 95% took at most {} ms", self.points.len(), rounded(p95_ms));
            Cell::new(rounded(median_ms)).tip(tip)
        })
    }

    /// The times less those of the empty pass, if that is timed too.
    pub fn net_times(&self, floor: Option<&Self>) -> Vec<f64> {
        floor.map_or_else(|| self.times().collect(), |floor| statistics::net(self.times(), floor.times()))
    }

    pub fn ratio_cell(&self, baseline: &Self, floor: Option<&Self>) -> Cell {
        let [own, base] = [self, baseline].map(|series| series.net_times(floor));
        if own.is_empty() || base.is_empty() {
            return Cell::blank();
        }
        let ratio = Ratio::of(own, base);
        match ratio.interval {
            _ if self.name == baseline.name => Cell::new(1),
            Some([low, high]) if ratio.clear => {
                let reach = (ratio.median - low).max(high - ratio.median);
                Cell::new(format!("{:.2} ±{:.2}", ratio.median, (100.0 * reach).ceil() / 100.0)).tip(ratio)
            }
            Some(_) => Cell::new("unclear").tip(ratio),
            None => Cell::new("…").tip(ratio),
        }
    }
}

pub struct Timings {
    pub series: Vec<Series>,
    began: Instant,
    turn: usize,
}

impl Timings {
    pub fn new(names: impl IntoIterator<Item = &'static str>) -> Self {
        Self { series: names.into_iter().map(Series::new).collect(), began: Instant::now(), turn: 0 }
    }

    pub fn clear(&mut self) {
        self.series.iter_mut().for_each(|series| series.points.clear());
    }

    /// The next series, in turn, that `wanted` accepts.
    pub fn next_turn(&mut self, wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let count = self.series.len();
        self.turn = (1..=count).map(|step| (self.turn + step) % count).find(|&index| wanted(index))?;
        Some(self.turn)
    }

    pub fn record(&mut self, index: usize, milliseconds: f64) {
        let series = &mut self.series[index];
        if std::mem::replace(&mut series.warm, true) {
            if series.points.len() == KEPT {
                series.points.pop_front();
            }
            series.points.push_back([self.began.elapsed().as_secs_f64(), milliseconds]);
        }
    }

    pub fn plot(&self, ui: &mut Ui) {
        let now =
            self.series.iter().filter_map(|series| series.points.back()).fold(0.0, |now, point| point[0].max(now));
        let plot = Plot::new("plot")
            .height(110.0)
            .include_y(0.0)
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false);
        plot.x_axis_formatter(|mark, _| format!("{} s", mark.value as f32)).show(ui, |plot| {
            for (index, series) in self.series.iter().enumerate() {
                let points: PlotPoints =
                    series.points.iter().map(|&[seconds, milliseconds]| [seconds - now, milliseconds]).collect();
                plot.line(Line::new(series.name, points).color(color(index)));
            }
        });
    }
}

/// How long each pass of the picture took when it last ran.
#[derive(Default)]
pub struct PassTimes {
    milliseconds: [Option<f64>; PASSES.len()],
    last: Option<Pass>,
}

const PASSES: [(Pass, &str); 7] = [
    (Pass::Geometry, "geometry"),
    (Pass::Shadows, "shadow maps"),
    (Pass::Direct, "direct light"),
    (Pass::Mix, "mixing layers"),
    (Pass::Probes, "probes"),
    (Pass::Composite, "composite"),
    (Pass::Antialias, "edges"),
];

impl PassTimes {
    /// Passes of one kind in a row, such as the faces of a shadow map, are added up.
    pub fn record(&mut self, pass: Pass, milliseconds: f64) {
        let goes_on = self.last.replace(pass) == Some(pass);
        if let Some(index) = PASSES.iter().position(|&(known, _)| known == pass) {
            let time = &mut self.milliseconds[index];
            *time = Some(time.filter(|_| goes_on).unwrap_or(0.0) + milliseconds);
        }
    }

    /// `dropped` counts the passes whose timestamps were bad.
    pub fn show(&self, ui: &mut Ui, dropped: usize) {
        egui::Grid::new("passes").striped(true).show(ui, |ui| {
            for (row, times) in PASSES.chunks(2).zip(self.milliseconds.chunks(2)) {
                for ((_, name), time) in row.iter().zip(times) {
                    ui.label(*name);
                    ui.strong(time.map_or("–".into(), rounded));
                }
                ui.end_row();
            }
        });
        note(ui, "Milliseconds. A pass runs only when its input changes, and these are the last runs.");
        if dropped > 0 {
            note(ui, &format!("Bad pairs of timestamps dropped: {dropped}"));
        }
    }
}
