//! What the window tells the user of files and failures.

use egui::{Color32, Ui};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::text::printable;

use crate::gpu::Gpu;

/// Notices past this many are only counted.
const MOST_NOTICES: usize = 5;
/// The greatest height of the list of notices, in points.
const MOST_HEIGHT: f32 = 170.0;

/// Messages that stay in the window until they are dismissed. They go to standard error too.
#[derive(Default)]
pub struct Notices(Vec<(Severity, String)>);

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Done,
    Note,
    Warning,
    Error,
}

impl Severity {
    fn prefix(self) -> &'static str {
        match self {
            Self::Done => "",
            Self::Note => "note: ",
            Self::Warning => "warning: ",
            Self::Error => "error: ",
        }
    }

    fn color(self, ui: &Ui) -> Color32 {
        match self {
            Self::Done => Color32::LIGHT_GREEN,
            Self::Note => Color32::LIGHT_BLUE,
            Self::Warning => ui.visuals().warn_fg_color,
            Self::Error => Color32::LIGHT_RED,
        }
    }
}

impl Notices {
    pub fn add(&mut self, severity: Severity, text: impl ToString) {
        let text = printable(&text.to_string());
        if !self.0.iter().any(|(known, same)| *known == severity && *same == text) {
            eprintln!("{}{text}", severity.prefix());
            self.0.retain(|(severity, _)| *severity != Severity::Done);
            self.0.push((severity, text));
        }
    }

    /// Adds a notice of something that has happened once more.
    pub fn repeat(&mut self, severity: Severity, text: impl ToString) {
        let text = printable(&text.to_string());
        self.0.retain(|(_, known)| *known != text);
        self.add(severity, text);
    }

    pub fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.add(Severity::Error, error)).ok()
    }

    /// As [`Self::report`], but silent if the device is lost. The window tells of that itself, when it starts another.
    pub fn report_unless_lost<T>(&mut self, gpu: &Gpu, result: Result<T>) -> Option<T> {
        if result.is_err() && gpu.is_lost() { None } else { self.report(result) }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Shows the notices at the bottom of `ui`. A long list scrolls, so that what is above stays in sight.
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
        for (severity, text) in self.0.iter().rev().take(MOST_NOTICES) {
            ui.colored_label(severity.color(ui), text);
        }
        if self.0.len() > MOST_NOTICES {
            ui.label(format!("and {} more, in the terminal", self.0.len() - MOST_NOTICES));
        }
    }
}
