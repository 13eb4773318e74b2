//! Walks the hierarchy with the widest vector instructions that the processor has.
//!
//! Only additions, multiplications and comparisons are used, never fused, so every instruction set gives the same bits.
//! That also keeps the triangle test watertight (Woop, Benthin and Wald, 2013): two triangles compute the same value,
//! with opposite signs, for the edge that they share.

use fearless_simd::{dispatch, f32x8, prelude::*};
use glam::{Vec2, Vec3, Vec3A};

use super::Ray;
use super::bvh::{Bvh, LEAF, Leaf, Node, Tree, WIDTH};

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub distance: f32,
    pub triangle: u32,
    /// The weights of the second and the third corner.
    pub barycentric: Vec2,
}

/// The entries of the traversal stack. A traversal that needs more recurses with a new stack.
const STACK: usize = 40;

impl Bvh {
    /// The nearest hit that `stops` accepts.
    pub fn nearest(&self, ray: &Ray, stops: impl FnMut(&Hit) -> bool) -> Option<Hit> {
        dispatch!(self.tree.simd_level, simd => self.search::<_, true>(simd, ray, stops))
    }

    /// Whether `stops` accepts any hit. It is offered each at most once, in no order.
    pub fn any(&self, ray: &Ray, stops: impl FnMut(&Hit) -> bool) -> bool {
        dispatch!(self.tree.simd_level, simd => self.search::<_, false>(simd, ray, stops)).is_some()
    }

    #[inline(always)]
    fn search<S: Simd, const NEAREST: bool>(&self, simd: S, ray: &Ray, stops: impl FnMut(&Hit) -> bool) -> Option<Hit> {
        let slabs = Slabs::new(simd, ray);
        let mut triangles =
            Triangles::<_, _, NEAREST> { leaves: &self.leaves, shear: Shear::new(simd, ray), stops, found: None };
        self.tree.traverse::<_, NEAREST>(&slabs, 0, ray.length, &mut triangles);
        triangles.found
    }
}

/// What a traversal does at a leaf.
trait Visitor {
    /// Returns the length of ray that is still of interest. A negative one ends the traversal.
    fn visit(&mut self, leaf: usize, limit: f32) -> f32;
}

/// The length of ray that ends a traversal.
pub const DONE: f32 = -1.0;

impl<F: FnMut(usize, f32) -> f32> Visitor for F {
    fn visit(&mut self, leaf: usize, limit: f32) -> f32 {
        self(leaf, limit)
    }
}

impl Tree {
    /// Calls `visit` for the leaves along a ray, roughly from near to far, with the length of ray that is still of
    /// interest. `visit` returns the new length, or [`DONE`].
    pub fn along(&self, ray: &Ray, mut visit: impl FnMut(usize, f32) -> f32) {
        dispatch!(self.simd_level, simd => self.traverse::<_, true>(&Slabs::new(simd, ray), 0, ray.length, &mut visit));
    }

    #[inline(always)]
    fn traverse<S: Simd, const ORDERED: bool>(
        &self,
        slabs: &Slabs<S>,
        mut current: u32,
        mut limit: f32,
        visitor: &mut impl Visitor,
    ) -> f32 {
        let mut stack = [(0_u32, 0.0_f32); STACK];
        let mut top = 0;
        loop {
            if current & LEAF != 0 {
                limit = visitor.visit((current & !LEAF) as usize, limit);
            } else if top + WIDTH > STACK {
                limit = self.traverse_on_new_stack::<S, ORDERED>(slabs, current, limit, visitor);
            } else {
                let node = &self.nodes[current as usize];
                let (mut mask, entries) = slabs.boxes(node, limit);
                if mask != 0 {
                    // Go on with the nearest child, and stack the others from far to near.
                    let bottom = top;
                    let first = take_lowest(&mut mask);
                    let mut next = (node.children[first], entries[first]);
                    while mask != 0 {
                        let slot = take_lowest(&mut mask);
                        let mut other = (node.children[slot], entries[slot]);
                        let mut place = top;
                        if ORDERED {
                            if other.1 < next.1 {
                                std::mem::swap(&mut other, &mut next);
                            }
                            while place > bottom && stack[place - 1].1 < other.1 {
                                stack[place] = stack[place - 1];
                                place -= 1;
                            }
                        }
                        stack[place] = other;
                        top += 1;
                    }
                    current = next.0;
                    continue;
                }
            }
            current = loop {
                if top == 0 || limit < 0.0 {
                    return limit;
                }
                top -= 1;
                if !ORDERED || stack[top].1 <= limit {
                    break stack[top].0;
                }
            };
        }
    }

    #[cold]
    #[inline(never)]
    fn traverse_on_new_stack<S: Simd, const ORDERED: bool>(
        &self,
        slabs: &Slabs<S>,
        node: u32,
        limit: f32,
        visitor: &mut impl Visitor,
    ) -> f32 {
        slabs.simd.vectorize(
            #[inline(always)]
            || self.traverse::<S, ORDERED>(slabs, node, limit, visitor),
        )
    }
}

/// Clears the lowest set bit of `mask`, and returns its index.
#[inline(always)]
fn take_lowest(mask: &mut u64) -> usize {
    let slot = mask.trailing_zeros() as usize % WIDTH;
    *mask &= *mask - 1;
    slot
}

// Closures would be compiled without the processor's features, so the code below repeats itself instead.

#[inline(always)]
fn splat<S: Simd>(simd: S, vector: Vec3) -> [f32x8<S>; 3] {
    [f32x8::splat(simd, vector.x), f32x8::splat(simd, vector.y), f32x8::splat(simd, vector.z)]
}

#[inline(always)]
fn inverse(direction: Vec3) -> Vec3 {
    let direction = direction.to_vec3a();
    direction.abs().max(Vec3A::splat(1e-24)).copysign(direction).recip().into()
}

/// One ray in every lane, prepared for the slab test against boxes.
struct Slabs<S: Simd> {
    simd: S,
    origin: [f32x8<S>; 3],
    inverse: [f32x8<S>; 3],
    /// The rows of `Node::bounds` that hold the sides where the ray enters a box, then those where it leaves.
    sides: [usize; 6],
}

impl<S: Simd> Slabs<S> {
    #[inline(always)]
    fn new(simd: S, ray: &Ray) -> Self {
        let inverse = inverse(ray.direction);
        let x = 3 * usize::from(inverse.x < 0.0);
        let y = 3 * usize::from(inverse.y < 0.0);
        let z = 3 * usize::from(inverse.z < 0.0);
        let sides = [x, 1 + y, 2 + z, 3 - x, 4 - y, 5 - z];
        Self { simd, origin: splat(simd, ray.origin), inverse: splat(simd, inverse), sides }
    }

    /// The distance along the ray to one side of each child's box.
    #[inline(always)]
    fn slab(&self, node: &Node, side: usize) -> f32x8<S> {
        (f32x8::load_array_ref(self.simd, &node.bounds[self.sides[side].min(5)]) - self.origin[side % 3])
            * self.inverse[side % 3]
    }

    /// The children that the ray passes through, as bits, and the distance at which it enters each.
    #[inline(always)]
    fn boxes(&self, node: &Node, limit: f32) -> (u64, [f32; WIDTH]) {
        let entry = self.slab(node, 0).max(self.slab(node, 1)).max(self.slab(node, 2).max(0.0));
        let exit = self.slab(node, 3).min(self.slab(node, 4)).min(self.slab(node, 5).min(limit));
        // The factor covers rounding, so that no box is missed (Ize, *Robust BVH Ray Traversal*, 2013).
        (entry.simd_le(exit * (1.0 + 8.0 * f32::EPSILON)).to_bitmask(), entry.to_array())
    }
}

/// One ray in every lane, prepared for the watertight test against triangles.
struct Shear<S: Simd> {
    simd: S,
    /// The axes in an order that puts the ray's longest last, and the origin and the shear in that order.
    axes: [usize; 3],
    origin: [f32x8<S>; 3],
    shear: [f32x8<S>; 3],
}

impl<S: Simd> Shear<S> {
    #[inline(always)]
    fn new(simd: S, ray: &Ray) -> Self {
        const ORDERS: [[usize; 3]; 4] = [[1, 2, 0], [2, 0, 1], [0, 1, 2], [0, 1, 2]];
        // A table, since the processor would often mispredict a branch here.
        let size = ray.direction.abs();
        let [a, b, c] = ORDERS[usize::from(size.y > size.x) + 2 * usize::from(size.z > size.x.max(size.y))];
        let origin = ray.origin.to_array();
        let direction = ray.direction.to_array();
        let shear = Vec3::new(direction[a], direction[b], 1.0) * inverse(ray.direction).to_array()[c];
        let origin = splat(simd, Vec3::new(origin[a], origin[b], origin[c]));
        Self { simd, axes: [a, b, c], origin, shear: splat(simd, shear) }
    }

    /// A corner in the space where the ray runs from the origin along +z.
    #[inline(always)]
    fn sheared(&self, corner: &[[f32; WIDTH]; 3]) -> [f32x8<S>; 3] {
        let x = f32x8::load_array_ref(self.simd, &corner[self.axes[0].min(2)]) - self.origin[0];
        let y = f32x8::load_array_ref(self.simd, &corner[self.axes[1].min(2)]) - self.origin[1];
        let z = f32x8::load_array_ref(self.simd, &corner[self.axes[2].min(2)]) - self.origin[2];
        [x - self.shear[0] * z, y - self.shear[1] * z, z]
    }
}

/// Tests the triangles of the leaves that a traversal comes to.
struct Triangles<'a, S: Simd, F, const NEAREST: bool> {
    leaves: &'a [Leaf],
    shear: Shear<S>,
    stops: F,
    found: Option<Hit>,
}

impl<S: Simd, F: FnMut(&Hit) -> bool, const NEAREST: bool> Visitor for Triangles<'_, S, F, NEAREST> {
    #[inline(always)]
    fn visit(&mut self, leaf: usize, mut limit: f32) -> f32 {
        let leaf = &self.leaves[leaf];
        let ray = &self.shear;
        let a = ray.sheared(&leaf.corners[0]);
        let b = ray.sheared(&leaf.corners[1]);
        let c = ray.sheared(&leaf.corners[2]);
        let u = c[0] * b[1] - c[1] * b[0];
        let v = a[0] * c[1] - a[1] * c[0];
        let w = b[0] * a[1] - b[1] * a[0];
        let inside = u.min(v).min(w).simd_ge(0.0) | u.max(v).max(w).simd_le(0.0);
        if !inside.any_true() {
            return limit;
        }
        let scale = f32x8::splat(ray.simd, 1.0) / (u + v + w);
        let u = u * scale;
        let v = v * scale;
        let w = w * scale;
        let distance = (u * a[2] + v * b[2] + w * c[2]) * ray.shear[2];
        let mut mask = (inside & distance.simd_gt(0.0) & distance.simd_lt(limit)).to_bitmask();
        while mask != 0 {
            let slot = take_lowest(&mut mask);
            let barycentric = Vec2::new(v.to_array()[slot], w.to_array()[slot]);
            let hit = Hit { distance: distance.to_array()[slot], triangle: leaf.triangles[slot], barycentric };
            if hit.distance < limit && (self.stops)(&hit) {
                self.found = Some(hit);
                if !NEAREST {
                    return DONE;
                }
                limit = hit.distance;
            }
        }
        limit
    }
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};

    use super::*;

    /// Möller and Trumbore's test, in double precision.
    fn distance_to(ray: &Ray, triangle: &[Vec3; 3]) -> Option<f64> {
        let [a, b, c] = triangle.map(|corner| corner.as_dvec3());
        let solved =
            glam::DMat3::from_cols(b - a, c - a, -ray.direction.as_dvec3()).inverse() * (ray.origin.as_dvec3() - a);
        (solved.min_element() > 0.0 && solved.x + solved.y < 1.0).then_some(solved.z)
    }

    #[test]
    fn every_instruction_set_finds_what_a_search_of_all_triangles_finds() {
        let mut random = Sampler::new(3, 0);
        let mut triangle = |_| {
            let center = random.random_vector();
            [(); 3].map(|()| center + 0.1 * random.random_vector())
        };
        let triangles: Vec<_> = (0..2000).map(&mut triangle).collect();
        let best = Bvh::new(&triangles);
        let mut plain = Bvh::new(&triangles);
        plain.tree.simd_level = fearless_simd::Level::baseline();
        for i in 0..500 {
            let ray = Ray::new(random.random_vector(), fibonacci_sphere(i, 500));
            let want = triangles.iter().filter_map(|triangle| distance_to(&ray, triangle)).reduce(f64::min);
            let got = best.nearest(&ray, |_| true).map(|hit| hit.distance);
            assert!((f64::from(got.unwrap_or(-1.0)) - want.unwrap_or(-1.0)).abs() < 1e-4, "{got:?}, not {want:?}");
            assert_eq!(plain.nearest(&ray, |_| true).map(|hit| hit.distance), got);
            assert_eq!(best.any(&ray, |_| true), want.is_some());
        }
    }

    #[test]
    fn a_hierarchy_that_is_built_in_parts_finds_what_a_search_of_all_triangles_finds() {
        let mut random = Sampler::new(6, 0);
        let mut triangle = |number: usize| {
            let width = if number.is_multiple_of(50_000) { 2.0 } else { 0.005 };
            let center = random.random_vector();
            [(); 3].map(|()| center + width * (random.random_vector() - 0.5))
        };
        let triangles: Vec<_> = (0..250_000).map(&mut triangle).collect();
        let bvh = Bvh::new(&triangles);
        for i in 0..60 {
            let ray = Ray::new(random.random_vector(), fibonacci_sphere(i, 60));
            let hits = (0..).zip(&triangles).filter_map(|(number, it)| Some((distance_to(&ray, it)?, number)));
            let want = hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, number)| number);
            assert_eq!(bvh.nearest(&ray, |_| true).map(|hit| hit.triangle), want);
        }
    }

    #[test]
    fn a_ray_through_more_boxes_than_the_stack_holds_meets_each_triangle_once() {
        let sheet = |z: f32| [Vec3::new(-1.0, -1.0, z), Vec3::new(2.0, -1.0, z), Vec3::new(-1.0, 2.0, z)];
        let mut random = Sampler::new(4, 0);
        let bvh = Bvh::new(&(1..=400_000).map(|z| sheet(z as f32 + 0.9 * random.random())).collect::<Vec<_>>());
        let ray = Ray::new(Vec3::ZERO, Vec3::Z);
        let mut met = vec![0; 400_000];
        assert!(!bvh.any(&ray, |hit| {
            met[hit.triangle as usize] += 1;
            false
        }));
        assert!(met.iter().all(|&times| times == 1));
        assert_eq!(bvh.nearest(&ray, |hit| hit.triangle >= 300_000).map(|hit| hit.triangle), Some(300_000));
    }

    #[test]
    fn no_ray_slips_between_the_faces_of_a_closed_solid() {
        let corners = [
            Vec3::new(1.3, 0.9, 1.1),
            Vec3::new(1.7, -1.0, -0.7),
            Vec3::new(-0.9, 1.1, -1.3),
            Vec3::new(-1.1, -1.9, 0.7),
        ];
        let bvh = Bvh::new(&[[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]].map(|face| face.map(|i| corners[i])));
        let mut random = Sampler::new(5, 0);
        for i in 0..100_000 {
            let on_an_edge = corners[i % 4].lerp(corners[i / 4 % 4], random.random());
            let origin = 0.1 * random.random_vector();
            assert!(bvh.any(&Ray::new(origin, on_an_edge - origin), |_| true), "ray {i} escaped");
        }
    }
}
