//! A small closed mesh around a lamp is its bulb, and casts no shadow from it. Engines let such a lamp shine, since
//! their shadow maps leave out back faces or begin beyond it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Affine3A, DVec3, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::fibonacci_sphere;

use super::pieces::{connected_pieces, intersect, nearest_hit};
use crate::Scene;
use crate::light::Light;
use crate::material::{Material, Shadows};
use crate::mesh::{Shape, Triangle};

/// Ends the name of the copy of a material that bulbs get.
pub const SUFFIX: &str = " (bulb)";
/// A piece up to this [`width`], in scene units, is a bulb by its size alone, unless it is a large share of the scene.
const SMALL_WIDTH: f32 = 1.0;
/// The greatest width of such a small bulb, as a share of the scene's diagonal.
const SMALL_SHARE: f32 = 1.0 / 4.0;
/// The greatest width of a bulb that faces inward, as a room does, as a share of the scene's diagonal.
const SMALL_SHARE_IF_INWARD: f32 = 1.0 / 20.0;
/// The file's unit may be smaller than a metre. So a wider piece, up to this share of the scene's diagonal, is a bulb
/// if it is no hut: it faces outward, hangs above the ground, and glows or is empty.
const HANGING_SHARE: f32 = 1.0 / 8.0;
/// The rays from a lamp that test whether a piece closes around it.
const DIRECTIONS: usize = 64;
/// How many of those rays may escape from a bulb. A piece with a larger hole is a lampshade.
const MOST_GAPS: usize = 1;
/// How many rays may escape from a bulb that glows or is of glass, which often ends at its socket.
const MOST_GAPS_IF_GLOWING: usize = DIRECTIONS / 4;
/// The rays from a lamp that tell whether a piece faces inward or outward.
const FACING_DIRECTIONS: usize = 7;
/// A bulb's reach is widened by this factor, against rounding.
const MARGIN: f32 = 1.05;

/// What the search for bulbs needs to know of the scene.
struct Search<'a> {
    /// The positions of all lamps, sorted by x.
    lamps: Vec<Vec3>,
    scene_bounds: Bounds,
    materials: &'a [Material],
}

/// A connected piece of a shape.
struct Piece {
    /// Indices into the shape's triangles.
    triangles: Vec<usize>,
    /// The box around the piece, in the shape's space.
    bounds: Bounds,
}

struct Bulb {
    /// Indices into the shape's triangles.
    triangles: Vec<usize>,
    /// The greatest distance from one of its lamps to a corner of the bulb.
    reach: f32,
    /// The lamps that it encloses, as indices into [`Search::lamps`]. Each instance may enclose its own.
    lamps: Vec<usize>,
}

/// Gives each bulb a copy of its material that lets its lamp through, and returns how many lamps have a bulb.
/// `searched` says of each mesh whether it may have any.
pub fn mark(scene: &mut Scene, searched: &[bool]) -> usize {
    let position = |light: &Light| if let Light::Point { position, .. } = *light { Some(position) } else { None };
    let mut lamps: Vec<Vec3> = scene.rig.iter().map(|it| &it.light).filter_map(position).collect();
    if lamps.is_empty() {
        return 0;
    }
    lamps.sort_by(|a, b| a.x.total_cmp(&b.x));
    let search = Search { lamps, scene_bounds: scene.bounds(), materials: &scene.materials };
    let mut found = Vec::new();
    for mesh in (0..scene.meshes.len()).filter(|&mesh| searched[mesh]) {
        for (index, shape) in scene.meshes[mesh].shapes.iter().enumerate() {
            found.extend(search.bulbs_of(shape).into_iter().map(|bulb| (mesh, index, bulb)));
        }
    }

    let mut enclosed = BTreeSet::new();
    let mut bulb_materials = BTreeMap::new();
    for (mesh, shape, Bulb { triangles, reach, lamps }) in found {
        enclosed.extend(lamps);
        let shape = Arc::make_mut(&mut Arc::make_mut(&mut scene.meshes[mesh]).shapes[shape]);
        for triangle in triangles {
            let index = &mut shape.triangles[triangle].material;
            if scene.materials[*index as usize].shadows == Shadows::All {
                *index = *bulb_materials.entry(*index).or_insert_with(|| {
                    let plain = &scene.materials[*index as usize];
                    let name = format!("{}{SUFFIX}", plain.name);
                    scene.materials.push(Material { name, shadows: Shadows::Bulb { reach }, ..plain.clone() });
                    scene.materials.len() as u32 - 1
                });
            }
            if let Shadows::Bulb { reach: widest } = &mut scene.materials[*index as usize].shadows {
                *widest = widest.max(reach);
            }
        }
    }
    enclosed.len()
}

/// The middle one of a box's three extents, so that a tube counts as narrow.
fn width(bounds: Bounds) -> f32 {
    let size = bounds.size();
    size.element_sum() - size.min_element() - size.max_element()
}

/// The connected pieces of one material, and those of several. A bulb that is welded to its cable is among the former,
/// and one that is made of a can and a lens is among the latter.
fn pieces_of(shape: &Shape) -> Vec<Piece> {
    let position = |vertex: u32| shape.positions[vertex as usize].as_dvec3();
    let by = |kind: fn(&Triangle) -> u32| connected_pieces(&shape.triangles, 0..shape.triangles.len(), position, kind);
    let (mut all, mixed) = rayon::join(|| by(|triangle| triangle.material), || by(|_| 0));
    let material = |triangle: usize| shape.triangles[triangle].material;
    all.extend(mixed.into_iter().filter(|piece| piece.iter().any(|&it| material(it) != material(piece[0]))));
    let with_bounds = |triangles: Vec<usize>| {
        let bounds = Bounds::around(triangles.iter().flat_map(|&triangle| shape.corners(&shape.triangles[triangle])));
        Piece { triangles, bounds }
    };
    all.into_iter().map(with_bounds).collect()
}

impl Search<'_> {
    fn lamps_within(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        let first = self.lamps.partition_point(|lamp| lamp.x < bounds.min.x);
        let end = self.lamps.partition_point(|lamp| lamp.x <= bounds.max.x);
        (first..end).filter(move |&lamp| bounds.contains(self.lamps[lamp]))
    }

    fn bulbs_of(&self, shape: &Shape) -> Vec<Bulb> {
        let own_bounds = shape.bounds();
        let mut transforms =
            if shape.instances.is_empty() { vec![Affine3A::IDENTITY] } else { shape.instances.clone() };
        transforms.retain(|transform| self.lamps_within(own_bounds.transformed(transform)).next().is_some());
        if transforms.is_empty() {
            return Vec::new();
        }
        let pieces = pieces_of(shape);
        let as_bulb = |piece: &Piece| {
            let at = |transform: &Affine3A| self.enclosed_lamps(shape, piece, &pieces, transform);
            let (lamps, reaches): (Vec<usize>, Vec<f32>) = transforms.par_iter().flat_map_iter(at).unzip();
            let reach = reaches.into_iter().reduce(f32::max)?;
            Some(Bulb { triangles: piece.triangles.clone(), reach, lamps })
        };
        pieces.par_iter().filter(|piece| piece.triangles.len() > 3).filter_map(as_bulb).collect()
    }

    /// The lamps that have `piece` for their bulb in the instance at `transform`, each with the piece's reach from it.
    /// `all` holds every piece of the shape.
    fn enclosed_lamps(&self, shape: &Shape, piece: &Piece, all: &[Piece], transform: &Affine3A) -> Vec<(usize, f32)> {
        let bounds = piece.bounds.transformed(transform);
        let diagonal = self.scene_bounds.size().length();
        let is_small = |share: f32| width(bounds) <= SMALL_WIDTH.min(share * diagonal);
        let is_above_ground = bounds.min.y > self.scene_bounds.min.y + 0.5 * bounds.size().y;
        let hangs = is_above_ground && width(bounds) <= HANGING_SHARE * diagonal;
        if !is_small(SMALL_SHARE) && !hangs {
            return Vec::new();
        }
        let triangles = || piece.triangles.iter().map(|&triangle| &shape.triangles[triangle]);
        let mut enclosed = Vec::new();
        for lamp in self.lamps_within(bounds) {
            let from_lamp = |corner: Vec3| (transform.transform_point3(corner) - self.lamps[lamp]).as_dvec3();
            let corners: Vec<[DVec3; 3]> = triangles().map(|triangle| shape.corners(triangle).map(from_lamp)).collect();
            let mut materials = triangles().map(|triangle| &self.materials[triangle.material as usize]);
            let glows = materials.all(|material| material.emits() || !material.is_opaque());
            if !is_closed(&corners, if glows { MOST_GAPS_IF_GLOWING } else { MOST_GAPS }) {
                continue;
            }
            let is_mirrored = transform.matrix3.determinant() < 0.0;
            let faces_inward = shows_fronts(&corners) != is_mirrored;
            let is_bulb = if faces_inward {
                is_small(SMALL_SHARE_IF_INWARD)
            } else {
                is_small(SMALL_SHARE) || glows || is_empty(piece, all)
            };
            if is_bulb {
                let reach = corners.iter().flatten().map(|corner| corner.length()).fold(0.0, f64::max);
                enclosed.push((lamp, MARGIN * reach as f32));
            }
        }
        enclosed
    }
}

/// Whether none of `all` pieces stands well within `piece`, as furniture would. A top corner of each is tested.
fn is_empty(piece: &Piece, all: &[Piece]) -> bool {
    let inside = piece.bounds.grown(-0.1 * piece.bounds.size());
    !all.iter().any(|other| inside.contains(other.bounds.min.with_y(other.bounds.max.y)))
}

/// Whether the triangles close around the origin, so that at most `most_gaps` rays escape.
fn is_closed(triangles: &[[DVec3; 3]], most_gaps: usize) -> bool {
    let is_gap = |&k: &usize| {
        let direction = fibonacci_sphere(k, DIRECTIONS).as_dvec3();
        !triangles.iter().any(|&corners| intersect(corners, direction).is_some())
    };
    (0..DIRECTIONS).filter(is_gap).nth(most_gaps).is_none()
}

/// Whether the origin sees mostly the fronts of the triangles, as it does inside a room.
fn shows_fronts(triangles: &[[DVec3; 3]]) -> bool {
    let directions = (0..FACING_DIRECTIONS).map(|k| fibonacci_sphere(k, FACING_DIRECTIONS).as_dvec3());
    let fronts = directions.filter_map(|direction| nearest_hit(triangles, direction)).filter(|(_, it)| it.front);
    2 * fronts.count() > FACING_DIRECTIONS
}
