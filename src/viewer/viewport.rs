//! The part of a window that shows the picture.

use egui::{Pos2, Rect, Response, Sense, Ui};
use glam::{UVec2, Vec2};

/// Takes all the room that is left. Returns it, and its size in pixels.
pub fn allocate(ui: &mut Ui) -> (Response, UVec2) {
    let response = ui.allocate_rect(ui.max_rect(), Sense::click_and_drag());
    let size = (response.rect.size() * ui.pixels_per_point()).round();
    (response, Vec2::new(size.x, size.y).as_uvec2().max(UVec2::ONE))
}

pub fn paint(ui: &Ui, texture: egui::TextureId, rect: Rect) {
    ui.painter().image(texture, rect, Rect::from_min_max(Pos2::ZERO, egui::pos2(1.0, 1.0)), egui::Color32::WHITE);
}
