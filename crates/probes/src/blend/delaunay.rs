//! Barycentric interpolation in the Delaunay tetrahedra of scattered probes.
//!
//! The mesh is made in the cell coordinates of [`Space::frame`], so that the shader meets the very numbers that the
//! predicates did. A grid's tetrahedra each lie in one cell, which lets them use the grid's visibility.
//!
//! The shader's table holds these parts, one after another:
//!
//! ```text
//! header      a CloudHeader, which says where each other part starts
//! positions   a texel for each probe: x, y and z
//! simplices   SIMPLEX_TEXELS each: the four corners, then the four neighbours
//! hull        a HullNode for each node of the hierarchy
//! starts      two words for each cell of a coarse grid: a tetrahedron and a hull triangle near it
//! ```

use glam::{UVec3, Vec3, Vec4};

use super::space::Cell;
use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::math::cloud::Cloud;
use crate::math::hull_hierarchy::Node;
use crate::math::lattice::flatten;
use crate::packed::{SharedStruct, Texel, shared_struct, texels_of_words};
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "delaunay",
    summary: "4 scattered probes, with barycentric weights",
    wgsl: "blend/delaunay.wgsl",
    constants: &[],
    filtered: false,
    // The six tetrahedra of a cell are a Delaunay mesh of its corners.
    nesting: Nesting::As(&super::tetrahedral::MODE),
    build: Build::Anywhere(|space| Box::new(Delaunay::new(space))),
};

/// With visibility, a point is kept this far from its cell's faces, so that the tetrahedron around it is that cell's.
pub const FACE_MARGIN: f32 = 1e-4;
/// What a simplex takes in the table.
pub const SIMPLEX_TEXELS: usize = 2;

shared_struct! {
    /// Each `first_` field counts texels from the start of the table.
    pub struct CloudHeader {
        /// The probes' box, in cells.
        low: Vec3,
        first_simplex: u32,
        high: Vec3,
        first_hull_node: u32,
        /// The size of the coarse grid of starts.
        start_size: UVec3,
        first_start: u32,
        tetrahedra: u32,
        hull_nodes: u32,
        /// Where this table ends, and a mode that builds on it goes on.
        first_extra: u32,
        unused: u32,
    }
}

shared_struct! {
    /// A [`Node`].
    pub struct HullNode {
        low: Vec3,
        after: u32,
        high: Vec3,
        simplex: u32,
    }
}

pub struct Delaunay {
    frame: Grid,
    pub cloud: Cloud,
}

/// The simplex around a point.
pub struct Located {
    pub simplex: u32,
    /// Those of its four corners.
    pub weights: Vec4,
}

impl Delaunay {
    pub fn new(space: &Space) -> Self {
        let frame = space.frame();
        let points = match space.layout() {
            Layout::Grid(grid) => (0..grid.count()).map(|probe| grid.node(probe).as_vec3()).collect(),
            scattered => scattered.positions().into_iter().map(|position| frame.world_to_cells(position)).collect(),
        };
        Self { frame, cloud: Cloud::new(points) }
    }

    pub fn locate(&self, space: &Space, point: Vec3) -> Located {
        let cell = space.cell(&self.frame, OrientedPoint { position: point, normal: Vec3::ZERO });
        if let Some(visible) = cell.visible {
            return self.locate_among_visible(&cell, visible);
        }
        let (simplex, weights) = self.cloud.locate(self.frame.world_to_cells(point));
        Located { simplex, weights }
    }

    /// Hidden corners are dealt with as in [`super::tetrahedral::tetrahedron`]: they push the point toward the visible
    /// ones, and then lose their weight.
    fn locate_among_visible(&self, cell: &Cell, visible: [f32; 8]) -> Located {
        let base = cell.base.as_vec3();
        let pushed = cell.visible_center().clamp(Vec3::splat(FACE_MARGIN), Vec3::splat(1.0 - FACE_MARGIN));
        let (simplex, mut weights) = self.cloud.locate(base + pushed);
        for (index, corner) in self.cloud.corners(simplex).into_iter().enumerate() {
            let offset = (corner - base).as_uvec3().min(UVec3::ONE);
            weights[index] *= visible[flatten(offset, UVec3::splat(2))];
        }
        Located { simplex, weights: weights / weights.element_sum() }
    }

    /// Appends the probes at the simplex's corners.
    pub fn add_corners(&self, located: &Located, stencil: &mut Stencil) {
        let probes = self.cloud.simplices[located.simplex as usize].corners;
        stencil.extend(probes.into_iter().zip(located.weights.to_array()));
    }
}

impl Blend for Delaunay {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        self.add_corners(&self.locate(space, point.position), stencil);
    }

    fn table(&self) -> Vec<Texel> {
        let cloud = &self.cloud;
        let mut table = vec![Texel::default(); CloudHeader::TEXELS];
        for point in &cloud.points {
            table.push(bytemuck::cast(point.extend(0.0)));
        }
        let first_simplex = table.len() as u32;
        for simplex in &cloud.simplices {
            let texels: [Texel; SIMPLEX_TEXELS] = [simplex.corners, simplex.neighbours];
            table.extend(texels);
        }
        let first_hull_node = table.len() as u32;
        for &Node { min, after, max, simplex } in &cloud.hull.0 {
            table.extend(HullNode { low: min, after, high: max, simplex }.texels());
        }
        let first_start = table.len() as u32;
        table.extend(texels_of_words(cloud.starts.concat()));

        let header = CloudHeader {
            low: cloud.bounds.min,
            high: cloud.bounds.max,
            start_size: cloud.start_size,
            tetrahedra: cloud.tetrahedra as u32,
            hull_nodes: cloud.hull.0.len() as u32,
            first_simplex,
            first_hull_node,
            first_start,
            first_extra: table.len() as u32,
            unused: 0,
        };
        table[..CloudHeader::TEXELS].copy_from_slice(header.texels());
        table
    }

    fn edges(&self) -> Vec<[u32; 2]> {
        self.cloud.edges().0
    }
}
