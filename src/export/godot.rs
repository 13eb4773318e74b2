//! Godot's `LightmapGIData`, as a text resource that holds probes and no lightmap.
//!
//! Godot blends the four probes of a tetrahedron, which it finds in a BSP tree. Here the tree halves the grid down to a
//! cell, and then sorts the point's three coordinates. That gives the six tetrahedra of the `tetrahedral` mode.
//!
//! An object outside all tetrahedra is black, and a grid usually stops short of its walls. So it gets a ring of cells
//! around it, whose outer probes repeat the nearest.

use std::f32::consts::FRAC_1_PI;
use std::fmt::{Display, Write};
use std::path::Path;

use glam::{DVec3, UVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::io::kind::GODOT_HEAD;
use tetraprobe_probes::lighting::fit::Shading;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::math::sparse::Row;

use super::Export;
use super::engine::{Engine, grid_of};

/// The child for a point that is in no tetrahedron.
const OUTSIDE: i32 = i32::MIN;
/// A margin in cells, so that a point on the grid's boundary counts as inside whichever way it is rounded.
const SKIN: f32 = 0.01;

pub struct Godot {
    grid: Grid,
    ringed: Grid,
    blend: Lighting,
}

impl Godot {
    pub fn new(set: &ProbeSet) -> Result<Self> {
        let grid = grid_of(set)?;
        let ringed = Grid::new(grid.bounds().grown(grid.spacing()), grid.size + 2)?;
        Ok(Self { grid, ringed, blend: Lighting::new(set, Mode::TETRAHEDRAL, Finish::RAW)? })
    }

    fn reach(&self) -> Bounds {
        self.ringed.bounds().grown(SKIN * self.grid.spacing())
    }
}

impl Shading for Godot {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        self.blend.stencil(position, normal, stencil);
    }
}

impl Engine for Godot {
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Result<Export> {
        let tree = Tree::new(self.ringed, set.structure.origin, self.reach());
        let to_world = |at| set.structure.to_world(at);
        let corner = to_world(self.ringed.min).as_vec3();
        let nodes = || (0..self.ringed.count()).map(|index| self.ringed.node(index));
        let points = nodes().flat_map(|node| to_world(self.ringed.cells_to_world(node.as_vec3())).as_vec3().to_array());
        let nearest = |node: UVec3| probes[self.grid.index(node.clamp(UVec3::ONE, self.grid.size) - 1)].0;
        let colors = nodes().flat_map(nearest).flat_map(|color| (FRAC_1_PI * color).extend(1.0).to_array());
        let text = format!(
            "{GODOT_HEAD}probe_data = {{\n\"baked_exposure\": 1.0,\n\"bounds\": AABB({}),\n\"bsp\": PackedInt32Array({}),\n\
             \"interior\": false,\n\"points\": PackedVector3Array({}),\n\"sh\": PackedColorArray({}),\n\
             \"tetrahedra\": PackedInt32Array({})\n}}\n",
            listed([corner, self.ringed.bounds().size()].into_iter().flat_map(|part| part.to_array())),
            listed(tree.nodes.as_flattened()),
            listed(points),
            listed(colors),
            listed(tree.tetrahedra.as_flattened()),
        );
        Ok(Export::of_file(path, text.into_bytes(), Vec::new()))
    }

    fn reaches(&self, position: Vec3, _normal: Vec3) -> bool {
        self.reach().contains(position)
    }
}

fn listed(numbers: impl IntoIterator<Item = impl Display>) -> String {
    let mut text = String::new();
    for number in numbers {
        let separator = if text.is_empty() { "" } else { ", " };
        // Writing to a string cannot fail.
        let _ = write!(text, "{separator}{number}");
    }
    text
}

struct Tree {
    grid: Grid,
    origin: DVec3,
    /// Each node has the bits of a plane's normal and offset, the child over the plane, and the child under it. It
    /// comes before its children. The child −(t + 1) is tetrahedron t.
    nodes: Vec<[i32; 6]>,
    tetrahedra: Vec<[usize; 4]>,
}

impl Tree {
    fn new(grid: Grid, origin: DVec3, reach: Bounds) -> Self {
        let mut tree = Self { grid, origin, nodes: Vec::new(), tetrahedra: Vec::new() };
        for axis in Vec3::AXES {
            for (outward, corner) in [(-axis, reach.min), (axis, reach.max)] {
                let next = tree.nodes.len() as i32 + 1;
                tree.split(outward, corner, |_| [OUTSIDE, next]);
            }
        }
        tree.add_cells(UVec3::ZERO, grid.size - 1);
        tree
    }

    /// Adds a plane through `point`, and then what `children` adds over it and under it.
    fn split(&mut self, normal: Vec3, point: Vec3, children: impl FnOnce(&mut Self) -> [i32; 2]) -> i32 {
        let node = self.nodes.len();
        let normal = normal.as_dvec3().normalize();
        let plane = normal.extend(normal.dot(self.origin + point.as_dvec3())).as_vec4();
        let [x, y, z, offset] = bytemuck::cast(plane.to_array());
        self.nodes.push([x, y, z, offset, OUTSIDE, OUTSIDE]);
        let children = children(self);
        self.nodes[node][4..].copy_from_slice(&children);
        node as i32
    }

    /// Adds the subtree for the cells between two of the grid's nodes.
    fn add_cells(&mut self, low: UVec3, high: UVec3) -> i32 {
        let axis = (high - low).max_position();
        if high[axis] - low[axis] == 1 {
            return self.add_cell(low, [0, 1, 2], 1, 1);
        }
        let mut upper_low = low;
        let mut lower_high = high;
        upper_low[axis] = low[axis].midpoint(high[axis]);
        lower_high[axis] = upper_low[axis];
        let point = self.grid.cells_to_world(upper_low.as_vec3());
        self.split(Vec3::AXES[axis], point, |tree| [tree.add_cells(upper_low, high), tree.add_cells(low, lower_high)])
    }

    /// An insertion sort of `axes` by falling coordinate, with a plane for each comparison. It is inserting the axis
    /// that was at `next`, which has got as far as `place`.
    fn add_cell(&mut self, base: UVec3, axes: [usize; 3], next: usize, place: usize) -> i32 {
        if next == axes.len() {
            return self.add_tetrahedron(base, axes);
        }
        if place == 0 {
            return self.add_cell(base, axes, next + 1, next + 1);
        }
        let mut swapped = axes;
        swapped.swap(place - 1, place);
        let normal = (Vec3::AXES[axes[place]] - Vec3::AXES[axes[place - 1]]) / self.grid.spacing();
        self.split(normal, self.grid.cells_to_world(base.as_vec3()), |tree| {
            [tree.add_cell(base, swapped, next, place - 1), tree.add_cell(base, axes, next + 1, next + 1)]
        })
    }

    /// Adds the tetrahedron whose edges run from `base` along `axes`, and returns its number as a child.
    fn add_tetrahedron(&mut self, base: UVec3, axes: [usize; 3]) -> i32 {
        let corners = [base, base + UVec3::AXES[axes[0]], base + 1 - UVec3::AXES[axes[2]], base + 1];
        self.tetrahedra.push(corners.map(|corner| self.grid.index(corner)));
        -(self.tetrahedra.len() as i32)
    }
}
