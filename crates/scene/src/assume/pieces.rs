//! The connected pieces of a mesh, and rays against a few triangles.

use glam::{DVec2, DVec3};
use tetraprobe_probes::math::sets::Sets;

use crate::material::{Material, Paint};
use crate::mesh::Triangle;
use crate::model::Model;

/// A ray this far beyond an edge, in barycentric terms, still meets the triangle. So none slips between two.
const EDGE_MARGIN: f64 = 1e-9;

/// One of the own triangles of a model in a list of models.
#[derive(Clone, Copy)]
pub struct TriangleId {
    /// The model's index in the list.
    pub model: usize,
    /// The triangle's index in that model.
    pub triangle: usize,
}

impl TriangleId {
    pub fn triangle(self, models: &[Model]) -> &Triangle {
        &models[self.model].triangles[self.triangle]
    }

    pub fn corners(self, models: &[Model]) -> [DVec3; 3] {
        models[self.model].corners(self.triangle(models))
    }

    pub fn material(self, models: &[Model]) -> &Material {
        &models[self.model].materials[self.triangle(models).material as usize]
    }

    /// The vertex attributes where a ray has hit the triangle.
    pub fn paint(self, models: &[Model], hit: Hit) -> Paint {
        models[self.model].attributes.paint(self.triangle(models), hit.barycentric.as_vec2())
    }
}

/// Groups `indices` into `triangles` by the corners that they share. Files split vertices at seams and creases, so
/// vertices at one position count as one. Triangles for which `kind` differs stay apart.
pub fn connected_pieces(
    triangles: &[Triangle],
    indices: impl Iterator<Item = usize>,
    position: impl Fn(u32) -> DVec3,
    kind: impl Fn(&Triangle) -> u32,
) -> Vec<Vec<usize>> {
    let indices: Vec<usize> = indices.collect();
    let corner_keys = |&index: &usize| {
        let triangle = &triangles[index];
        // Adding zero makes −0 into 0.
        triangle.vertices.map(|vertex| ((position(vertex) + 0.0).to_array().map(f64::to_bits), kind(triangle)))
    };
    let (piece_of_triangle, count) = Sets::of_connected(indices.iter().map(corner_keys)).numbered();
    let mut pieces = vec![Vec::new(); count];
    for (index, piece) in indices.into_iter().zip(piece_of_triangle) {
        pieces[piece].push(index);
    }
    pieces
}

/// Where a ray meets a triangle.
#[derive(Clone, Copy)]
pub struct Hit {
    pub distance: f64,
    /// The weights of the triangle's second and third corner.
    pub barycentric: DVec2,
    /// Whether the ray meets the front side.
    pub front: bool,
}

/// Where a ray from the origin meets a triangle, by Möller and Trumbore's method.
pub fn intersect([a, b, c]: [DVec3; 3], direction: DVec3) -> Option<Hit> {
    let first = b - a;
    let second = c - a;
    let p = direction.cross(second);
    let q = first.cross(a);
    let determinant = first.dot(p);
    let barycentric = DVec2::new(-a.dot(p), direction.dot(q)) / determinant;
    let distance = second.dot(q) / determinant;
    let is_inside = barycentric.min_element() >= -EDGE_MARGIN && barycentric.element_sum() <= 1.0 + EDGE_MARGIN;
    (is_inside && distance > 0.0).then_some(Hit { distance, barycentric, front: determinant > 0.0 })
}

/// The first of `triangles` that a ray from the origin meets: its index, and the hit.
pub fn nearest_hit(triangles: &[[DVec3; 3]], direction: DVec3) -> Option<(usize, Hit)> {
    let hits = triangles.iter().enumerate().filter_map(|(index, &it)| Some((index, intersect(it, direction)?)));
    hits.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
}
