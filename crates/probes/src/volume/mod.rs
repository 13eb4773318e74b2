//! The *probe volume*: an octree of cells in which each side of a wall has its own copy of a probe.
//!
//! ```text
//! point  →  index  →  cell  →  planes  →  leaf  →  eight records
//! ```
//!
//! - The *roots* are a uniform grid of cells at depth 0, and each is the top of an octree. Neighbouring cells differ in
//!   depth by one at most.
//! - Planes divide a cell along its walls, as a small BSP tree. A *link* points to a node of that tree: to a *split*,
//!   which is a plane and two more links, or to a *leaf*, which is the part of the cell on one side of its walls.
//! - A *record* is the nine coefficients that a look-up reads for one corner of a leaf. Records are numbered, and each
//!   leaf names eight. Two leaves share a record where air joins them within the cells around that corner. These are
//!   the *virtual nodes* of cut finite elements.
//! - Most records are *probes*, the unknowns of the fit. The others are *hanging*: they lie on an edge or a face of a
//!   coarser cell, and hold what that cell's blend gives there, which leaves no seam.
//!
//! A space that is probably never seen has one leaf for all its cells, whose corners all name one probe.
//!
//! So a look-up blends as in a uniform grid, with nothing masked, and light is continuous wherever one can fly.
//!
//! A bake on a uniform grid is a probe volume whose cells all have one depth, unless it is a raw bake.

pub mod cell;
pub mod census;
pub mod index;
pub mod partition;
pub mod reach;
pub mod samples;
pub mod table;

use std::ops::{Add, Mul};

use glam::{DVec2, Vec3};
use partition::Partition;
use rayon::prelude::*;
use samples::Samples;

use crate::error::{Result, ensure};
use crate::limits;
use crate::math::lattice::corner_offset;
use crate::math::sets::Sets;
use crate::math::sparse::{Row, Weight, add_to};

/// The leaf for places that no light reaches. Its corners all name the first probe, which stays black.
pub const DARK_LEAF: usize = 0;

#[derive(Clone, Debug, PartialEq)]
pub struct ProbeVolume {
    pub partition: Partition,
    /// The records at each leaf's corners.
    pub leaves: Vec<[u32; 8]>,
    /// The number of probes. They are the first records, and the hanging ones follow.
    pub probes: usize,
    /// For each hanging record, the earlier records that it hangs from: the lowest and the highest corner of the
    /// face, and then the other two. An edge's ends are named twice.
    pub hanging: Vec<[u32; 4]>,
    /// Whether the bake chose the cells. If not, they are those of the set's uniform grid, and a ring around it.
    pub adaptive: bool,
    pub samples: Samples,
    /// How many of the structure's validation points lie on surfaces. They come first, and the rest are in the air.
    pub surface_validation: usize,
}

/// What a blend gives in the middle of a cell's face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaceCenter {
    /// The mean of the ends of the rising diagonal.
    Diagonal,
    /// The mean of all four corners.
    Bilinear,
}

impl FaceCenter {
    fn parents(self, hanging: &[u32; 4]) -> &[u32] {
        if self == Self::Diagonal { &hanging[..2] } else { hanging }
    }
}

/// Two records that an edge of some leaf joins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub low: u32,
    pub axis: u8,
    pub depth: u8,
    pub high: u32,
}

/// Where a record stands.
#[derive(Clone, Copy)]
pub struct RecordSite {
    pub position: Vec3,
    /// The depth of the coarsest cell that reads the record.
    pub depth: u32,
}

impl ProbeVolume {
    /// The number of records: probes and hanging ones.
    pub fn records(&self) -> usize {
        self.probes + self.hanging.len()
    }

    /// The number of depths from the coarsest cell's to the finest cell's.
    pub fn depths(&self) -> u32 {
        let depths = || self.partition.cells.iter().map(|cell| cell.depth);
        1 + depths().max().unwrap_or(0) - depths().min().unwrap_or(0)
    }

    /// A value for each record, from one for each probe.
    pub fn with_hanging<T>(&self, mut values: Vec<T>, center: FaceCenter) -> Vec<T>
    where
        T: Copy + Add<Output = T> + Mul<f32, Output = T>,
    {
        for hanging in &self.hanging {
            let parents = center.parents(hanging);
            let first = values[parents[0] as usize];
            let sum = parents[1..].iter().fold(first, |sum, &parent| sum + values[parent as usize]);
            values.push(sum * (1.0 / parents.len() as f32));
        }
        values
    }

    /// Adds a record's `weight` to a row. That of a hanging record goes to the probes that it hangs from. Columns past
    /// the records stay.
    pub(crate) fn add_resolved<W: Weight>(&self, row: &mut Row<W>, record: u32, weight: W, center: FaceCenter) {
        let hanging = (record as usize).checked_sub(self.probes).and_then(|number| self.hanging.get(number));
        let Some(hanging) = hanging else { return add_to(row, record, weight) };
        let parents = center.parents(hanging);
        parents.iter().for_each(|&parent| self.add_resolved(row, parent, weight / parents.len() as f32, center));
    }

    /// Every leaf but the dark one, as the number of its cell and its own number.
    pub fn lit_leaves(&self) -> impl Iterator<Item = (usize, usize)> {
        let of_cell = |cell| self.partition.leaves_of(cell).into_iter().map(move |leaf| (cell, leaf));
        (0..self.partition.cells.len()).flat_map(of_cell).filter(|&(_, leaf)| leaf != DARK_LEAF)
    }

    /// Whether all of a leaf's corners name one probe, as in the dark, or in a space that is lit coarsely.
    pub fn is_even(&self, leaf: usize) -> bool {
        self.leaves[leaf] == [self.leaves[leaf][0]; 8]
    }

    /// The edges of all leaves that are not even, in rising order, each once.
    pub fn edges(&self) -> Vec<Edge> {
        let mut edges = Vec::new();
        for (cell, leaf) in self.lit_leaves().filter(|&(_, leaf)| !self.is_even(leaf)) {
            let records = self.leaves[leaf];
            let depth = self.partition.cells[cell].depth as u8;
            for axis in 0..3 {
                for corner in (0..8).filter(|corner| corner >> axis & 1 == 0) {
                    edges.push(Edge { low: records[corner], axis, depth, high: records[corner | 1 << axis] });
                }
            }
        }
        edges.par_sort_unstable();
        edges.dedup();
        edges
    }

    /// For each leaf, the weighted mean over the leaves that share a record with it. Each term is a leaf, a value and a
    /// weight. A neighbour counts once for each record that it shares.
    pub fn local_means(&self, terms: impl Iterator<Item = (usize, f32, f32)>) -> Vec<f32> {
        let mut sums = vec![DVec2::ZERO; self.records()];
        for (leaf, value, weight) in terms {
            for record in self.leaves[leaf] {
                sums[record as usize] += f64::from(weight) * DVec2::new(value.into(), 1.0);
            }
        }
        let mean = |records: &[u32; 8]| {
            let sum: DVec2 = records.iter().map(|&record| sums[record as usize]).sum();
            if sum.y > 0.0 { (sum.x / sum.y) as f32 } else { 0.0 }
        };
        self.leaves.iter().map(mean).collect()
    }

    /// For each leaf, a number that it shares with all leaves that records join it to.
    pub fn spaces(&self) -> Vec<usize> {
        let mut joined = Sets::new(self.records());
        let parents = self.hanging.iter().zip(self.probes..).map(|(parents, own)| (own, &parents[..]));
        for (first, others) in self.leaves.iter().map(|leaf| (leaf[0] as usize, &leaf[1..])).chain(parents) {
            others.iter().for_each(|&other| joined.join(first, other as usize));
        }
        self.leaves.iter().map(|leaf| joined.find(leaf[0] as usize)).collect()
    }

    /// Where each record stands. The black probe stands nowhere.
    pub fn sites(&self) -> Vec<Option<RecordSite>> {
        let mut sites: Vec<Option<RecordSite>> = vec![None; self.records()];
        for (cell, leaf) in self.lit_leaves() {
            let cell = self.partition.cells[cell];
            for (corner, &record) in self.leaves[leaf].iter().enumerate() {
                let site = &mut sites[record as usize];
                if site.is_none_or(|site| site.depth > cell.depth) {
                    let position = cell.at(&self.partition.roots, corner_offset(corner).as_vec3());
                    *site = Some(RecordSite { position, depth: cell.depth });
                }
            }
        }
        sites
    }

    /// Checks that every index in the volume is in range, so that later code can follow them without checks.
    pub(super) fn check(&self, validation_points: usize) -> Result<()> {
        self.partition.check(self.leaves.len())?;
        let hang_from_earlier =
            self.hanging.iter().zip(self.probes..).all(|(parents, own)| parents.iter().all(|&at| (at as usize) < own));
        ensure!(
            self.probes > 0
                && self.leaves.first() == Some(&[0; 8])
                && self.leaves.as_flattened().iter().all(|&record| (record as usize) < self.records())
                && hang_from_earlier
                && (self.adaptive || self.hanging.is_empty()),
            "the nested probes do not fit their leaves"
        );
        ensure!(self.texel_count() < 1 << table::ADDRESS_BITS, "there are too many nested cells for one table");
        ensure!(self.surface_validation <= validation_points, "the samples' light does not fit their positions");
        for sample in self.samples.surface.iter().chain(&self.samples.air) {
            super::structure::check_sample(sample.position, sample.normal)?;
            ensure!(
                (0.0..=1.0).contains(&sample.weight) && (0.0..limits::MAGNITUDE).contains(&sample.noise),
                "a sample's weight or noise is out of range"
            );
        }
        ensure!(self.records() <= 8 * limits::PROBES, "there are too many nested probes");
        Ok(())
    }
}
