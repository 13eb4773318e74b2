//! A switch, a brightness and a colour for each light layer, and the time of day.

use egui::{Button, Label, ScrollArea, Slider, SliderClamping, Ui};
use tetraprobe_probes::io::text::printable;
use tetraprobe_probes::limits;
use tetraprobe_probes::mix::BASE;
use tetraprobe_scene::layers::Between;

use crate::viewer::desk::Desk;
use crate::viewer::session::Session;
use crate::viewer::widgets::note;

/// The range of a layer's brightness slider. A larger number can be typed.
const BRIGHTNESS: std::ops::RangeInclusive<f32> = 0.01..=100.0;
// Sizes in points.
const NAME_WIDTH: f32 = 88.0;
const SLIDER_WIDTH: f32 = 72.0;
const LIST_HEIGHT: f32 = 190.0;

/// Returns whether "Split into layers" was switched, after which the scene must be opened again.
pub fn controls(ui: &mut Ui, session: &Session, desk: &mut Desk) -> bool {
    if session.groups.has_layers() {
        if session.groups.has_day() {
            ui.horizontal(|ui| day(ui, desk));
        }
        let layers = session.groups.layers();
        ScrollArea::vertical().id_salt("layers").max_height(LIST_HEIGHT).show(ui, |ui| {
            for layer in &layers {
                ui.horizontal(|ui| row(ui, layer, &layers, desk));
            }
        });
        ui.horizontal(|ui| buttons(ui, desk));
        if session.baking.probes().is_some_and(|probes| !probes.groups().are_like(&session.groups))
            && !session.baking.is_busy()
        {
            note(ui, "These probes have other layers, so their light does not follow. Bake again.");
        }
    }
    let tip = "The sky, the sun along its day, and each named lamp or emissive material. The probes are baked anew";
    let mut is_split = session.loaded.opening.split;
    let can_split = session.scene().painted.is_none() && session.groups.layers().contains(&BASE);
    (is_split || can_split) && ui.checkbox(&mut is_split, "Split into layers").on_hover_text(tip).changed()
}

fn day(ui: &mut Ui, desk: &mut Desk) {
    let button = Button::new(if desk.is_playing { "Pause" } else { "Play" }).min_size([48.0, 0.0].into());
    if ui.add(button).on_hover_text("Runs through the day, over and over").clicked() {
        desk.is_playing ^= true;
    }
    ui.spacing_mut().slider_width = 1.6 * SLIDER_WIDTH;
    // The slider rounds what it is given, so it gets a copy.
    let mut time = desk.time;
    let slider =
        ui.add(Slider::new(&mut time, 0.0..=1.0).clamping(SliderClamping::Edits).fixed_decimals(2).text("day"));
    if slider.on_hover_text("From the sun's first direction to its last").changed() {
        desk.time = time;
        desk.is_playing = false;
    }
    let mut glides = desk.between == Between::OneSun;
    let tip = "Between two baked directions, direct light comes from one sun between them. Otherwise it comes from both, as in the probes";
    ui.checkbox(&mut glides, "glide").on_hover_text(tip);
    desk.between = if glides { Between::OneSun } else { Between::TwoSuns };
}

fn row(ui: &mut Ui, layer: &str, layers: &[&str], desk: &mut Desk) {
    let mut fader = desk.faders.get(layer).copied().unwrap_or_default();
    let name = printable(layer);
    ui.checkbox(&mut fader.is_on, "");
    let label = ui.allocate_ui([NAME_WIDTH, ui.available_height()].into(), |ui| {
        ui.set_min_width(NAME_WIDTH);
        ui.add(Label::new(name).truncate().selectable(false).sense(egui::Sense::click()))
    });
    fader.is_on ^= label.inner.clicked();
    ui.spacing_mut().slider_width = SLIDER_WIDTH;
    let slider = Slider::new(&mut fader.brightness, BRIGHTNESS).logarithmic(true).clamping(SliderClamping::Never);
    let is_moved = ui.add(slider.max_decimals(3)).on_hover_text("A factor on the light that was baked").changed();
    fader.brightness = if fader.brightness.is_nan() { 1.0 } else { fader.brightness.clamp(0.0, limits::MIX_FACTOR) };
    ui.spacing_mut().interact_size.x = ui.spacing().interact_size.y;
    // The picker rounds what it is given, so it gets a copy.
    let mut color = fader.color;
    let is_tinted =
        ui.color_edit_button_rgb(&mut color).on_hover_text("It multiplies the layer's own colour").changed();
    if is_tinted {
        fader.color = color;
    }
    fader.is_on |= is_moved || is_tinted;
    let is_solo = ui.small_button("solo").on_hover_text("Switches all others off").clicked();
    if fader != desk.faders.get(layer).copied().unwrap_or_default() {
        desk.faders.insert(layer.into(), fader);
    }
    for &other in layers.iter().filter(|_| is_solo) {
        desk.faders.entry(other.into()).or_default().is_on = other == layer;
    }
}

fn buttons(ui: &mut Ui, desk: &mut Desk) {
    if ui.button("All on").on_hover_text("With the brightness and the colour that each has").clicked() {
        desk.faders.values_mut().for_each(|fader| fader.is_on = true);
    }
    if ui.button("As baked").on_hover_text("Every layer at 1 and white, in the middle of the day").clicked() {
        *desk = Desk { between: desk.between, ..Desk::default() };
    }
    if ui.button("Copy the mix").on_hover_text("As --mix takes it").clicked() {
        ui.ctx().copy_text(desk.text());
    }
}
