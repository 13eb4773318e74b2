//! What a blend knows of the space between the probes. Twin of `shaders/cell.wgsl`.

use std::sync::Arc;

use glam::{UVec3, Vec3};

use super::{Mode, Stencil};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::lighting::Finish;
use crate::lighting::uniform::stand_in_grid;
use crate::masks::Masks;
use crate::math::lattice::{corner_offset, corner_weights};
use crate::packed::Texel;
use crate::structure::{OrientedPoint, Structure};
use crate::volume::ProbeVolume;

/// How a look-up keeps light from crossing walls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Walls {
    Ignored,
    /// By the [`Masks`] of a file of version 1.
    Masks,
    /// By the probe volume, which has a copy of a probe for each side of a wall.
    Volume,
}

/// A structure, as one look-up sees it.
pub struct Space {
    pub structure: Arc<Structure>,
    pub walls: Walls,
    /// The uniform grid that a mode reads in place of nested ones, if it cannot read those.
    stand_in: Option<Layout>,
}

/// The grid cell around a point. Its corners are numbered as in [`corner_offset`].
pub struct Cell {
    /// The grid node at its lowest corner. It is zero in a probe volume.
    pub base: UVec3,
    pub records: [u32; 8],
    /// The point, from 0 to 1 on each axis.
    pub local: Vec3,
}

impl Space {
    /// With the visibility of `finish`, the look-up uses the structure's walls if it has any and `mode` can read them.
    pub fn new(structure: Arc<Structure>, mode: Mode, finish: Finish) -> Self {
        let walls = match structure.volume() {
            Some(volume) if finish.visibility && mode.reads(volume) => Walls::Volume,
            None if finish.visibility && structure.masks().is_some() && Masks::are_read_by(mode) => Walls::Masks,
            _ => Walls::Ignored,
        };
        Self { stand_in: stand_in_grid(&structure, mode, finish).map(Layout::Grid), structure, walls }
    }

    /// The probe volume, if it is what the look-up reads.
    pub fn volume(&self) -> Option<&ProbeVolume> {
        self.structure.volume().filter(|_| self.walls == Walls::Volume)
    }

    /// How many records come before those that a mode derives.
    pub fn probes(&self) -> usize {
        self.volume().map_or(self.layout().count(), ProbeVolume::records)
    }

    /// Where the probes stand, unless the look-up reads a probe volume.
    pub fn layout(&self) -> &Layout {
        self.stand_in.as_ref().unwrap_or(&self.structure.layout)
    }

    /// The masks, if they are what the look-up reads.
    pub(crate) fn masks(&self) -> Option<&Masks> {
        self.structure.masks().filter(|_| self.walls == Walls::Masks)
    }

    /// The table from which the shader learns of walls. It is empty if they are ignored.
    pub(crate) fn visibility_texels(&self) -> Vec<Texel> {
        self.volume().map(ProbeVolume::texels).or_else(|| self.masks().map(Masks::texels)).unwrap_or_default()
    }

    /// The grid whose cells shaders measure in: a probe volume's roots, the layout's grid, or one cube around scattered
    /// probes.
    pub fn frame(&self) -> Grid {
        if let Some(volume) = self.volume() {
            return volume.partition.roots;
        }
        self.layout().grid().copied().unwrap_or_else(|| {
            let bounds = self.layout().bounds().or_unit();
            Grid { min: bounds.min, max: bounds.min + bounds.size().max_element(), size: UVec3::splat(2) }
        })
    }

    /// The cell that lights a point.
    pub fn cell(&self, grid: &Grid, OrientedPoint { position, normal }: OrientedPoint) -> Cell {
        if let Some(volume) = self.volume() {
            let place = volume.partition.locate(position, normal);
            return Cell { base: UVec3::ZERO, records: volume.leaves[place.leaf], local: place.local };
        }
        if let Some(masks) = self.masks() {
            return masks.locate(grid, position).cell;
        }
        let (base, local) = grid.locate(grid.world_to_cells(position));
        Cell::of_grid(grid, base, local)
    }
}

impl Cell {
    pub(crate) fn of_grid(grid: &Grid, base: UVec3, local: Vec3) -> Self {
        Self { base, records: std::array::from_fn(|corner| grid.index(base + corner_offset(corner)) as u32), local }
    }

    /// Each corner, with its trilinear weight at `t` in the unit cube.
    pub(crate) fn trilinear_weights(t: Vec3) -> [(usize, f32); 8] {
        let weights = corner_weights(t);
        std::array::from_fn(|corner| (corner, weights[corner]))
    }

    /// Appends the records of some corners, each with its weight.
    pub(crate) fn add_corners<const N: usize>(&self, weights: [(usize, f32); N], stencil: &mut Stencil) {
        stencil.extend(weights.map(|(corner, weight)| (self.records[corner], weight)));
    }
}
