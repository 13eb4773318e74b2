//! Shading normals for meshes that bring none.

use glam::Vec3;
use rayon::prelude::*;

use super::mesh::Shape;

/// Faces that meet at more than about 50° keep a sharp edge.
const CREASE_COSINE: f32 = 0.64;
/// The most faces that are averaged around one vertex. It keeps the tip of a huge fan from taking quadratic time.
const MOST_NEIGHBOURS: usize = 256;

/// The shading normal at each corner of each triangle, on the triangle's front side. It is the file's, or the
/// triangle's own where the file asks for facets, or else the mean of the faces that meet there without a crease.
/// Vertices at one position count as one, since files split them at texture seams, and STL everywhere.
pub fn corner_normals(shape: &Shape) -> Vec<[Vec3; 3]> {
    let face_normals: Vec<Vec3> =
        shape.triangles.par_iter().map(|triangle| shape.area_vector(triangle).normalize_or_zero().as_vec3()).collect();
    let mut normals = vec![[Vec3::ZERO; 3]; face_normals.len()];
    // The corners that are to be smoothed, each after its position. Corners are numbered through all triangles.
    let mut missing = Vec::new();
    for (corner, normal) in (0_u32..).zip(normals.as_flattened_mut()) {
        let vertex = shape.triangles[corner as usize / 3].vertices[corner as usize % 3] as usize;
        *normal = shape.attributes.normals.get(vertex).copied().unwrap_or(Vec3::ZERO);
        if *normal == Vec3::ZERO && shape.attributes.faceted.get(vertex) == Some(&true) {
            *normal = face_normals[corner as usize / 3];
        } else if *normal == Vec3::ZERO {
            // Adding zero makes −0 into 0.
            let position = (shape.positions[vertex] + 0.0).to_array().map(f32::to_bits);
            missing.push((position, corner));
        }
    }
    missing.par_sort_unstable();
    let mut around = Vec::new();
    for group in missing.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.chunks(MOST_NEIGHBOURS)) {
        around.clear();
        around.extend(group.iter().map(|&(_, corner)| (face_normals[corner as usize / 3], angle_at(shape, corner))));
        for (&(_, corner), &(own, _)) in group.iter().zip(&around) {
            let smooth = around.iter().filter(|(face, _)| face.dot(own) > CREASE_COSINE);
            let sum: Vec3 = smooth.map(|&(face, angle)| face * angle).sum();
            normals.as_flattened_mut()[corner as usize] = sum.normalize_or(own);
        }
    }
    for (corners, front) in normals.iter_mut().zip(face_normals) {
        *corners = corners.map(|normal| if normal.dot(front) < 0.0 { -normal } else { normal });
    }
    normals
}

/// The angle between a triangle's edges at a corner, in radians. Corners are numbered through all triangles.
fn angle_at(shape: &Shape, corner: u32) -> f32 {
    let points = shape.corners(&shape.triangles[corner as usize / 3]);
    let k = corner as usize % 3;
    let edge = |step: usize| (points[(k + step) % 3] - points[k]).normalize_or_zero();
    edge(1).dot(edge(2)).clamp(-1.0, 1.0).acos()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Triangle;

    /// Two triangles without shared vertices that meet along the z axis, each sloping down by `slope`.
    fn roof(slope: f32) -> Shape {
        let eave = |side: f32| Vec3::new(side, -slope, 0.5);
        Shape {
            positions: vec![Vec3::ZERO, Vec3::Z, eave(1.0), Vec3::Z, Vec3::ZERO, eave(-1.0)],
            attributes: Default::default(),
            triangles: [[0, 1, 2], [3, 4, 5]].map(|vertices| Triangle { vertices, material: 0 }).to_vec(),
            instances: Vec::new(),
        }
    }

    #[test]
    fn a_shallow_ridge_is_smooth_and_a_right_angle_stays_sharp() {
        assert!(corner_normals(&roof(0.2))[0][0].abs_diff_eq(Vec3::Y, 1e-6));
        assert!(corner_normals(&roof(1.0))[0][0].abs_diff_eq(Vec3::new(1.0, 1.0, 0.0).normalize(), 1e-6));
    }
}
