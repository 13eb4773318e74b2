//! The nearest point on a hull of triangles, through a bounding volume hierarchy that is searched without a stack. Twin
//! of `shaders/cloud/hull.wgsl`.

use glam::{Vec3, Vec4};

use super::bounds::Bounds;
use super::delaunay::NONE;
use crate::packed::shared_struct;

shared_struct! {
    /// A node of the hierarchy, with the box from `low` to `high` around its triangles.
    pub struct HullNode {
        low: Vec3,
        /// The node after this one's descendants.
        after: u32,
        high: Vec3,
        /// A leaf's triangle, or `NONE`.
        simplex: u32,
    }
}

/// Each node comes just before its descendants.
pub struct HullHierarchy(pub Vec<HullNode>);

/// A triangle, and its point that is nearest to the query.
struct Candidate {
    simplex: u32,
    weights: Vec3,
    distance_squared: f32,
}

/// The weights of the corners for the triangle's point that is nearest to the origin, and its squared distance. The
/// triangle may be a segment or a point.
fn nearest_on_triangle(a: Vec3, b: Vec3, c: Vec3) -> (Vec3, f32) {
    let along = |from: Vec3, to: Vec3| (from.dot(from - to) / from.distance_squared(to).max(1e-30)).clamp(0.0, 1.0);
    let ab = along(a, b);
    let bc = along(b, c);
    let ca = along(c, a);
    let normal = (b - a).cross(c - a);
    let areas = Vec3::new(b.cross(c - b).dot(normal), c.cross(a - c).dot(normal), a.cross(b - a).dot(normal));
    let on_edges = [Vec3::new(1.0 - ab, ab, 0.0), Vec3::new(0.0, 1.0 - bc, bc), Vec3::new(ca, 0.0, 1.0 - ca)];
    let measured = |weights: Vec3| (weights, (weights.x * a + weights.y * b + weights.z * c).length_squared());
    if areas.min_element() > 0.0 {
        return measured(areas / areas.element_sum());
    }
    let mut best_weights = Vec3::X;
    let mut best_distance = f32::MAX;
    for (weights, distance) in on_edges.map(measured) {
        if distance < best_distance {
            best_weights = weights;
            best_distance = distance;
        }
    }
    (best_weights, best_distance)
}

impl HullHierarchy {
    /// Takes each triangle's box and its number. There must be at least one.
    pub fn new(mut triangles: Vec<(Bounds, u32)>) -> Self {
        let mut hierarchy = Self(Vec::new());
        hierarchy.grow(&mut triangles);
        hierarchy
    }

    fn grow(&mut self, triangles: &mut [(Bounds, u32)]) {
        let Bounds { min, max } = triangles.iter().fold(Bounds::EMPTY, |all, (bounds, _)| all.union(*bounds));
        let count = triangles.len();
        let simplex = if let [(_, only)] = triangles { *only } else { NONE };
        self.0.push(HullNode { low: min, after: (self.0.len() + 2 * count - 1) as u32, high: max, simplex });
        if count > 1 {
            let axis = Bounds::around(triangles.iter().map(|(bounds, _)| bounds.center())).size().max_position();
            triangles.select_nth_unstable_by(count / 2, |(a, _), (b, _)| a.center()[axis].total_cmp(&b.center()[axis]));
            let (low, high) = triangles.split_at_mut(count / 2);
            self.grow(low);
            self.grow(high);
        }
    }

    /// The nearest triangle and the weights of its corners. The nearer `guess` is, the less of the tree is searched.
    pub fn nearest(&self, guess: u32, point: Vec3, corners: impl Fn(u32) -> [Vec3; 3]) -> (u32, Vec4) {
        let measure = |simplex: u32| {
            let [a, b, c] = corners(simplex).map(|corner| corner - point);
            let (weights, distance) = nearest_on_triangle(a, b, c);
            Candidate { simplex, weights, distance_squared: distance }
        };
        let mut best = measure(guess);
        let mut index = 0;
        while let Some(node) = self.0.get(index) {
            let near = point.clamp(node.low, node.high).distance_squared(point) < best.distance_squared;
            index = if near { index + 1 } else { node.after as usize };
            if near && node.simplex != NONE {
                let found = measure(node.simplex);
                if found.distance_squared < best.distance_squared {
                    best = found;
                }
            }
        }
        (best.simplex, best.weights.extend(0.0))
    }
}
