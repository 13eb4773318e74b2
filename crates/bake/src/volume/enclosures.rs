//! *Enclosures* are closed spaces with walls of small faces, such as a finely modelled hut on wide ground. In a cell
//! that is far wider than one, its walls would be too fine to cut, and it would get the light outside. No walk need
//! enter it and no error need show there, so its cell is halved before any light is known.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::volume::cell::Cell;
use tetraprobe_probes::volume::index::Index;

use super::octree::Octree;
use super::visibility::look_around;
use super::walks::{FacePicker, beside};
use crate::trace::Ray;
use crate::trace::geometry::Geometry;

const TRIES: usize = 8192;
/// A cell may be this many times as wide as the median ray in an enclosure.
const CELL_PER_RAY: f32 = 5.0;
/// It may also be this many times as wide as the enclosure's faces, since each then gets a plane of its own.
const CELL_PER_FACE: f32 = 4.0;
/// An enclosure whose median ray is shorter than this share of the sight line earns no cells.
const SMALLEST: f32 = 1.0 / 32.0;

#[derive(Clone, Copy)]
pub struct Enclosure {
    position: Vec3,
    widest_cell: f32,
}

/// Points in enclosures, those in the largest first.
pub fn find(geometry: &Geometry, picker: &FacePicker, sight_line: f32, seed: u64) -> Vec<Enclosure> {
    let try_one = |number: usize| {
        let mut sampler = Sampler::new(subseed(seed, number as u64), 2);
        let (on_face, normal) = beside(picker.by_area(!number.is_multiple_of(4), &mut sampler), &mut sampler);
        let position = on_face.midpoint(geometry.first_solid(&Ray::new(on_face, normal))?.position);
        let hits =
            look_around(geometry, position, Vec3::ZERO).map(|ray| ray.hit).into_iter().collect::<Option<Vec<_>>>()?;
        let median = hits[hits.len() / 2].distance;
        let smallest_face = hits.iter().map(|hit| geometry.face(hit.face).area()).fold(f32::INFINITY, f32::min).sqrt();
        let widest_cell = (CELL_PER_RAY * median).max(CELL_PER_FACE * smallest_face);
        (median >= SMALLEST * sight_line).then_some((median, Enclosure { position, widest_cell }))
    };
    let mut found: Vec<(f32, Enclosure)> = (0..TRIES).into_par_iter().filter_map(try_one).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|(_, enclosure)| enclosure).collect()
}

/// `octree` with cells that are fine enough for the first of `enclosures`, as far as about `most_added` cells allow.
pub fn resolve(octree: &Octree, enclosures: &[Enclosure], most_added: usize) -> Octree {
    let mut finer = octree.clone();
    let cells = octree.cells();
    let Ok(index) = Index::new(&octree.roots, &cells) else { return finer };
    let roots = &octree.roots;
    for enclosure in enclosures.iter().filter(|enclosure| roots.bounds().contains(enclosure.position)) {
        let holds_it = |cell: &Cell| cell.bounds(roots).contains(enclosure.position);
        let mut cell = Some(cells[index.find(roots.world_to_cells(enclosure.position))]);
        while let Some(wide) =
            cell.filter(|&it| it.size(roots).max_element() > enclosure.widest_cell && octree.may_halve(it))
        {
            finer.halve(wide);
            cell = wide.children().into_iter().find(holds_it);
        }
        if finer.count() > octree.count() + most_added {
            break;
        }
    }
    finer
}
