//! Every cell's regions of connected air, and the *portals* that join them through the cells' faces. They depend on the
//! triangles alone.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::fast::FixedState;
use glam::{IVec3, UVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::Polygon;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::volume::cell::Cell;
use tetraprobe_probes::volume::partition::{Link, Partition};

use super::octree::{Octree, face_steps};
use super::visibility::VisibilityTester;
use super::walls::openings::{Sight, test_points};
use super::walls::{Served, Walls};
use crate::jobs::SamplePoint;
use crate::trace::geometry::Geometry;

/// How far from a cell's face portals are sought, as shares of the cell's margin. A wall may lie in one of these
/// planes.
const PORTAL_SHIFTS: [f32; 3] = [0.0, -0.8, 0.8];

/// The walls of the cells that have been looked at. Refining meets most cells again.
#[derive(Default)]
pub struct KnownWalls {
    walls: HashMap<Cell, Arc<Walls>, FixedState>,
    /// For a cell and a neighbour, the pairs of their regions that air joins.
    joined: HashMap<[Cell; 2], Joined, FixedState>,
}

/// Pairs of regions, each counted within its own cell.
type Joined = Vec<(usize, usize)>;

/// An opening between the regions `near` and `far`. The cell of `far` is as wide as that of `near`, or twice as wide.
#[derive(Clone, Copy)]
pub struct Portal {
    pub near: usize,
    pub far: usize,
    /// The axis that the portal's face lies across.
    pub axis: usize,
    /// Whether the portal lies in the upper face of the cell of `near`.
    pub upper: bool,
}

pub struct Regions {
    /// A partition whose leaves are the regions.
    pub partition: Partition,
    /// The walls of each cell.
    pub walls: Vec<Arc<Walls>>,
    /// Each cell's first region, and then the number of regions.
    starts: Vec<usize>,
    /// Each region's cell.
    owners: Vec<usize>,
    pub portals: Vec<Portal>,
    /// The box of the scene's meshes.
    scene: Bounds,
    geometry: Arc<Geometry>,
}

#[derive(Clone, Copy)]
pub struct RegionPlace {
    pub region: usize,
    /// Whether the point is far enough from every wall to be sure of its side of it.
    pub certain: bool,
}

impl Regions {
    pub fn find(
        tester: VisibilityTester,
        octree: &Octree,
        known: &mut KnownWalls,
        progress: &Progress,
    ) -> Result<Self> {
        let tracer = tester.tracer;
        let cells = octree.cells();
        let walls_of = |cell: &Cell| {
            progress.advance(0)?;
            let find = || Arc::new(Walls::find(tester, cell.bounds(&octree.roots), octree.precision()));
            Ok(known.walls.get(cell).cloned().unwrap_or_else(find))
        };
        let walls: Vec<Arc<Walls>> = cells.par_iter().map(walls_of).collect::<Result<_>>()?;
        known.walls.extend(cells.iter().copied().zip(walls.iter().cloned()));

        let mut starts = vec![0];
        let mut owners = Vec::new();
        let mut trees = Vec::new();
        let mut splits = Vec::new();
        for (cell, walls) in walls.iter().enumerate() {
            let first = owners.len();
            let served = |region| Some(Served { leaf: first + region, is_seen: None });
            trees.push(walls.write(&served, &mut splits).unwrap_or(Link::leaf(first)));
            owners.resize(first + walls.regions.len(), cell);
            starts.push(owners.len());
        }
        let partition = Partition::new(octree.roots, cells, trees, splits)?;
        let regions = Self {
            partition,
            walls,
            starts,
            owners,
            portals: Vec::new(),
            scene: tracer.scene.bounds(),
            geometry: tracer.geometry.clone(),
        };
        Ok(Self { portals: regions.find_portals(known), ..regions })
    }

    /// The region in which a look-up finds a sample point.
    pub fn locate(&self, point: SamplePoint) -> RegionPlace {
        let place = self.partition.locate(point.position, point.facing());
        let roots = &self.partition.roots;
        let sight = Sight { geometry: &self.geometry, cell: self.partition.cells[place.cell].bounds(roots) };
        let is_rightly_placed = || self.walls[place.cell].is_rightly_placed(place.local - 0.5, point.facing(), sight);
        let is_outside = !roots.bounds().contains(point.position);
        RegionPlace { region: place.leaf, certain: place.certain && (is_outside || is_rightly_placed()) }
    }

    pub fn count(&self) -> usize {
        self.owners.len()
    }

    pub fn of_cell(&self, cell: usize) -> Range<usize> {
        self.starts[cell]..self.starts[cell + 1]
    }

    pub fn cell(&self, region: usize) -> Cell {
        self.partition.cells[self.owners[region]]
    }

    pub fn bounds(&self, region: usize) -> Bounds {
        self.cell(region).bounds(&self.partition.roots)
    }

    /// The regions of the same cell, itself included.
    pub fn siblings(&self, region: usize) -> Range<usize> {
        self.of_cell(self.owners[region])
    }

    /// A point in the region's air.
    pub fn interior_point(&self, region: usize) -> Vec3 {
        let cell = self.owners[region];
        self.walls[cell].regions[region - self.starts[cell]].interior_point
    }

    /// Whether the region's cell lies at a side of the domain past which the scene goes on.
    pub fn faces_outside(&self, region: usize) -> bool {
        let Cell { corner, depth } = self.cell(region);
        let roots = &self.partition.roots;
        let at_low_side = corner.cmpeq(UVec3::ZERO) & self.scene.min.cmplt(roots.min);
        let at_high_side = (corner + 1).cmpeq((roots.size - 1) << depth) & self.scene.max.cmpgt(roots.max);
        (at_low_side | at_high_side).any()
    }

    /// The area of the surfaces that the region's cell lights, in cell faces. Surfaces beyond the domain count as one.
    pub fn area(&self, region: usize) -> f32 {
        self.walls[self.owners[region]].area + f32::from(self.faces_outside(region))
    }

    /// Whether the region is too small to be lit on its own.
    pub fn is_sliver(&self, region: usize) -> bool {
        let cell = self.owners[region];
        self.walls[cell].regions[region - self.starts[cell]].is_sliver
    }

    fn find_portals(&self, known: &mut KnownWalls) -> Vec<Portal> {
        let Partition { cells, roots, .. } = &self.partition;
        let numbers: HashMap<Cell, usize, FixedState> = cells.iter().copied().zip(0..).collect();
        let of_cell = |near: usize| {
            let mut portals = Vec::new();
            let mut new = Vec::new();
            for (axis, step) in face_steps() {
                let Some(beside) = cells[near].neighbour(roots, step) else { continue };
                let upper = step[axis] > 0;
                // Each face is taken once: from the finer cell, or else from the lower.
                let far = match numbers.get(&beside) {
                    Some(far) => Some(far).filter(|_| upper),
                    None => beside.parent().and_then(|coarser| numbers.get(&coarser)),
                };
                let Some(&far) = far else { continue };
                let portal = |&(own, other): &(usize, usize)| Portal {
                    near: self.starts[near] + own,
                    far: self.starts[far] + other,
                    axis,
                    upper,
                };
                let pair = [cells[near], cells[far]];
                // A wall in the face would lie in both cells' margins, and give each a second region.
                if self.walls[near].regions.len() == 1 && self.walls[far].regions.len() == 1 {
                    portals.push(portal(&(0, 0)));
                } else if let Some(joined) = known.joined.get(&pair) {
                    portals.extend(joined.iter().map(portal));
                } else {
                    let joined = self.joined_through_face(near, far, step);
                    portals.extend(joined.iter().map(portal));
                    new.push((pair, joined));
                }
            }
            (portals, new)
        };
        let (portals, new): (Vec<_>, Vec<_>) = (0..cells.len()).into_par_iter().map(of_cell).unzip();
        known.joined.extend(new.into_iter().flatten());
        portals.concat()
    }

    /// The pairs of regions that air joins between the cells `near` and `far`. `step` points from `near` to `far`.
    fn joined_through_face(&self, near: usize, far: usize, step: IVec3) -> Joined {
        let geometry = &*self.geometry;
        let own = &self.walls[near];
        let other = &self.walls[far];
        let near = self.partition.cells[near];
        let far = self.partition.cells[far];
        let near_sight = Sight { geometry, cell: near.bounds(&self.partition.roots) };
        let far_sight = Sight { geometry, cell: far.bounds(&self.partition.roots) };
        // A point p in the near cell's coordinates is `ratio * p + offset` in the far cell's.
        let ratio = far.scale() / near.scale();
        let offset = (near.corner.as_vec3() + 0.5) * ratio - (far.corner.as_vec3() + 0.5);
        let outward = step.as_vec3();
        let u = outward.abs().yzx();
        let v = outward.abs().zxy();
        let face = Polygon::new(&[-u - v, u - v, u + v, v - u].map(|corner| 0.5 * (outward + corner)));

        let mut pairs = Vec::new();
        for shift in PORTAL_SHIFTS {
            let own_step = shift * own.margin * outward;
            let other_step = shift * other.margin * outward;
            for own_piece in own.pieces(face.clone(), own_step) {
                let in_far = Polygon(own_piece.polygon.0.iter().map(|&corner| ratio * corner + offset).collect());
                for piece in other.pieces(in_far, other_step) {
                    let is_open = |point: Vec3| {
                        let from = (point - offset) / ratio + own_step;
                        let to = point + other_step;
                        geometry.sees(near_sight.to_world(from), far_sight.to_world(to))
                            && own_piece.owns(from, near_sight)
                            && piece.owns(to, far_sight)
                    };
                    let pair = (own_piece.region, piece.region);
                    if !pairs.contains(&pair) && test_points(&piece.polygon).any(is_open) {
                        pairs.push(pair);
                    }
                }
            }
        }
        pairs
    }
}
