//! Divides one cell into *regions* of connected air. The cell runs from −½ to ½ on each axis, and lengths are in cells.
//!
//! A binary space partition is grown until no triangle is left in any leaf. Each plane has a slab that holds its wall,
//! and a leaf's *core* is what lies outside all slabs. Cores hold no geometry, so a ray from one core into another
//! proves that air joins them, however rough or untidy the walls are. Planes with the same region on both sides are
//! then dropped. A *polytope* is the convex space of one node, given as the planes that bound it.

mod bsp;
mod builder;
mod clutter;
mod contents;
mod cut;
mod foliage;
mod fragment;
pub mod openings;
mod patch;

use bsp::{Bsp, Leaf, Side};
use contents::Contents;
use glam::Vec3;
use openings::Sight;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::Polygon;
use tetraprobe_probes::volume::partition::{Link, Split};

use super::visibility::{Surroundings, VisibilityTester, surroundings};

/// A gap that is narrower than this is a crack, and joins nothing.
const CRACK: f32 = 0.01;
/// How far a flat wall may stray from its plane, unless coordinates are coarser than that.
const FLATNESS: f32 = 1.0 / 4096.0;
/// The greatest half thickness of any sheet.
const THICKEST_SHEET: f32 = 0.05;
/// A region whose leaves all have less cross-section than this, in cell faces, is a sliver.
const SLIVER_AREA: f32 = 16.0 * CRACK * CRACK;
/// A core with less cross-section than this, in cell faces, is only a corner of its polytope.
const CORNER_AREA: f32 = 0.01;
/// A solid with less room in it than this is thin, as a table top or a cushion is.
const THIN_ROOM: f32 = 0.75;

/// The greatest half thickness of a flat wall, and of a rough one.
#[derive(Clone, Copy)]
struct Tolerances {
    flat: f32,
    rough: f32,
}

pub struct Walls {
    tree: Bsp,
    /// Each leaf of the tree, with its region.
    leaves: Box<[(Leaf, usize)]>,
    has_clutter: bool,
    /// Whether the planes only roughly follow the triangles.
    is_rough: bool,
    pub regions: Box<[Region]>,
    /// How far the cores reach past the cell's faces.
    pub margin: f32,
    /// The area of the triangles in the cell, in cell faces.
    pub area: f32,
}

/// The air of a cell that lies on one side of its walls.
pub struct Region {
    /// A point in that air, in the world.
    pub interior_point: Vec3,
    /// Whether it is too small to be lit on its own.
    pub is_sliver: bool,
    /// Whether it mostly sees the backs of faces. That is asked only where a cell has several regions.
    pub is_behind: bool,
    /// If its cell is rough and no viewer fits in it, [its room](Surroundings::room) in cells.
    cramped_room: Option<f32>,
}

impl Region {
    /// Whether a leaf of this region with so much cross-section is better given to its neighbour, in a rough cell.
    /// Rough planes err, so a surface can land in a corner of the solid that it bounds, or anywhere in a thin one. It
    /// would have a black speck there, and no one looks into such a place.
    fn is_speck(&self, area: f32, is_seen: Option<bool>) -> bool {
        let is_hidden = self.is_behind || is_seen == Some(false);
        let is_small = self.cramped_room.is_some_and(|room| area < CORNER_AREA || room < THIN_ROOM);
        is_hidden && is_small || self.is_behind && area < SLIVER_AREA
    }
}

/// The leaf of a partition that serves a region.
#[derive(Clone, Copy)]
pub struct Served {
    pub leaf: usize,
    /// Whether the region is likely to be looked at. Before the verdicts that is not known.
    pub is_seen: Option<bool>,
}

/// The part of a polygon that lies in one leaf's core.
pub struct Piece {
    pub polygon: Polygon,
    pub region: usize,
    leaf: Leaf,
}

impl Piece {
    /// Whether a point in the core that holds this piece is surely in the air of its region.
    pub fn owns(&self, point: Vec3, sight: Sight) -> bool {
        self.leaf.owns(point, sight)
    }
}

impl Walls {
    /// `precision` is the length below which the scene's coordinates mean nothing.
    pub fn find(tester: VisibilityTester, cell: Bounds, precision: f32) -> Self {
        let geometry = &*tester.tracer.geometry;
        let sight = Sight { geometry, cell };
        let contents = Contents::of(sight, FLATNESS.max(precision / cell.size().min_element()));
        let (tree, leaves, mut joined) = builder::build(sight, tester, &contents);
        let (region_of_leaf, regions) = joined.numbered();
        let mut largest: Vec<Option<Leaf>> = vec![None; regions];
        for (&region, &leaf) in region_of_leaf.iter().zip(&leaves) {
            if largest[region].is_none_or(|other| leaf.area > other.area) {
                largest[region] = Some(leaf);
            }
        }
        let is_rough = contents.has_clutter || contents.tolerances.rough > 0.0;
        let region = |leaf: Leaf| {
            let interior_point = sight.to_world(leaf.interior_point);
            let Surroundings { is_behind, room } =
                if regions > 1 { surroundings(geometry, interior_point) } else { Surroundings::default() };
            let is_cramped = regions > 1 && is_rough && tester.is_cramped(interior_point);
            let cramped_room = is_cramped.then(|| room / cell.size().max_element());
            Region { interior_point, is_sliver: leaf.area < SLIVER_AREA, is_behind, cramped_room }
        };
        let regions = largest.into_iter().flatten().map(region).collect();
        let Contents { has_clutter, margin, area, .. } = contents;
        let leaves = leaves.into_iter().zip(region_of_leaf).collect();
        Self { tree, leaves, has_clutter, is_rough, regions, margin, area }
    }

    /// The pieces of `polygon` that lie in cores once they are moved by `step`.
    pub fn pieces(&self, polygon: Polygon, step: Vec3) -> Vec<Piece> {
        let piece = |(leaf, polygon): (usize, Polygon)| {
            let (leaf, region) = self.leaves[leaf];
            Piece { polygon, region, leaf }
        };
        self.tree.pieces(polygon, step).into_iter().map(piece).collect()
    }

    /// Whether the planes put every point in its own region.
    pub fn is_exact(&self) -> bool {
        let is_resolved = self.leaves.iter().all(|(leaf, _)| !leaf.is_unresolved);
        self.regions.len() == 1 || is_resolved && !self.has_clutter && !self.tree.has_thick_slab()
    }

    /// The region whose air holds `point`, unless it lies too near a wall to tell.
    pub fn region_at(&self, point: Vec3, sight: Sight) -> Option<usize> {
        let (leaf, region) = self.leaves[self.tree.leaf_at(point)?];
        (!(leaf.is_unresolved || self.has_clutter) || leaf.owns(point, sight)).then_some(region)
    }

    /// Whether a point with this `normal` is really in the air of the region that the planes give it. They only roughly
    /// follow a wall that is rough or intricate, so there a ray decides.
    pub fn is_rightly_placed(&self, point: Vec3, normal: Vec3, sight: Sight) -> bool {
        if self.regions.len() == 1 {
            return true;
        }
        let (leaf, is_in_slab) = self.tree.leaf_for(point, normal);
        let is_exact = |leaf: Leaf| !(is_in_slab || leaf.is_unresolved || self.has_clutter);
        leaf.map(|leaf| self.leaves[leaf].0).is_some_and(|leaf| is_exact(leaf) || leaf.owns(point, sight))
    }

    /// Appends the planes that separate the regions to `splits`, and returns their root. `served` gives each region's
    /// leaf in the partition, or none where any will do.
    pub fn write(&self, served: &impl Fn(usize) -> Option<Served>, splits: &mut Vec<Split>) -> Option<Link> {
        let link_of = |leaf: usize| {
            let (Leaf { area, .. }, region) = self.leaves[leaf];
            let Served { leaf, is_seen } = served(region)?;
            let region = &self.regions[region];
            let side = Side { is_behind: region.is_behind, is_seen };
            (!(self.is_rough && region.is_speck(area, is_seen))).then_some((Link::leaf(leaf), side))
        };
        self.tree.write(&link_of, splits).map(|(link, _)| link)
    }
}
