//! Parts that both windows' panels have.

use egui::{CollapsingHeader, RichText, Ui};

use crate::gpu::Gpu;

pub const PANEL_WIDTH: f32 = 350.0;

pub fn section(ui: &mut Ui, title: &str, open: bool, contents: impl FnOnce(&mut Ui)) {
    ui.separator();
    CollapsingHeader::new(RichText::new(title).strong()).default_open(open).show_unindented(ui, contents);
}

/// Says where times come from.
pub fn timer_note(ui: &mut Ui, gpu: &Gpu, timestamps: bool) {
    let method =
        if timestamps { "timestamp queries" } else { "wall time, since this adapter has no timestamp queries" };
    ui.label(RichText::new(format!("Milliseconds, from {method}, on {}", gpu.name())).small());
}
