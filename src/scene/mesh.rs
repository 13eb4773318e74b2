//! Triangles, placed in the scene.

use glam::{Vec2, Vec3};

use crate::math::bounds::Bounds;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangle {
    /// Counter-clockwise, seen from the front.
    pub vertices: [u32; 3],
    pub material: u32,
}

/// What a vertex may have beside its position. Each list is empty, or has one entry for every vertex.
#[derive(Clone, Debug, Default)]
pub struct Attributes {
    /// Zero where the file gave none.
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    /// Linear. They multiply the albedo.
    pub colors: Vec<Vec3>,
}

#[derive(Clone, Debug)]
pub struct Mesh {
    /// That of its file.
    pub name: String,
    pub positions: Vec<Vec3>,
    pub attributes: Attributes,
    pub triangles: Vec<Triangle>,
    pub bounds: Bounds,
    /// Lit by the probes, but left out of the bake.
    pub dynamic: bool,
}

impl Mesh {
    pub fn corners(&self, triangle: &Triangle) -> [Vec3; 3] {
        triangle.vertices.map(|vertex| self.positions[vertex as usize])
    }

    /// The triangle's normal times its area.
    pub fn area_vector(&self, triangle: &Triangle) -> glam::DVec3 {
        let [a, b, c] = self.corners(triangle).map(|corner| corner.as_dvec3());
        0.5 * (b - a).cross(c - a)
    }

    pub fn uv(&self, triangle: &Triangle, barycentric: Vec2) -> Vec2 {
        interpolate(&self.attributes.uvs, triangle, barycentric).unwrap_or(Vec2::ZERO)
    }

    pub fn color(&self, triangle: &Triangle, barycentric: Vec2) -> Vec3 {
        interpolate(&self.attributes.colors, triangle, barycentric).unwrap_or(Vec3::ONE)
    }
}

/// `barycentric` holds the weights of the second and the third corner.
fn interpolate<T>(values: &[T], triangle: &Triangle, barycentric: Vec2) -> Option<T>
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f32, Output = T>,
{
    (!values.is_empty()).then(|| {
        let [a, b, c] = triangle.vertices.map(|vertex| values[vertex as usize]);
        a * (1.0 - barycentric.x - barycentric.y) + b * barycentric.x + c * barycentric.y
    })
}
