//! Bakes one cell of the visibility table that `probes::visibility` describes.

use std::collections::HashMap;

use glam::{IVec3, UVec3, Vec3};

use super::sees_probe;
use super::walls::{self, Fragment};
use crate::bake::place::Places;
use crate::math::bounds::Bounds;
use crate::math::lattice::{corner_offset, unflatten};
use crate::math::polygon::Plane;
use crate::packed::Texel;
use crate::probes::grid::Grid;
use crate::probes::structure::Validity;
use crate::probes::visibility::{BLOCKS, Brick, DEPTH, Leaf, SPLITS, Visibility, pack_split};
use crate::trace::geometry::Geometry;

/// Blocks overlap by this much, in cells, so that a wall that lies exactly between two belongs to both.
const OVERLAP: f32 = 0.002;

enum Tree {
    Leaf(Leaf),
    /// Below the plane, and above it.
    Split(Plane, Box<[Tree; 2]>),
}

struct Cell<'a> {
    geometry: &'a Geometry,
    places: &'a Places,
    grid: &'a Grid,
    /// The cell's lowest corner, in the grid's cell coordinates. Points below are measured from it.
    corner: Vec3,
    /// The cell whose probes light this one: itself, unless it lies in the ring around the grid.
    base: IVec3,
    masks: HashMap<([u32; 3], IVec3), u8>,
}

/// The nodes of cell `index` of the table, or none if every point of it sees every corner.
pub fn brick(geometry: &Geometry, places: &Places, grid: &Grid, index: usize) -> Brick {
    let corner = Visibility::cell_corner(grid, index);
    let mut cell =
        Cell { geometry, places, grid, corner, base: grid.locate(corner).0.as_ivec3(), masks: HashMap::new() };
    let placements =
        [0, 1, 2, 3, 4, 5, 6, 7].map(|i| places.probe(grid.index(cell.base.as_uvec3() + corner_offset(i))).placement);
    let own = Bounds { min: cell.to_world(Vec3::splat(-OVERLAP)), max: cell.to_world(Vec3::splat(1.0 + OVERLAP)) };
    let triangles = geometry.solid_triangles(own.union(Bounds::around(placements.map(|placement| placement.position))));
    if triangles.is_empty() && placements.iter().all(|placement| placement.validity != Validity::Buried) {
        return Vec::new();
    }
    let fragments: Vec<_> = triangles
        .iter()
        .filter_map(|triangle| Fragment::new(triangle.map(|p| grid.world_to_cells(p) - corner)))
        .collect();

    let mut nodes = vec![Texel::default(); BLOCKS];
    for block in 0..BLOCKS {
        let min = unflatten(block, UVec3::splat(SPLITS)).as_vec3();
        let bounds = Bounds { min: min / SPLITS as f32, max: (min + 1.0) / SPLITS as f32 };
        let region = Plane::around(bounds.grown(Vec3::splat(OVERLAP)));
        write(&cell.tree(bounds, &walls::clip(&fragments, &region), &region), block, &mut nodes);
    }
    if nodes.iter().all(|&node| node == Leaf::OPEN.pack()) { Vec::new() } else { nodes }
}

fn write(tree: &Tree, index: usize, nodes: &mut Vec<Texel>) {
    match tree {
        Tree::Leaf(leaf) => nodes[index] = leaf.pack(),
        Tree::Split(plane, children) => {
            let first = nodes.len();
            nodes[index] = pack_split(*plane, first - index);
            nodes.extend([Texel::default(); 2]);
            (first..).zip(children.iter()).for_each(|(index, child)| write(child, index, nodes));
        }
    }
}

impl Cell<'_> {
    fn to_world(&self, point: Vec3) -> Vec3 {
        self.grid.cells_to_world(self.corner + point)
    }

    /// `region` is the block's six sides, and then one side of each wall so far.
    fn tree(&mut self, block: Bounds, fragments: &[Fragment], region: &[Plane]) -> Tree {
        let sides = &region[6..];
        let Some(wall) = (sides.len() < DEPTH).then(|| walls::find(fragments, region)).flatten() else {
            return Tree::Leaf(self.leaf(block, sides));
        };
        match wall.sides.map(|side| self.tree(block, &walls::clip(fragments, &[side]), &[region, &[side]].concat())) {
            // The inside of a solid is never looked up, so it needs no plane to set it apart.
            [Tree::Leaf(Leaf::BLIND), other] | [other, Tree::Leaf(Leaf::BLIND)] => other,
            [Tree::Leaf(below), Tree::Leaf(above)] if below == above => Tree::Leaf(below),
            children => Tree::Split(wall.plane, Box::new(children)),
        }
    }

    fn leaf(&mut self, block: Bounds, sides: &[Plane]) -> Leaf {
        let points = block.corners().map(|vertex| self.stand_in(vertex, sides));
        let look = |cell: &mut Self, shift| Leaf {
            masks: points.map(|point| point.map_or(0, |point| cell.mask(point, shift))),
            shift,
        };
        let own = look(self, IVec3::ZERO);
        let borrowed = || into_region(block.center(), sides).and_then(|point| self.best_neighbour(point));
        match (own == Leaf::BLIND).then(borrowed).flatten().map(|shift| look(self, shift)) {
            Some(leaf) if leaf.masks != [0; 8] => leaf,
            _ => own,
        }
    }

    /// The point whose view a vertex has in this leaf. A vertex behind a wall is replaced by the nearest point before
    /// the wall. One that lies only behind the wall's plane, past its end, stays, so that no seam runs into open air.
    fn stand_in(&self, vertex: Vec3, sides: &[Plane]) -> Option<Vec3> {
        let before = into_region(vertex, sides)?;
        let beyond = |point: Vec3| self.to_world(point + OVERLAP * (point - before).normalize_or_zero());
        Some(if before == vertex || self.geometry.sees(self.to_world(before), beyond(vertex)) {
            vertex
        } else {
            before
        })
    }

    fn sees(&self, point: Vec3, node: IVec3) -> bool {
        sees_probe(self.geometry, self.places, self.to_world(point), self.grid.index(node.as_uvec3()))
    }

    fn mask(&mut self, point: Vec3, shift: IVec3) -> u8 {
        let key = (point.to_array().map(f32::to_bits), shift);
        if !self.masks.contains_key(&key) {
            let mask = (0..8)
                .filter(|&i| self.sees(point, self.base + shift + corner_offset(i).as_ivec3()))
                .map(|i| 1 << i)
                .sum();
            self.masks.insert(key, mask);
        }
        self.masks[&key]
    }

    /// The step to the neighbouring cell that holds the nearest probe that `point` sees.
    fn best_neighbour(&self, point: Vec3) -> Option<IVec3> {
        let in_grid = |node: &IVec3| node.min_element() >= 0 && node.cmplt(self.grid.size.as_ivec3()).all();
        let mut nodes: Vec<IVec3> =
            (0..64).map(|i| self.base + unflatten(i, UVec3::splat(4)).as_ivec3() - 1).filter(in_grid).collect();
        let distance = |node: &IVec3| node.as_vec3().distance_squared(self.corner + point);
        nodes.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let step = nodes.into_iter().find(|&node| self.sees(point, node))? - self.base;
        Some(step - step.clamp(IVec3::ZERO, IVec3::ONE))
    }
}

/// A point near `point` that is above all of `sides`, by projecting on each in turn. None if they leave no room.
fn into_region(mut point: Vec3, sides: &[Plane]) -> Option<Vec3> {
    for round in 0..24 {
        let lowest = sides.iter().map(|side| (side.height(point), side.normal)).min_by(|a, b| a.0.total_cmp(&b.0));
        match lowest {
            // Later rounds overshoot, or the way out of a narrow wedge would be too slow.
            Some((height, normal)) if height < -1e-5 => point -= if round < 4 { 1.0 } else { 1.8 } * height * normal,
            _ => return Some(point),
        }
    }
    None
}
