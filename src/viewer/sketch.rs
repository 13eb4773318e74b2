//! Lines and points of the scene's space, over the picture.

use egui::{Color32, Mesh, Pos2, Rect, Stroke, Ui, vec2};
use glam::{DVec3, Vec3};
use tetraprobe_probes::math::bounds::Bounds;

use super::settings::Settings;

pub const TETRAHEDRON: Color32 = Color32::from_rgb(255, 196, 40);
const FILL_OPACITY: f32 = 0.22;

pub struct Sketch<'a> {
    ui: &'a Ui,
    rect: Rect,
    pub settings: &'a Settings,
    /// A vector that is added to every point.
    pub offset: Vec3,
    /// How far this side's picture is shifted to the left, in widths of the viewport.
    shift: f32,
}

impl<'a> Sketch<'a> {
    pub fn new(ui: &'a Ui, rect: Rect, settings: &'a Settings, offset: DVec3, side: usize) -> Self {
        let (_, shift) = settings.split.side_at(side as f32);
        Self { ui, rect, settings, offset: offset.as_vec3(), shift }
    }

    fn to_view(&self, point: Vec3) -> Vec3 {
        Vec3::from(self.settings.camera.axes().map(|axis| axis.dot(point + self.offset - self.settings.camera.eye)))
    }

    fn to_screen(&self, view: Vec3) -> Pos2 {
        let clip = view.truncate() / (view.z * self.settings.camera.half_extent(self.rect.aspect_ratio()));
        self.rect.center() + vec2(0.5 * clip.x - self.shift, -0.5 * clip.y) * self.rect.size()
    }

    pub fn point(&self, point: Vec3) -> Option<Pos2> {
        Some(self.to_view(point)).filter(|view| view.z > 0.0).map(|view| self.to_screen(view))
    }

    pub fn line(&self, from: Vec3, to: Vec3, stroke: Stroke) {
        let a = self.to_view(from);
        let b = self.to_view(to);
        let near = 0.01 * a.z.max(b.z);
        let cut = |end: Vec3, other: Vec3| {
            if end.z < near { end.lerp(other, (near - end.z) / (other.z - end.z)) } else { end }
        };
        if near > 0.0 {
            self.ui.painter().line_segment([self.to_screen(cut(a, b)), self.to_screen(cut(b, a))], stroke);
        }
    }

    pub fn edge(&self, from: Vec3, to: Vec3, color: Color32) {
        self.line(from, to, Stroke::new(3.5, Color32::from_black_alpha(120)));
        self.line(from, to, Stroke::new(1.5, color));
    }

    pub fn cuboid(&self, bounds: Bounds, color: Color32) {
        let corners = bounds.corners();
        for corner in 0..8 {
            for axis in [1, 2, 4].into_iter().filter(|axis| corner & axis == 0) {
                self.edge(corners[corner], corners[corner | axis], color);
            }
        }
    }

    /// The outline of a convex polygon, with a translucent fill if all of it lies in front of the eye.
    pub fn polygon(&self, corners: &[Vec3], color: Color32) {
        if let Some(points) = corners.iter().map(|&corner| self.point(corner)).collect::<Option<Vec<Pos2>>>() {
            let mut fan = Mesh::default();
            points.iter().for_each(|&point| fan.colored_vertex(point, color.gamma_multiply(FILL_OPACITY)));
            (2..points.len() as u32).for_each(|last| fan.add_triangle(0, last - 1, last));
            self.ui.painter().add(fan);
        }
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            self.edge(from, to, color);
        }
    }
}
