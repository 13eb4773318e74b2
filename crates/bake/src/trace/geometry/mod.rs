//! The scene's triangles as rays meet them: with sides, materials and opacity.
//!
//! A *face* is one appearance of a triangle in the world, so a *stored* triangle of a shape with instances has many.
//! Faces are numbered: first those that appear once, and then each instance's.

mod back_to_back;
mod loose;
mod optics;

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

pub use back_to_back::BackedTriangles;
use foldhash::fast::FixedState;
use glam::{DVec3, Vec2, Vec3};
use loose::KnownLoose;
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::Scene;
use tetraprobe_scene::material::{Material, Shadows};
use tetraprobe_scene::mesh::{Mesh, Shape, Triangle};

use super::Ray;
use super::bvh::Bvh;
use super::instances::{Instance, Instances};
use super::traverse::Hit;

/// A ray starts this share of the largest coordinate from a face, so that rounding cannot put it on the wrong side.
pub const CLEARANCE: f32 = 32.0 * f32::EPSILON;

#[derive(Clone)]
pub struct Geometry {
    stored: Arc<Vec<StoredTriangle>>,
    /// Each shape, after the index of its mesh in the scene. Shapes with instances come last.
    shapes: Vec<(usize, Arc<Shape>)>,
    materials: Vec<Material>,
    /// The hierarchy of the faces that appear once.
    bvh: Arc<Bvh>,
    /// The number of faces that appear once.
    single_faces: u32,
    instances: Arc<Instances>,
    loose: Arc<KnownLoose>,
    pub has_glass: bool,
}

/// What shading a hit needs of a triangle, in one place in memory.
#[derive(Clone)]
struct StoredTriangle {
    /// Toward the front, in the shape's space.
    normal: Vec3,
    clearance: f32,
    shape: u32,
    triangle: u32,
    material: u32,
    opaque: bool,
    /// Whether its albedo and emission are its material's all over, with no texture, vertex colours or glass.
    plain: bool,
    /// Whether it casts shadows from every sun and lamp.
    casts: bool,
    /// Whether another face lies against its back anywhere.
    backed: bool,
}

#[derive(Clone, Copy)]
pub struct Face<'a> {
    pub number: u32,
    geometry: &'a Geometry,
    stored: &'a StoredTriangle,
    instance: Option<&'a Instance>,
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
    /// The face's number.
    pub face: u32,
    pub barycentric: Vec2,
    /// The index of the face's stored triangle.
    pub stored: u32,
}

/// What a shadow ray leads to.
#[derive(Clone, Copy, PartialEq)]
pub enum ShadowTarget {
    /// A sun or a lamp, which shines through what casts no shadow.
    Punctual,
    /// An emissive surface or the sky.
    Area,
}

/// The face numbers of one shape, from `first` on. Each appearance has a run of `triangles` of them.
#[derive(Clone, Copy)]
pub struct FaceRuns {
    pub first: u32,
    pub triangles: u32,
    pub appearances: u32,
}

impl FaceRuns {
    pub fn run(self, appearance: u32) -> Range<u32> {
        self.first + appearance * self.triangles..self.first + (appearance + 1) * self.triangles
    }
}

impl<'a> Face<'a> {
    /// The unit normal toward the face's front.
    pub fn normal(self) -> Vec3 {
        self.instance.map_or(self.stored.normal, |instance| instance.normal_in_world(self.stored.normal))
    }

    /// How far from the face a ray must start.
    pub fn clearance(self) -> f32 {
        self.instance.map_or(self.stored.clearance, |instance| CLEARANCE * instance.reach())
    }

    /// The index of its stored triangle, which it shares with the same face of other instances.
    fn stored_index(self) -> usize {
        self.instance.map_or(self.number, |instance| self.number - instance.first_face + instance.first_stored) as usize
    }

    /// The number of the first face of its instance, if it is of one.
    pub fn first_of_instance(self) -> Option<u32> {
        self.instance.map(|instance| instance.first_face)
    }

    /// The index of the face's mesh in the scene.
    pub fn mesh(self) -> usize {
        self.geometry.shapes[self.stored.shape as usize].0
    }

    pub fn corners(self) -> [Vec3; 3] {
        let (shape, triangle) = self.geometry.shape_and_triangle(self.stored);
        let corners = shape.corners(triangle);
        self.instance.map_or(corners, |instance| corners.map(|corner| instance.to_world.transform_point3(corner)))
    }

    pub fn area(self) -> f32 {
        let [a, b, c] = self.corners().map(|corner| corner.as_dvec3());
        (0.5 * (b - a).cross(c - a)).length() as f32
    }

    /// The face's area, counted for far less the nearer it is to horizontal. No face counts for nothing, so a scene
    /// without walls still has some to pick.
    pub fn upright_area(self) -> f32 {
        const UPRIGHTNESS: i32 = 4;
        let up = self.normal().y;
        self.area() * (1.0 - up * up).max(0.01).powi(UPRIGHTNESS)
    }

    pub fn point(self, barycentric: Vec2) -> Vec3 {
        let [a, b, c] = self.corners();
        a + barycentric.x * (b - a) + barycentric.y * (c - a)
    }

    pub fn center(self) -> Vec3 {
        self.point(Vec2::splat(1.0 / 3.0))
    }

    pub fn material(self) -> &'a Material {
        self.geometry.material(self.stored)
    }

    /// Whether the real-time picture draws the face at this point.
    #[inline]
    pub fn is_solid(self, barycentric: Vec2) -> bool {
        self.opacity(barycentric) >= Material::SOLID
    }
}

/// The numbers of the faces with these `corners`, less each opaque one that repeats an earlier face exactly. No ray
/// could tell the two apart, and each would be tested.
fn without_twins(corners: &[[Vec3; 3]], stored: &[StoredTriangle]) -> Vec<u32> {
    let identity = |face: u32| (bytemuck::cast::<_, [u32; 9]>(corners[face as usize]), stored[face as usize].material);
    let hash = |face: u32| FixedState::default().hash_one(identity(face));
    let mut faces: Vec<(u64, u32)> = (0..corners.len() as u32).into_par_iter().map(|face| (hash(face), face)).collect();
    faces.par_sort_unstable();
    let are_twins =
        |a: u32, b: u32| identity(a) == identity(b) && stored[a as usize].opaque && stored[b as usize].opaque;
    let repeats = faces.par_windows(2).filter(|pair| pair[0].0 == pair[1].0 && are_twins(pair[0].1, pair[1].1));
    let mut is_repeat = vec![false; corners.len()];
    for face in repeats.map(|pair| pair[1].1).collect::<Vec<_>>() {
        is_repeat[face as usize] = true;
    }
    (0..corners.len() as u32).into_par_iter().filter(|&face| !is_repeat[face as usize]).collect()
}

impl Geometry {
    pub fn new(scene: &Scene, include: impl Fn(&Mesh) -> bool) -> Self {
        let mut shapes = Vec::new();
        for (index, mesh) in scene.meshes.iter().enumerate().filter(|(_, mesh)| include(mesh)) {
            shapes.extend(mesh.shapes.iter().map(|shape| (index, shape.clone())));
        }
        shapes.sort_by_key(|(_, shape)| !shape.instances.is_empty());
        let mut stored = Vec::new();
        let mut corners = Vec::new();
        let mut instanced = Vec::new();
        for (index, (_, shape)) in shapes.iter().enumerate() {
            if shape.instances.is_empty() {
                corners.par_extend(shape.triangles.par_iter().map(|triangle| shape.corners(triangle)));
            } else {
                instanced.push(&**shape);
            }
            stored.par_extend(shape.triangles.par_iter().enumerate().map(|(triangle_index, triangle)| {
                let material = &scene.materials[triangle.material as usize];
                let reach =
                    shape.corners(triangle).into_iter().fold(Vec3::ZERO, |reach, corner| reach.max(corner.abs()));
                StoredTriangle {
                    normal: shape.area_vector(triangle).normalize_or(DVec3::Y).as_vec3(),
                    clearance: CLEARANCE * reach.max_element(),
                    shape: index as u32,
                    triangle: triangle_index as u32,
                    material: triangle.material,
                    opaque: material.is_opaque() && !shape.attributes.fades(triangle),
                    plain: !material.is_textured() && material.glass.is_none() && !shape.attributes.is_painted(),
                    casts: material.shadows == Shadows::All,
                    backed: false,
                }
            }));
        }
        let single_faces = corners.len() as u32;
        let is_opaque =
            |shape: &Shape| shape.triangles.iter().all(|it| scene.materials[it.material as usize].is_opaque());
        let (bvh, instances) = rayon::join(
            || Bvh::of_some(&corners, without_twins(&corners, &stored)),
            || Instances::new(&instanced, single_faces, is_opaque),
        );
        let has_glass = scene.materials.iter().any(|material| material.glass.is_some());
        let loose = KnownLoose::new(stored.len()).into();
        let stored = stored.into();
        let bvh = bvh.into();
        let instances = instances.into();
        let materials = scene.materials.clone();
        let mut geometry = Self { stored, shapes, materials, bvh, single_faces, instances, loose, has_glass };
        let backed = geometry.find_backed();
        let stored = Arc::make_mut(&mut geometry.stored);
        backed.into_iter().for_each(|triangle| stored[triangle].backed = true);
        geometry
    }

    /// This geometry, with the materials of a scene that differs from its own only in its light.
    pub fn with_emission_of(&self, scene: &Scene) -> Self {
        Self { materials: scene.materials.clone(), ..self.clone() }
    }

    #[inline]
    pub fn material_at(&self, surface: &Surface) -> &Material {
        self.material(&self.stored[surface.stored as usize])
    }

    /// The normal that the surface's file shades it with, if it gives one. It points to the ray's side.
    pub fn shading_normal(&self, surface: &Surface) -> Option<Vec3> {
        let face = self.face(surface.face);
        let (shape, triangle) = self.shape_and_triangle(face.stored);
        let normal = shape.attributes.normal(triangle, surface.barycentric)?;
        let normal = face.instance.map_or(normal, |instance| instance.normal_in_world(normal));
        Some(normal * 1.0_f32.copysign(normal.dot(surface.normal)))
    }

    /// The faces that appear once, as if of one shape, and then those of each shape that has instances.
    pub fn runs(&self) -> Vec<FaceRuns> {
        let mut all = vec![FaceRuns { first: 0, triangles: self.single_faces, appearances: 1 }];
        let mut first = self.single_faces;
        for (_, shape) in self.shapes.iter().filter(|(_, shape)| !shape.instances.is_empty()) {
            let triangles = shape.triangles.len() as u32;
            let appearances = shape.instances.len() as u32;
            all.push(FaceRuns { first, triangles, appearances });
            first += triangles * appearances;
        }
        all
    }

    pub fn face_count(&self) -> u32 {
        self.single_faces + self.instances.faces
    }

    /// The number of faces that appear once. They have the lowest numbers.
    pub fn single_faces(&self) -> u32 {
        self.single_faces
    }

    pub fn face(&self, number: u32) -> Face<'_> {
        let instance = if number < self.single_faces { None } else { self.instances.of_face(number) };
        self.face_in(instance, number - instance.map_or(0, |instance| instance.first_face))
    }

    #[inline]
    fn face_in<'a>(&'a self, instance: Option<&'a Instance>, triangle: u32) -> Face<'a> {
        let (first_face, first_stored) = instance.map_or((0, 0), |it| (it.first_face, it.first_stored));
        let stored = &self.stored[(first_stored + triangle) as usize];
        Face { number: first_face + triangle, geometry: self, stored, instance }
    }

    fn shape_and_triangle(&self, stored: &StoredTriangle) -> (&Shape, &Triangle) {
        let (_, shape) = &self.shapes[stored.shape as usize];
        (shape, &shape.triangles[stored.triangle as usize])
    }

    fn material(&self, stored: &StoredTriangle) -> &Material {
        &self.materials[stored.material as usize]
    }

    #[inline]
    fn nearest(&self, ray: &Ray, stops: impl Fn(Face, Vec2) -> bool) -> Option<Surface> {
        // A search meets the backs of many faces that it then finds to be hidden, so only its result is tested.
        let first = self.nearest_of_all(ray, &stops)?;
        if first.front || !self.stored[first.stored as usize].backed {
            return Some(first);
        }
        self.nearest_of_all(ray, |face, barycentric| stops(face, barycentric) && !face.is_culled_for(ray))
    }

    /// As [`Self::nearest`], with no face culled.
    #[inline]
    fn nearest_of_all(&self, ray: &Ray, stops: impl Fn(Face, Vec2) -> bool) -> Option<Surface> {
        let single = self.bvh.nearest(ray, |hit| stops(self.face_in(None, hit.triangle), hit.barycentric));
        if !self.instances.list.is_empty() {
            let shortened = Ray { length: single.map_or(ray.length, |hit| hit.distance), ..*ray };
            let stops =
                |instance: &Instance, hit: &Hit| stops(self.face_in(Some(instance), hit.triangle), hit.barycentric);
            if let Some((instance, hit)) = self.instances.nearest(&shortened, stops) {
                return Some(self.surface(ray, Some(instance), &hit));
            }
        }
        single.map(|hit| self.surface(ray, None, &hit))
    }

    /// Whether `stops` takes any face that the ray sees. An opaque face stops a ray from either side.
    #[inline]
    fn any(&self, ray: &Ray, mut stops: impl FnMut(Face, Vec2) -> bool) -> bool {
        self.any_face_along(ray, |face, at| (face.stored.opaque || !face.is_culled_for(ray)) && stops(face, at))
    }

    #[inline]
    fn any_face_along(&self, ray: &Ray, mut stops: impl FnMut(Face, Vec2) -> bool) -> bool {
        self.bvh.any(ray, |hit| stops(self.face_in(None, hit.triangle), hit.barycentric))
            || !self.instances.list.is_empty()
                && self
                    .instances
                    .any(ray, |instance, hit| stops(self.face_in(Some(instance), hit.triangle), hit.barycentric))
    }

    /// The first surface that the real-time picture would show.
    pub fn first_solid(&self, ray: &Ray) -> Option<Surface> {
        self.nearest(ray, |face, barycentric| face.is_solid(barycentric))
    }

    /// Whether no solid surface lies between two points.
    pub fn sees(&self, from: Vec3, to: Vec3) -> bool {
        !self.any(&Ray::between(from, to), |face, barycentric| face.is_solid(barycentric))
    }

    /// Whether `accepts` takes any face whose box meets `bounds`.
    pub fn any_face(&self, bounds: Bounds, mut accepts: impl FnMut(Face) -> bool) -> bool {
        let mut offer = |instance: Option<&Instance>, triangle: u32| {
            let face = self.face_in(instance, triangle);
            bounds.overlaps(Bounds::around(face.corners())) && accepts(face)
        };
        self.bvh.any_near(bounds, |triangle| offer(None, triangle))
            || self.instances.any_near(bounds, |instance| {
                self.instances.any_triangle_near(instance, bounds, |triangle| offer(Some(instance), triangle))
            })
    }

    #[inline]
    fn surface(&self, ray: &Ray, instance: Option<&Instance>, hit: &Hit) -> Surface {
        let face = self.face_in(instance, hit.triangle);
        let facing = face.normal().dot(ray.direction);
        let normal = face.normal() * 1.0_f32.copysign(-facing);
        let clearance = face.clearance().max(CLEARANCE * ray.origin.to_vec3a().abs().max_element());
        // Stepping back along the ray, too, keeps a hit in a corner from landing beyond the other wall.
        let back = (2.0 * clearance / ray.direction.to_vec3a().abs().max_element()).min(0.5 * hit.distance);
        Surface {
            position: ray.at(hit.distance - back) + clearance * normal,
            normal,
            front: facing.is_sign_negative(),
            distance: hit.distance,
            face: face.number,
            barycentric: hit.barycentric,
            stored: instance.map_or(0, |instance| instance.first_stored) + hit.triangle,
        }
    }
}
