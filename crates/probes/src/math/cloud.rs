//! A mesh over scattered points that gives every point of space a simplex and weights in it. Twin of
//! `shaders/cloud/`.
//!
//! A query is first clamped to the points' box, as on a grid. A coarse grid then names a tetrahedron to walk from. If
//! the walk leaves the hull, or the points are flat and there are no tetrahedra, the query takes the nearest point of
//! the [`HullHierarchy`]. Both steps are continuous, so nothing has a seam.

use glam::{UVec3, Vec3, Vec4};

use super::bounds::Bounds;
use super::delaunay::{NONE, Tetrahedron, orientation, retained, tetrahedralise, widest};
use super::hull_hierarchy::HullHierarchy;
use super::lattice::{flatten, unflatten};

/// The most tetrahedra that a walk visits.
pub const WALK_STEPS: u32 = 1024;
/// The rounding error of a triple product, as a share of the product of its three lengths.
pub const ROUNDING: f32 = 4e-7;
/// A tetrahedron has weights if its volume is this many times the rounding error.
pub const SOLID_RATIO: f32 = 16.0;
/// The step, in lengths of a tetrahedron, that takes a query out of one too flat to have weights.
pub const NUDGE: Vec3 = Vec3::new(4.1e-5, 5.7e-5, 7.3e-5);
/// A tetrahedron on the hull is dropped if its height is less than this share of its shortest edge.
const SLIVER: f64 = 2e-3;
/// Points are flat if their thickness is less than this share of the least distance between two.
const FLAT: f64 = 0.02;

pub struct Cloud {
    pub points: Vec<Vec3>,
    pub bounds: Bounds,
    /// The tetrahedra, then the hull's triangles. A triangle, a segment or a point repeats its last corner.
    pub simplices: Vec<Tetrahedron>,
    /// How many of `simplices` are tetrahedra.
    pub tetrahedra: usize,
    pub hull: HullHierarchy,
    /// For each cell of a grid over `bounds`, a tetrahedron and a triangle near it.
    pub starts: Vec<[u32; 2]>,
    /// The cells of the grid of `starts` on each axis.
    pub start_size: UVec3,
}

/// The six edges of a tetrahedron, by their corners.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

fn face(tetrahedron: &Tetrahedron, without: usize) -> [u32; 3] {
    [1, 2, 3].map(|step| tetrahedron.corners[(without + step) % 4])
}

fn shortest_edge(points: &[Vec3], tetrahedron: &Tetrahedron) -> f64 {
    let corners = tetrahedron.corners.map(|corner| points[corner as usize]);
    EDGES.iter().map(|&[a, b]| f64::from(corners[a].distance(corners[b]))).fold(f64::MAX, f64::min)
}

/// Drops the slivers that rounding leaves on a flat side of the hull. They would hide the points of that side behind a
/// few long triangles.
fn peeled(points: &[Vec3], tetrahedra: &[Tetrahedron]) -> Vec<Tetrahedron> {
    let is_sliver = |tetrahedron: &Tetrahedron| {
        let area = |without| {
            let [a, b, c] = face(tetrahedron, without).map(|corner| points[corner as usize].as_dvec3());
            (b - a).cross(c - a).length()
        };
        let volume = orientation(tetrahedron.corners.map(|corner| points[corner as usize]));
        let shortest = shortest_edge(points, tetrahedron);
        volume < SLIVER * shortest * (0..4).map(area).fold(shortest * shortest, f64::max)
    };
    let mut uses = vec![0_u32; points.len()];
    let mut kept = vec![true; tetrahedra.len()];
    tetrahedra.iter().flat_map(|tetrahedron| tetrahedron.corners).for_each(|corner| uses[corner as usize] += 1);
    let mut exposed: Vec<usize> = (0..tetrahedra.len()).filter(|&i| tetrahedra[i].neighbours.contains(&NONE)).collect();
    while let Some(index) = exposed.pop() {
        let Some(tetrahedron) = tetrahedra.get(index).filter(|_| kept[index]) else { continue };
        if tetrahedron.corners.iter().all(|&corner| uses[corner as usize] > 1) && is_sliver(tetrahedron) {
            kept[index] = false;
            tetrahedron.corners.iter().for_each(|&corner| uses[corner as usize] -= 1);
            exposed.extend(tetrahedron.neighbours.map(|beyond| beyond as usize));
        }
    }
    retained(tetrahedra, |index| kept[index])
}

/// The tetrahedra, and the triangles around them. Flat points have only triangles, and points in a line only segments.
fn mesh(points: &[Vec3]) -> (Vec<Tetrahedron>, Vec<[u32; 3]>) {
    let (corners, steps) = widest(points);
    let is_solid = |points: &[Vec3], tetrahedra: &[Tetrahedron], thickness: f64| {
        let spacing = tetrahedra.iter().map(|tetrahedron| shortest_edge(points, tetrahedron)).fold(f64::MAX, f64::min);
        thickness > (FLAT * spacing).max(1e-6 * steps[0].length())
    };
    let tetrahedra = tetrahedralise(points);
    if is_solid(points, &tetrahedra, steps[2].length()) {
        let tetrahedra = peeled(points, &tetrahedra);
        let bare =
            tetrahedra.iter().flat_map(|t| (0..4).filter(|&side| t.neighbours[side] == NONE).map(|side| face(t, side)));
        let triangles = bare.collect();
        return (tetrahedra, triangles);
    }

    // With one more point above their plane, every tetrahedron stands on a Delaunay triangle.
    let [along, across, _] = steps.map(|step| step.normalize_or_zero());
    let in_plane = |point: &Vec3| {
        let offset = point.as_dvec3() - points[corners[0] as usize].as_dvec3();
        Vec3::new(offset.dot(along) as f32, offset.dot(across) as f32, 0.0)
    };
    let flat: Vec<Vec3> = points.iter().map(in_plane).chain([steps[0].length() as f32 * Vec3::Z]).collect();
    let pyramids = tetrahedralise(&flat);
    if is_solid(&flat, &pyramids, steps[1].length()) {
        let base =
            |t: &Tetrahedron| Some(face(t, t.corners.iter().position(|&corner| corner as usize == points.len())?));
        return (Vec::new(), peeled(&flat, &pyramids).iter().filter_map(base).collect());
    }
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    order.sort_by(|&a, &b| flat[a as usize].x.total_cmp(&flat[b as usize].x));
    order.dedup_by_key(|index| flat[*index as usize].x);
    let next = |i: usize| order[(i + 1).min(order.len() - 1)];
    (Vec::new(), (0..order.len().max(2) - 1).map(|i| [order[i], next(i), next(i)]).collect())
}

impl Cloud {
    /// There must be at least one point.
    pub fn new(points: Vec<Vec3>) -> Self {
        let (mut simplices, triangles) = mesh(&points);
        let bounds = Bounds::around(points.iter().copied());
        let tetrahedra = simplices.len();
        simplices
            .extend(triangles.iter().map(|&[a, b, c]| Tetrahedron { corners: [a, b, c, c], neighbours: [NONE; 4] }));
        let hull = HullHierarchy::new(
            triangles
                .iter()
                .map(|corners| Bounds::around(corners.map(|corner| points[corner as usize])))
                .zip(tetrahedra as u32..)
                .collect(),
        );
        let mut start_size = UVec3::ONE;
        while (start_size.element_product() as usize) < points.len() {
            start_size += UVec3::AXES[(bounds.size() / start_size.as_vec3()).max_position()];
        }
        let mut cloud = Self { points, bounds, simplices, tetrahedra, hull, starts: Vec::new(), start_size };
        cloud.starts = cloud.find_starts();
        cloud
    }

    /// The entries of `starts`. Each cell's search begins at what was found for the cell before it.
    fn find_starts(&self) -> Vec<[u32; 2]> {
        let size = self.start_size;
        let half_cell = 0.5 * self.bounds.size() / size.as_vec3();
        let mut starts = Vec::new();
        let mut tetrahedron = 0;
        let mut triangle = self.tetrahedra as u32;
        for cell in 0..size.element_product() as usize {
            let center = self.bounds.at((unflatten(cell, size).as_vec3() + 0.5) / size.as_vec3());
            let (reached, weights) = self.walk(tetrahedron, center);
            tetrahedron = reached;
            // Only cells that reach outside the hull ever ask for their triangle.
            let corners = Bounds { min: center - half_cell, max: center + half_cell }.corners();
            let is_outside = |&corner: &Vec3| matches!(self.walk(tetrahedron, corner), (_, None));
            if weights.is_none() || corners.iter().any(is_outside) {
                (triangle, _) = self.hull.nearest(triangle, center, |simplex| self.triangle(simplex));
            }
            starts.push([tetrahedron, triangle]);
        }
        starts
    }

    pub fn corners(&self, simplex: u32) -> [Vec3; 4] {
        self.simplices[simplex as usize].corners.map(|corner| self.points[corner as usize])
    }

    fn triangle(&self, simplex: u32) -> [Vec3; 3] {
        let [a, b, c, _] = self.corners(simplex);
        [a, b, c]
    }

    /// The tetrahedron where the walk ended, and the weights if it holds the point.
    fn walk(&self, mut index: u32, mut point: Vec3) -> (u32, Option<Vec4>) {
        if self.tetrahedra == 0 {
            return (index, None);
        }
        for _ in 0..WALK_STEPS {
            let [a, b, c, d] = self.corners(index).map(|corner| corner - point);
            let ab = a.cross(b);
            let cd = c.cross(d);
            let volumes = Vec4::new(-b.dot(cd), a.dot(cd), -d.dot(ab), c.dot(ab));
            let [la, lb, lc, ld] = [a, b, c, d].map(|offset| offset.abs().max_element());
            let rounding_error = ROUNDING * Vec4::new(lb * lc * ld, la * lc * ld, la * lb * ld, la * lb * lc);
            if (volumes + rounding_error).min_element() < 0.0 {
                match self.simplices[index as usize].neighbours[(volumes + rounding_error).min_position()] {
                    NONE => break,
                    beyond => index = beyond,
                }
            } else if volumes.element_sum() > SOLID_RATIO * rounding_error.element_sum() {
                let weights = volumes.max(Vec4::ZERO);
                return (index, Some(weights / weights.element_sum()));
            } else {
                point += la.max(lb).max(lc).max(ld) * NUDGE;
            }
        }
        (index, None)
    }

    /// The simplex that holds `point` or is nearest to it, and the weights of its corners.
    pub fn locate(&self, point: Vec3) -> (u32, Vec4) {
        let point = point.clamp(self.bounds.min, self.bounds.max);
        let size = self.start_size;
        let unit = (point - self.bounds.min) / self.bounds.size().max(Vec3::splat(1e-20));
        let cell = (unit * size.as_vec3()).as_uvec3().min(size - 1);
        let [tetrahedron, triangle] = self.starts[flatten(cell, size)];
        match self.walk(tetrahedron, point) {
            (index, Some(weights)) => (index, weights),
            _ => self.hull.nearest(triangle, point, |simplex| self.triangle(simplex)),
        }
    }

    /// The ends of each edge, in rising order, and the six edges of each simplex.
    pub fn edges(&self) -> (Vec<[u32; 2]>, Vec<[u32; 6]>) {
        let ends = |simplex: &Tetrahedron| {
            EDGES.map(|[a, b]| [simplex.corners[a].min(simplex.corners[b]), simplex.corners[a].max(simplex.corners[b])])
        };
        let mut edges: Vec<[u32; 2]> = self.simplices.iter().flat_map(ends).collect();
        edges.sort_unstable();
        edges.dedup();
        let number = |edge: [u32; 2]| edges.partition_point(|known| *known < edge) as u32;
        let numbers = self.simplices.iter().map(|simplex| ends(simplex).map(number)).collect();
        (edges, numbers)
    }
}

#[cfg(test)]
mod tests {
    use glam::Quat;

    use super::*;
    use crate::math::delaunay::tests::{AWKWARD_KINDS, awkward_points};
    use crate::math::sampling::Sampler;

    /// The weighted mean of the corners that `point` is given, and the distance to the farthest that has weight.
    fn image(cloud: &Cloud, point: Vec3) -> (Vec3, f32) {
        let (simplex, weights) = cloud.locate(point);
        assert!(weights.min_element() >= 0.0 && (weights.element_sum() - 1.0).abs() < 1e-5, "{weights}");
        let corners = cloud.corners(simplex);
        let reach = (0..4).filter(|&i| weights[i] > 0.02).map(|i| corners[i].distance(point)).fold(0.0, f32::max);
        ((0..4).map(|i| weights[i] * corners[i]).sum(), reach)
    }

    #[test]
    fn points_inside_come_back_and_points_outside_move_without_a_jump() {
        for (kind, seed) in (0..AWKWARD_KINDS).flat_map(|kind| (0..6).map(move |seed| (kind, seed))) {
            let cloud = Cloud::new(awkward_points(kind, seed));
            let mut random = Sampler::new(seed, 2);
            let radius = cloud.bounds.radius();
            let mut any = || cloud.points[random.bits() as usize % cloud.points.len()];
            for _ in 0..500 {
                // Such a point often lies exactly on an edge or a face.
                let inside = any().lerp(any(), 0.25);
                assert!(image(&cloud, inside).0.distance(inside) < 2e-3 * radius, "kind {kind}, seed {seed}: {inside}");
            }
            let [from, to] = [(); 2].map(|()| cloud.bounds.at(1.6 * random.random_vector() - 0.3));
            let path: Vec<Vec3> = (0..2000).map(|i| image(&cloud, from.lerp(to, i as f32 / 2000.0)).0).collect();
            assert!(path.windows(2).all(|pair| pair[0].distance(pair[1]) < 5e-3 * radius), "kind {kind}, seed {seed}");
        }
    }

    #[test]
    fn a_point_beside_a_turned_lattice_plane_or_line_takes_its_near_neighbours() {
        let turn = Quat::from_scaled_axis(Vec3::new(0.3, 0.7, -0.2));
        for [nx, ny, nz] in [[9, 4, 9], [9, 1, 9], [9, 1, 1], [1, 1, 1]] {
            let node = |i: u32| UVec3::new(i % nx, i / nx % ny, i / (nx * ny)).as_vec3();
            let cloud = Cloud::new((0..nx * ny * nz).map(|i| turn * node(i)).collect());
            let mut random = Sampler::new(1, 0);
            for _ in 0..300 {
                let on = (0.2 + 0.6 * random.random_vector()).with_y(0.0) * node(nx * ny * nz - 1);
                let (image, reach) = image(&cloud, turn * (on - 0.1 * Vec3::Y));
                assert!(image.distance(turn * on) < 0.05 && reach < 1.5, "{nx}x{ny}x{nz} at {on}: {reach}");
            }
        }
    }
}
