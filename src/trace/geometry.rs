//! The scene's triangles as rays meet them: with sides, materials and opacity.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::Ray;
use super::bvh::Bvh;
use super::traverse::Hit;
use crate::math::bounds::Bounds;
use crate::math::sampling::{subseed, unit_float};
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::scene::mesh::{Mesh, Triangle};

pub struct Geometry {
    pub faces: Vec<Face>,
    meshes: Vec<Arc<Mesh>>,
    materials: Vec<Material>,
    bvh: Bvh,
}

/// What shading a hit needs, in one place in memory.
pub struct Face {
    /// Toward the front.
    pub normal: Vec3,
    /// How far a ray must start from the triangle for rounding not to put it on the wrong side.
    pub clearance: f32,
    /// The index of its mesh in the scene.
    pub mesh: u32,
    triangle: u32,
    material: u32,
    opaque: bool,
    /// Whether the material alone gives its colours.
    plain: bool,
}

/// Where a ray met a face.
#[derive(Clone, Copy, Debug)]
pub struct Surface {
    /// Just clear of the face, on the ray's side.
    pub position: Vec3,
    /// Toward the ray's side.
    pub normal: Vec3,
    pub front: bool,
    pub distance: f32,
    pub face: u32,
    pub barycentric: Vec2,
}

impl Geometry {
    pub fn new(scene: &Scene, include: impl Fn(&Mesh) -> bool) -> Self {
        let (mut faces, mut corners) = (Vec::new(), Vec::new());
        for (index, mesh) in scene.meshes.iter().enumerate().filter(|(_, mesh)| include(mesh)) {
            corners.par_extend(mesh.triangles.par_iter().map(|triangle| mesh.corners(triangle)));
            faces.par_extend(mesh.triangles.par_iter().enumerate().map(|(place, triangle)| {
                let material = &scene.materials[triangle.material as usize];
                let reach =
                    mesh.corners(triangle).into_iter().fold(Vec3::ZERO, |reach, corner| reach.max(corner.abs()));
                Face {
                    normal: mesh.area_vector(triangle).normalize_or(glam::DVec3::Y).as_vec3(),
                    clearance: 32.0 * f32::EPSILON * reach.max_element(),
                    mesh: index as u32,
                    triangle: place as u32,
                    material: triangle.material,
                    opaque: material.is_opaque(),
                    plain: !material.is_textured() && mesh.attributes.colors.is_empty(),
                }
            }));
        }
        Self { faces, meshes: scene.meshes.clone(), materials: scene.materials.clone(), bvh: Bvh::new(&corners) }
    }

    fn source(&self, face: u32) -> (&Mesh, &Triangle) {
        let face = &self.faces[face as usize];
        let mesh = &self.meshes[face.mesh as usize];
        (mesh, &mesh.triangles[face.triangle as usize])
    }

    pub fn corners(&self, face: u32) -> [Vec3; 3] {
        let (mesh, triangle) = self.source(face);
        mesh.corners(triangle)
    }

    pub fn area(&self, face: u32) -> f32 {
        let (mesh, triangle) = self.source(face);
        mesh.area_vector(triangle).length() as f32
    }

    /// Its area, counted for far less the flatter it lies. The least weight keeps a scene with no wall from having none.
    pub fn upright_area(&self, face: u32) -> f32 {
        const UPRIGHTNESS: i32 = 4;
        let normal = self.faces[face as usize].normal;
        self.area(face) * (1.0 - normal.y * normal.y).max(0.01).powi(UPRIGHTNESS)
    }

    pub fn point(&self, face: u32, barycentric: Vec2) -> Vec3 {
        let [a, b, c] = self.corners(face);
        a + barycentric.x * (b - a) + barycentric.y * (c - a)
    }

    pub fn material(&self, face: u32) -> &Material {
        &self.materials[self.faces[face as usize].material as usize]
    }

    fn uv(&self, face: u32, barycentric: Vec2) -> Vec2 {
        let (mesh, triangle) = self.source(face);
        mesh.uv(triangle, barycentric)
    }

    pub fn albedo(&self, surface: &Surface) -> Vec3 {
        let material = self.material(surface.face);
        if self.faces[surface.face as usize].plain {
            return material.albedo;
        }
        let (mesh, triangle) = self.source(surface.face);
        material.albedo_at(mesh.uv(triangle, surface.barycentric)) * mesh.color(triangle, surface.barycentric)
    }

    /// Radiance from the front of a face.
    pub fn emission(&self, face: u32, barycentric: Vec2) -> Vec3 {
        let material = self.material(face);
        match material.emission_texture {
            Some(_) => material.emission_at(self.uv(face, barycentric)),
            None => material.emission,
        }
    }

    pub fn opacity(&self, face: u32, barycentric: Vec2) -> f32 {
        if self.faces[face as usize].opaque { 1.0 } else { self.material(face).opacity_at(self.uv(face, barycentric)) }
    }

    /// The first surface that stops the ray, where each stops it with the chance of its opacity. `dice` decides.
    pub fn trace(&self, ray: &Ray, dice: u64) -> Option<Surface> {
        let stops = |hit: &Hit| {
            let opacity = self.opacity(hit.triangle, hit.barycentric);
            opacity >= 1.0 || unit_float(subseed(dice, hit.triangle.into())) < opacity
        };
        self.bvh.nearest(ray, stops).map(|hit| self.surface(ray, &hit))
    }

    fn is_solid(&self, hit: &Hit) -> bool {
        self.opacity(hit.triangle, hit.barycentric) >= Material::SOLID
    }

    /// The first surface that the real-time picture would show.
    pub fn first_solid(&self, ray: &Ray) -> Option<Surface> {
        self.bvh.nearest(ray, |hit| self.is_solid(hit)).map(|hit| self.surface(ray, &hit))
    }

    /// Whether no solid surface lies between two points.
    pub fn sees(&self, from: Vec3, to: Vec3) -> bool {
        !self.bvh.any(&Ray::between(from, to), |hit| self.is_solid(hit))
    }

    /// The solid faces whose boxes meet `bounds`.
    pub fn solid_faces(&self, bounds: Bounds) -> impl Iterator<Item = u32> {
        let is_solid = |face: u32| self.opacity(face, Vec2::splat(1.0 / 3.0)) >= Material::SOLID;
        self.bvh
            .near(bounds)
            .into_iter()
            .filter(move |&face| is_solid(face) && bounds.overlaps(Bounds::around(self.corners(face))))
    }

    /// The share of light that gets along the ray.
    pub fn transmittance(&self, ray: &Ray) -> f32 {
        let mut through = 1.0;
        self.bvh.any(ray, |hit| {
            through *= 1.0 - self.opacity(hit.triangle, hit.barycentric);
            through <= 0.0
        });
        through
    }

    fn surface(&self, ray: &Ray, hit: &Hit) -> Surface {
        let face = &self.faces[hit.triangle as usize];
        let front = face.normal.dot(ray.direction) < 0.0;
        let normal = if front { face.normal } else { -face.normal };
        let clearance = face.clearance.max(32.0 * f32::EPSILON * ray.origin.abs().max_element());
        // Stepping back along the ray, too, keeps a hit in a corner from landing beyond the other wall.
        let back = (2.0 * clearance / ray.direction.abs().max_element()).min(0.5 * hit.distance);
        let position = ray.at(hit.distance - back) + clearance * normal;
        Surface { position, normal, front, distance: hit.distance, face: hit.triangle, barycentric: hit.barycentric }
    }
}
