//! Which blends are shown, and their figures.

use egui::{ComboBox, Ui};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::storage::Storage;

use crate::gpu::Gpu;
use crate::viewer::scores::Scores;
use crate::viewer::session::Session;
use crate::viewer::settings::{Settings, Technique};
use crate::viewer::split::View;
use crate::viewer::widgets::{copy_button, with_min_height};

const VIEWS: [View; 6] = [View::Wipe, View::Pair, View::Single, View::Difference, View::Error, View::Nesting];
/// The height of two lines of text, in points.
const REMARK_HEIGHT: f32 = 34.0;
/// The verdict's own notes are too long for the panel, and are this line's tooltip.
const UNMEASURED: &str = "Blotches and other storages are not measured here.";
const SIDES: [(&str, &str); 2] = [
    ("Left", "The left side's blend, or the only one. The keys 1 to 9, 0 and R pick it too"),
    ("Right", "The right side's blend. Shift and a mode's key picks it too"),
];

pub fn controls(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    ui.label("Bounced light, from baked probes. Which blend pays?");
    settings.split.controls(ui, &VIEWS);
    ui.horizontal(|ui| {
        let sides = if matches!(settings.split.view, View::Wipe | View::Pair | View::Difference) { 2 } else { 1 };
        for (technique, (name, tip)) in settings.techniques.iter_mut().zip(SIDES).take(sides) {
            ui.label(if sides == 1 { "Mode" } else { name }).on_hover_text(tip);
            let menu =
                ComboBox::from_id_salt(name).selected_text(technique.name()).width(110.0).height(400.0).truncate();
            menu.show_ui(ui, |ui| technique_menu(ui, session, technique)).response.on_hover_text(tip);
        }
    });
    ui.horizontal(|ui| {
        ui.label("Storage").on_hover_text("How a probe's 27 coefficients are packed on the GPU");
        for &storage in Storage::ALL {
            ui.selectable_value(&mut settings.storage, storage, storage.name()).on_hover_text(storage.summary());
        }
    });
}

fn technique_menu(ui: &mut Ui, session: &Session, technique: &mut Technique) {
    for mode in Mode::suiting(session.layout()) {
        let label = format!("{}  {mode}", (mode.index() + 1) % 10);
        ui.selectable_value(technique, Technique::Probes(mode), label).on_hover_text(mode.0.summary);
    }
    ui.selectable_value(technique, Technique::Reference, "R  reference")
        .on_hover_text("The path tracer in place of the probes. It converges while the camera rests");
}

/// Returns whether the table was copied.
pub fn figures(ui: &mut Ui, gpu: &Gpu, scores: &Scores) -> bool {
    scores.table().show(ui, "scores");
    with_min_height(ui, REMARK_HEIGHT, |ui| {
        if let Some(verdict) = scores.verdict(gpu) {
            ui.strong(verdict.why);
            let rest = format!("{} {UNMEASURED}", verdict.otherwise.unwrap_or_default());
            ui.small(rest.trim_start()).on_hover_text(verdict.notes.join("\n"));
        }
        if let Some(reason) = scores.why_incomplete(gpu) {
            ui.label(reason);
        }
    });
    ui.small(scores.footnotes(format!("On {}.", gpu.identity.adapter)))
        .on_hover_text(scores.session.profiler.trials.method(gpu));
    copy_button(ui, || scores.markdown(gpu))
}
