//! *Fragments* are the parts of triangles, or of [patches](super::patch) of them, that lie in a convex part of a cell.

use glam::Vec3;
use tetraprobe_probes::math::polygon::{Plane, Polygon};

/// A smaller area than this, in cell faces, is rounding.
const NO_AREA: f32 = 1e-10;

#[derive(Clone)]
pub struct Fragment {
    pub polygon: Polygon,
    pub plane: Plane,
    /// How far its triangles reach to each side of the plane. It is 0 for a single one.
    pub thickness: f32,
    pub area: f32,
    /// The normal of its front in the world, which is what a look-up is biased along.
    pub facing: Vec3,
    /// The least cosine between `facing` and the normal of any of its triangles.
    pub steadiness: f32,
}

impl Fragment {
    /// The part of a triangle that lies in `polytope`. `corners` are in cells, and may be thousands apart.
    pub fn new(corners: [Vec3; 3], facing: Vec3, polytope: &[Plane]) -> Option<Self> {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3());
        let normal = (b - a).cross(c - a).try_normalize()?;
        let plane = Plane { normal: normal.as_vec3(), offset: normal.dot(a) as f32 };
        let mut polygon = Polygon::new(&corners).clipped(polytope)?;
        // Cutting so large a triangle leaves corners off its plane.
        for corner in &mut polygon.0 {
            *corner -= plane.height(*corner) * plane.normal;
        }
        let area = polygon.area();
        (area > NO_AREA).then_some(Self { polygon, plane, thickness: 0.0, area, facing, steadiness: 1.0 })
    }

    /// What the fragment's thickness adds to its polygon's heights above `plane`.
    fn thickness_across(&self, plane: Plane) -> f32 {
        self.thickness * self.plane.normal.dot(plane.normal).abs()
    }

    /// The fragment's least and greatest height above `plane`.
    pub fn span(&self, plane: Plane) -> (f32, f32) {
        let heights = self.polygon.0.iter().map(|&corner| plane.height(corner));
        let (low, high) =
            heights.fold((f32::INFINITY, f32::NEG_INFINITY), |(low, high), height| (low.min(height), high.max(height)));
        (low - self.thickness_across(plane), high + self.thickness_across(plane))
    }

    /// The distance from `plane` to the fragment's furthest point.
    pub fn distance(&self, plane: Plane) -> f32 {
        let (low, high) = self.span(plane);
        high.max(-low)
    }

    /// The least cosine, without its sign, that the normal of any of its triangles may have to `normal`.
    pub fn alignment(&self, normal: Vec3) -> f32 {
        let cosine = self.facing.dot(normal).abs();
        let sine = |cosine: f32| (1.0 - cosine * cosine).max(0.0).sqrt();
        cosine * self.steadiness - sine(cosine) * sine(self.steadiness)
    }

    /// The part that lies above `plane`.
    pub fn above(&self, plane: Plane) -> Option<Self> {
        let polygon = self.polygon.clipped(&[plane.raised(-self.thickness_across(plane))])?;
        let area = polygon.area().min(self.area);
        (area > NO_AREA).then_some(Self { polygon, area, ..*self })
    }
}

/// The parts of `fragments` that lie above `plane`.
pub fn clip(fragments: &[Fragment], plane: Plane) -> Vec<Fragment> {
    let mut above = Vec::with_capacity(fragments.len());
    above.extend(fragments.iter().filter_map(|fragment| fragment.above(plane)));
    above
}
