//! Two ways of drawing one view, and how they share the viewport.

use egui::{Align2, Color32, Pos2, Rect, Sense, Ui, pos2, vec2};

use super::overlay::{MARGIN, heat_legend, tag};
use crate::render::Look;

/// The size of the divider's handle, in points. Only the handle moves the divider, so that a drag or a click beside it
/// reaches the picture.
const HANDLE_SIDE: f32 = 28.0;
/// The handle lies this share of the way down the picture, clear of what the camera looks at.
const HANDLE_HEIGHT: f32 = 0.12;

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Single,
    /// One picture, with a divider between the two.
    Wipe,
    /// The middle of the picture, twice.
    Pair,
    Difference,
    /// A heat map of the first side against the reference.
    Error,
    /// The first side, coloured by the depth of the probe volume's cells.
    Nesting,
}

impl View {
    fn name_and_tooltip(self) -> (&'static str, &'static str) {
        match self {
            Self::Single => ("Single", "One mode alone"),
            Self::Wipe => ("Split", "Two modes side by side in one picture, with a divider to drag"),
            Self::Pair => ("Pair", "The middle of the picture twice, once under each mode"),
            Self::Difference => ("Difference", "Where two modes differ, magnified"),
            Self::Error => {
                ("Error", "Each pixel's error against the path tracer, which converges while the camera rests")
            }
            Self::Nesting => ("Nesting", "Which of the nested grids lights each surface"),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Split {
    pub view: View,
    /// Where the divider is, from 0 at the left to 1 at the right.
    pub divider: f32,
    /// The factor by which the Difference view magnifies.
    pub gain: f32,
}

impl Default for Split {
    fn default() -> Self {
        Self { view: View::Wipe, divider: 0.5, gain: 8.0 }
    }
}

impl Split {
    pub fn controls(&mut self, ui: &mut Ui, views: &[View]) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            ui.spacing_mut().button_padding.x = 6.0;
            for &view in views {
                let (name, tip) = view.name_and_tooltip();
                ui.selectable_value(&mut self.view, view, name).on_hover_text(tip);
            }
        });
        if self.view == View::Difference {
            ui.add(egui::Slider::new(&mut self.gain, 1.0..=256.0).logarithmic(true).max_decimals(0).text("magnified"))
                .on_hover_text("The difference is shown this many times stronger");
        }
    }

    /// The look for a picture that is `width` pixels wide.
    pub fn look(&self, width: u32) -> Look {
        match self.view {
            View::Single | View::Error | View::Nesting => Look::PLAIN,
            View::Wipe => Look { divider: self.divider * width as f32, ..Look::PLAIN },
            View::Pair => Look::pair(width),
            View::Difference => Look { difference_gain: self.gain, ..Look::PLAIN },
        }
    }

    /// The side that lies at `x`, and how far its picture is shifted there. Both are in widths of the viewport.
    pub fn side_at(&self, x: f32) -> (usize, f32) {
        match self.view {
            View::Wipe => (usize::from(x > self.divider), 0.0),
            View::Pair if x > 0.5 => (1, -0.25),
            View::Pair => (0, 0.25),
            _ => (0, 0.0),
        }
    }

    /// Draws the divider and the names over the picture, and lets the divider be dragged.
    pub fn overlay(&mut self, ui: &Ui, rect: Rect, [first, second]: [&str; 2]) {
        let left = rect.left_top() + vec2(MARGIN, MARGIN);
        let right = rect.right_top() + vec2(-MARGIN, MARGIN);
        match self.view {
            View::Single => tag(ui, left, Align2::LEFT_TOP, first),
            View::Nesting => tag(ui, left, Align2::LEFT_TOP, "nested grids"),
            View::Difference => tag(ui, left, Align2::LEFT_TOP, &format!("|{first} − {second}| × {:.0}", self.gain)),
            View::Error => {
                tag(ui, left, Align2::LEFT_TOP, &format!("error of {first}"));
                heat_legend(ui, rect);
            }
            View::Wipe | View::Pair => {
                tag(ui, left, Align2::LEFT_TOP, first);
                tag(ui, right, Align2::RIGHT_TOP, second);
                let x = rect.left() + rect.width() * if self.view == View::Wipe { self.divider } else { 0.5 };
                ui.painter().vline(x, rect.y_range(), (2.0, Color32::WHITE));
                if self.view == View::Wipe {
                    self.handle(ui, rect, pos2(x, rect.top() + HANDLE_HEIGHT * rect.height()));
                }
            }
        }
    }

    fn handle(&mut self, ui: &Ui, rect: Rect, center: Pos2) {
        ui.painter().circle(center, 9.0, Color32::from_black_alpha(200), (2.0, Color32::WHITE));
        let grip = ui
            .interact(
                Rect::from_center_size(center, egui::Vec2::splat(HANDLE_SIDE)),
                ui.scope_id().with("divider"),
                Sense::drag(),
            )
            .on_hover_text("Drag to move the divider");
        if let Some(pointer) = grip.on_hover_cursor(egui::CursorIcon::ResizeHorizontal).interact_pointer_pos() {
            self.divider = ((pointer.x - rect.left()) / rect.width()).clamp(0.01, 0.99);
            ui.ctx().request_repaint();
        }
    }
}
