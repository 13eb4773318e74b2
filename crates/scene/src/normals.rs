//! Shading normals for meshes that bring none.

use glam::Vec3;
use rayon::prelude::*;

use super::mesh::Shape;

/// Faces that meet at more than about 50° keep a sharp edge.
const CREASE_COSINE: f32 = 0.64;
/// Faces looked at around one vertex. It keeps the tip of a huge fan from taking quadratic time.
const MOST_NEIGHBOURS: usize = 256;

/// The normal at each corner of each triangle: the file's, or the triangle's own where the file asks for facets, or else
/// the mean of the faces that meet there without a crease. Vertices at one position count as one, since files split them
/// at texture seams, and STL everywhere. Each lies on its triangle's front side.
pub fn corner_normals(shape: &Shape) -> Vec<[Vec3; 3]> {
    let faces: Vec<Vec3> =
        shape.triangles.par_iter().map(|t| shape.area_vector(t).normalize_or_zero().as_vec3()).collect();
    let vertex = |corner: u32| shape.triangles[corner as usize / 3].vertices[corner as usize % 3] as usize;
    let angle = |corner: u32| {
        let points = shape.corners(&shape.triangles[corner as usize / 3]);
        let k = corner as usize % 3;
        let [a, b] = [1, 2].map(|step| (points[(k + step) % 3] - points[k]).normalize_or_zero());
        a.dot(b).clamp(-1.0, 1.0).acos()
    };

    let mut normals = vec![[Vec3::ZERO; 3]; faces.len()];
    let mut missing = Vec::new();
    for (corner, normal) in (0..).zip(normals.as_flattened_mut()) {
        *normal = shape.attributes.normals.get(vertex(corner)).copied().unwrap_or(Vec3::ZERO);
        if *normal == Vec3::ZERO && shape.attributes.faceted.get(vertex(corner)) == Some(&true) {
            *normal = faces[corner as usize / 3];
        } else if *normal == Vec3::ZERO {
            missing.push(((shape.positions[vertex(corner)] + 0.0).to_array().map(f32::to_bits), corner));
        }
    }
    missing.par_sort_unstable();
    let mut around = Vec::new();
    for group in missing.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.chunks(MOST_NEIGHBOURS)) {
        around.clear();
        around.extend(group.iter().map(|&(_, corner)| (faces[corner as usize / 3], angle(corner))));
        for (&(_, corner), &(own, _)) in group.iter().zip(&around) {
            let smooth = around.iter().filter(|(face, _)| face.dot(own) > CREASE_COSINE);
            let sum: Vec3 = smooth.map(|&(face, angle)| face * angle).sum();
            normals.as_flattened_mut()[corner as usize] = sum.normalize_or(own);
        }
    }
    for (corners, front) in normals.iter_mut().zip(faces) {
        *corners = corners.map(|normal| if normal.dot(front) < 0.0 { -normal } else { normal });
    }
    normals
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
