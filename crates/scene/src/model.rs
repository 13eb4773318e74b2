//! What a mesh reader returns, before it is placed in a scene.
//!
//! A *part* is a [`Model`] within a model, such as a mesh that is instanced or that an animation moves. A part has
//! geometry alone: its triangles use the materials of the outermost model.

use glam::{DAffine3, DVec3, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::span;

use super::light::{Light, SceneLight};
use super::material::Material;
use super::mesh::{Attributes, Triangle};

/// The contents of a mesh file. Positions stay in `f64` until the scene's working origin is known.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub positions: Vec<DVec3>,
    pub attributes: Attributes,
    /// The model's own triangles, which appear once and stand still.
    pub triangles: Vec<Triangle>,
    /// The parts that appear several times.
    pub instanced: Vec<Instanced>,
    /// The objects that an animation moves.
    pub movers: Vec<Mover>,
    pub materials: Vec<Material>,
    /// Each light with its frame, which leads from the light's space to the model's. A lamp stands at its origin.
    pub lights: Vec<(DAffine3, SceneLight)>,
    /// The camera's frame, which looks along its −Z, and its vertical field of view in degrees.
    pub camera: Option<(DAffine3, f32)>,
}

/// A part of a model that appears several times.
#[derive(Clone, Debug)]
pub struct Instanced {
    /// The geometry, in its own space. It has triangles, and no parts of its own.
    pub part: Model,
    /// For each instance, the transform from the part's space to the model's.
    pub transforms: Vec<DAffine3>,
}

impl Instanced {
    /// The triangles of all instances together.
    pub fn triangle_count(&self) -> usize {
        self.part.triangles.len().saturating_mul(self.transforms.len())
    }

    /// The least and the greatest corner of the box around all instances.
    pub fn extremes(&self) -> [DVec3; 2] {
        let mut is_used = vec![false; self.part.positions.len()];
        for vertex in self.part.triangles.iter().flat_map(|triangle| triangle.vertices) {
            is_used[vertex as usize] = true;
        }
        let positions = self.part.positions.iter().zip(is_used);
        let used: Vec<DVec3> = positions.filter_map(|(&position, is_used)| is_used.then_some(position)).collect();
        let of_instance =
            |transform: &DAffine3| span(used.iter().map(|&position| transform.transform_point3(position)));
        let boxes: Vec<[DVec3; 2]> = self.transforms.par_iter().map(of_instance).collect();
        span(boxes.into_iter().flatten())
    }
}

/// The mean factor by which a transform changes lengths.
pub fn mean_scale(transform: DAffine3) -> f64 {
    transform.matrix3.determinant().abs().cbrt()
}

/// A light and its frame under `transform`. A lamp's range is scaled with it.
pub fn moved_light(transform: DAffine3, (frame, mut light): (DAffine3, SceneLight)) -> (DAffine3, SceneLight) {
    if let Light::Point { range, .. } = &mut light.light {
        *range *= mean_scale(transform) as f32;
    }
    (transform * frame, light)
}

pub fn check_triangle_count(count: usize) -> Result<()> {
    ensure!(count <= limits::TRIANGLES, "{count} triangles are past the limit of {}", limits::TRIANGLES);
    Ok(())
}

/// An object that an animation moves.
#[derive(Clone, Debug)]
pub struct Mover {
    /// The index, in its file, of the topmost animated node above the object's meshes.
    pub root: usize,
    /// The name of the node of its first mesh.
    pub name: String,
    /// The geometry, as a part of the model. It has triangles and instances.
    pub model: Model,
}

impl Model {
    /// Adds vertices, and returns the index of the first. An attribute that only some vertices have gets a neutral
    /// value on the others.
    pub fn add_vertices(&mut self, positions: impl IntoIterator<Item = DVec3>, attributes: Attributes) -> u32 {
        fn append<T: Copy>(all: &mut Vec<T>, new: impl Iterator<Item = T>, [first, end]: [usize; 2], neutral: T) {
            let mut new = new.peekable();
            if !all.is_empty() || new.peek().is_some() {
                all.resize(first, neutral);
                all.extend(new);
                all.resize(end, neutral);
            }
        }
        let first = self.positions.len();
        self.positions.extend(positions);
        let range = [first, self.positions.len()];
        let all = &mut self.attributes;
        let uv = |uv: Vec2| if uv.is_finite() { uv } else { Vec2::ZERO };
        let color = |color: Vec3| if color.is_finite() { color.clamp(Vec3::ZERO, Vec3::ONE) } else { Vec3::ONE };
        append(&mut all.normals, attributes.normals.into_iter().map(Vec3::normalize_or_zero), range, Vec3::ZERO);
        append(&mut all.uvs, attributes.uvs.into_iter().map(uv), range, Vec2::ZERO);
        append(&mut all.second_uvs, attributes.second_uvs.into_iter().map(uv), range, Vec2::ZERO);
        append(&mut all.faceted, attributes.faceted.into_iter(), range, false);
        append(&mut all.colors, attributes.colors.into_iter().map(color), range, Vec3::ONE);
        let alpha = |alpha: f32| if alpha.is_finite() { alpha.clamp(0.0, 1.0) } else { 1.0 };
        append(&mut all.alphas, attributes.alphas.into_iter().map(alpha), range, 1.0);
        first as u32
    }

    /// Adds a part's triangles and instances to the model's own.
    pub fn add_part(&mut self, part: Model) {
        let first = self.add_vertices(part.positions, part.attributes);
        let moved = |triangle: Triangle| Triangle { vertices: triangle.vertices.map(|v| first + v), ..triangle };
        self.triangles.extend(part.triangles.into_iter().map(moved));
        self.instanced.extend(part.instanced);
    }

    /// Triangulates a polygon whose vertices have been added: as a fan if that is right, and else by ear clipping.
    pub fn add_polygon(&mut self, vertices: &[u32], material: u32) {
        let count = vertices.len();
        let point = |k: usize| self.positions[vertices[k % count] as usize] - self.positions[vertices[0] as usize];
        let fan_normals = || (2..count).map(|k| point(k - 1).cross(point(k)));
        let normal: DVec3 = if count > 3 { fan_normals().sum() } else { DVec3::ZERO };
        let fan = (2..count).map(|k| Triangle { vertices: [vertices[0], vertices[k - 1], vertices[k]], material });
        // A fan from the first vertex is right exactly when none of its triangles is flipped or flat.
        let is_convex = fan_normals().all(|fan| fan.dot(normal) > 0.0);
        // The outline of a twisted quad crosses itself, and ear clipping would leave half of it as a hole.
        let is_folded_at = |k: usize| (point(k + 1) - point(k)).cross(point(k + 3) - point(k)).dot(normal) < 0.0;
        let is_twisted = || count == 4 && (0..4).filter(|&k| is_folded_at(k)).count() == 2;
        if normal == DVec3::ZERO || is_convex || is_twisted() {
            self.triangles.extend(fan);
            return;
        }
        let (u, v) = normal.normalize_or(DVec3::Z).any_orthonormal_pair();
        let mut ears: Vec<usize> = Vec::new();
        earcut::Earcut::new().earcut((0..count).map(|k| [point(k).dot(u), point(k).dot(v)]), &[], &mut ears);
        for &[a, b, c] in ears.as_chunks().0 {
            let flipped = (point(b) - point(a)).cross(point(c) - point(a)).dot(normal) < 0.0;
            let order = if flipped { [a, c, b] } else { [a, b, c] };
            self.triangles.push(Triangle { vertices: order.map(|k| vertices[k]), material });
        }
    }

    /// Calls `visit` on this model, and then on each of its parts.
    pub fn for_each_part(&mut self, visit: &mut impl FnMut(&mut Model)) {
        visit(self);
        self.instanced.iter_mut().for_each(|instanced| visit(&mut instanced.part));
        self.movers.iter_mut().for_each(|mover| mover.model.for_each_part(visit));
    }

    /// Drops triangles without area, and returns how many there were.
    pub fn drop_degenerate(&mut self) -> usize {
        let mut dropped = 0;
        self.for_each_part(&mut |part| {
            let before = part.triangles.len();
            part.triangles.retain(|triangle| {
                let [a, b, c] = triangle.vertices.map(|vertex| part.positions[vertex as usize]);
                let u = b - a;
                let v = c - a;
                u.cross(v).length_squared() > 1e-24 * u.length_squared() * v.length_squared()
            });
            dropped += before - part.triangles.len();
        });
        self.for_each_part(&mut |part| part.instanced.retain(|instanced| !instanced.part.triangles.is_empty()));
        dropped
    }

    /// The model's own triangles, and those of every instance and mover.
    pub fn triangle_count(&self) -> usize {
        let of_movers = self.movers.iter().map(|mover| mover.model.triangle_count());
        let of_parts = self.instanced.iter().map(Instanced::triangle_count).chain(of_movers);
        of_parts.fold(self.triangles.len(), usize::saturating_add)
    }

    /// Points with the same bounding box as all triangles: the own ones, those of instances and those of movers.
    pub fn extremes(&self) -> impl Iterator<Item = DVec3> {
        self.used_positions().chain(self.extremes_of_parts())
    }

    /// Points with the same bounding box as the triangles that stand still: the own ones and those of instances.
    pub fn still_extremes(&self) -> impl Iterator<Item = DVec3> {
        self.used_positions().chain(self.instanced.iter().flat_map(Instanced::extremes))
    }

    /// Points with the same bounding box as the triangles of instances and movers.
    pub fn extremes_of_parts(&self) -> impl Iterator<Item = DVec3> {
        let of_movers = self.movers.iter().flat_map(|mover| mover.model.still_extremes());
        self.instanced.iter().flat_map(Instanced::extremes).chain(of_movers)
    }

    pub fn corners(&self, triangle: &Triangle) -> [DVec3; 3] {
        triangle.vertices.map(|vertex| self.positions[vertex as usize])
    }

    /// The corners of the model's own triangles. A vertex comes once for each triangle that uses it.
    pub fn used_positions(&self) -> impl Iterator<Item = DVec3> {
        self.triangles.iter().flat_map(|triangle| self.corners(triangle))
    }

    /// Transforms the geometry, the lights and the camera. A mirror image keeps its front sides in front.
    pub fn transform(&mut self, transform: DAffine3) {
        self.positions.iter_mut().for_each(|position| *position = transform.transform_point3(*position));
        let for_normals = transform.matrix3.inverse().transpose();
        for normal in &mut self.attributes.normals {
            *normal = (for_normals * normal.as_dvec3()).normalize_or_zero().as_vec3();
        }
        if transform.matrix3.determinant() < 0.0 {
            self.triangles.iter_mut().for_each(|triangle| triangle.vertices.swap(1, 2));
        }
        for placed in self.instanced.iter_mut().flat_map(|instanced| &mut instanced.transforms) {
            *placed = transform * *placed;
        }
        self.movers.iter_mut().for_each(|mover| mover.model.transform(transform));
        self.lights.iter_mut().for_each(|light| *light = moved_light(transform, light.clone()));
        self.camera.iter_mut().for_each(|(frame, _)| *frame = transform * *frame);
    }
}
