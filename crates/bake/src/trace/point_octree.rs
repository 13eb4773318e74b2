//! Divides space into cells that each hold a few of some points. It is an octree whose nodes are cut at the middle of
//! their points, and only along their long axes. Points on surfaces are first sorted by the way that they face. Its
//! cells have nothing to do with those of a probe volume.

use std::hint::select_unpredictable;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;

/// How many paths are traced together, and so how many points [`PointOctree::find_all`] looks up at once.
pub const BATCH: usize = 16;
/// Marks a child that is a cell.
const CELL: u32 = 1 << 31;
/// An axis is cut if it is at least this share of the longest.
const LONG: f32 = 0.6;
/// There is one tree for normals along each of ±x, ±y and ±z, and one for points in the air.
const FACINGS: usize = 7;

#[derive(Clone)]
struct Node {
    /// Infinite on an axis that is not cut.
    middle: Vec3A,
    children: [u32; 8],
}

pub struct PointOctree {
    roots: [Option<u32>; FACINGS],
    nodes: Vec<Node>,
}

/// The index of the tree for a point with this normal, which is zero in the air.
#[inline]
fn facing(normal: Vec3) -> usize {
    let size = normal.abs();
    let axis = (usize::from(size.y > size.x) + 2 * usize::from(size.z > size.x.max(size.y))).min(2);
    let along = normal.to_array()[axis];
    if along == 0.0 { FACINGS - 1 } else { 2 * axis + usize::from(along < 0.0) }
}

#[inline]
fn octant(middle: Vec3A, point: Vec3A) -> usize {
    point.cmpgt(middle).bitmask() as usize % 8
}

/// Points that are in one cell: each one's position, and its index.
type Members = Vec<(Vec3A, u32)>;

/// A node while the tree grows.
enum Growth {
    Cell(Members),
    Node(Vec3A, Vec<Option<Growth>>),
}

fn grow(members: Members, most: usize) -> Growth {
    let bounds = Bounds::around(members.iter().map(|&(position, _)| position.into()));
    let mut size = bounds.size();
    let mut middle = Vec3A::INFINITY;
    let mut share = members.len();
    let shortest_cut = LONG * size.max_element();
    while share > most && size.max_element() > shortest_cut {
        let axis = size.max_position();
        middle[axis] = bounds.center()[axis];
        size[axis] = 0.0;
        share /= 2;
    }
    if members.iter().all(|&(position, _)| octant(middle, position) == 0) {
        return Growth::Cell(members);
    }
    let mut octants = vec![Members::new(); 8];
    for member in members {
        octants[octant(middle, member.0)].push(member);
    }
    let child = |members: Members| (!members.is_empty()).then(|| grow(members, most));
    Growth::Node(middle, octants.into_par_iter().map(child).collect())
}

impl PointOctree {
    /// Each point is a position and a normal. A cell gets at most about `most` points. Returns the octree, and the
    /// indices of each cell's points.
    pub fn new(points: impl Iterator<Item = [Vec3; 2]>, most: usize) -> (Self, Vec<Vec<u32>>) {
        let mut by_facing = vec![Members::new(); FACINGS];
        for (index, [position, normal]) in (0..).zip(points) {
            by_facing[facing(normal)].push((position.into(), index));
        }
        let grown: Vec<Option<Growth>> =
            by_facing.into_par_iter().map(|members| (!members.is_empty()).then(|| grow(members, most))).collect();
        let mut tree = Self { roots: [None; FACINGS], nodes: Vec::new() };
        let mut cells = Vec::new();
        for (facing, growth) in grown.into_iter().enumerate() {
            tree.roots[facing] = growth.map(|growth| tree.add(growth, &mut cells));
        }
        (tree, cells)
    }

    fn add(&mut self, growth: Growth, cells: &mut Vec<Vec<u32>>) -> u32 {
        match growth {
            Growth::Cell(members) => {
                cells.push(members.into_iter().map(|(_, index)| index).collect());
                CELL | (cells.len() as u32 - 1)
            }
            Growth::Node(middle, children) => {
                let added: Vec<Option<u32>> = children.into_iter().map(|it| it.map(|it| self.add(it, cells))).collect();
                // An octant without points goes with the nearest that has some.
                let nearest = |own: usize| {
                    let others = (0..8).filter_map(|other: usize| Some(((own ^ other).count_ones(), added[other]?)));
                    others.min().map_or(0, |(_, child)| child)
                };
                self.nodes.push(Node { middle, children: std::array::from_fn(nearest) });
                self.nodes.len() as u32 - 1
            }
        }
    }

    /// The index of a point's cell, unless none of the octree's points faced its way.
    #[inline]
    pub fn find(&self, position: Vec3, normal: Vec3) -> Option<usize> {
        let mut current = self.roots[facing(normal)]?;
        let position = position.into();
        while current & CELL == 0 {
            let node = &self.nodes[current as usize];
            current = node.children[octant(node.middle, position)];
        }
        Some((current & !CELL) as usize)
    }

    /// As [`Self::find`] for several points. They go down side by side, so that their waits for memory overlap.
    #[inline]
    pub fn find_all(&self, points: impl Iterator<Item = Option<[Vec3; 2]>>) -> [Option<usize>; BATCH] {
        const NOWHERE: u32 = u32::MAX;
        let mut current = [NOWHERE; BATCH];
        let mut positions = [Vec3A::ZERO; BATCH];
        let mut count = 0;
        for (index, point) in points.enumerate() {
            if let Some([position, normal]) = point {
                current[index] = self.roots[facing(normal)].unwrap_or(NOWHERE);
                positions[index] = position.into();
                count = index + 1;
            }
        }
        while current.iter().fold(CELL, |all, one| all & one) == 0 {
            for (current, &position) in current[..count].iter_mut().zip(&positions) {
                let has_arrived = *current & CELL != 0;
                let node = &self.nodes[select_unpredictable(has_arrived, 0, *current as usize)];
                *current = select_unpredictable(has_arrived, *current, node.children[octant(node.middle, position)]);
            }
        }
        let mut cells = [None; BATCH];
        for (cell, found) in cells.iter_mut().zip(current) {
            *cell = (found != NOWHERE).then_some((found & !CELL) as usize);
        }
        cells
    }
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::math::sampling::Sampler;

    use super::*;

    #[test]
    fn every_point_is_found_in_its_own_cell_and_only_coinciding_points_overfill_one() {
        let mut random = Sampler::new(2, 0);
        let normals = [Vec3::ZERO, Vec3::Y, Vec3::NEG_Y, Vec3::new(0.8, 0.0, -0.6)];
        let mut points: Vec<[Vec3; 2]> =
            (0..5000).map(|i| [random.random_vector().powf(6.0), normals[i % 4]]).collect();
        points.extend([[Vec3::splat(2.0), Vec3::Y]; 100]);
        let (tree, cells) = PointOctree::new(points.iter().copied(), 20);
        assert_eq!(cells.iter().map(Vec::len).sum::<usize>(), points.len());
        for (cell, members) in cells.iter().enumerate() {
            assert!(members.len() <= 20 || members[0] == 5000);
            for &[position, normal] in members.iter().map(|&member| &points[member as usize]) {
                assert_eq!((tree.find(position, normal), normal), (Some(cell), points[members[0] as usize][1]));
            }
        }
        assert_eq!(tree.find(Vec3::ONE, Vec3::Z), None);
    }
}
