//! A small closed mesh around a lamp is its bulb, and casts no shadow from it. Engines let such a lamp shine, since
//! their shadow maps leave out back faces or begin beyond it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Affine3A, DVec3, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::fibonacci_sphere;

use super::pieces::{crossing, nearest, pieces};
use crate::Scene;
use crate::light::Light;
use crate::material::{Material, Shadows};
use crate::mesh::{Shape, Triangle};

/// Ends the name of the copy of a material that bulbs get.
pub const SUFFIX: &str = " (bulb)";
/// A piece's width is the middle one of its three extents, so that a tube is narrow. Up to so many units it is a bulb by
/// that alone, unless it is more than the first share of the scene's diagonal, or the second if it faces inward.
const SMALL: f32 = 1.0;
const SMALL_SHARES: (f32, f32) = (1.0 / 4.0, 1.0 / 20.0);
/// The file's unit may be smaller than a metre. So one that is wider, up to this share, is a bulb if it is no hut: it
/// faces outward, hangs above the ground, and glows or is empty.
const HANGING_SHARE: f32 = 1.0 / 8.0;
const DIRECTIONS: usize = 64;
/// The directions in which a bulb may be open. One that glows or is of glass often ends at its socket. Anything else
/// with such a hole is a shade.
const MOST_GAPS: usize = 1;
const MOST_GAPS_IF_GLOWING: usize = DIRECTIONS / 4;
/// The directions that tell which way it faces.
const FACING_DIRECTIONS: usize = 7;
/// A bulb's reach is widened by this factor, against rounding.
const MARGIN: f32 = 1.05;

struct Search<'a> {
    /// In the order of x.
    lamps: Vec<Vec3>,
    scene: Bounds,
    materials: &'a [Material],
}

struct Piece {
    triangles: Vec<usize>,
    /// In its shape's space.
    bounds: Bounds,
}

struct Bulb {
    triangles: Vec<usize>,
    /// How far it is from its lamps, at most.
    reach: f32,
    /// Their places among all.
    lamps: Vec<usize>,
}

/// Gives the bulbs in the meshes that are `searched` materials of their own, and returns how many lamps have one.
pub fn mark(scene: &mut Scene, searched: &[bool]) -> usize {
    let position = |light: &Light| if let Light::Point { position, .. } = *light { Some(position) } else { None };
    let mut lamps: Vec<Vec3> = scene.rig.iter().map(|it| &it.light).filter_map(position).collect();
    if lamps.is_empty() {
        return 0;
    }
    lamps.sort_by(|a, b| a.x.total_cmp(&b.x));
    let search = Search { lamps, scene: scene.bounds(), materials: &scene.materials };
    let mut found = Vec::new();
    for mesh in (0..scene.meshes.len()).filter(|&mesh| searched[mesh]) {
        for (index, shape) in scene.meshes[mesh].shapes.iter().enumerate() {
            found.extend(search.bulbs_of(shape).into_iter().map(|bulb| (mesh, index, bulb)));
        }
    }

    let mut enclosed = BTreeSet::new();
    let mut copies = BTreeMap::new();
    for (mesh, shape, Bulb { triangles, reach, lamps }) in found {
        enclosed.extend(lamps);
        let shape = Arc::make_mut(&mut Arc::make_mut(&mut scene.meshes[mesh]).shapes[shape]);
        for triangle in triangles {
            let index = &mut shape.triangles[triangle].material;
            if scene.materials[*index as usize].shadows == Shadows::All {
                *index = *copies.entry(*index).or_insert_with(|| {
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

fn width(bounds: Bounds) -> f32 {
    let size = bounds.size();
    size.element_sum() - size.min_element() - size.max_element()
}

/// A bulb may be welded to its cable, or be a can and a lens. The first is a piece of one material, the other of two.
fn pieces_of(shape: &Shape) -> Vec<Piece> {
    let position = |vertex: u32| shape.positions[vertex as usize].as_dvec3();
    let by = |kind: fn(&Triangle) -> u32| pieces(&shape.triangles, 0..shape.triangles.len(), position, kind);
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
        let slab = self.lamps.partition_point(|lamp| lamp.x < bounds.min.x)
            ..self.lamps.partition_point(|lamp| lamp.x <= bounds.max.x);
        slab.filter(move |&lamp| bounds.contains(self.lamps[lamp]))
    }

    fn bulbs_of(&self, shape: &Shape) -> Vec<Bulb> {
        let own_bounds = shape.bounds();
        let mut places = if shape.instances.is_empty() { vec![Affine3A::IDENTITY] } else { shape.instances.clone() };
        places.retain(|place| self.lamps_within(own_bounds.transformed(place)).next().is_some());
        if places.is_empty() {
            return Vec::new();
        }
        let pieces = pieces_of(shape);
        let as_bulb = |piece: &Piece| {
            let at = |place: &Affine3A| self.enclosed(shape, piece, &pieces, place);
            let (lamps, reaches): (Vec<usize>, Vec<f32>) = places.par_iter().flat_map_iter(at).unzip();
            let reach = reaches.into_iter().reduce(f32::max)?;
            Some(Bulb { triangles: piece.triangles.clone(), reach, lamps })
        };
        pieces.par_iter().filter(|piece| piece.triangles.len() > 3).filter_map(as_bulb).collect()
    }

    /// The lamps whose bulb a piece is at one of its places, each with the piece's reach from it.
    fn enclosed(&self, shape: &Shape, piece: &Piece, all: &[Piece], place: &Affine3A) -> Vec<(usize, f32)> {
        let bounds = piece.bounds.transformed(place);
        let diagonal = self.scene.size().length();
        let is_small = |share: f32| width(bounds) <= SMALL.min(share * diagonal);
        let hangs =
            width(bounds) <= HANGING_SHARE * diagonal && bounds.min.y > self.scene.min.y + 0.5 * bounds.size().y;
        let members = || piece.triangles.iter().map(|&triangle| &shape.triangles[triangle]);
        let mut enclosed = Vec::new();
        for lamp in self.lamps_within(bounds).take_while(|_| is_small(SMALL_SHARES.0) || hangs) {
            let from_lamp = |corner: Vec3| (place.transform_point3(corner) - self.lamps[lamp]).as_dvec3();
            let triangles: Vec<[DVec3; 3]> = members().map(|triangle| shape.corners(triangle).map(from_lamp)).collect();
            let mut materials = members().map(|triangle| &self.materials[triangle.material as usize]);
            let glows = materials.all(|material| material.emission != Vec3::ZERO || !material.is_opaque());
            if !is_closed(&triangles, if glows { MOST_GAPS_IF_GLOWING } else { MOST_GAPS }) {
                continue;
            }
            let inside = piece.bounds.grown(-0.1 * piece.bounds.size());
            let is_empty = || !all.iter().any(|other| inside.contains(other.bounds.min.with_y(other.bounds.max.y)));
            let is_bulb = match shows_fronts(&triangles) != (place.matrix3.determinant() < 0.0) {
                true => is_small(SMALL_SHARES.1),
                false => is_small(SMALL_SHARES.0) || glows || is_empty(),
            };
            let reach = triangles.iter().flatten().map(|corner| corner.length()).fold(0.0, f64::max);
            enclosed.extend(is_bulb.then_some((lamp, MARGIN * reach as f32)));
        }
        enclosed
    }
}

/// Whether the triangles close around the origin.
fn is_closed(triangles: &[[DVec3; 3]], most_gaps: usize) -> bool {
    let is_gap = |&k: &usize| {
        let direction = fibonacci_sphere(k, DIRECTIONS).as_dvec3();
        !triangles.iter().any(|&corners| crossing(corners, direction).is_some())
    };
    (0..DIRECTIONS).filter(is_gap).nth(most_gaps).is_none()
}

/// Whether the origin sees mostly their fronts, as the inside of a room does.
fn shows_fronts(triangles: &[[DVec3; 3]]) -> bool {
    let directions = (0..FACING_DIRECTIONS).map(|k| fibonacci_sphere(k, FACING_DIRECTIONS).as_dvec3());
    let fronts = directions.filter_map(|direction| nearest(triangles, direction)).filter(|(_, it)| it.front);
    2 * fronts.count() > FACING_DIRECTIONS
}
