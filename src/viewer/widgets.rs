//! Parts that both windows' panels have.

use egui::{CollapsingHeader, RichText, Ui};

pub const PANEL_WIDTH: f32 = 350.0;

pub fn section(ui: &mut Ui, title: &str, open: bool, contents: impl FnOnce(&mut Ui)) {
    ui.separator();
    CollapsingHeader::new(RichText::new(title).strong()).default_open(open).show_unindented(ui, contents);
}
