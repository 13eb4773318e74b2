//! Merges the many small triangles of one voxel into *patches*: rectangles that are just thick enough to hold them.

use glam::{Mat3, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::{Plane, Polygon};

use super::fragment::Fragment;

/// Triangles that lie in up to this many planes get a flat patch for each, so that a room's corner stays sharp.
const MOST_FLAT_PATCHES: usize = 3;

pub struct Facet {
    /// In cells.
    pub corners: [Vec3; 3],
    /// The normal of its front, in the world.
    pub facing: Vec3,
}

impl Facet {
    /// The normal times the area.
    fn area_vector(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        0.5 * (b - a).cross(c - a)
    }
}

/// `flat` is how far a flat wall may stray from its plane.
pub fn merge(mut facets: Vec<Facet>, flat: f32) -> Vec<Fragment> {
    facets.retain(|facet| facet.area_vector().try_normalize().is_some());
    let Some(whole) = around(&facets) else { return Vec::new() };
    let mut patches = Vec::new();
    while let Some(first) = facets.first().filter(|_| whole.thickness > flat && patches.len() < MOST_FLAT_PATCHES) {
        let normal = first.area_vector().normalize();
        let plane = Plane { normal, offset: normal.dot(first.corners[0]) };
        let is_in_plane = |facet: &mut Facet| facet.corners.iter().all(|&corner| plane.height(corner).abs() <= flat);
        let Some(patch) = around(&Vec::from_iter(facets.extract_if(.., is_in_plane))) else { break };
        patches.push(patch);
    }
    if facets.is_empty() { patches } else { vec![whole] }
}

/// The one patch that holds all `facets`.
fn around(facets: &[Facet]) -> Option<Fragment> {
    // Winding proves nothing, so each normal is turned to agree with the sum so far.
    let agreeing = |sum: Vec3, vector: Vec3| sum + vector * 1.0_f32.copysign(vector.dot(sum));
    let normal = facets.iter().map(Facet::area_vector).fold(Vec3::ZERO, agreeing).try_normalize()?;
    let (u, v) = normal.any_orthonormal_pair();
    let frame = Mat3::from_cols(u, v, normal);
    let extent = Bounds::around(facets.iter().flat_map(|facet| facet.corners).map(|at| frame.transpose() * at));
    let corners =
        [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(u, v)| frame * extent.at(Vec3::new(u, v, 0.5)));

    let area_of = |facet: &Facet| facet.area_vector().length();
    let area: f32 = facets.iter().map(area_of).sum();
    let facing = facets.iter().map(|facet| area_of(facet) * facet.facing).sum::<Vec3>().normalize_or(facets[0].facing);
    Some(Fragment {
        polygon: Polygon::new(&corners),
        plane: Plane { normal, offset: extent.center().z },
        thickness: 0.5 * extent.size().z,
        area: area.min(extent.size().x * extent.size().y),
        facing,
        steadiness: facets.iter().map(|facet| facet.facing.dot(facing).abs()).fold(1.0, f32::min),
    })
}
