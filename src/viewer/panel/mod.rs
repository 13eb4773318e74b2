//! The side panel. What compares the blends is always there, and the rest is folded away.

mod blends;
mod files;
mod layers;
mod light;
mod probes;
mod walking;

use egui::Ui;
use winit::window::Window;

use super::Viewer;
use super::notices::Severity;
use super::scores::Scores;
use super::session::Session;
use super::settings::Settings;
use super::widgets::{folded, note, section};
use crate::gpu::Gpu;
use crate::gpu::stopwatch::Method;
use crate::open::Opening;

impl Viewer {
    pub(super) fn panel(&mut self, ui: &mut Ui, gpu: &Gpu, window: Option<&Window>) {
        ui.add_space(6.0);
        self.file_buttons(ui, window);
        self.notices.show(ui);
        let (Some(session), settings) = (&mut self.session, &mut self.settings) else { return };
        probes::progress(ui, session, settings);
        let mut carried = Ok(());
        let mut copied = false;
        let mut is_split_anew = false;
        egui::ScrollArea::vertical().show(ui, |ui| {
            let has_layers = session.groups.has_layers();
            if has_layers {
                section(ui, "Light layers", |ui| is_split_anew = layers::controls(ui, session, &mut settings.desk));
            }
            ui.separator();
            blends::controls(ui, session, settings);
            ui.separator();
            copied = blends::figures(ui, gpu, &Scores { session, settings });
            if !has_layers {
                folded(ui, "Light layers", "Switch lamps and move the sun without a new bake", |ui| {
                    is_split_anew = layers::controls(ui, session, &mut settings.desk);
                });
            }
            folded(ui, "Moving about", "Walking, flying, and carrying an object", |ui| {
                carried = walking::controls(ui, session, settings);
            });
            folded(ui, "Worst rooms", "Where the left side's error is largest", |ui| {
                walking::worst_places(ui, session, settings);
            });
            folded(ui, "Probes and budget", "How many probes there are, and how they are baked", |ui| {
                probes::controls(ui, session, settings);
            });
            folded(ui, "Exposure and sun", "The exposure, and the sun's place and strength", |ui| {
                light::controls(ui, session, settings);
            });
            folded(ui, "Timing", "Times over the last seconds, and those of the other passes", |ui| {
                timing(ui, session, settings);
            });
        });
        let path = session.loaded.path.clone();
        let opening = session.loaded.opening.clone();
        if is_split_anew && self.why_busy().is_none() {
            self.open_scene(path, Opening { split: !opening.split, ..opening }, None);
            self.reloading = true;
        }
        self.notices.report(carried);
        if copied {
            self.notices.repeat(Severity::Done, "copied the table as Markdown");
        }
    }
}

fn timing(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    ui.horizontal(|ui| {
        ui.checkbox(&mut settings.profiling, "Measure")
            .on_hover_text("While this is off, nothing is drawn until something changes");
        ui.checkbox(&mut settings.time_all_modes, "Every mode")
            .on_hover_text("List all modes, and not only the first four and those that are shown");
    });
    let profiler = &session.profiler;
    profiler.trials.timings.plot(ui);
    if profiler.trials.clock().timer == Method::Timestamp {
        profiler.pass_times.show(ui, profiler.timer.judge.bad);
    } else {
        note(ui, "The other passes' times need timestamps that can be trusted.");
    }
}
