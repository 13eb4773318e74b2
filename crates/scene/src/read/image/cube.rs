//! Cube maps as environments. The faces are +X, -X, +Y, -Y, +Z and -Z, laid out as Direct3D and Vulkan look them up.
//! That is a left-handed space, so their +Z is our -Z, and the sky is not mirrored.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::error::Result;

use super::check_room;
use crate::environment::{Panorama, uv_to_direction};

/// Small cubes get this width, so that their faces do not blur into each other.
const LEAST_WIDTH: usize = 128;
/// Sample offsets within a texel of the panorama. A cube's texels are smaller towards its corners, where a single
/// sample could miss a sun.
const SAMPLES: [Vec2; 4] =
    [Vec2::new(0.375, 0.125), Vec2::new(0.875, 0.375), Vec2::new(0.625, 0.875), Vec2::new(0.125, 0.625)];

/// Resamples a cube map as an equirectangular panorama. `faces` are six squares, each `side` texels wide.
pub fn unwrap(faces: &[Vec3], side: usize) -> Result<Panorama> {
    let width = LEAST_WIDTH.max(4 * side);
    let height = width / 2;
    check_room(width as u32, height as u32, size_of::<Vec3>())?;
    let size = Vec2::new(width as f32, height as f32);
    let texel = |index: usize| {
        let corner = Vec2::new((index % width) as f32, (index / width) as f32);
        let samples = SAMPLES.iter().map(|&offset| look_up(faces, side, uv_to_direction((corner + offset) / size)));
        samples.sum::<Vec3>() / SAMPLES.len() as f32
    };
    Ok(Panorama { width, height, texels: (0..width * height).into_par_iter().map(texel).collect() })
}

/// The cube map's value in `direction`, filtered bilinearly within one face.
fn look_up(faces: &[Vec3], side: usize, direction: Vec3) -> Vec3 {
    let x = direction.x;
    let y = direction.y;
    let z = -direction.z;
    let (face, right, down) = match direction.abs().max_position() {
        0 if x > 0.0 => (0, -z, -y),
        0 => (1, z, -y),
        1 if y > 0.0 => (2, x, z),
        1 => (3, x, -z),
        _ if z > 0.0 => (4, x, -y),
        _ => (5, -x, -y),
    };
    let uv = 0.5 + 0.5 * Vec2::new(right, down) / direction.abs().max_element();
    let place = (uv * side as f32 - 0.5).max(Vec2::ZERO);
    let column = place.x as usize;
    let row = place.y as usize;
    let t = place.fract();
    let texel = |column: usize, row: usize| faces[(face * side + row.min(side - 1)) * side + column.min(side - 1)];
    let across = |row| texel(column, row).lerp(texel(column + 1, row), t.x);
    across(row).lerp(across(row + 1), t.y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_face_is_seen_from_inside_and_unmirrored() {
        const SIDE: usize = 16;
        // Where a viewer looks to see each face, and which way is up in it.
        let views = [Vec3::X, -Vec3::X, Vec3::Y, -Vec3::Y, -Vec3::Z, Vec3::Z].into_iter();
        let ups = [Vec3::Y, Vec3::Y, Vec3::Z, -Vec3::Z, Vec3::Y, Vec3::Y];
        let offset = |index: usize| (2 * index + 1) as f32 / SIDE as f32 - 1.0;
        let mut faces = Vec::new();
        for (forward, up) in views.zip(ups) {
            let direction = |i: usize| forward + offset(i % SIDE) * forward.cross(up) - offset(i / SIDE) * up;
            faces.extend((0..SIDE * SIDE).map(|i| direction(i).normalize()));
        }
        let panorama = unwrap(&faces, SIDE).unwrap();
        for (index, texel) in panorama.texels.iter().enumerate() {
            assert!(texel.distance(panorama.direction_of(index)) < 0.05, "texel {index}");
        }
    }
}
