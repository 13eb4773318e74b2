//! *Masonry* is the unlit inside of a thick wall. Where planes only roughly follow an ornament, some of its lit surface
//! falls in the masonry behind it, and would be black. Such a part is better off with the light beside it.
//!
//! That would be a leak in a room, so it takes three signs: an intricate cell, a dark part that is bounded by the backs
//! of faces, and surfaces in it that a lit part can see.

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::copies::Role;
use super::outlook::Surveyor;
use super::parts::Parts;
use crate::math::bounds::Bounds;
use crate::math::polygon::{Plane, Polygon};
use crate::math::sampling::{Sampler, uniform_triangle};
use crate::trace::geometry::Geometry;

/// The points that are tried on as much surface as a cell's face has, and how many must be in the light.
const POINTS_PER_FACE: f32 = 512.0;
const LEAST_SHOWN: usize = 2;

/// Makes the masonry that shows a solid.
pub fn fill_what_shows(parts: &Parts, surveyor: Surveyor, roles: &mut [Role]) {
    let in_cell = |cell: usize| shown_in(parts, cell, surveyor, roles);
    let intricate = (0..parts.walls.len()).into_par_iter().filter(|&cell| parts.walls[cell].is_intricate);
    let shown: Vec<usize> = intricate.flat_map_iter(in_cell).collect();
    shown.into_iter().for_each(|part| roles[part] = Role::Solid);
}

fn shown_in(parts: &Parts, cell: usize, surveyor: Surveyor, roles: &[Role]) -> Vec<usize> {
    let with_role = |role: Role| parts.of_cell(cell).filter(move |&part| roles[part] == role);
    let is_masonry = |&part: &usize| surveyor.outlook(parts.witness(part), Vec3::ZERO).is_behind;
    let (geometry, mut masonry) =
        (&*surveyor.tracer.geometry, with_role(Role::Dark).filter(is_masonry).collect::<Vec<_>>());
    let (Some(&any), Some(_)) = (masonry.first(), with_role(Role::Lit).next()) else { return Vec::new() };
    let mut shown = Vec::new();
    for (position, normal) in points_on_fronts(geometry, parts.bounds(any), cell as u64) {
        let part = parts.partition.locate(position, normal).leaf;
        if masonry.contains(&part) && with_role(Role::Lit).any(|lit| geometry.sees(position, parts.witness(lit))) {
            shown.push(part);
        }
    }
    masonry.retain(|part| shown.iter().filter(|&other| other == part).count() >= LEAST_SHOWN);
    masonry
}

/// Random points just before the faces in a cell, with their normals.
fn points_on_fronts(geometry: &Geometry, cell: Bounds, seed: u64) -> Vec<(Vec3, Vec3)> {
    let (mut random, mut points) = (Sampler::new(seed, 0), Vec::new());
    let density = POINTS_PER_FACE / cell.size().max_element().powi(2);
    for face in geometry.solid_faces(cell) {
        let Some(Polygon(corners)) = Polygon(geometry.corners(face).to_vec()).clipped(&Plane::around(cell)) else {
            continue;
        };
        let facts = &geometry.faces[face as usize];
        for edge in corners[1..].windows(2) {
            let (first, second) = (edge[0] - corners[0], edge[1] - corners[0]);
            for _ in 0..(0.5 * first.cross(second).length() * density + random.random()) as usize {
                let weights = uniform_triangle(Vec2::new(random.random(), random.random()));
                let on_face = corners[0] + weights.x * first + weights.y * second;
                points.push((on_face + 2.0 * facts.clearance * facts.normal, facts.normal));
            }
        }
    }
    points
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;
    use crate::bake::nest::octree::Octree;
    use crate::bake::nest::statues::Statues;
    use crate::probes::grid::Grid;
    use crate::progress::Progress;
    use crate::scene::Scene;
    use crate::trace::Tracer;

    const TILES: usize = 16;

    /// A cube from −1 to 1 of small tiles, whose fronts face out or in. Those in the middle of +Z face out in any case,
    /// and lie `recess` deeper.
    fn block(faces_out: bool, recess: f32) -> Tracer {
        let mut obj = String::new();
        for (side, tile) in (0..6).flat_map(|side| (0..TILES * TILES).map(move |tile| (side, tile))) {
            let sign = if side < 3 { 1.0 } else { -1.0 };
            let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(side + step) % 3]);
            let low = Vec2::new((tile % TILES) as f32, (tile / TILES) as f32);
            let is_sunk = side == 2 && low.distance(Vec2::splat(0.5 * TILES as f32)) < 3.0;
            for corner in [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y] {
                let across = 2.0 * (low + corner) / TILES as f32 - 1.0;
                let Vec3 { x, y, z } = sign * ((1.0 - f32::from(is_sunk) * recess) * out + across.x * u) + across.y * v;
                writeln!(obj, "v {x} {y} {z}").unwrap();
            }
            obj += if faces_out || is_sunk { "f -4 -3 -2 -1\n" } else { "f -1 -2 -3 -4\n" };
        }
        let file = tempfile::Builder::new().suffix(".obj").tempfile().unwrap();
        std::fs::write(&file, obj).unwrap();
        Tracer::new(&Scene::open(file.path()).unwrap())
    }

    #[test]
    fn only_masonry_whose_planes_miss_a_lit_surface_is_filled() {
        let (flat, volume) = (block(true, 0.0), Bounds { min: Vec3::splat(-1.4), max: Vec3::splat(1.4) });
        let (statues, grid) = (Statues::find(&flat), Grid::new(volume, [4; 3].into()).unwrap());
        let octree = Octree::ringing(&grid).unwrap();
        let parts = Parts::find(&flat, &statues, &octree, &mut Default::default(), &Progress::default()).unwrap();
        let filled = |tracer: &Tracer| {
            let role = |part| if parts.witness(part).abs().max_element() < 1.0 { Role::Dark } else { Role::Lit };
            let mut roles: Vec<Role> = (0..parts.count()).map(role).collect();
            let surveyor = Surveyor { tracer, statues: &statues, sight_line: 2.0, volume, adaptive: false };
            fill_what_shows(&parts, surveyor, &mut roles);
            roles.iter().filter(|&&role| role == Role::Solid).count()
        };
        assert_eq!(filled(&flat), 0);
        assert!((1..=9).contains(&filled(&block(true, 0.03))), "the cells of the recess alone");
        assert_eq!(filled(&block(false, 0.03)), 0, "a room stays dark");
    }
}
