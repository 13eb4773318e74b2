//! What a blend knows of the space between the probes. Twin of `shaders/cell.wgsl`.

use std::sync::Arc;

use glam::{IVec3, UVec3, Vec3};

use super::Mode;
use crate::grid::Grid;
use crate::layout::Layout;
use crate::math::lattice::{corner_offset, corner_weights};
use crate::structure::{Links, OrientedPoint, Structure};
use crate::visibility::{NORMAL_BIAS, Visibility};
use crate::volume::ProbeVolume;

/// What is left of a hidden corner's weight. Where all corners are hidden, this brings back the plain blend.
pub const HIDDEN_WEIGHT: f32 = 1e-15;
/// A point that is clamped to a cell stays this far inside, so that the far corners can stand in for hidden near ones.
pub const CELL_INSET: f32 = 0.01;

/// How a look-up keeps light from crossing walls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Walls {
    Ignored,
    /// By the masks of visibility that files of version 1 have.
    Masks,
    /// By the probe volume's copies of the probes.
    Volume,
}

/// A structure, as one look-up sees it.
pub struct Space {
    pub structure: Arc<Structure>,
    pub walls: Walls,
}

/// The grid cell around a point. Its corners are numbered as in [`corner_offset`].
pub struct Cell {
    /// Its lowest corner. A probe volume's cell has none.
    pub base: UVec3,
    pub records: [u32; 8],
    /// The point, from 0 to 1 on each axis.
    pub local: Vec3,
    /// How well the point sees each corner, if that is known.
    pub visible: Option<[f32; 8]>,
}

impl Space {
    /// It takes what the structure has for walls and `mode` can read, unless walls are to be ignored.
    pub fn new(structure: Arc<Structure>, mode: Mode, heed_walls: bool) -> Self {
        let walls = match structure.volume() {
            Some(volume) if heed_walls && mode.reads(volume) => Walls::Volume,
            None if heed_walls && structure.visibility().is_some() && !mode.0.filtered => Walls::Masks,
            _ => Walls::Ignored,
        };
        Self { structure, walls }
    }

    /// The probe volume, if it is what the look-up reads.
    pub fn volume(&self) -> Option<&ProbeVolume> {
        self.structure.volume().filter(|_| self.walls == Walls::Volume)
    }

    /// The records before those that a mode derives.
    pub fn probes(&self) -> usize {
        self.volume().map_or(self.layout().count(), ProbeVolume::records)
    }

    pub fn layout(&self) -> &Layout {
        &self.structure.layout
    }

    /// Absent where every probe counts as visible.
    pub fn visibility(&self) -> Option<&Visibility> {
        self.structure.visibility().filter(|_| self.walls == Walls::Masks)
    }

    /// Empty where every probe counts as visible.
    pub fn links(&self) -> &[Links] {
        self.structure.masks().filter(|_| self.walls == Walls::Masks).map_or(&[], |masks| &masks.links)
    }

    /// The grid whose cells shaders measure in. Scattered probes get one cube around them.
    pub fn frame(&self) -> Grid {
        self.volume().map(|volume| &volume.partition.roots).or(self.layout().grid()).copied().unwrap_or_else(|| {
            let bounds = self.layout().bounds().or_unit();
            Grid { min: bounds.min, max: bounds.min + bounds.size().max_element(), size: UVec3::splat(2) }
        })
    }

    /// Where the light for a point on a surface is looked up: under masks, a normal bias off the surface.
    pub fn biased(&self, position: Vec3, normal: Vec3) -> Vec3 {
        match self.visibility() {
            Some(_) => position + NORMAL_BIAS * self.layout().spacing_at(position) * normal,
            None => position,
        }
    }

    pub fn cell(&self, grid: &Grid, OrientedPoint { position, normal }: OrientedPoint) -> Cell {
        if let Some(volume) = self.volume() {
            let place = volume.partition.locate(position, normal);
            return Cell { base: UVec3::ZERO, records: volume.leaves[place.leaf], local: place.local, visible: None };
        }
        let records = |base: UVec3| std::array::from_fn(|corner| grid.index(base + corner_offset(corner)) as u32);
        let cells = grid.world_to_cells(position);
        let (base, local) = grid.locate(cells);
        let Some(sight) = self.visibility().map(|visibility| visibility.at(grid, cells)) else {
            return Cell { base, records: records(base), local, visible: None };
        };
        let base = base.saturating_add_signed(sight.shift).min(grid.size - 2);
        let mut local = cells.clamp(Vec3::splat(CELL_INSET), (grid.size - 1).as_vec3() - CELL_INSET) - base.as_vec3();
        if sight.shift != IVec3::ZERO {
            local = local.clamp(Vec3::splat(CELL_INSET), Vec3::splat(1.0 - CELL_INSET));
        }
        Cell { base, records: records(base), local, visible: Some(sight.corners.map(|seen| seen + HIDDEN_WEIGHT)) }
    }
}

impl Cell {
    /// Multiplies corners' weights by their visibility, and makes them sum to one again.
    pub fn reweigh<const N: usize>(&self, weights: [(usize, f32); N]) -> [(usize, f32); N] {
        let Some(visible) = self.visible else { return weights };
        let total: f32 = weights.iter().map(|&(corner, weight)| weight * visible[corner]).sum();
        weights.map(|(corner, weight)| (corner, weight * visible[corner] / total))
    }

    /// The mean of the corners under their weights: the point, drawn toward what it sees.
    pub fn visible_center(&self) -> Vec3 {
        let mean = || {
            self.corner_weights(self.local)
                .iter()
                .map(|&(corner, weight)| weight * corner_offset(corner).as_vec3())
                .sum::<Vec3>()
        };
        if self.visible.is_some() { mean().min(Vec3::ONE) } else { self.local }
    }

    /// The corners, with the trilinear weights of the place `t` and with their visibility.
    pub fn corner_weights(&self, t: Vec3) -> [(usize, f32); 8] {
        let weights = corner_weights(t);
        self.reweigh(std::array::from_fn(|corner| (corner, weights[corner])))
    }
}
