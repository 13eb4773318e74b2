//! A bounding volume hierarchy with eight children in a node and eight triangles in a leaf, laid out so that one
//! vector instruction serves all eight. obvhs builds a binary tree, and this module widens it.

use std::time::Duration;

use glam::Vec3;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::{BvhBuildParams, bvh2::builder::build_bvh2};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;

pub const WIDTH: usize = 8;
/// Marks a child that is a leaf.
pub const LEAF: u32 = 1 << 31;
/// Up to this many boxes get a build that takes nearly twice as long, and makes rays in a building a tenth quicker.
const CAREFUL_BOXES: usize = 200_000;
/// More triangles than that are divided into parts of at most this many, whose hierarchies are built side by side.
const PART: usize = 1 << 16;
/// A triangle that is wider than this share of a part's centres would swell its box, and goes into a part of its own
/// kind.
const WIDE: f32 = 0.5;

#[derive(Clone)]
#[repr(C, align(32))]
pub struct Node {
    /// The low x, y and z of each child, then the high ones. An unused child has its lows above its highs.
    pub bounds: [[f32; WIDTH]; 6],
    pub children: [u32; WIDTH],
}

#[derive(Clone)]
#[repr(C, align(32))]
pub struct Leaf {
    /// Indexed by corner, axis and triangle. Unused slots hold NaN, which no ray hits.
    pub corners: [[[f32; WIDTH]; 3]; 3],
    pub triangles: [u32; WIDTH],
}

/// The boxes of a hierarchy. What its leaves are is up to its owner.
pub struct Tree {
    /// The root is the first.
    pub nodes: Vec<Node>,
    /// The vector instructions that traversal uses.
    pub simd_level: fearless_simd::Level,
}

/// A hierarchy of triangles.
pub struct Bvh {
    pub tree: Tree,
    pub leaves: Vec<Leaf>,
}

impl Node {
    const EMPTY: Self = {
        let low = [f32::INFINITY; WIDTH];
        let high = [f32::NEG_INFINITY; WIDTH];
        Self { bounds: [low, low, low, high, high, high], children: [0; WIDTH] }
    };

    fn child_bounds(&self, slot: usize) -> Bounds {
        let corner = |first: usize| Vec3::from_array([0, 1, 2].map(|axis| self.bounds[first + axis][slot]));
        Bounds { min: corner(0), max: corner(3) }
    }

    fn whole_bounds(&self) -> Bounds {
        (0..WIDTH).map(|slot| self.child_bounds(slot)).fold(Bounds::EMPTY, Bounds::union)
    }
}

impl Tree {
    /// `add_leaf` gets up to `leaf_size` indices into `boxes`, and returns the index of their leaf.
    pub fn new(boxes: impl Iterator<Item = Bounds>, leaf_size: usize, add_leaf: impl FnMut(&[u32]) -> u32) -> Self {
        Self::of_part(boxes, 0, leaf_size, add_leaf)
    }

    /// As [`Self::new`], for some of `all` boxes.
    fn of_part(
        boxes: impl Iterator<Item = Bounds>,
        all: usize,
        leaf_size: usize,
        mut add_leaf: impl FnMut(&[u32]) -> u32,
    ) -> Self {
        let mut tree = Self { nodes: vec![Node::EMPTY], simd_level: fearless_simd::Level::new() };
        let boxes: Vec<Aabb> = boxes.map(|it| Aabb::new(it.min.to_array().into(), it.max.to_array().into())).collect();
        if boxes.is_empty() {
            return tree;
        }
        let effort = if boxes.len().max(all) <= CAREFUL_BOXES {
            BvhBuildParams::medium_build()
        } else {
            BvhBuildParams::fast_build()
        };
        let params = BvhBuildParams { max_prims_per_leaf: 1, ..effort };
        let binary = Binary::new(build_bvh2(&boxes, params, &mut Duration::default()), leaf_size);

        let mut waiting = vec![(0, 0)];
        let mut members = Vec::new();
        while let Some((node, binary_node)) = waiting.pop() {
            for (slot, child) in binary.widen(binary_node).into_iter().enumerate() {
                let aabb = binary.tree.nodes[child].aabb();
                for axis in 0..3 {
                    tree.nodes[node].bounds[axis][slot] = aabb.min[axis];
                    tree.nodes[node].bounds[axis + 3][slot] = aabb.max[axis];
                }
                tree.nodes[node].children[slot] = if binary.fits_a_leaf(child) {
                    members.clear();
                    binary.list_members(child, &mut members);
                    LEAF | add_leaf(&members)
                } else {
                    waiting.push((tree.nodes.len(), child));
                    tree.nodes.push(Node::EMPTY);
                    tree.nodes.len() as u32 - 1
                };
            }
        }
        tree
    }

    /// Whether `accepts` takes any leaf whose box meets `bounds`.
    pub fn any_near(&self, bounds: Bounds, mut accepts: impl FnMut(usize) -> bool) -> bool {
        let mut waiting = vec![0];
        while let Some(current) = waiting.pop() {
            if current & LEAF == 0 {
                let node = &self.nodes[current as usize];
                let meets = |&slot: &usize| bounds.overlaps(node.child_bounds(slot));
                waiting.extend((0..WIDTH).filter(meets).map(|slot| node.children[slot]));
            } else if accepts((current & !LEAF) as usize) {
                return true;
            }
        }
        false
    }
}

impl Bvh {
    pub fn new(triangles: &[[Vec3; 3]]) -> Self {
        Self::of_some(triangles, Vec::from_iter(0..triangles.len() as u32))
    }

    /// The hierarchy of only the triangles with these `numbers`.
    pub fn of_some(triangles: &[[Vec3; 3]], mut numbers: Vec<u32>) -> Self {
        if triangles.len() <= CAREFUL_BOXES {
            return Self::of_part(triangles, &numbers);
        }
        let parts = divide(triangles, &mut numbers);
        Self::joined(parts.par_iter().map(|part| Self::of_part(triangles, part)).collect())
    }

    /// One hierarchy, whose top is a tree over the roots of `parts`.
    fn joined(mut parts: Vec<Self>) -> Self {
        let mut tree = Tree::new(parts.iter().map(|part| part.tree.nodes[0].whole_bounds()), 1, |members| members[0]);
        let mut next = [tree.nodes.len() as u32, 0];
        let firsts = parts.iter().map(|part| {
            let after = [next[0] + part.tree.nodes.len() as u32, next[1] + part.leaves.len() as u32];
            std::mem::replace(&mut next, after)
        });
        let firsts: Vec<[u32; 2]> = firsts.collect();
        for child in tree.nodes.iter_mut().flat_map(|node| &mut node.children).filter(|child| **child & LEAF != 0) {
            *child = firsts[(*child & !LEAF) as usize][0];
        }
        parts.par_iter_mut().zip(firsts).for_each(|(part, [first_node, first_leaf])| {
            for child in part.tree.nodes.iter_mut().flat_map(|node| &mut node.children) {
                *child += if *child & LEAF == 0 { first_node } else { first_leaf };
            }
        });
        let mut leaves = Vec::with_capacity(next[1] as usize);
        for part in parts {
            tree.nodes.par_extend(part.tree.nodes);
            leaves.par_extend(part.leaves);
        }
        Self { tree, leaves }
    }

    /// As [`Self::of_some`], on one thread.
    fn of_part(triangles: &[[Vec3; 3]], numbers: &[u32]) -> Self {
        let mut leaves = Vec::new();
        let add_leaf = |members: &[u32]| {
            let mut leaf = Leaf { corners: [[[f32::NAN; WIDTH]; 3]; 3], triangles: [0; WIDTH] };
            for (slot, triangle) in members.iter().map(|&member| numbers[member as usize]).enumerate() {
                leaf.triangles[slot] = triangle;
                for (lanes, corner) in leaf.corners.iter_mut().zip(triangles[triangle as usize]) {
                    (0..3).for_each(|axis| lanes[axis][slot] = corner[axis]);
                }
            }
            leaves.push(leaf);
            leaves.len() as u32 - 1
        };
        let boxes = numbers.iter().map(|&number| Bounds::around(triangles[number as usize]));
        let tree = Tree::of_part(boxes, triangles.len(), WIDTH, add_leaf);
        Self { tree, leaves }
    }

    /// Whether `accepts` takes any triangle of a leaf whose box meets `bounds`.
    pub fn any_near(&self, bounds: Bounds, mut accepts: impl FnMut(u32) -> bool) -> bool {
        self.tree.any_near(bounds, |leaf| {
            let leaf = &self.leaves[leaf];
            (0..WIDTH).any(|slot| !leaf.corners[0][0][slot].is_nan() && accepts(leaf.triangles[slot]))
        })
    }
}

/// Divides the triangles with these `numbers` into parts, each of which lies close together.
fn divide<'a>(triangles: &[[Vec3; 3]], numbers: &'a mut [u32]) -> Vec<&'a [u32]> {
    if numbers.len() <= PART {
        return vec![numbers];
    }
    let bounds_of = |number: u32| Bounds::around(triangles[number as usize]);
    let centers = numbers.par_iter().map(|&number| Bounds::around([bounds_of(number).center()]));
    let centers = centers.reduce(|| Bounds::EMPTY, Bounds::union);
    let axis = centers.size().max_position();
    let is_wide = |number: u32| bounds_of(number).size().max_element() > WIDE * centers.size()[axis];
    let has_both = [true, false].iter().all(|&wide| numbers.par_iter().any(|&number| is_wide(number) == wide));
    let is_first = |&number: &u32| {
        if has_both { is_wide(number) } else { bounds_of(number).center()[axis] < centers.center()[axis] }
    };
    let (first, second): (Vec<u32>, Vec<u32>) = numbers.par_iter().copied().partition(is_first);
    // Triangles that all have one centre are halved in the order that they come in.
    let middle = if first.is_empty() || second.is_empty() { numbers.len() / 2 } else { first.len() };
    numbers[..first.len()].copy_from_slice(&first);
    numbers[first.len()..].copy_from_slice(&second);
    drop((first, second));
    let (first, second) = numbers.split_at_mut(middle);
    let (first, second) = rayon::join(|| divide(triangles, first), || divide(triangles, second));
    [first, second].concat()
}

/// The binary hierarchy from obvhs, which has one box in each leaf.
struct Binary {
    tree: Bvh2,
    /// The number of boxes below each node.
    counts: Vec<u32>,
    leaf_size: usize,
}

impl Binary {
    fn new(tree: Bvh2, leaf_size: usize) -> Self {
        let mut binary = Self { counts: tree.nodes.iter().map(|node| node.prim_count).collect(), tree, leaf_size };
        for node in binary.parents_first().into_iter().rev() {
            if let Some([left, right]) = binary.children(node) {
                binary.counts[node] = binary.counts[left] + binary.counts[right];
            }
        }
        binary
    }

    fn children(&self, node: usize) -> Option<[usize; 2]> {
        let node = &self.tree.nodes[node];
        (!node.is_leaf()).then_some([node.first_index as usize, node.first_index as usize + 1])
    }

    fn parents_first(&self) -> Vec<usize> {
        let mut nodes = vec![0];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.children(node).into_iter().flatten());
            next += 1;
        }
        nodes
    }

    fn fits_a_leaf(&self, node: usize) -> bool {
        self.counts[node] as usize <= self.leaf_size
    }

    /// The children of a wide node: starting from `node`, the largest is replaced by its two children until there are
    /// eight, or each fits a leaf.
    fn widen(&self, node: usize) -> Vec<usize> {
        let mut children = vec![node];
        while children.len() < WIDTH {
            let area = |slot: &usize| self.tree.nodes[children[*slot]].aabb().half_area();
            let open = (0..children.len()).filter(|&slot| !self.fits_a_leaf(children[slot]));
            let Some(largest) = open.max_by(|a, b| area(a).total_cmp(&area(b))) else { break };
            let opened = children.swap_remove(largest);
            children.extend(self.children(opened).into_iter().flatten());
        }
        children
    }

    fn list_members(&self, node: usize, members: &mut Vec<u32>) {
        match self.children(node) {
            Some(children) => children.into_iter().for_each(|child| self.list_members(child, members)),
            None => members.push(self.tree.primitive_indices[self.tree.nodes[node].first_index as usize]),
        }
    }
}
