//! Aids that are drawn over the picture.

use egui::{Align2, Color32, FontId, Mesh, Pos2, Rect, Response, StrokeKind, TextureId, Ui, pos2, vec2};
use tetraprobe_probes::math::color::{HEAT_RAMP, HEAT_RANGE};

/// The distance from the picture's edge to a label, in points.
pub const MARGIN: f32 = 12.0;
/// The height that a card leaves free for the line of text at the bottom, in points.
const BOTTOM_LINE: f32 = 32.0;

/// A small panel in a corner of `rect`.
pub fn card<T>(ui: &Ui, id: &str, rect: Rect, corner: Align2, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let within = rect.shrink(MARGIN).with_max_y(rect.bottom() - MARGIN - BOTTOM_LINE);
    let area = egui::Area::new(egui::Id::unique(id)).pivot(corner).fixed_pos(corner.pos_in_rect(&within));
    let frame = egui::Frame::popup(ui.style());
    let shown = area.show(ui.ctx(), |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        frame.show(ui, contents).inner
    });
    shown.inner
}

/// Text that can be read over any picture.
pub fn tag(ui: &Ui, at: Pos2, anchor: Align2, text: &str) {
    let galley = ui.painter().layout_no_wrap(text.into(), FontId::proportional(14.0), Color32::WHITE);
    let rect = anchor.anchor_size(at, galley.size());
    ui.painter().rect_filled(rect.expand(4.0), 4.0, Color32::from_black_alpha(200));
    ui.painter().galley(rect.min, galley, Color32::WHITE);
}

/// The line of text at the bottom of `rect`.
pub fn hint(ui: &Ui, rect: Rect, text: &str) {
    tag(ui, rect.center_bottom() - vec2(0.0, MARGIN), Align2::CENTER_BOTTOM, text);
}

/// The scale of the error map, in the top right corner of `rect`.
pub fn heat_legend(ui: &Ui, rect: Rect) {
    let bar = Rect::from_min_size(rect.right_top() + vec2(-272.0, 12.0), vec2(240.0, 14.0));
    let mut mesh = Mesh::default();
    for (step, [r, g, b]) in (0..).zip(HEAT_RAMP) {
        let x = bar.left() + bar.width() * step as f32 / (HEAT_RAMP.len() - 1) as f32;
        [bar.top(), bar.bottom()].into_iter().for_each(|y| mesh.colored_vertex(pos2(x, y), Color32::from_rgb(r, g, b)));
        if step > 0 {
            mesh.add_triangle(2 * step - 2, 2 * step - 1, 2 * step);
            mesh.add_triangle(2 * step - 1, 2 * step + 1, 2 * step);
        }
    }
    ui.painter().add(mesh);
    ui.painter().rect_stroke(bar, 0.0, (1.0, Color32::WHITE), StrokeKind::Outside);
    for share in [0.0, 0.5, 1.0] {
        let text = format!("{:.0}%", 100.0 * share * HEAT_RANGE);
        tag(ui, bar.left_bottom() + vec2(share * bar.width(), 8.0), Align2::CENTER_TOP, &text);
    }
}

/// Shows the pixels under the pointer, enlarged. `texture` fills the viewport.
pub fn magnifier(ui: &Ui, viewport: &Response, texture: TextureId) {
    const SIDE: f32 = 260.0;
    const ZOOM: f32 = 6.0;
    let Some(pointer) = viewport.hover_pos() else { return };
    let lens = Rect::from_center_size(pointer, vec2(SIDE, SIDE));
    let rect = viewport.rect;
    let uv = Rect::from_center_size(((pointer - rect.min) / rect.size()).to_pos2(), lens.size() / ZOOM / rect.size());
    ui.painter().image(texture, lens, uv, Color32::WHITE);
    ui.painter().rect_stroke(lens, 0.0, (2.0, Color32::WHITE), StrokeKind::Outside);
}
