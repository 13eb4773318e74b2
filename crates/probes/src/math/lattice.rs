//! The nodes of a regular lattice, numbered with x fastest, then y, then z, and the eight corners of one of its cells.

use glam::{UVec3, Vec3};

/// The offset of a cell's corner `i`, whose bits are its x, y and z.
pub fn corner_offset(i: usize) -> UVec3 {
    UVec3::new(i as u32 & 1, i as u32 >> 1 & 1, i as u32 >> 2 & 1)
}

/// Each corner's trilinear weight: the product over the axes of `t` at the high end and 1 − `t` at the low end.
pub fn corner_weights(t: Vec3) -> [f32; 8] {
    std::array::from_fn(|corner| Vec3::select(corner_offset(corner).cmpeq(UVec3::ONE), t, 1.0 - t).element_product())
}

pub fn flatten(node: UVec3, size: UVec3) -> usize {
    node.x as usize + size.x as usize * (node.y as usize + size.y as usize * node.z as usize)
}

pub fn unflatten(index: usize, size: UVec3) -> UVec3 {
    let nx = size.x as usize;
    let ny = size.y as usize;
    UVec3::new((index % nx) as u32, (index / nx % ny) as u32, (index / (nx * ny)) as u32)
}
