//! What a mesh reader returns, before it is placed in a scene.

use glam::{DAffine3, DVec3, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::span;

use super::light::{Light, SceneLight};
use super::material::Material;
use super::mesh::{Attributes, Triangle};

/// Positions stay in `f64` until the scene's working origin is known.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub positions: Vec<DVec3>,
    pub attributes: Attributes,
    pub triangles: Vec<Triangle>,
    /// What appears several times, beside those triangles.
    pub instanced: Vec<Instanced>,
    /// What an animation moves, beside all that.
    pub movers: Vec<Mover>,
    pub materials: Vec<Material>,
    /// Each light stands at the origin of its own frame.
    pub lights: Vec<(DAffine3, SceneLight)>,
    /// A frame that looks along its −Z, and the vertical field of view in degrees.
    pub camera: Option<(DAffine3, f32)>,
}

/// A part of a model that appears several times.
#[derive(Clone, Debug)]
pub struct Instanced {
    /// Only its triangles count. Their materials are those of the model that it is part of.
    pub part: Model,
    pub transforms: Vec<DAffine3>,
}

impl Instanced {
    pub fn triangle_count(&self) -> usize {
        self.part.triangles.len().saturating_mul(self.transforms.len())
    }

    /// The corners of the box around all instances.
    pub fn extremes(&self) -> [DVec3; 2] {
        let mut is_used = vec![false; self.part.positions.len()];
        for vertex in self.part.triangles.iter().flat_map(|triangle| triangle.vertices) {
            is_used[vertex as usize] = true;
        }
        let used: Vec<DVec3> =
            self.part.positions.iter().zip(is_used).filter_map(|(&at, used)| used.then_some(at)).collect();
        let of_instance =
            |transform: &DAffine3| span(used.iter().map(|&position| transform.transform_point3(position)));
        span(self.transforms.par_iter().map(of_instance).collect::<Vec<_>>().into_iter().flatten())
    }
}

/// Its range goes with the size of its model.
pub fn moved_light(transform: DAffine3, (frame, mut light): (DAffine3, SceneLight)) -> (DAffine3, SceneLight) {
    if let Light::Point { range, .. } = &mut light.light {
        *range *= transform.matrix3.determinant().abs().cbrt() as f32;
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
    /// The topmost animated node above its parts.
    pub root: usize,
    /// That of its first part.
    pub name: String,
    /// Only its triangles and its instances count. Their materials are those of the model that it is part of.
    pub model: Model,
}

impl Model {
    /// Adds vertices, and returns the index of the first. An attribute that only some vertices have gets a neutral
    /// value on the others.
    pub fn add_vertices(&mut self, positions: impl IntoIterator<Item = DVec3>, attributes: Attributes) -> u32 {
        fn append<T: Copy>(all: &mut Vec<T>, new: impl Iterator<Item = T>, range: [usize; 2], neutral: T) {
            let mut new = new.peekable();
            if !all.is_empty() || new.peek().is_some() {
                all.resize(range[0], neutral);
                all.extend(new);
                all.resize(range[1], neutral);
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

    /// Adds the triangles of a part that uses this model's materials.
    pub fn add_part(&mut self, part: Model) {
        let first = self.add_vertices(part.positions, part.attributes);
        let moved = |triangle: Triangle| Triangle { vertices: triangle.vertices.map(|v| first + v), ..triangle };
        self.triangles.extend(part.triangles.into_iter().map(moved));
    }

    /// Adds a polygon of vertices that exist. A convex one becomes a fan, and any other is cut by its ears.
    pub fn add_polygon(&mut self, vertices: &[u32], material: u32) {
        let count = vertices.len();
        let point = |k: usize| self.positions[vertices[k % count] as usize] - self.positions[vertices[0] as usize];
        let fan_normals = || (2..count).map(|k| point(k - 1).cross(point(k)));
        let normal: DVec3 = if count > 3 { fan_normals().sum() } else { DVec3::ZERO };
        // A fan from the first vertex is right exactly when none of its triangles is flipped or flat.
        if normal == DVec3::ZERO || fan_normals().all(|fan| fan.dot(normal) > 0.0) {
            let fan = (2..count).map(|k| Triangle { vertices: [vertices[0], vertices[k - 1], vertices[k]], material });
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

    /// Shows `visit` this model, and then each that is a part of it.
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

    /// With those of every instance and mover.
    pub fn triangle_count(&self) -> usize {
        let of_movers = self.movers.iter().map(|mover| mover.model.triangle_count());
        let of_parts = self.instanced.iter().map(Instanced::triangle_count).chain(of_movers);
        of_parts.fold(self.triangles.len(), usize::saturating_add)
    }

    /// Points whose box is that of all triangles.
    pub fn extremes(&self) -> impl Iterator<Item = DVec3> {
        self.used_positions().chain(self.extremes_of_parts())
    }

    /// The same without its movers.
    pub fn still_extremes(&self) -> impl Iterator<Item = DVec3> {
        self.used_positions().chain(self.instanced.iter().flat_map(Instanced::extremes))
    }

    /// The same for its instances and its movers alone.
    pub fn extremes_of_parts(&self) -> impl Iterator<Item = DVec3> {
        let of_movers = self.movers.iter().flat_map(|mover| mover.model.still_extremes());
        self.instanced.iter().flat_map(Instanced::extremes).chain(of_movers)
    }

    /// The positions that its own triangles use.
    pub fn used_positions(&self) -> impl Iterator<Item = DVec3> {
        self.triangles.iter().flat_map(|triangle| triangle.vertices).map(|vertex| self.positions[vertex as usize])
    }

    /// Moves everything. A mirror image keeps its front sides in front.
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
