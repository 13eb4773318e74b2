//! Parts that both windows' panels have.

use egui::{CollapsingHeader, Event, RichText, Ui};

use super::keys::is_typing;

pub const PANEL_WIDTH: f32 = 350.0;

pub fn section(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    ui.separator();
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true).show_unindented(ui, contents);
}

/// A section that starts closed.
pub fn folded(ui: &mut Ui, title: &str, tip: &str, contents: impl FnOnce(&mut Ui)) {
    ui.separator();
    let section = CollapsingHeader::new(RichText::new(title).strong()).show_unindented(ui, contents);
    section.header_response.on_hover_text(tip);
}

pub fn note(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).small());
}

/// Takes at least `height`, so that what is below stays in its place as the contents come and go.
pub fn with_min_height(ui: &mut Ui, height: f32, contents: impl FnOnce(&mut Ui)) {
    ui.vertical(|ui| {
        ui.set_min_height(height);
        contents(ui);
    });
}

/// Copies a table when it is clicked, or at Ctrl+C while no text is selected. Returns whether it did.
pub fn copy_button(ui: &mut Ui, markdown: impl FnOnce() -> String) -> bool {
    let button = ui.button("Copy the table").on_hover_text("As Markdown, with the adapter. Ctrl+C does it too");
    let is_selected = ui.ctx().plugin::<egui::text_selection::LabelSelectionState>().lock().has_selection();
    let is_keyed = !is_selected && !is_typing(ui) && ui.input(|input| input.events.contains(&Event::Copy));
    let copies = button.clicked() || is_keyed;
    if copies {
        ui.ctx().copy_text(markdown());
    }
    copies
}

/// Text that was pasted into the window, and not into a field.
pub fn pasted_text(ui: &Ui) -> Option<String> {
    let text = |event: &Event| if let Event::Paste(text) = event { Some(text.clone()) } else { None };
    ui.input(|input| input.events.iter().find_map(text)).filter(|_| !is_typing(ui))
}
