//! The connected pieces of a mesh, and rays against a few triangles.

use glam::{DVec2, DVec3};
use tetraprobe_probes::math::sets::Sets;

use crate::material::Material;
use crate::mesh::Triangle;
use crate::model::Model;

/// A ray this far beyond an edge, in barycentric terms, still meets the triangle. So none slips between two.
const EDGE_MARGIN: f64 = 1e-9;

/// A model's place in a list, and a triangle's in that model.
pub type Member = (usize, usize);

pub fn corners(models: &[Model], (model, triangle): Member) -> [DVec3; 3] {
    models[model].triangles[triangle].vertices.map(|vertex| models[model].positions[vertex as usize])
}

pub fn material_of(models: &[Model], (model, triangle): Member) -> &Material {
    &models[model].materials[models[model].triangles[triangle].material as usize]
}

/// Groups `members`, which are places in `triangles`, by the corners that they share. Files split vertices at seams and
/// creases, so those at one position count as one. Triangles for which `kind` differs stay apart.
pub fn pieces(
    triangles: &[Triangle],
    members: impl Iterator<Item = usize>,
    position: impl Fn(u32) -> DVec3,
    kind: impl Fn(&Triangle) -> u32,
) -> Vec<Vec<usize>> {
    let members: Vec<usize> = members.collect();
    let corners = |&member: &usize| {
        let triangle = &triangles[member];
        // Adding zero makes −0 into 0.
        triangle.vertices.map(|vertex| ((position(vertex) + 0.0).to_array().map(f64::to_bits), kind(triangle)))
    };
    let (piece_of_member, count) = Sets::of_connected(members.iter().map(corners)).numbered();
    let mut pieces = vec![Vec::new(); count];
    for (member, piece) in members.into_iter().zip(piece_of_member) {
        pieces[piece].push(member);
    }
    pieces
}

#[derive(Clone, Copy)]
pub struct Crossing {
    pub distance: f64,
    pub barycentric: DVec2,
    pub front: bool,
}

/// Where a ray from the origin meets a triangle, by Möller and Trumbore's method.
pub fn crossing([a, b, c]: [DVec3; 3], direction: DVec3) -> Option<Crossing> {
    let first = b - a;
    let second = c - a;
    let p = direction.cross(second);
    let q = first.cross(a);
    let determinant = first.dot(p);
    let barycentric = DVec2::new(-a.dot(p), direction.dot(q)) / determinant;
    let distance = second.dot(q) / determinant;
    let is_inside = barycentric.min_element() >= -EDGE_MARGIN && barycentric.element_sum() <= 1.0 + EDGE_MARGIN;
    (is_inside && distance > 0.0).then_some(Crossing { distance, barycentric, front: determinant > 0.0 })
}

/// The nearest crossing, and its triangle's place.
pub fn nearest(triangles: &[[DVec3; 3]], direction: DVec3) -> Option<(usize, Crossing)> {
    let crossings = triangles.iter().enumerate().filter_map(|(place, &it)| Some((place, crossing(it, direction)?)));
    crossings.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
}
