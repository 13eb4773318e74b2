//! Triangles, placed in the scene.

use std::sync::Arc;

use glam::{Affine3A, DMat3, DVec3, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;

use super::material::Paint;
use super::texture::Uvs;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangle {
    /// Indices of its vertices, which run counter-clockwise as seen from the front.
    pub vertices: [u32; 3],
    /// An index into the materials of its scene, or of its model.
    pub material: u32,
}

/// What a vertex may have beside its position. Each list is empty, or has one entry for every vertex.
#[derive(Clone, Debug, Default)]
pub struct Attributes {
    /// Unit shading normals, or zero where the file gave none.
    pub normals: Vec<Vec3>,
    /// Whether a vertex without a normal takes that of its triangle alone, and so is not smoothed.
    pub faceted: Vec<bool>,
    /// Texture coordinates.
    pub uvs: Vec<Vec2>,
    /// A second set of texture coordinates, for textures that are mapped otherwise than their material's first.
    pub second_uvs: Vec<Vec2>,
    /// Linear vertex colours, which multiply the albedo.
    pub colors: Vec<Vec3>,
    /// Vertex alphas, which multiply the opacity.
    pub alphas: Vec<f32>,
}

/// All that one file brings to the scene, or one object of it that an animation moves.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// The name of its file, or of the animated object.
    pub name: String,
    pub shapes: Vec<Arc<Shape>>,
    /// The box around all its triangles, in the scene.
    pub bounds: Bounds,
    /// Whether it is lit by the probes, but left out of the bake.
    pub dynamic: bool,
}

/// Triangles that are stored once, however often they appear.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub positions: Vec<Vec3>,
    pub attributes: Attributes,
    pub triangles: Vec<Triangle>,
    /// For each instance, the transform from the shape's space to the scene's. Without any, the shape appears once, as
    /// it is. A mirror image keeps its front sides in front.
    pub instances: Vec<Affine3A>,
}

impl Mesh {
    /// The triangles of all its shapes. Those of each instance count again.
    pub fn triangle_count(&self) -> usize {
        self.shapes.iter().map(|shape| shape.triangles.len() * shape.appearances()).sum()
    }
}

impl Shape {
    /// How many times the shape appears in the scene.
    pub fn appearances(&self) -> usize {
        self.instances.len().max(1)
    }

    /// The box around its triangles, in the shape's own space.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.triangles.iter().flat_map(|triangle| self.corners(triangle)))
    }

    /// The surface area of all its appearances together.
    pub fn area(&self) -> f64 {
        let vectors: Vec<DVec3> = self.triangles.iter().map(|triangle| self.area_vector(triangle)).collect();
        let under = |map: DMat3| vectors.iter().map(|&vector| (map * vector).length()).sum::<f64>();
        if self.instances.is_empty() {
            return under(DMat3::IDENTITY);
        }
        let of_instance = |instance: &Affine3A| under(cofactors(instance.as_daffine3().matrix3));
        self.instances.par_iter().map(of_instance).collect::<Vec<f64>>().iter().sum()
    }

    #[inline]
    pub fn corners(&self, triangle: &Triangle) -> [Vec3; 3] {
        at_corners(&self.positions, triangle)
    }

    /// The triangle's normal times its area.
    pub fn area_vector(&self, triangle: &Triangle) -> DVec3 {
        area_vector(self.corners(triangle).map(|corner| corner.as_dvec3()))
    }
}

impl Attributes {
    /// The attributes at a point of a triangle. `barycentric` holds the weights of its second and third corner.
    pub fn paint(&self, triangle: &Triangle, barycentric: Vec2) -> Paint {
        Paint {
            uvs: [&self.uvs, &self.second_uvs].map(|uvs| interpolate(uvs, triangle, barycentric).unwrap_or(Vec2::ZERO)),
            color: interpolate(&self.colors, triangle, barycentric).unwrap_or(Vec3::ONE),
            alpha: interpolate(&self.alphas, triangle, barycentric).unwrap_or(1.0),
        }
    }

    /// The file's shading normal at a point of a triangle, toward either side, if it gives one.
    pub fn normal(&self, triangle: &Triangle, barycentric: Vec2) -> Option<Vec3> {
        interpolate(&self.normals, triangle, barycentric)?.try_normalize()
    }

    /// Both sets of a vertex's texture coordinates.
    pub fn uvs_of(&self, vertex: usize) -> Uvs {
        [&self.uvs, &self.second_uvs].map(|uvs| uvs.get(vertex).copied().unwrap_or_default())
    }

    /// Whether there are vertex colours or vertex alphas.
    pub fn is_painted(&self) -> bool {
        !self.colors.is_empty() || !self.alphas.is_empty()
    }

    /// Whether the vertex alpha of any of the triangle's corners is below 1.
    pub fn fades(&self, triangle: &Triangle) -> bool {
        !self.alphas.is_empty() && at_corners(&self.alphas, triangle).iter().any(|&alpha| alpha < 1.0)
    }
}

/// The normal of the triangle with these corners, times its area.
#[inline]
pub(crate) fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    0.5 * (b - a).cross(c - a)
}

/// The cofactor matrix, which transforms the area vectors of triangles under `map`. Its sign keeps fronts in front.
pub fn cofactors(map: DMat3) -> DMat3 {
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = map;
    DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * map.determinant().signum()
}

#[inline]
fn at_corners<T: Copy>(values: &[T], triangle: &Triangle) -> [T; 3] {
    let [a, b, c] = triangle.vertices;
    [values[a as usize], values[b as usize], values[c as usize]]
}

/// `barycentric` holds the weights of the second and the third corner.
fn interpolate<T>(values: &[T], triangle: &Triangle, barycentric: Vec2) -> Option<T>
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f32, Output = T>,
{
    (!values.is_empty()).then(|| {
        let [a, b, c] = at_corners(values, triangle);
        a * (1.0 - barycentric.x - barycentric.y) + b * barycentric.x + c * barycentric.y
    })
}
