//! Asks the user before a bake is lost, and before a file from outside the scene's folders is published.

use egui::{Context, Modal, Ui};
use tetraprobe_probes::io::text::printable;
use winit::window::Window;

use super::Viewer;
use super::actions::{Action, Departure, Request};
use crate::export::Target;

// Sizes in points.
const WIDTH: f32 = 420.0;
const LIST_HEIGHT: f32 = 200.0;

impl Viewer {
    /// Departs at once, unless that would lose a bake. Then the user is asked first.
    pub(super) fn leave_for(&mut self, departure: Departure) {
        match self.session.as_ref().and_then(|session| session.unsaved_probes()) {
            Some(probes) => self.request = Some(Request::Leave(departure, probes.clone())),
            None => self.depart(departure),
        }
    }

    pub(super) fn depart(&mut self, departure: Departure) {
        match departure {
            Departure::Scene(path, opening) => self.open_scene(path, opening, None),
            Departure::Probes(path) => self.open_probes(path),
            Departure::Close => self.is_closing = true,
        }
    }

    pub(super) fn follow_request(&mut self, context: &Context, window: Option<&Window>) {
        let (Some(request), Some(session)) = (self.request.take(), &self.session) else { return };
        let scene = session.scene();
        let modal = Modal::new(egui::Id::unique("consent")).show(context, |ui| {
            ui.set_width(WIDTH);
            match request {
                Request::Leave(..) => {
                    ui.heading("Save the probes first?");
                    ui.label(format!("The bake of {} has not been saved.", printable(&scene.name)));
                    answer(ui, &[("Save…", Answer::Save), ("Discard", Answer::GoOn)])
                }
                Request::Publish(_) => {
                    ui.heading("Publish these files?");
                    ui.label(
                        "The scene uses them, but they lie outside its folder. Anyone who opens the page gets them.",
                    );
                    egui::ScrollArea::vertical().max_height(LIST_HEIGHT).show(ui, |ui| {
                        for file in &scene.sources.outside_files {
                            ui.monospace(printable(&file.to_string_lossy()));
                        }
                    });
                    answer(ui, &[("Publish them", Answer::GoOn)])
                }
            }
        });
        let Some(answer) = modal.inner.or(modal.should_close().then_some(Answer::Cancel)) else {
            return self.request = Some(request);
        };
        match (answer, request) {
            (Answer::Cancel, _) => {}
            (Answer::Save, Request::Leave(departure, probes)) => {
                self.ask(Action::SaveProbes, window);
                self.after_saving = Some((departure, probes));
            }
            (_, Request::Leave(departure, _)) => self.depart(departure),
            (_, Request::Publish(folder)) => self.export(Target::Web, None, None, folder),
        }
        context.request_repaint();
    }
}

#[derive(Clone, Copy)]
enum Answer {
    Save,
    GoOn,
    Cancel,
}

/// A row with `choices` and Cancel. Returns the one that was clicked.
fn answer(ui: &mut Ui, choices: &[(&str, Answer)]) -> Option<Answer> {
    let mut clicked = None;
    ui.horizontal(|ui| {
        for &(title, answer) in choices.iter().chain(&[("Cancel", Answer::Cancel)]) {
            if ui.button(title).clicked() {
                clicked = Some(answer);
            }
        }
    });
    clicked
}
