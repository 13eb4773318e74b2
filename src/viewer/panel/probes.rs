//! The bake: its progress, its budget, and the rest of its settings. They take effect when a bake is started.

use egui::{Button, ComboBox, DragValue, ProgressBar, Slider, Ui};
use tetraprobe_bake::{BakeSettings, Quality};
use tetraprobe_probes::blend::{Build, Mode};
use tetraprobe_probes::io::text::printable;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::lighting::tables::volume_bytes;
use tetraprobe_probes::structure::Validity;

use crate::viewer::baking::Provenance;
use crate::viewer::markers;
use crate::viewer::session::Session;
use crate::viewer::settings::{BakeChoice, Settings};
use crate::viewer::widgets::note;

const MIB: f64 = (1 << 20) as f64;
/// The range of the budget's slider, in MiB.
const BUDGETS: std::ops::RangeInclusive<f64> = 0.25..=256.0;
/// The width that the progress bar leaves for the Stop button, in points.
const BUTTON_ROOM: f32 = 50.0;

pub fn progress(ui: &mut Ui, session: &mut Session, settings: &mut Settings) {
    let scene = session.scene();
    let contents =
        format!("{}: {} triangles, {}", printable(&scene.name), scene.triangle_count(), session.describe_probes());
    ui.add(egui::Label::new(contents).truncate());
    ui.horizontal(|ui| match (session.baking.progress(), session.baking.provenance) {
        (Some((fraction, spent)), _) => {
            let text = format!("Baking: {:.0}%, {} s", 100.0 * fraction, spent.as_secs());
            ui.add(ProgressBar::new(fraction).text(text).desired_width(ui.available_width() - BUTTON_ROOM))
                .on_hover_text("The light gets better with each round. You can move about meanwhile");
            if ui.button("Stop").on_hover_text("Ends the bake, and keeps the light of its last whole round").clicked() {
                session.baking.stop();
            }
        }
        (None, _) if session.baking.is_busy() => {
            let names = session.baking.retracing.names.join(", ");
            let first_light = session.baking.retracing.first_light;
            let text = format!("Tracing {} again", printable(&names));
            let bar = ui.add(ProgressBar::new(session.baking.retracing.fraction().unwrap_or(0.0)).text(text));
            let took = first_light.map(|took| format!(" The first came after {:.2} s.", took.as_secs_f32()));
            bar.on_hover_text(format!("Coarse light comes first.{}", took.unwrap_or_default()));
        }
        (None, Provenance::File) => drop(ui.label("The probes are from a file.")),
        (None, Provenance::Baked(took)) => drop(ui.label(format!("Baked in {:.0} s.", took.as_secs_f32().ceil()))),
        (None, Provenance::Unfinished) if session.baking.was_stopped() => {
            // No button lies where Stop did, so that a double click does no more.
            ui.label("Stopped early.");
            if ui.button("Start over").on_hover_text("Bakes anew, from the first round").clicked() {
                session.bake(settings);
            }
            go_back(ui, session, settings);
        }
        (None, Provenance::Unfinished) => {}
    });
}

fn go_back(ui: &mut Ui, session: &mut Session, settings: &mut Settings) {
    let tip = "Shows the last whole bake again, with its sun and its settings";
    if session.baking.earlier().is_some() && ui.button("Go back").on_hover_text(tip).clicked() {
        session.baking.go_back(settings);
    }
}

pub fn controls(ui: &mut Ui, session: &mut Session, settings: &mut Settings) {
    results(ui, session, settings);
    ui.horizontal_wrapped(|ui| placement(ui, session, &mut settings.bake));
    ui.add_enabled_ui(settings.bake.is_adaptive, |ui| budget(ui, session, &mut settings.bake.options));
    ui.horizontal(|ui| quality(ui, &mut settings.bake.options));
    ui.horizontal(|ui| {
        paths(ui, &mut settings.bake);
        bake_button(ui, session, settings);
    });
    ui.horizontal_wrapped(|ui| finish(ui, &mut settings.finish));
    showing(ui, session, settings);
}

fn quality(ui: &mut Ui, options: &mut BakeSettings) {
    for (quality, name, tip) in [
        (Quality::Draft, "Draft", "Soft light, in under a fifth of the time"),
        (Quality::Standard, "Standard", "Clean light, refined until finer cells would gain little"),
        (Quality::Final, "Final", "Four times the paths, and the whole budget"),
    ] {
        if ui.selectable_value(&mut options.quality, quality, name).on_hover_text(tip).clicked() {
            options.samples = 0;
        }
    }
}

fn paths(ui: &mut Ui, bake: &mut BakeChoice) {
    let shown = bake.options.paths(bake.is_adaptive).to_string();
    let menu = ComboBox::from_label("paths a probe").width(70.0).selected_text(shown).show_ui(ui, |ui| {
        ui.selectable_value(&mut bake.options.samples, 0, "by the quality");
        for count in (3..=9).map(|power| 4_u32.pow(power)) {
            ui.selectable_value(&mut bake.options.samples, count, count.to_string());
        }
    });
    menu.response.on_hover_text("Four times the paths give half the noise");
}

/// The bytes and the error of these probes, and of the earlier ones.
fn results(ui: &mut Ui, session: &mut Session, settings: &mut Settings) {
    let mode = Mode::default_for(session.layout());
    let bytes_alone = || session.fits.bytes(mode).map(|bytes| format!("{bytes}, error not known yet"));
    let now = session.fits.figures(mode, settings.storage).or_else(bytes_alone);
    ui.strong(format!("Now: {}", now.as_deref().unwrap_or("no probes"))).on_hover_text(format!("Under {mode}"));
    if let Some(earlier) = session.baking.earlier().map(|figures| format!("Before: {figures}")) {
        ui.horizontal(|ui| {
            ui.label(earlier);
            ui.add_enabled_ui(!session.baking.is_busy(), |ui| go_back(ui, session, settings));
        });
    }
    let volume = session.baking.probes().and_then(|probes| probes.structure.adaptive_volume());
    let is_fresh = matches!(session.baking.provenance, Provenance::Baked(_)) && session.baking.last_bake_had(settings);
    let budget = budget_of(session, &settings.bake.options);
    let is_draft = settings.bake.options.quality == Quality::Draft;
    if is_fresh && !is_draft && volume.is_some_and(|volume| 2 * volume_bytes(volume) < budget) {
        ui.label("Finer cells would gain little here, so the bake left most of the budget unused.");
    }
    if is_fresh && volume.is_some_and(|volume| volume_bytes(volume) > budget) {
        ui.label("The error was still poor at the usual budget, so the bake went past it. Set one to stop it there.");
    }
}

fn budget_of(session: &Session, bake: &BakeSettings) -> u64 {
    bake.budget.or(session.scene().probes.budget()).unwrap_or(BakeSettings::DEFAULT_BUDGET)
}

fn budget(ui: &mut Ui, session: &Session, bake: &mut BakeSettings) {
    let mut budget = budget_of(session, bake) as f64 / MIB;
    let slider = Slider::new(&mut budget, BUDGETS).logarithmic(true).clamping(egui::SliderClamping::Edits);
    let tip = "The most that the look-up may read on the GPU, in f16. A simple scene takes less";
    if ui
        .add(slider.suffix(" MiB").text("budget"))
        .on_hover_text(tip)
        .on_disabled_hover_text("A budget is for nested grids. Choose Nested above")
        .changed()
    {
        bake.budget = Some((budget * MIB) as u64);
    }
}

/// One of the ways to place probes. Returns whether the user has just switched to it.
fn placement_button(ui: &mut Ui, is_chosen: bool, name: &str, tip: &str) -> bool {
    ui.selectable_label(is_chosen, name).on_hover_text(tip).clicked() && !is_chosen
}

fn placement(ui: &mut Ui, session: &Session, bake: &mut BakeChoice) {
    let BakeChoice { options, is_adaptive } = *bake;
    let scene = session.scene();
    let own_size = session.loaded.layout.grid().map(|grid| grid.size.into());
    let own_count = scene.probes.scattered_count().filter(|_| options.grid.is_none() && !is_adaptive);
    let scattered = options.scatter.or(own_count);
    let fixed = |grid, scatter| BakeChoice {
        options: options.with_layout(grid, scatter, options.budget).with_paths(0),
        is_adaptive: false,
    };
    let mut chosen = None;
    let tip = "Grids that are fine where the light needs it, within the budget";
    if scene.painted.is_none() && placement_button(ui, is_adaptive, "Nested", tip) {
        let options = options.with_layout(None, None, options.budget).with_paths(0);
        chosen = Some(BakeChoice { options, is_adaptive: true });
    }
    let (name, tip) =
        if own_size.is_some() { ("Grid", "One uniform grid") } else { ("Listed", "At the scene's own positions") };
    if placement_button(ui, !is_adaptive && scattered.is_none(), name, tip) {
        chosen = Some(fixed(own_size, None));
    }
    let tip = "Single probes where they are needed most, for the Delaunay modes";
    if placement_button(ui, scattered.is_some(), "Scattered", tip) {
        chosen = Some(fixed(None, Some(session.loaded.layout.count() as u32)));
    }
    if let Some(chosen) = chosen {
        *bake = chosen;
        return;
    }

    if let Some(mut count) = scattered {
        let field = DragValue::new(&mut count).range(1..=200_000).speed(5).suffix(" probes");
        if ui.add(field).on_hover_text("How many to scatter").changed() {
            bake.options.scatter = Some(count);
        }
    } else if let Some(mut size) = options.grid.or(own_size).filter(|_| !is_adaptive) {
        for (axis, name) in ["X", "Y", "Z"].into_iter().enumerate() {
            let field = DragValue::new(&mut size[axis]).range(2..=256).clamp_existing_to_range(false).speed(0.1);
            if ui.add(field).on_hover_text(format!("Probes along {name}")).changed() {
                bake.options.grid = Some(size);
            }
        }
    }
}

fn bake_button(ui: &mut Ui, session: &mut Session, settings: &mut Settings) {
    let is_repeat = session.baking.last_bake_had(settings);
    let (name, tip) = if is_repeat {
        ("Bake again", "With other noise")
    } else {
        ("Bake with these", "The changes above take effect")
    };
    let button = ui.add_enabled(!session.baking.is_busy(), Button::new(name).selected(!is_repeat));
    if button.on_hover_text(tip).on_disabled_hover_text("A bake is running. Stop it first").clicked() {
        settings.bake.options.seed += u64::from(is_repeat);
        session.bake(settings);
    }
}

fn finish(ui: &mut Ui, finish: &mut Finish) {
    ui.checkbox(&mut finish.visibility, "visibility").on_hover_text("Each side of a wall has its own copy of a probe");
    ui.checkbox(&mut finish.fit, "fit")
        .on_hover_text("Fit the coefficients to path-traced light, under the mode's own weights");
    ui.checkbox(&mut finish.relocation, "relocation")
        .on_hover_text("Give probes that stand in solids the light beside them");
    ui.checkbox(&mut finish.dering, "dering").on_hover_text("Window probes that would give negative light");
}

fn showing(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    ui.horizontal(|ui| {
        ui.checkbox(&mut settings.show_probes, "Show the probes")
            .on_hover_text("As white balls, each in its own light");
        if settings.techniques[0].mode().is_some_and(|mode| matches!(mode.0.build, Build::Anywhere(_))) {
            ui.checkbox(&mut settings.show_tetrahedra, "Show the tetrahedra")
                .on_hover_text("Those around the camera's target");
        }
    });
    let probes = session.baking.probes();
    if let Some(probes) = probes.filter(|probes| settings.show_probes && !probes.structure.relocations().is_empty()) {
        ui.horizontal(|ui| {
            for validity in [Validity::Valid, Validity::Relocated, Validity::Buried] {
                let (name, color) = markers::legend(validity);
                ui.colored_label(color, format!("{} {name}", probes.structure.probes_with(validity).count()));
            }
        });
    }
    if settings.finish != Finish::FULL && settings.finish != Finish::RAW {
        note(ui, "An export has all four of these on, unless all are off.");
    }
}
