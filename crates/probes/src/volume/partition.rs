//! Space, divided into octree cells, and each cell by the planes of its walls. Twin of `shaders/probe_volume.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::index::Index;
use crate::error::{Result, ensure};
use crate::grid::Grid;
use crate::math::polygon::Plane;

/// The most planes between a cell and a leaf.
pub const MOST_PLANES: usize = 24;
/// Scales the volume's far corner to just inside its last cell.
pub const JUST_INSIDE: f32 = 1.0 - 2.0 * f32::EPSILON;
/// The smallest normal bias, in cells. At a cell of half a metre it is a millimetre.
pub const LEAST_BIAS: f32 = 1.0 / 512.0;
/// The largest normal bias is [`LEAST_BIAS`] doubled this often: half a cell.
const MOST_BIAS_DOUBLINGS: u32 = 8;
const SNORM: f32 = i16::MAX as f32;

/// A pointer in a cell's tree of planes: the number of a leaf or of a split, packed as files store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Link(u32);

/// What a [`Link`] points to: an index into the volume's leaves, or into the partition's splits.
pub enum Target {
    Leaf(usize),
    Split(usize),
}

impl Link {
    const SPLIT: u32 = 1 << 31;

    pub fn leaf(leaf: usize) -> Self {
        Self(leaf as u32)
    }

    pub fn split(split: usize) -> Self {
        Self(Self::SPLIT | split as u32)
    }

    pub fn target(self) -> Target {
        let number = (self.0 & !Self::SPLIT) as usize;
        if self.0 >= Self::SPLIT { Target::Split(number) } else { Target::Leaf(number) }
    }
}

/// A plane in a cell that runs from −½ to ½ on each axis.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Divider {
    /// The normal and the offset, as signed 16-bit shares of 1.
    pub plane: [i16; 4],
    /// The normal bias is [`LEAST_BIAS`], doubled this often. Nearer to the plane than that, a point's normal picks its
    /// side. So one plane can stand for a rough wall.
    pub bias_doublings: u32,
}

impl Divider {
    /// The divider that is nearest to `plane`, with a normal bias of at least `bias` cells, up to the largest.
    pub fn new(plane: Plane, bias: f32) -> Self {
        let enough = |doublings: &u32| LEAST_BIAS * (1 << doublings) as f32 >= bias;
        Self {
            plane: plane.normal.extend(plane.offset).to_array().map(|part| (part * SNORM).round() as i16),
            bias_doublings: (0..MOST_BIAS_DOUBLINGS).find(enough).unwrap_or(MOST_BIAS_DOUBLINGS),
        }
    }

    pub fn plane(self) -> Plane {
        let [x, y, z, offset] = self.plane.map(|steps| f32::from(steps) / SNORM);
        Plane { normal: Vec3::new(x, y, z), offset }
    }

    pub fn bias(self) -> f32 {
        LEAST_BIAS * (1 << self.bias_doublings) as f32
    }
}

/// An inner node of a cell's tree of planes.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Split {
    pub divider: Divider,
    /// The nodes below the plane and above it. A child that is a split comes earlier in the list than its parent.
    pub children: [Link; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Partition {
    pub roots: Grid,
    pub cells: Vec<Cell>,
    /// The top of each cell's tree of planes.
    pub trees: Vec<Link>,
    pub splits: Vec<Split>,
    pub index: Index,
}

/// Where a point lies.
#[derive(Clone, Copy)]
pub struct Place {
    pub cell: usize,
    pub leaf: usize,
    /// The point's coordinates, from 0 to 1 across the cell.
    pub local: Vec3,
    /// Whether the leaf is beyond doubt. Within a plane's bias, it is so only if the normal faces well away from it.
    pub certain: bool,
    /// Of the planes that are nearer to the point than their bias, the largest bias in cells. Zero if there are none.
    pub bias: f32,
}

impl Partition {
    pub fn new(roots: Grid, cells: Vec<Cell>, trees: Vec<Link>, splits: Vec<Split>) -> Result<Self> {
        Ok(Self { index: Index::new(&roots, &cells)?, roots, cells, trees, splits })
    }

    /// Makes sure that every walk ends soon, at one of `leaves` leaves.
    pub fn check(&self, leaves: usize) -> Result<()> {
        // The height of a node is the most planes between it and a leaf. A link that leads nowhere has none.
        let height = |link: Link, heights: &[usize]| match link.target() {
            Target::Leaf(leaf) => (leaf < leaves).then_some(0),
            Target::Split(split) => heights.get(split).copied(),
        };
        let mut heights = Vec::with_capacity(self.splits.len());
        for Split { divider, children } in &self.splits {
            let [Some(below), Some(above)] = children.map(|child| height(child, &heights)) else { break };
            let own_height = below.max(above) + 1;
            if own_height > MOST_PLANES || divider.bias_doublings > MOST_BIAS_DOUBLINGS {
                break;
            }
            heights.push(own_height);
        }
        let whole = heights.len() == self.splits.len() && self.trees.len() == self.cells.len();
        let sound = whole && self.trees.iter().all(|&tree| height(tree, &heights).is_some());
        ensure!(sound, "the planes do not fit the nested cells");
        Ok(())
    }

    /// Finds a point's leaf. A point outside the roots is clamped to them. A point in the air has a zero `normal`.
    pub fn locate(&self, position: Vec3, normal: Vec3) -> Place {
        self.descend(position, normal, |_| ())
    }

    /// The planes that choose a point's leaf, in their order. Each faces the side that was taken, in a cell that runs
    /// from −½ to ½.
    pub fn planes_to(&self, position: Vec3, normal: Vec3) -> Vec<Plane> {
        let mut planes = Vec::new();
        self.descend(position, normal, |plane| planes.push(plane));
        planes
    }

    #[inline]
    fn descend(&self, position: Vec3, normal: Vec3, mut pass: impl FnMut(Plane)) -> Place {
        /// The least cosine between a point's normal and a plane's at which the normal surely picks a side.
        const FACING_AWAY: f32 = 0.4;
        let far_corner = (self.roots.size - 1).as_vec3() * JUST_INSIDE;
        let point = ((position - self.roots.min) * self.roots.spacing().recip()).max(Vec3::ZERO).min(far_corner);
        let cell = self.index.find(point);
        let local = point * self.cells[cell].scale() - self.cells[cell].corner.as_vec3();
        let mut link = self.trees[cell];
        let mut certain = true;
        let mut largest_bias = 0.0_f32;
        loop {
            let split = match link.target() {
                Target::Leaf(leaf) => return Place { cell, leaf, local, certain, bias: largest_bias },
                Target::Split(split) => &self.splits[split],
            };
            let plane = split.divider.plane();
            let bias = split.divider.bias();
            let height = plane.height(local - 0.5);
            let facing = plane.normal.dot(normal);
            if height.abs() <= bias {
                certain &= facing.abs() > FACING_AWAY;
                largest_bias = largest_bias.max(bias);
            }
            let is_above = height + bias * facing > 0.0;
            pass(if is_above { plane } else { plane.flipped() });
            link = split.children[usize::from(is_above)];
        }
    }

    /// The leaves of one cell, each once.
    pub(super) fn leaves_of(&self, cell: usize) -> Vec<usize> {
        let mut waiting = vec![self.trees[cell]];
        let mut leaves = Vec::new();
        // A file's splits may share children, so each is opened only once.
        let mut opened = std::collections::HashSet::new();
        while let Some(link) = waiting.pop() {
            match link.target() {
                Target::Leaf(leaf) => leaves.push(leaf),
                Target::Split(split) if opened.insert(split) => waiting.extend(self.splits[split].children),
                Target::Split(_) => {}
            }
        }
        leaves.sort_unstable();
        leaves.dedup();
        leaves
    }
}
