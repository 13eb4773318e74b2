//! *Fragments* are the parts of triangles that lie in a convex part of a cell.

use glam::Vec3;
use tetraprobe_probes::math::polygon::{Plane, Polygon};

/// A smaller area than this, in cell faces, is rounding.
const NO_AREA: f32 = 1e-10;

#[derive(Clone)]
pub struct Fragment {
    pub polygon: Polygon,
    pub plane: Plane,
    pub area: f32,
    /// The triangle's normal in the world, which is what a look-up is biased along.
    pub facing: Vec3,
}

impl Fragment {
    /// The part of a triangle that lies in `polytope`. `corners` are in cells of `size`, and may be thousands apart.
    pub fn new(corners: [Vec3; 3], size: Vec3, polytope: &[Plane]) -> Option<Self> {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3());
        let normal = (b - a).cross(c - a).try_normalize()?;
        let plane = Plane { normal: normal.as_vec3(), offset: normal.dot(a) as f32 };
        let mut polygon = Polygon::new(&corners).clipped(polytope)?;
        // Cutting so large a triangle leaves corners off its plane.
        for corner in &mut polygon.0 {
            *corner -= plane.height(*corner) * plane.normal;
        }
        let area = polygon.area();
        (area > NO_AREA).then(|| Self { polygon, plane, area, facing: (plane.normal / size).normalize() })
    }

    /// The least and the greatest height of the fragment's corners above `plane`.
    pub fn span(&self, plane: Plane) -> (f32, f32) {
        let heights = self.polygon.0.iter().map(|&corner| plane.height(corner));
        heights.fold((f32::INFINITY, f32::NEG_INFINITY), |(low, high), height| (low.min(height), high.max(height)))
    }

    /// The distance from `plane` to the fragment's furthest corner.
    pub fn distance(&self, plane: Plane) -> f32 {
        let (low, high) = self.span(plane);
        high.max(-low)
    }
}

/// The parts of `fragments` that lie above `plane`.
pub fn clip(fragments: &[Fragment], plane: Plane) -> Vec<Fragment> {
    let clipped = |fragment: &Fragment| {
        let polygon = fragment.polygon.clipped(&[plane])?;
        let area = polygon.area();
        (area > NO_AREA).then_some(Fragment { polygon, area, ..*fragment })
    };
    let mut above = Vec::with_capacity(fragments.len());
    above.extend(fragments.iter().filter_map(clipped));
    above
}
