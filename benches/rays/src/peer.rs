//! obvhs's own traversal, of its compressed eight-wide hierarchy.

use std::time::Duration;

use glam::Vec3;
use obvhs::BvhBuildParams;
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh_from_tris};
use obvhs::ray::RayHit;
use obvhs::rt_triangle::RtTriangle;
use obvhs::triangle::Triangle;

use crate::{Ray, Tracer};

pub struct Obvhs {
    bvh: CwBvh,
    /// In the hierarchy's order.
    triangles: Vec<RtTriangle>,
}

impl Obvhs {
    pub fn new(triangles: &[[Vec3; 3]]) -> Self {
        let convert = |&[a, b, c]: &[Vec3; 3]| Triangle {
            v0: a.to_array().into(),
            v1: b.to_array().into(),
            v2: c.to_array().into(),
        };
        let triangles: Vec<Triangle> = triangles.iter().map(convert).collect();
        let bvh = build_cwbvh_from_tris(&triangles, BvhBuildParams::medium_build(), &mut Duration::default());
        let ordered = bvh.primitive_indices.iter().map(|&index| triangles[index as usize]);
        Self { triangles: ordered.map(|it| RtTriangle::new(it.v0, it.v1, it.v2)).collect(), bvh }
    }
}

fn convert(ray: &Ray) -> obvhs::ray::Ray {
    obvhs::ray::Ray::new(ray.origin.to_array().into(), ray.direction.to_array().into(), 0.0, ray.length.min(f32::MAX))
}

impl Tracer for Obvhs {
    fn nearest(&self, ray: &Ray) -> Option<f32> {
        let mut hit = RayHit::none();
        self.bvh
            .ray_traverse(convert(ray), &mut hit, |ray, index| self.triangles[index].intersect(ray))
            .then_some(hit.t)
    }

    fn is_blocked(&self, ray: &Ray) -> bool {
        !self.bvh.ray_traverse_miss(convert(ray), |ray, index| self.triangles[index].intersect(ray))
    }
}
