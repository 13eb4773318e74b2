//! Barycentric interpolation in the Delaunay tetrahedra of scattered probes.
//!
//! The mesh is made in the cell coordinates of [`Space::frame`], so that the shader meets the very numbers that the
//! predicates did.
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

use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::math::cloud::Cloud;
pub use crate::math::hull_hierarchy::HullNode;
use crate::packed::{SharedStruct, Texel, shared_struct, texels_of_words};
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "delaunay",
    summary: "the 4 probes around a point, which need not stand on a grid",
    wgsl: "blend/delaunay.wgsl",
    constants: &[],
    filtered: false,
    // The six tetrahedra of a cell are a Delaunay mesh of its corners.
    volume_support: VolumeSupport::As(&super::tetrahedral::MODE),
    grid_bytes: 320,
    build: Build::Anywhere(|space| Box::new(Delaunay::new(space))),
};

/// The texels that a simplex takes in the table.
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
        /// The end of this table, where `delaunay-quadratic` appends its own.
        first_extra: u32,
        unused: u32,
    }
}

pub struct Delaunay {
    frame: Grid,
    pub cloud: Cloud,
}

/// The simplex around a point.
pub struct Located {
    pub simplex: u32,
    /// The barycentric weights of its four corners.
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

    pub fn locate(&self, position: Vec3) -> Located {
        let (simplex, weights) = self.cloud.locate(self.frame.world_to_cells(position));
        Located { simplex, weights }
    }

    /// Appends the probes at the simplex's corners.
    pub fn add_corners(&self, located: &Located, stencil: &mut Stencil) {
        let probes = self.cloud.simplices[located.simplex as usize].corners;
        stencil.extend(probes.into_iter().zip(located.weights.to_array()));
    }
}

impl Blend for Delaunay {
    fn stencil(&self, _: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        self.add_corners(&self.locate(point.position), stencil);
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
        table.extend(cloud.hull.0.iter().flat_map(HullNode::texels));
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
