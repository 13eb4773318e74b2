//! What the window tells the user of files and failures.

use egui::{Color32, Ui};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::text::printable;

use crate::gpu::Gpu;

/// Notices past this many are only counted.
const MOST_NOTICES: usize = 5;
/// In points.
const MOST_HEIGHT: f32 = 130.0;

/// Messages that stay in the window until they are dismissed. They go to standard error too.
#[derive(Default)]
pub struct Notices(Vec<(Level, String)>);

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Done,
    Note,
    Warning,
    Error,
}

impl Notices {
    pub fn add(&mut self, level: Level, text: impl ToString) {
        let text = printable(&text.to_string());
        if !self.0.iter().any(|(known, same)| *known == level && *same == text) {
            eprintln!("{}{text}", ["", "note: ", "warning: ", "error: "][level as usize]);
            self.0.retain(|(level, _)| *level != Level::Done);
            self.0.push((level, text));
        }
    }

    /// Adds a notice of something that has happened once more.
    pub fn repeat(&mut self, level: Level, text: impl ToString) {
        let text = printable(&text.to_string());
        self.0.retain(|(_, known)| *known != text);
        self.add(level, text);
    }

    pub fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.add(Level::Error, error)).ok()
    }

    /// The window itself tells of a lost device, when it starts another.
    pub fn report_unless_lost<T>(&mut self, gpu: &Gpu, result: Result<T>) -> Option<T> {
        if result.is_err() && gpu.is_lost() { None } else { self.report(result) }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// They take the bottom of `ui`, and only so much of it that what is above stays in sight.
    pub fn show(&mut self, ui: &mut Ui) {
        if !self.0.is_empty() {
            let frame = egui::Frame::new().inner_margin(egui::Margin::symmetric(0, 6));
            egui::Panel::bottom("notices").resizable(false).frame(frame).show(ui, |ui| {
                egui::ScrollArea::vertical()
                    .max_height(MOST_HEIGHT)
                    .min_scrolled_height(MOST_HEIGHT)
                    .show(ui, |ui| self.list(ui));
                if ui.small_button("Dismiss").on_hover_text("They stay in the terminal").clicked() {
                    self.0.clear();
                }
            });
        }
    }

    fn list(&self, ui: &mut Ui) {
        for (level, text) in self.0.iter().rev().take(MOST_NOTICES) {
            ui.colored_label(
                [Color32::LIGHT_GREEN, Color32::LIGHT_BLUE, ui.visuals().warn_fg_color, Color32::LIGHT_RED]
                    [*level as usize],
                text,
            );
        }
        if self.0.len() > MOST_NOTICES {
            ui.label(format!("and {} more, in the terminal", self.0.len() - MOST_NOTICES));
        }
    }
}
