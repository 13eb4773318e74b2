//! The top of the two-level ray hierarchy: instances, each of which shares a hierarchy with the others of its shape.

use std::collections::HashSet;

use glam::{Affine3A, Mat3A, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::mesh::Shape;

use super::Ray;
use super::bvh::{Bvh, Tree};
use super::traverse::{DONE, Hit};

/// An instance's box is grown by this share of its coordinates, for the rounding of a ray on its way into the shape.
const ROUNDING: f32 = 8.0 * f32::EPSILON;

pub struct Instance {
    pub to_world: Affine3A,
    to_shape: Affine3A,
    pub bounds: Bounds,
    /// The number of the instance's first face.
    pub first_face: u32,
    /// The number of the first face of its shape's first instance.
    pub first_face_of_shape: u32,
    /// The index of its shape's first triangle among the stored triangles.
    pub first_stored: u32,
    /// The index of its shape's hierarchy.
    hierarchy: u32,
}

impl Instance {
    /// The ray in the shape's own space. Its direction is not normalised, so distances along it stay as they are.
    fn ray_in_shape(&self, ray: &Ray, length: f32) -> Ray {
        let turn = |vector: Vec3| self.to_shape.transform_vector3(vector);
        Ray { origin: turn(ray.origin - Vec3::from(self.to_world.translation)), direction: turn(ray.direction), length }
    }

    /// Transforms a normal of the shape. It stays on the front side of a mirrored instance.
    pub fn normal_in_world(&self, normal: Vec3) -> Vec3 {
        self.to_shape.matrix3.transpose_mul_vec3(normal).normalize_or(Vec3::Y)
    }

    /// The largest absolute coordinate of the instance's box, which sets the size of rounding errors.
    pub fn reach(&self) -> f32 {
        self.bounds.min.abs().max(self.bounds.max.abs()).max_element()
    }
}

pub struct Instances {
    /// In the order of their faces.
    pub list: Vec<Instance>,
    /// The number of faces of all instances together.
    pub faces: u32,
    hierarchies: Vec<Bvh>,
    tree: Tree,
}

impl Instances {
    /// The numbers of the faces, and the indices of the stored triangles, both start at `first`. Rays skip an
    /// instance that stands exactly where an earlier one does, if its shape `is_opaque`.
    pub fn new(shapes: &[&Shape], first: u32, is_opaque: impl Fn(&Shape) -> bool) -> Self {
        let mut list = Vec::new();
        let mut traced = Vec::new();
        let mut first_face = first;
        let mut first_stored = first;
        for (hierarchy, shape) in (0..).zip(shapes) {
            let count = shape.triangles.len() as u32;
            let first_face_of_shape = first_face;
            let own_bounds = shape.bounds();
            let is_opaque = is_opaque(shape);
            let mut places = HashSet::new();
            for &to_world in &shape.instances {
                if places.insert(to_world.to_cols_array().map(f32::to_bits)) || !is_opaque {
                    traced.push(list.len() as u32);
                }
                let bounds = own_bounds.transformed(&to_world);
                let bounds = bounds.grown(Vec3::splat(ROUNDING * bounds.min.abs().max(bounds.max.abs()).max_element()));
                let inverse = to_world.as_daffine3().inverse();
                let to_shape = Affine3A {
                    matrix3: Mat3A::from(inverse.matrix3.as_mat3()),
                    translation: inverse.translation.as_vec3a(),
                };
                list.push(Instance {
                    to_world,
                    to_shape,
                    bounds,
                    first_face,
                    first_face_of_shape,
                    first_stored,
                    hierarchy,
                });
                first_face += count;
            }
            first_stored += count;
        }
        let hierarchy =
            |shape: &&Shape| Bvh::new(&shape.triangles.iter().map(|it| shape.corners(it)).collect::<Vec<_>>());
        let tree =
            Tree::new(traced.iter().map(|&it| list[it as usize].bounds), 1, |members| traced[members[0] as usize]);
        Self { list, faces: first_face - first, hierarchies: shapes.par_iter().map(hierarchy).collect(), tree }
    }

    pub fn of_face(&self, face: u32) -> Option<&Instance> {
        self.list[..self.list.partition_point(|instance| instance.first_face <= face)].last()
    }

    /// The nearest hit that `stops` accepts. The hit's triangle is an index within its shape.
    pub fn nearest(&self, ray: &Ray, mut stops: impl FnMut(&Instance, &Hit) -> bool) -> Option<(&Instance, Hit)> {
        let mut nearest = None;
        self.tree.along(ray, |index, limit| {
            let instance = &self.list[index];
            let hit = self.hierarchy(instance).nearest(&instance.ray_in_shape(ray, limit), |hit| stops(instance, hit));
            nearest = hit.map(|hit| (instance, hit)).or(nearest);
            hit.map_or(limit, |hit| hit.distance)
        });
        nearest
    }

    pub fn any(&self, ray: &Ray, mut stops: impl FnMut(&Instance, &Hit) -> bool) -> bool {
        let mut stopped = false;
        self.tree.along(ray, |index, limit| {
            let instance = &self.list[index];
            stopped = self.hierarchy(instance).any(&instance.ray_in_shape(ray, limit), |hit| stops(instance, hit));
            if stopped { DONE } else { limit }
        });
        stopped
    }

    /// Whether `accepts` takes any instance whose box meets `bounds`.
    pub fn any_near(&self, bounds: Bounds, mut accepts: impl FnMut(&Instance) -> bool) -> bool {
        self.tree.any_near(bounds, |index| accepts(&self.list[index]))
    }

    /// Whether `accepts` takes any of an instance's triangles that may meet `bounds`.
    pub fn any_triangle_near(&self, instance: &Instance, bounds: Bounds, accepts: impl FnMut(u32) -> bool) -> bool {
        let in_shape = bounds.grown(Vec3::splat(ROUNDING * instance.reach())).transformed(&instance.to_shape);
        self.hierarchy(instance).any_near(in_shape, accepts)
    }

    fn hierarchy(&self, instance: &Instance) -> &Bvh {
        &self.hierarchies[instance.hierarchy as usize]
    }
}
