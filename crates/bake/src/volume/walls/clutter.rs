//! Keeps clutter such as a forest's foliage out of the search for walls. Instances can bring far more faces than could
//! be cut by planes.

use glam::Vec2;
use tetraprobe_probes::math::bounds::Bounds;

use crate::trace::geometry::Geometry;

/// If all instances together have fewer faces than this, none is left out.
const FEW_IN_SCENE: u32 = 1 << 19;
/// A cell with more instanced faces than this keeps only the large ones.
const FEW_IN_CELL: usize = 24;
/// The most large instanced faces that a crowded cell keeps.
const MOST_KEPT: usize = 128;
/// The area from which a face is large, in cell faces.
const LARGE: f32 = 1.0 / 48.0;

/// The solid faces that may be walls in `cell`, and the area of the others, in cell faces.
pub fn faces_that_count(geometry: &Geometry, cell: Bounds) -> (Vec<u32>, f32) {
    let single_faces = geometry.single_faces();
    let is_crowded = geometry.face_count() - single_faces >= FEW_IN_SCENE;
    let cell_face = (cell.size().element_sum() / 3.0).powi(2);
    let mut faces = Vec::new();
    let mut instanced = Vec::new();
    let mut left_out = 0.0;
    let mut thin_out = |instanced: &mut Vec<(f32, u32)>| {
        let all: f32 = instanced.iter().map(|&(area, _)| area).sum();
        instanced.retain(|&(area, _)| area >= LARGE);
        instanced.sort_by(|a, b| b.0.total_cmp(&a.0));
        instanced.truncate(MOST_KEPT);
        left_out += all - instanced.iter().map(|&(area, _)| area).sum::<f32>();
    };
    let mut met = 0;
    geometry.any_face(cell, |face| {
        if !face.is_solid(Vec2::splat(1.0 / 3.0)) {
            return false;
        }
        if is_crowded && face.number >= single_faces {
            instanced.push((face.area() / cell_face, face.number));
            met += 1;
            if instanced.len() > 2 * MOST_KEPT {
                thin_out(&mut instanced);
            }
        } else {
            faces.push(face.number);
        }
        false
    });
    if met > FEW_IN_CELL {
        thin_out(&mut instanced);
    }
    faces.extend(instanced.into_iter().map(|(_, face)| face));
    (faces, left_out)
}
