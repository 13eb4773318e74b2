//! Whether air joins two points, where a hairline crack does not count as air.

use glam::Vec3;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::Polygon;
use tetraprobe_probes::math::trig::circle;

use super::CRACK;
use crate::trace::Ray;
use crate::trace::geometry::Geometry;

/// In this many directions across it, a segment is tested for passing through a crack.
const CRACK_DIRECTIONS: usize = 3;
/// The share of the way to its centre by which a polygon's corners are moved in, to be tested.
const CORNER_INSET: f32 = 0.15;

/// Casts rays between points of a cell that runs from −½ to ½.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    pub geometry: &'a Geometry,
    pub cell: Bounds,
}

impl Sight<'_> {
    pub fn to_world(self, point: Vec3) -> Vec3 {
        self.cell.center() + point * self.cell.size()
    }

    pub fn to_cell(self, point: Vec3) -> Vec3 {
        (point - self.cell.center()) / self.cell.size()
    }

    pub fn sees(self, from: Vec3, to: Vec3) -> bool {
        self.geometry.sees(self.to_world(from), self.to_world(to))
    }

    /// As [`Geometry::are_on_one_side`].
    pub fn are_on_one_side(self, from: Vec3, to: Vec3) -> bool {
        self.geometry.are_on_one_side(self.to_world(from), self.to_world(to))
    }

    /// How much of `way` is free, from 0 to 1.
    pub fn free_way(self, from: Vec3, way: Vec3) -> f32 {
        let ray = Ray::between(self.to_world(from), self.to_world(from + way));
        self.geometry.first_solid(&ray).map_or(1.0, |hit| hit.distance)
    }

    /// Whether the segment is free, and passes no crack: it must not be blocked both just to its left and to its right.
    pub fn passes(self, from: Vec3, to: Vec3) -> bool {
        if !self.sees(from, to) {
            return false;
        }
        let (u, v) = (to - from).normalize_or(Vec3::X).any_orthonormal_pair();
        let is_free = |step: Vec3| self.sees(from + step, to + step) && self.sees(from, from + step);
        (0..CRACK_DIRECTIONS).all(|direction| {
            let turn = circle(0.5 * direction as f32 / CRACK_DIRECTIONS as f32);
            let step = CRACK * (turn.x * u + turn.y * v);
            is_free(step) || is_free(-step)
        })
    }
}

/// Where to look for an opening in a polygon: at its centre, and near each corner.
pub fn test_points(polygon: &Polygon) -> impl Iterator<Item = Vec3> {
    let center = polygon.center();
    std::iter::once(center).chain(polygon.0.iter().map(move |corner| corner.lerp(center, CORNER_INSET)))
}
