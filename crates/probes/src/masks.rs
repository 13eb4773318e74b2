//! The visibility masks of fitted grids in format version 1, and every blend under them. Twin of
//! `shaders/masks.wgsl`. No bake makes masks, and no other look-up runs any of this code.
//!
//! They cannot be converted to a probe volume. A leaf of a probe volume blends its corners with plain weights, whereas
//! here each weight is multiplied by a visibility that varies across the cell, and then divided by the sum of all.
//!
//! Each cell is divided into 3 × 3 × 3 *blocks*. Each of a block's eight vertices has a *mask*, with a bit for each
//! corner of the cell that it sees, and a point blends those masks. Where a wall runs through a block, a small tree of
//! planes separates its sides, and each side has masks of its own. A ring of cells around the grid serves the surfaces
//! just outside it. A cell's nodes are its *brick*: the 27 roots, then the rest of the trees.
//!
//! ```text
//!         word 0                 word 1                       word 2                      word 3
//! split   normal x, y (snorm16)  normal z, offset / 2         steps to the child below    0
//!                                                             the plane; the other is next
//! leaf    masks of vertices 0-3  masks of vertices 4-7        0                           shift, 2 bits an axis
//! ```
//!
//! Planes are in the cell's own coordinates, from 0 to 1. A leaf that sees none of its cell's probes may borrow those
//! of a neighbouring cell: the shift says which, with 1 for no shift.

use std::collections::HashMap;
use std::io;

use glam::{IVec3, UVec3, Vec3};
use rayon::prelude::*;

use crate::blend::delaunay::{Delaunay, Located};
use crate::blend::delaunay_quadratic::Quadratic;
use crate::blend::differences::Lattice;
use crate::blend::hermite::{DERIVATIVES, Hermite, SLOPES, Twists};
use crate::blend::space::{Cell, Space};
use crate::blend::tetrahedral::barycentric_weights;
use crate::blend::tetrahedral_gradient::WithGradients;
use crate::blend::tricubic::{self, ABOVE, BELOW, Footprint};
use crate::blend::{Blend, Mode, Stencil, nearest};
use crate::error::{Error, Result, ensure};
use crate::file::container::{Sections, Tag, Writer};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::math::cloud::Cloud;
use crate::math::lattice::{corner_offset, corner_weights, flatten, unflatten};
use crate::math::sparse::Sparse;
use crate::packed::{Texel, texels_of_words};
use crate::structure::OrientedPoint;

/// Blocks along each axis of a cell.
pub const SPLITS: u32 = 3;
/// How far, in cells, a look-up steps off its surface, so that it lands on the right side of that surface's plane.
pub const NORMAL_BIAS: f32 = 0.015;
/// The visibility of a hidden corner. Where all corners are hidden, this brings back the plain blend.
pub const HIDDEN_WEIGHT: f32 = 1e-15;
/// A point that is clamped to a cell stays this far inside, in cells, so that the far corners can stand in for hidden
/// near ones.
pub const CELL_INSET: f32 = 0.01;
/// The Delaunay modes keep a point this far from its cell's faces, so that the tetrahedron around it is that cell's.
pub const FACE_MARGIN: f32 = 1e-4;
/// The bits that a footprint's extent on one side takes in the shader's table.
pub const EXTENT_BITS: u32 = 2;

const BLOCKS: usize = (SPLITS * SPLITS * SPLITS) as usize;
/// The most planes between a root and a leaf.
const MAX_DEPTH: usize = 5;
/// A leaf in which every vertex sees every corner, and nothing is shifted.
const OPEN_LEAF: Texel = [u32::MAX, u32::MAX, 0, 0b01_01_01];
const CELLS_TAG: Tag = *b"VCEL";
const NODES_TAG: Tag = *b"VNOD";

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Masks {
    /// Where each cell's brick starts in `nodes`, for the grid's cells and the ring around them, x fastest.
    cells: Vec<u32>,
    nodes: Vec<Texel>,
    /// For each probe, bit `a` is set if it sees the next probe along axis `a`. A file keeps these with the probes'
    /// relocations.
    #[serde(skip)]
    pub(crate) links: Vec<u16>,
}

/// The file sections for masks that shards hold as one brick for each cell. A brick is empty if every point of its cell
/// sees every corner. Equal bricks are stored once.
pub fn sections_from_bricks(bricks: &[Vec<Texel>]) -> Vec<(Tag, Vec<u8>)> {
    if bricks.is_empty() {
        return Vec::new();
    }
    let mut nodes = vec![OPEN_LEAF; BLOCKS];
    let mut starts: HashMap<&[Texel], u32> = HashMap::from([(&[][..], 0)]);
    let mut cells = Vec::new();
    for brick in bricks {
        let start = starts.entry(brick).or_insert_with(|| {
            nodes.extend_from_slice(brick);
            (nodes.len() - brick.len()) as u32
        });
        cells.push(*start);
    }
    vec![(CELLS_TAG, bytemuck::cast_slice(&cells).to_vec()), (NODES_TAG, bytemuck::cast_slice(&nodes).to_vec())]
}

impl Masks {
    /// The masks of a native file, if it has any, without their links.
    pub(crate) fn read(sections: &Sections) -> Result<Option<Self>> {
        let Some(cells) = sections.optional(CELLS_TAG)? else { return Ok(None) };
        Ok(Some(Self { cells, nodes: sections.list(NODES_TAG)?, links: Vec::new() }))
    }

    pub(crate) fn write(&self, file: &mut Writer) -> io::Result<()> {
        file.section(CELLS_TAG, &self.cells)?;
        file.section(NODES_TAG, &self.nodes)
    }

    /// Makes sure that every walk down a tree ends at a leaf within the table, after at most [`MAX_DEPTH`] planes.
    pub(crate) fn check(&self, layout: &Layout) -> Result<()> {
        let scattered = || Error::Invalid("scattered probes cannot have a visibility table".into());
        let ringed_size = layout.grid().ok_or_else(scattered)?.size + 1;
        let mut is_valid = self.cells.len() == ringed_size.as_usizevec3().element_product()
            && self.cells.iter().all(|&start| start as usize + BLOCKS <= self.nodes.len());
        let mut depths = vec![0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev().filter(|(_, node)| node[2] != 0) {
            let child = index + node[2] as usize;
            depths[index] = 1 + depths.get(child..child + 2).map_or(MAX_DEPTH, |pair: &[usize]| pair[0].max(pair[1]));
            is_valid &= depths[index] <= MAX_DEPTH;
        }
        ensure!(is_valid, "the visibility table does not fit the grid");
        Ok(())
    }

    /// The length of [`Self::texels`].
    pub(crate) fn texel_count(&self) -> usize {
        self.cells.len().div_ceil(4) + self.nodes.len()
    }

    /// The shader's table: the cells' starts, four to a texel, and then the nodes.
    pub(crate) fn texels(&self) -> Vec<Texel> {
        let first_node = self.cells.len().div_ceil(4) as u32;
        let mut texels = texels_of_words(self.cells.iter().map(|start| first_node + start).collect());
        texels.extend_from_slice(&self.nodes);
        texels
    }

    /// The leaf around a point in the grid's cell coordinates, and the point's place in its block, from 0 to 1.
    fn leaf_at(&self, grid: &Grid, cells: Vec3) -> (Texel, Vec3) {
        let ringed = (cells.floor() + 1.0).as_uvec3().min(grid.size);
        let local = (cells + 1.0 - ringed.as_vec3()).clamp(Vec3::ZERO, Vec3::ONE);
        let block = (local * SPLITS as f32).as_uvec3().min(UVec3::splat(SPLITS - 1));
        let mut index = self.cells[flatten(ringed, grid.size + 1)] as usize + flatten(block, UVec3::splat(SPLITS));
        while self.nodes[index][2] != 0 {
            index += self.nodes[index][2] as usize + usize::from(is_above(self.nodes[index], local));
        }
        (self.nodes[index], local * SPLITS as f32 - block.as_vec3())
    }

    /// The cell that lights `position`, which has the normal bias already.
    pub(crate) fn locate(&self, grid: &Grid, position: Vec3) -> MaskedCell {
        let cells = grid.world_to_cells(position);
        let ([near_masks, far_masks, _, shift], in_block) = self.leaf_at(grid, cells);
        let shift = (UVec3::new(shift, shift >> 2, shift >> 4) & 3).as_ivec3() - 1;
        let base = grid.locate(cells).0.saturating_add_signed(shift).min(grid.size - 2);
        let mut local = cells.clamp(Vec3::splat(CELL_INSET), (grid.size - 1).as_vec3() - CELL_INSET) - base.as_vec3();
        if shift != IVec3::ZERO {
            local = local.clamp(Vec3::splat(CELL_INSET), Vec3::splat(1.0 - CELL_INSET));
        }
        let masks: [u8; 8] = bytemuck::cast([near_masks, far_masks]);
        let vertex_weights = corner_weights(in_block);
        let visibility = std::array::from_fn(|corner| {
            let seen_from =
                masks.iter().zip(vertex_weights).map(|(mask, weight)| weight * f32::from(mask >> corner & 1));
            seen_from.sum::<f32>() + HIDDEN_WEIGHT
        });
        MaskedCell { cell: Cell::of_grid(grid, base, local), visibility }
    }

    /// Whether [`Self::blend`] knows `mode`. Any other ignores masks.
    pub(crate) fn are_read_by(mode: Mode) -> bool {
        const READERS: [&str; 9] = [
            "nearest",
            "trilinear",
            "tetrahedral",
            "tricubic",
            "hermite",
            "hermite-adini",
            "tetrahedral-gradient",
            "delaunay",
            "delaunay-quadratic",
        ];
        READERS.contains(&mode.name())
    }

    /// `mode` under these masks. Derivatives and fits keep to the probes that see each other.
    pub(crate) fn blend(&self, mode: Mode, grid: Grid, space: &Space) -> Box<dyn Blend> {
        let lattice = Lattice::Grid { size: grid.size, links: &self.links };
        let hermite = |count| Masked::boxed(Hermite::new(grid, &lattice, count, Twists::Adini), add_hermite_corners);
        match mode.name() {
            "nearest" => Masked::boxed(Table(Vec::new()), |_, at, stencil| {
                stencil.push((at.cell.records[nearest::heaviest(at.trilinear_weights(at.cell.local))], 1.0));
            }),
            "tetrahedral" => Masked::boxed(Table(Vec::new()), |_, at, stencil| {
                at.cell.add_corners(at.tetrahedron(), stencil);
            }),
            "tetrahedral-gradient" => Masked::boxed(WithGradients::new(grid, &lattice), |blend, at, stencil| {
                blend.add_corners(&at.cell, at.tetrahedron(), stencil);
            }),
            "hermite" => hermite(SLOPES),
            "hermite-adini" => hermite(DERIVATIVES.len()),
            "tricubic" => tricubic_blend(grid, &lattice),
            "delaunay" => Masked::boxed(Delaunay::new(space), |blend, at, stencil| {
                blend.add_corners(&at.simplex(&blend.cloud), stencil);
            }),
            "delaunay-quadratic" => {
                let quadratic =
                    Quadratic::new(space, |cloud, _, simplex| probes_on_this_side(&lattice, cloud, simplex));
                Masked::boxed(quadratic, |blend, at, stencil| {
                    blend.add_corners_and_edges(&at.simplex(&blend.linear.cloud), stencil);
                })
            }
            // Only `trilinear` is left.
            _ => Masked::boxed(Table(Vec::new()), |_, at, stencil| {
                at.cell.add_corners(at.trilinear_weights(at.cell.local), stencil);
            }),
        }
    }
}

fn is_above(split: Texel, point: Vec3) -> bool {
    let [x, y, z, offset] = bytemuck::cast::<_, [i16; 4]>([split[0], split[1]]).map(|step| f32::from(step) / 32_767.0);
    Vec3::new(x, y, z).dot(point) > 2.0 * offset
}

impl Space {
    /// Where the light of a point on a surface is looked up: under masks, [`NORMAL_BIAS`] off the surface.
    pub fn biased(&self, position: Vec3, normal: Vec3) -> Vec3 {
        match self.masks() {
            Some(_) => position + NORMAL_BIAS * self.layout().spacing_at(position) * normal,
            None => position,
        }
    }
}

pub(crate) struct MaskedCell {
    pub cell: Cell,
    /// How well the point sees each corner, from [`HIDDEN_WEIGHT`] to 1.
    visibility: [f32; 8],
}

impl MaskedCell {
    /// Multiplies corners' weights by their visibility, and makes them sum to one again.
    fn renormalise<const N: usize>(&self, weights: [(usize, f32); N]) -> [(usize, f32); N] {
        let total: f32 = weights.iter().map(|&(corner, weight)| weight * self.visibility[corner]).sum();
        weights.map(|(corner, weight)| (corner, weight * self.visibility[corner] / total))
    }

    fn trilinear_weights(&self, t: Vec3) -> [(usize, f32); 8] {
        self.renormalise(Cell::trilinear_weights(t))
    }

    /// The mean of the corners under their weights: the point, drawn toward the corners that it sees.
    fn visible_center(&self) -> Vec3 {
        let weights = self.trilinear_weights(self.cell.local);
        weights.iter().map(|&(corner, weight)| weight * corner_offset(corner).as_vec3()).sum::<Vec3>().min(Vec3::ONE)
    }

    /// The four corners around [`Self::visible_center`], and their weights. Behind a flat wall that tetrahedron always
    /// has a visible corner, it changes without a seam, and light along the wall stays linear. Dropping the hidden
    /// corners of the point's own tetrahedron would give none of that.
    fn tetrahedron(&self) -> [(usize, f32); 4] {
        self.renormalise(barycentric_weights(self.visible_center()))
    }

    /// As [`Self::tetrahedron`], in the Delaunay mesh of the grid, whose tetrahedra each lie in one cell.
    fn simplex(&self, cloud: &Cloud) -> Located {
        let base = self.cell.base.as_vec3();
        let center = self.visible_center().clamp(Vec3::splat(FACE_MARGIN), Vec3::splat(1.0 - FACE_MARGIN));
        let (simplex, mut weights) = cloud.locate(base + center);
        for (index, corner) in cloud.corners(simplex).into_iter().enumerate() {
            let offset = (corner - base).as_uvec3().min(UVec3::ONE);
            weights[index] *= self.visibility[flatten(offset, UVec3::splat(2))];
        }
        Located { simplex, weights: weights / weights.element_sum() }
    }
}

/// A blend that has the derived records and tables of `plain`, and whose stencil `add_records` makes.
struct Masked<B, F> {
    plain: B,
    add_records: F,
}

impl<B: Blend + 'static, F: Fn(&B, &MaskedCell, &mut Stencil) + Send + Sync + 'static> Masked<B, F> {
    fn boxed(plain: B, add_records: F) -> Box<dyn Blend> {
        Box::new(Self { plain, add_records })
    }
}

impl<B: Blend, F: Fn(&B, &MaskedCell, &mut Stencil) + Send + Sync> Blend for Masked<B, F> {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        if let (Some(masks), Some(grid)) = (space.masks(), space.layout().grid()) {
            (self.add_records)(&self.plain, &masks.locate(grid, space.biased(point.position, point.normal)), stencil);
        }
    }

    fn derived(&self) -> Option<&Sparse> {
        self.plain.derived()
    }

    fn table(&self) -> Vec<Texel> {
        self.plain.table()
    }

    fn edges(&self) -> Vec<[u32; 2]> {
        self.plain.edges()
    }
}

/// Stands in for a plain blend that derives no records. It has only the table for the shader.
struct Table(Vec<Texel>);

impl Blend for Table {
    fn stencil(&self, _: &Space, _: OrientedPoint, _: &mut Stencil) {}

    fn table(&self) -> Vec<Texel> {
        self.0.clone()
    }
}

/// A corner's visibility scales its value and all its derivatives.
fn add_hermite_corners(blend: &Hermite, at: &MaskedCell, stencil: &mut Stencil) {
    let start = stencil.len();
    blend.add_corners(&at.cell, stencil);
    let added = &mut stencil[start..];
    let per_corner = added.len() / 8;
    let total: f32 = (0..8).map(|corner| added[corner * per_corner].1 * at.visibility[corner]).sum();
    for (index, (_, weight)) in added.iter_mut().enumerate() {
        *weight = *weight * at.visibility[index / per_corner] / total;
    }
}

/// Each corner takes its differences within its own footprint. The shader's table has a word for each footprint.
fn tricubic_blend(grid: Grid, lattice: &Lattice) -> Box<dyn Blend> {
    let footprints: Vec<Footprint> =
        (0..grid.count()).into_par_iter().map(|probe| footprint_around(&grid, lattice, grid.node(probe))).collect();
    let table = texels_of_words(footprints.iter().map(pack_footprint).collect());
    Masked::boxed(Table(table), move |_, at, stencil| {
        let weights = at.trilinear_weights(tricubic::smoothstep(at.cell.local));
        tricubic::add_probes(&grid, &at.cell, weights, |corner| footprints[at.cell.records[corner] as usize], stencil);
    })
}

/// A central difference needs one probe on each side. Where one side is barred, a one-sided difference takes two on the
/// other. The box grows a side at a time, for as long as no wall cuts it.
fn footprint_around(grid: &Grid, lattice: &Lattice, node: UVec3) -> Footprint {
    let mut footprint = [UVec3::ZERO; 2];
    for extent in [1, 2] {
        for axis in 0..3 {
            for (side, other_side) in [(BELOW, ABOVE), (ABOVE, BELOW)] {
                let mut wider = footprint;
                wider[side][axis] += 1;
                let is_needed = extent == 1 || footprint[other_side][axis] == 0;
                if is_needed && wider[side][axis] == extent && is_open(grid, lattice, node, wider) {
                    footprint = wider;
                }
            }
        }
    }
    footprint
}

/// Whether the footprint around `node` lies within the grid, and each of its probes sees its neighbours in it.
fn is_open(grid: &Grid, lattice: &Lattice, node: UVec3, footprint: Footprint) -> bool {
    let Some(low) = node.checked_sub(footprint[BELOW]) else { return false };
    let high = node + footprint[ABOVE];
    if high.cmpge(grid.size).any() {
        return false;
    }
    let size = high - low + 1;
    (0..size.element_product() as usize).all(|index| {
        let probe = low + unflatten(index, size);
        (0..3).all(|axis| probe[axis] == high[axis] || lattice.step(grid.index(probe) as u32, axis, true).is_some())
    })
}

/// From the lowest bits up: the extents below and above on x, then on y, then on z.
fn pack_footprint(footprint: &Footprint) -> u32 {
    let [below, above] = *footprint;
    let on_axis = below | (above << EXTENT_BITS);
    on_axis.x | (on_axis.y << (2 * EXTENT_BITS)) | (on_axis.z << (4 * EXTENT_BITS))
}

/// The probes that a flood fill finds from a tetrahedron's first corner, without crossing a wall or going further than
/// one probe from its cell. There are none if a wall separates the tetrahedron's own corners.
fn probes_on_this_side(lattice: &Lattice, cloud: &Cloud, tetrahedron: u32) -> Vec<u32> {
    let corners = cloud.simplices[tetrahedron as usize].corners;
    let node = |probe: u32| cloud.points[probe as usize].as_uvec3();
    let cell = corners.into_iter().map(node).fold(UVec3::MAX, UVec3::min);
    let low = cell.saturating_sub(UVec3::ONE);
    let high = cell + 2;

    let mut found = vec![corners[0]];
    let mut visited = 0;
    while let Some(&probe) = found.get(visited) {
        visited += 1;
        for axis in 0..3 {
            for up in [true, false] {
                let Some(next) = lattice.step(probe, axis, up) else { continue };
                if node(next).clamp(low, high) == node(next) && !found.contains(&next) {
                    found.push(next);
                }
            }
        }
    }
    if corners.iter().all(|corner| found.contains(corner)) { found } else { Vec::new() }
}
