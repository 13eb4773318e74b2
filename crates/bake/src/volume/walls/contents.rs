//! Gathers the fragments among which a cell's walls are sought. However many triangles a cell holds, they come to a
//! bounded number: small ones are merged voxel by voxel, large ones that coincide count once, and clutter, foliage and
//! the inner sheets of a stack are left out.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use glam::{IVec3, Vec2, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::Plane;

use super::clutter::{VOXEL, Voxel};
use super::foliage::{LooseInstances, is_loose_single, without_foliage};
use super::fragment::Fragment;
use super::openings::{Sight, test_points};
use super::patch::{self, Facet};
use super::{CRACK, THICKEST_SHEET, Tolerances};
use crate::trace::geometry::Face;

/// A cell with more triangles than this is *crowded*. It may have rough sheets and clutter.
const EXACT_TRIANGLES: f32 = 96.0;
/// The half thickness that a sheet may have in a cell with just over [`EXACT_TRIANGLES`]. It grows with their square.
const THINNEST_SHEET: f32 = 0.005;
/// The cell is grown by this many half thicknesses, so that a wall in its face has a core on each side.
const MARGIN_PER_THICKNESS: f32 = 3.0;
/// A triangle that is no wider than this belongs to the voxel around its centre.
const SMALL: f32 = 2.0 * VOXEL;
/// The triangles of a voxel that has more than this are merged into patches.
const MOST_IN_VOXEL: usize = 6;
/// Large fragments coincide if their corners round to the same multiples of this.
const COINCIDENT: f32 = 0.5 * CRACK;

pub struct Contents {
    pub fragments: Vec<Fragment>,
    pub has_clutter: bool,
    pub tolerances: Tolerances,
    /// How far past the cell's faces the fragments reach.
    pub margin: f32,
    /// The area of all triangles in the cell, in cell faces.
    pub area: f32,
}

/// The small triangles of one voxel.
#[derive(Default)]
struct SmallFaces {
    count: usize,
    /// The numbers of the first of them.
    first: [u32; MOST_IN_VOXEL],
}

fn grown_cell(margin: f32) -> Bounds {
    Bounds::around([Vec3::ZERO]).grown(Vec3::splat(0.5 + margin))
}

/// The sides of a cell that is grown by `margin`.
pub fn sides(margin: f32) -> [Plane; 6] {
    Plane::around(grown_cell(margin))
}

/// The greatest half thickness of a sheet in a cell with so many triangles.
fn roughness(triangles: f32) -> f32 {
    let crowding = triangles / EXACT_TRIANGLES;
    if crowding > 1.0 { (THINNEST_SHEET * crowding * crowding).min(THICKEST_SHEET) } else { 0.0 }
}

/// Whether `accepts` takes any solid face near `bounds`. It also gets the face's corners. All lengths are in cells.
fn any_solid(sight: Sight, bounds: Bounds, mut accepts: impl FnMut(Face, [Vec3; 3]) -> bool) -> bool {
    let in_world = Bounds { min: sight.to_world(bounds.min), max: sight.to_world(bounds.max) };
    sight.geometry.any_face(in_world, |face| {
        face.is_solid(Vec2::splat(1.0 / 3.0)) && accepts(face, face.corners().map(|corner| sight.to_cell(corner)))
    })
}

/// The voxel that a triangle belongs to, if it is small.
fn voxel_of(corners: [Vec3; 3]) -> Option<Voxel> {
    let is_small = Bounds::around(corners).size().max_element() <= SMALL;
    is_small.then(|| Voxel::at(corners.iter().sum::<Vec3>() / 3.0))
}

impl Contents {
    /// `flat` is how far a flat wall may stray from its plane.
    pub fn of(sight: Sight, flat: f32) -> Self {
        let margin = (2.0 * CRACK).max(MARGIN_PER_THICKNESS * flat);
        let polytope = sides(margin);
        let mut fragments = Vec::new();
        any_solid(sight, grown_cell(margin), |face, corners| {
            fragments.extend(Fragment::new(corners, face.normal(), &polytope));
            roughness(fragments.len() as f32) == THICKEST_SHEET
        });
        let tolerances = Tolerances { flat, rough: roughness(fragments.len() as f32) };
        if tolerances.rough > 0.0 {
            return Self::of_crowded(sight, tolerances, margin);
        }
        let area = fragments.iter().map(|fragment| fragment.area).sum();
        Self { fragments, has_clutter: false, tolerances, margin, area }
    }

    fn of_crowded(sight: Sight, tolerances: Tolerances, least_margin: f32) -> Self {
        let margin = least_margin.max(MARGIN_PER_THICKNESS * tolerances.rough);
        let polytope = sides(margin);
        let mut large = Vec::new();
        let mut voxels = HashMap::<Voxel, SmallFaces, FixedState>::default();
        let mut area = 0.0;
        let mut loose = LooseInstances::default();
        any_solid(sight, grown_cell(margin), |face, corners| {
            let Some(voxel) = voxel_of(corners) else {
                let width = Bounds::around(corners).size().max_element();
                large.extend(Fragment::new(corners, face.normal(), &polytope).map(|it| (it, face.number, width)));
                return false;
            };
            if voxel.center().abs().max_element() < 0.5 {
                let [a, b, c] = corners;
                area += f64::from(0.5 * (b - a).cross(c - a).length());
            }
            if !loose.has(face) {
                voxels.entry(voxel).or_default().add(face.number);
            }
            false
        });
        let in_cell = large.iter().filter_map(|(fragment, ..)| fragment.polygon.clipped(&sides(least_margin)));
        let area = area as f32 + in_cell.map(|polygon| polygon.area()).sum::<f32>();
        let mut fragments = without_coincident(without_foliage(sight, large, &mut loose));
        fragments.retain(|fragment| !is_buried(sight, fragment, tolerances.flat));

        let mut voxels = Vec::from_iter(voxels);
        voxels.sort_unstable_by_key(|&(voxel, _)| voxel);
        let mut has_clutter = false;
        let mut triangles = fragments.len();
        for (voxel, small) in voxels {
            if voxel.is_clutter(sight) {
                has_clutter = true;
            } else {
                let facets = small.facets(sight, voxel, &mut loose);
                triangles += facets.len();
                fragments.extend(as_fragments(facets, &polytope, tolerances.flat));
            }
        }
        // What is left may be few enough to be cut exactly, as the ground under a forest is.
        let share_in_cell = ((0.5 + least_margin) / (0.5 + margin)).powi(2);
        let rough = tolerances.rough.min(roughness(share_in_cell * triangles as f32));
        Self { fragments, has_clutter, tolerances: Tolerances { rough, ..tolerances }, margin, area }
    }
}

impl SmallFaces {
    fn add(&mut self, number: u32) {
        if let Some(slot) = self.first.get_mut(self.count) {
            *slot = number;
        }
        self.count += 1;
    }

    /// Those that are not loose.
    fn facets(&self, sight: Sight, voxel: Voxel, loose: &mut LooseInstances) -> Vec<Facet> {
        let first = || self.first.iter().take(self.count).map(|&number| sight.geometry.face(number));
        // A scan has millions of faces and none is loose, so a few stand for the voxel until one is.
        let has_loose = first().step_by(MOST_IN_VOXEL / 2).any(Face::is_loose_at_first);
        let mut facets = Vec::new();
        let mut add = |face: Face, corners| {
            if !(loose.has(face) || has_loose && is_loose_single(face)) {
                facets.push(Facet { corners, facing: face.normal() });
            }
        };
        if self.count <= MOST_IN_VOXEL {
            first().for_each(|face| add(face, face.corners().map(|corner| sight.to_cell(corner))));
        } else {
            any_solid(sight, Bounds::around([voxel.center()]).grown(Vec3::splat(0.51 * VOXEL)), |face, corners| {
                if voxel_of(corners) == Some(voxel) {
                    add(face, corners);
                }
                false
            });
        }
        facets
    }
}

/// The parts of one voxel's `facets` that lie in `polytope`. Many are merged into patches.
fn as_fragments(facets: Vec<Facet>, polytope: &[Plane], flat: f32) -> Vec<Fragment> {
    if facets.len() <= MOST_IN_VOXEL {
        return facets.into_iter().filter_map(|facet| Fragment::new(facet.corners, facet.facing, polytope)).collect();
    }
    let within = |patch: Fragment| polytope.iter().try_fold(patch, |patch, &side| patch.above(side));
    patch::merge(facets, flat).into_iter().filter_map(within).collect()
}

/// Whether a fragment lies within a stack, with no more than a crack between it and another face on either side.
fn is_buried(sight: Sight, fragment: &Fragment, flat: f32) -> bool {
    let is_covered = |point: Vec3, way: Vec3| {
        let from = point + (fragment.thickness + flat) * way;
        !sight.sees(from, from + CRACK * way)
    };
    let normal = fragment.plane.normal;
    test_points(&fragment.polygon).all(|point| is_covered(point, normal) && is_covered(point, -normal))
}

/// Keeps the first of the fragments that coincide, and makes it thick enough to hold the others.
fn without_coincident(fragments: Vec<Fragment>) -> Vec<Fragment> {
    let mut kept: Vec<Fragment> = Vec::new();
    let mut numbers = HashMap::<[IVec3; 3], usize, FixedState>::default();
    for fragment in fragments {
        let bounds = Bounds::around(fragment.polygon.0.iter().copied());
        let key = [bounds.min, bounds.max, fragment.polygon.center()].map(|at| (at / COINCIDENT).round().as_ivec3());
        let number = *numbers.entry(key).or_insert(kept.len());
        match kept.get_mut(number).filter(|first| fragment.distance(first.plane) <= CRACK) {
            Some(first) => first.thickness = first.thickness.max(fragment.distance(first.plane)),
            None => kept.push(fragment),
        }
    }
    kept
}
