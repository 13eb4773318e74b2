//! The Delaunay tetrahedralisation of points, by Bowyer and Watson's insertion with Shewchuk's exact predicates.
//!
//! Each face of the hull carries a *ghost* tetrahedron whose last corner is at infinity, so points outside need no
//! enclosing box. A tetrahedron is replaced only for a point strictly inside its circumsphere. On a lattice, where
//! eight points share each sphere, that rule still never makes a flat tetrahedron.

use glam::{DVec3, Vec3};
use robust::{Coord3D, insphere, orient3d};

use super::bounds::Bounds;
use super::sampling::subseed;

/// No tetrahedron, or the corner at infinity.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Tetrahedron {
    /// The points' indices, in an order for which `orient3d` is positive.
    pub corners: [u32; 4],
    /// The tetrahedron across the face that lacks each corner.
    pub neighbours: [u32; 4],
}

fn coordinates(point: Vec3) -> Coord3D<f32> {
    Coord3D { x: point.x, y: point.y, z: point.z }
}

/// Six times the signed volume. The sign is exact.
pub fn orientation(corners: [Vec3; 4]) -> f64 {
    let [a, b, c, d] = corners.map(coordinates);
    orient3d(a, b, c, d)
}

fn in_sphere(corners: [Vec3; 4], point: Vec3) -> bool {
    let [a, b, c, d] = corners.map(coordinates);
    insphere(a, b, c, d, coordinates(point)) > 0.0
}

/// Four points that span as much as a greedy search finds: each is the farthest from the flat of those before it. With
/// them come the three steps from flat to point, which are at right angles.
pub fn widest(points: &[Vec3]) -> ([u32; 4], [DVec3; 3]) {
    let farthest = |distance: &dyn Fn(DVec3) -> f64| {
        let distances = points.iter().map(|point| distance(point.as_dvec3())).zip(0..);
        distances.max_by(|(a, _), (b, _)| a.total_cmp(b)).map_or(0, |(_, index)| index)
    };
    let first = farthest(&|point| point.distance_squared(points[0].as_dvec3()));
    let mut corners = [first; 4];
    let mut steps = [DVec3::ZERO; 3];
    for axis in 0..3 {
        let units = steps.map(DVec3::normalize_or_zero);
        let step = |point: DVec3| {
            units
                .iter()
                .fold(point - points[first as usize].as_dvec3(), |rest, &unit| rest.reject_from_normalized(unit))
        };
        corners[axis + 1] = farthest(&|point| step(point).length_squared());
        steps[axis] = step(points[corners[axis + 1] as usize].as_dvec3());
    }
    (corners, steps)
}

/// Rounds of growing size, each along a Z-curve (Amenta, Choi and Rote, 2003): walks are short, and cavities small.
fn insertion_order(points: &[Vec3]) -> Vec<u32> {
    let bounds = Bounds::around(points.iter().copied());
    let key = |&index: &u32| {
        let point = points[index as usize];
        let cell = ((point - bounds.min) / bounds.size().max_element() * 2_097_151.0).as_u64vec3();
        let curve: u64 = (0..63).map(|bit| (cell[bit % 3] >> (bit / 3) & 1) << bit).sum();
        (u32::MAX - subseed(0, curve).leading_zeros() / 3, curve, index)
    };
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    order.sort_by_cached_key(key);
    order
}

struct Builder<'a> {
    points: &'a [Vec3],
    tetrahedra: Vec<Tetrahedron>,
    /// Slots of removed tetrahedra, for new ones to take.
    free: Vec<u32>,
    /// For each tetrahedron, the point whose insertion removed it, or `NONE` while it is part of the mesh.
    removed_by: Vec<u32>,
    /// Faces that still lack a neighbour: their corners, their tetrahedron and their place in it.
    open: Vec<([u32; 3], u32, usize)>,
}

impl Builder<'_> {
    /// The orientation of a tetrahedron with one corner moved to `point`.
    fn moved(&self, tetrahedron: &Tetrahedron, corner: usize, point: Vec3) -> f64 {
        orientation(std::array::from_fn(
            |i| if i == corner { point } else { self.points[tetrahedron.corners[i] as usize] },
        ))
    }

    fn infinite_corner(&self, index: u32) -> Option<usize> {
        self.tetrahedra[index as usize].corners.iter().position(|&corner| corner == NONE)
    }

    /// Whether a tetrahedron must go when `point` is inserted: whether its circumsphere holds the point.
    fn conflicts(&self, index: u32, point: Vec3) -> bool {
        let tetrahedron = &self.tetrahedra[index as usize];
        match self.infinite_corner(index).map(|corner| (corner, self.moved(tetrahedron, corner, point))) {
            None => in_sphere(tetrahedron.corners.map(|corner| self.points[corner as usize]), point),
            Some((corner, 0.0)) => self.conflicts(tetrahedron.neighbours[corner], point),
            Some((_, side)) => side > 0.0,
        }
    }

    /// Walks to a tetrahedron that holds `point`, or to a ghost that faces it.
    fn locate(&self, from: u32, point: Vec3) -> u32 {
        let mut index =
            self.infinite_corner(from).map_or(from, |corner| self.tetrahedra[from as usize].neighbours[corner]);
        while self.infinite_corner(index).is_none() {
            let tetrahedron = &self.tetrahedra[index as usize];
            let Some(exit) = (0..4).find(|&corner| self.moved(tetrahedron, corner, point) < 0.0) else { break };
            index = tetrahedron.neighbours[exit];
        }
        index
    }

    /// Adds a tetrahedron. Its faces that have no neighbour yet wait for [`Self::close`].
    fn add(&mut self, tetrahedron: Tetrahedron) -> u32 {
        let index = self.free.pop().unwrap_or_else(|| {
            self.tetrahedra.push(tetrahedron);
            self.removed_by.push(NONE);
            self.tetrahedra.len() as u32 - 1
        });
        self.tetrahedra[index as usize] = tetrahedron;
        self.removed_by[index as usize] = NONE;
        for side in (0..4).filter(|&side| tetrahedron.neighbours[side] == NONE) {
            let mut face = [1, 2, 3].map(|step| tetrahedron.corners[(side + step) % 4]);
            face.sort_unstable();
            self.open.push((face, index, side));
        }
        index
    }

    /// Makes neighbours of the tetrahedra that share an open face.
    fn close(&mut self) {
        self.open.sort_unstable();
        for &[(_, a, side_a), (_, b, side_b)] in self.open.as_chunks().0 {
            self.tetrahedra[a as usize].neighbours[side_a] = b;
            self.tetrahedra[b as usize].neighbours[side_b] = a;
        }
        self.open.clear();
    }

    /// Inserts a point. Returns a tetrahedron near it, for the next walk to start from.
    fn insert(&mut self, new: u32, from: u32) -> u32 {
        let point = self.points[new as usize];
        let mut near = self.locate(from, point);
        // Only a repeated point is in a tetrahedron and not strictly in its sphere.
        if !self.conflicts(near, point) {
            return near;
        }
        let mut cavity = vec![near];
        let mut next = 0;
        self.removed_by[near as usize] = new;
        while let Some(&index) = cavity.get(next) {
            next += 1;
            let old = self.tetrahedra[index as usize];
            for (side, beyond) in old.neighbours.into_iter().enumerate() {
                if self.removed_by[beyond as usize] == new {
                    continue;
                }
                if self.conflicts(beyond, point) {
                    self.removed_by[beyond as usize] = new;
                    cavity.push(beyond);
                    continue;
                }
                let mut tetrahedron = Tetrahedron { corners: old.corners, neighbours: [NONE; 4] };
                tetrahedron.corners[side] = new;
                tetrahedron.neighbours[side] = beyond;
                near = self.add(tetrahedron);
                let back = self.tetrahedra[beyond as usize].neighbours.iter_mut();
                back.filter(|back| **back == index).for_each(|back| *back = near);
            }
        }
        self.close();
        self.free.extend(cavity);
        near
    }
}

/// The tetrahedra that `keep` accepts, with their neighbours numbered anew.
pub fn retained(tetrahedra: &[Tetrahedron], keep: impl Fn(usize) -> bool) -> Vec<Tetrahedron> {
    let kept: Vec<usize> = (0..tetrahedra.len()).filter(|&index| keep(index)).collect();
    let mut numbers = vec![NONE; tetrahedra.len()];
    (0..).zip(&kept).for_each(|(new, &old)| numbers[old] = new);
    let renumber = |old: u32| numbers.get(old as usize).copied().unwrap_or(NONE);
    kept.iter()
        .map(|&old| Tetrahedron { neighbours: tetrahedra[old].neighbours.map(renumber), ..tetrahedra[old] })
        .collect()
}

/// The Delaunay tetrahedra. There are none if the points lie in a plane. Of points that coincide, one is used.
pub fn tetrahedralise(points: &[Vec3]) -> Vec<Tetrahedron> {
    let (mut corners, _) = widest(points);
    match orientation(corners.map(|corner| points[corner as usize])) {
        0.0 => return Vec::new(),
        ..0.0 => corners.swap(0, 1),
        _ => {}
    }
    let mut builder =
        Builder { points, tetrahedra: Vec::new(), free: Vec::new(), removed_by: Vec::new(), open: Vec::new() };
    let first = builder.add(Tetrahedron { corners, neighbours: [NONE; 4] });
    for side in 0..4 {
        let mut ghost = corners;
        ghost[side] = NONE;
        ghost.swap(side, (side + 1) % 4);
        builder.add(Tetrahedron { corners: ghost, neighbours: [NONE; 4] });
    }
    builder.close();
    insertion_order(points).into_iter().fold(first, |near, new| builder.insert(new, near));
    retained(&builder.tetrahedra, |index| {
        builder.removed_by[index] == NONE && builder.infinite_corner(index as u32).is_none()
    })
}

#[cfg(test)]
pub mod tests {
    use glam::{Quat, UVec3};

    use super::*;
    use crate::math::lattice::unflatten;
    use crate::math::sampling::{Sampler, fibonacci_sphere};

    pub const AWKWARD_KINDS: usize = 6;

    /// A cloud, a lattice with repeats, a turned lattice, a sphere, spacings of 2 and of 500, and a thin slab.
    pub fn awkward_points(kind: usize, seed: u64) -> Vec<Vec3> {
        let mut random = Sampler::new(seed, 0);
        let lattice = |side: u32| (0..side.pow(3) as usize).map(move |i| unflatten(i, UVec3::splat(side)).as_vec3());
        let turn = Quat::from_scaled_axis(random.random_vector());
        let shift = random.random_vector();
        match kind {
            0 => (0..120).map(|_| random.random_vector()).collect(),
            1 => lattice(5).chain(lattice(3)).map(|node| 0.3 * node + shift).collect(),
            2 => lattice(5).map(|node| turn * node).collect(),
            3 => (0..100).map(|i| turn * fibonacci_sphere(i, 100)).collect(),
            4 => lattice(4).flat_map(|node| [500.0 * node, 2.0 * node + 1500.0 * shift.with_y(0.0)]).collect(),
            _ => (0..120).map(|_| random.random_vector() * Vec3::new(100.0, 0.5, 100.0)).collect(),
        }
    }

    #[test]
    fn tetrahedra_fill_the_hull_exactly_once_and_their_spheres_are_empty() {
        for kind in 0..AWKWARD_KINDS {
            for seed in 0..10 {
                println!("kind {kind}, seed {seed}");
                check_tetrahedra(kind, seed);
            }
        }
    }

    fn check_tetrahedra(kind: usize, seed: u64) {
        let points = awkward_points(kind, seed);
        let tetrahedra = tetrahedralise(&points);
        let at = |tetrahedron: &Tetrahedron| tetrahedron.corners.map(|corner| points[corner as usize]);
        let side = |tetrahedron: &Tetrahedron, corner: usize, point: Vec3| {
            let mut corners = at(tetrahedron);
            corners[corner] = point;
            orientation(corners)
        };
        for tetrahedron in &tetrahedra {
            assert!(orientation(at(tetrahedron)) > 0.0);
            assert!(points.iter().all(|&point| !in_sphere(at(tetrahedron), point)));
            for (corner, &beyond) in tetrahedron.neighbours.iter().enumerate() {
                // A face is the hull's, with every point on its inner side, or is shared with one on its other side.
                let Some(other) = tetrahedra.get(beyond as usize) else {
                    assert!(points.iter().all(|&point| side(tetrahedron, corner, point) >= 0.0));
                    continue;
                };
                let own: Vec<_> = other.corners.iter().filter(|corner| !tetrahedron.corners.contains(corner)).collect();
                assert!(own.len() == 1 && side(tetrahedron, corner, points[*own[0] as usize]) < 0.0);
            }
        }
        assert!(points.iter().all(|point| tetrahedra.iter().any(|tetrahedron| at(tetrahedron).contains(point))));
        let mut random = Sampler::new(seed, 1);
        for _ in 0..20 {
            let weights = [(); 8].map(|()| (points[random.bits() as usize % points.len()], 0.1 + random.random()));
            let inside = weights.iter().map(|(point, weight)| point * weight).sum::<Vec3>()
                / weights.iter().map(|w| w.1).sum::<f32>();
            let holding = |strictly: bool| {
                tetrahedra
                    .iter()
                    .filter(move |t| (0..4).map(|i| side(t, i, inside)).all(|s| s > 0.0 || s == 0.0 && !strictly))
            };
            assert!(holding(true).count() <= 1 && holding(false).count() >= 1);
        }
    }
}
