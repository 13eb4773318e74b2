//! The row of buttons that open and save.

use std::path::PathBuf;

use egui::{Button, Ui};
use tetraprobe_probes::io::{file_name, text::printable};
use tetraprobe_scene::{Up, is_bare_mesh};
use winit::window::Window;

use crate::builtin::{PAPER, is_builtin};
use crate::export::{Mirror, Target};
use crate::open::Opening;
use crate::viewer::Viewer;
use crate::viewer::actions::{Action, Departure};
use crate::viewer::recent::Recent;
use crate::viewer::session::Session;
use crate::viewer::settings::Settings;

const BUILT_IN: [(&str, &str); 2] =
    [("bunny", "The built-in room"), (PAPER, "The tetrahedral paper's figure: random probes on a plane")];

impl Viewer {
    pub(super) fn file_buttons(&mut self, ui: &mut Ui, window: Option<&Window>) {
        let mut action = None;
        let mut scene = None;
        let row = ui.add_enabled_ui(self.why_busy().is_none(), |ui| {
            ui.horizontal(|ui| {
                let tip = "A scene file, a mesh or a probe file. You can also drop one here, or paste its path";
                if ui.button("Open…").on_hover_text(tip).clicked() {
                    action = Some(Action::Open);
                }
                let recent = ui.menu_button("Recent", |ui| scene = recent_menu(ui, &self.recent));
                recent.response.on_hover_text("The scenes that were opened last");
                let Some(session) = &self.session else { return };
                let save = ui.menu_button("Save", |ui| action = action.or(save_menu(ui, session)));
                save.response.on_hover_text("The probes, or the picture");
                let export =
                    ui.menu_button("Export", |ui| action = action.or(export_menu(ui, session, &self.settings)));
                export.response.on_hover_text("The probes, for an engine or a shader of your own");

                let mut z_up = session.loaded.opening.mesh.up == Up::Z;
                if is_bare_mesh(&session.loaded.path)
                    && !is_builtin(&session.loaded.path)
                    && ui.checkbox(&mut z_up, "Z up").on_hover_text("For a mesh that lies on its side").changed()
                {
                    let mut opening = session.loaded.opening.clone();
                    opening.mesh.up = if z_up { Up::Z } else { Up::Y };
                    scene = Some((session.loaded.path.clone(), opening));
                }
            })
        });
        if let Some(cause) = self.why_busy().filter(|_| self.dialog.is_none() && self.request.is_none()) {
            row.response.on_disabled_hover_text(cause);
            ui.label(if self.loading.is_some() { "Loading…" } else { "Reading or writing a file…" });
        }
        if let Some((path, opening)) = scene {
            self.leave_for(Departure::Scene(path, opening));
        } else if let Some(action) = action {
            self.ask(action, window);
        }
    }
}

fn recent_menu(ui: &mut Ui, recent: &Recent) -> Option<(PathBuf, Opening)> {
    let mut chosen = None;
    for entry in &recent.entries {
        let name = printable(&file_name(&entry.path));
        let whole = printable(&entry.path.to_string_lossy());
        if ui.button(name).on_hover_text(whole).clicked() {
            chosen = Some((entry.path.clone(), entry.opening()));
        }
    }
    ui.label("Built in");
    for (name, tip) in BUILT_IN {
        if ui.button(name).on_hover_text(tip).clicked() {
            chosen = Some((name.into(), Opening::default()));
        }
    }
    chosen
}

/// Why the probes cannot be written yet.
fn obstacle(session: &Session) -> Option<&'static str> {
    match session.baking.probes() {
        _ if session.baking.progress().is_some() => Some("Wait for the bake, or stop it."),
        _ if session.baking.is_busy() => Some("Wait for the moved light."),
        None => Some("There are no probes yet."),
        Some(_) => None,
    }
}

fn save_menu(ui: &mut Ui, session: &Session) -> Option<Action> {
    let obstacle = obstacle(session);
    let probes = ui.add_enabled(obstacle.is_none(), Button::new("Probes…"));
    let probes = probes
        .on_hover_text("All that was baked. Open and --probes read it")
        .on_disabled_hover_text(obstacle.unwrap_or_default());
    let picture = ui.button("Screenshot…").on_hover_text("The picture, without the panel and the labels");
    probes.clicked().then_some(Action::SaveProbes).or(picture.clicked().then_some(Action::Screenshot))
}

fn export_menu(ui: &mut Ui, session: &Session, settings: &Settings) -> Option<Action> {
    if let Some(obstacle) = obstacle(session) {
        ui.label(obstacle);
        return None;
    }
    let mut chosen = None;
    let mut modes: Vec<_> = settings.shown().map(|technique| session.mode_for(technique)).collect();
    modes.dedup();
    for mode in modes {
        ui.label(format!("The look-up of {mode} in {}", mode.storage_near(settings.storage).name()));
        ui.horizontal(|ui| {
            for &target in Target::ALL.iter().filter(|target| target.is_shader()) {
                let button =
                    ui.add_enabled(!mode.0.filtered, Button::new(target.name())).on_hover_text(target.summary());
                if button.on_disabled_hover_text("The texture filter does this blend, so it has no shader").clicked() {
                    chosen = Some(Action::Export(target, Some(mode), None));
                }
            }
        });
    }
    for (has_runtime, label) in
        [(true, "For three.js, Bevy, Godot and the web"), (false, "For an engine's own probes, which leak")]
    {
        ui.separator();
        ui.label(label);
        for &target in Target::ALL.iter().filter(|it| !it.is_shader() && it.has_runtime() == has_runtime) {
            let for_unity = [("unity", None), ("unity, Z mirrored", Some(Mirror::Z))];
            let entries = if target == Target::Unity { &for_unity[..] } else { &[(target.name(), None)] };
            for &(title, mirror) in entries {
                if ui.button(title).on_hover_text(target.summary()).clicked() {
                    chosen = Some(Action::Export(target, None, mirror));
                }
            }
        }
    }
    chosen
}
