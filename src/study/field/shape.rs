//! The functions whose surfaces are drawn.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Quat, Vec2, Vec3};
use tetraprobe_bake::trace::Ray;
use tetraprobe_bake::trace::geometry::Geometry;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::hull_hierarchy::HullHierarchy;
use tetraprobe_probes::math::sampling::fibonacci_sphere;
use tetraprobe_scene::Scene;

use super::ripple;
use crate::builtin::PAPER;
use crate::open::open;

pub const BUILT_IN: [&str; 6] = ["torus", "sphere", "egg", "blobs", "ripple", "bunny"];

#[derive(Clone)]
pub enum Shape {
    /// A value and its exact gradient.
    Function(fn(Vec3) -> (f32, Vec3)),
    Mesh(Arc<MeshDistance>),
}

fn sphere(point: Vec3) -> (f32, Vec3) {
    (point.length() - 0.75, point.normalize_or_zero())
}

/// A quadric that lies along the cube's diagonal. Zero twists lose its mixed terms, and Adini's give them back exactly.
fn egg(point: Vec3) -> (f32, Vec3) {
    let long = Vec3::new(1.0, 1.0, -1.0).normalize();
    let half_gradient = point - 0.82 * long.dot(point) * long;
    (point.dot(half_gradient) - 0.22, 2.0 * half_gradient)
}

/// The torus is tilted, since a shape along the axes hides what twists are for.
fn torus(point: Vec3) -> (f32, Vec3) {
    let tilt = Quat::from_rotation_z(0.5) * Quat::from_rotation_x(0.6);
    let own = tilt.inverse() * point;
    let from_ring = own - 0.58 * own.with_y(0.0).normalize_or(Vec3::X);
    (from_ring.length() - 0.3, tilt * from_ring.normalize_or_zero())
}

/// The soft minimum of the distances to four balls.
fn blobs(point: Vec3) -> (f32, Vec3) {
    const SHARPNESS: f32 = 9.0;
    let balls =
        [([-0.35, -0.25, 0.1], 0.42), ([0.42, -0.3, 0.25], 0.3), ([0.15, 0.42, 0.0], 0.36), ([0.2, -0.1, -0.45], 0.3)];
    let mut total = 0.0_f32;
    let mut gradient = Vec3::ZERO;
    for (center, radius) in balls {
        let offset = point - Vec3::from(center);
        let weight = (SHARPNESS * (radius - offset.length())).exp();
        total += weight;
        gradient += weight * offset.normalize_or_zero();
    }
    (-total.ln() / SHARPNESS, gradient / total)
}

fn rippled(point: Vec3) -> (f32, Vec3) {
    let (value, gradient) = ripple::value_and_gradient(point.as_dvec3());
    (value as f32, gradient.as_vec3())
}

impl Shape {
    /// One of [`BUILT_IN`], or the signed distance of a mesh or a scene.
    pub fn open(name: &Path) -> Result<Self> {
        let mesh = |path: &Path| {
            MeshDistance::new(&open(path, &Default::default())?)
                .ok_or_else(|| Error::file(path, "there are no triangles"))
        };
        Ok(match name.to_str() {
            Some("torus") => Self::Function(torus),
            Some("sphere") => Self::Function(sphere),
            Some("egg") => Self::Function(egg),
            Some("blobs") => Self::Function(blobs),
            Some("ripple") => Self::Function(rippled),
            Some("bunny") => Self::Mesh(mesh(Path::new(PAPER))?.into()),
            _ if !name.exists() => {
                return Err(Error::file(
                    name,
                    format!("no such file; the built-in shapes are {}", BUILT_IN.join(", ")),
                ));
            }
            _ => Self::Mesh(mesh(name)?.into()),
        })
    }

    /// The files that the shape was read from.
    pub fn files(&self) -> &[PathBuf] {
        if let Self::Mesh(mesh) = self { &mesh.files } else { &[] }
    }

    /// The default number of samples along each axis. It is low enough for the reconstructions to differ visibly.
    pub fn usual_side(&self) -> u32 {
        if matches!(self, Self::Mesh(_)) { 24 } else { 8 }
    }

    pub fn value_and_gradient(&self, point: Vec3) -> (f32, Vec3) {
        match self {
            Self::Function(function) => function(point),
            Self::Mesh(mesh) => mesh.signed(point),
        }
    }

    /// How far `point` is from the true surface, and that surface's normal.
    pub fn distance_and_normal(&self, point: Vec3) -> (f32, Vec3) {
        match self {
            Self::Function(function) => {
                const NEWTON_STEPS: usize = 5;
                let mut nearest = point;
                for _ in 0..NEWTON_STEPS {
                    let (value, gradient) = function(nearest);
                    nearest -= value * gradient / gradient.length_squared().max(1e-12);
                }
                let (_, gradient) = function(nearest);
                (nearest.distance(point), gradient.normalize_or_zero())
            }
            Self::Mesh(mesh) => {
                let (offset, normal) = mesh.nearest(point);
                (offset.length() / mesh.scale, normal)
            }
        }
    }
}

/// The signed distance to a mesh, which is scaled to fit the cube.
pub struct MeshDistance {
    geometry: Geometry,
    hierarchy: HullHierarchy,
    files: Vec<PathBuf>,
    center: Vec3,
    /// One unit of the cube, in the mesh's units.
    scale: f32,
}

impl MeshDistance {
    fn new(scene: &Scene) -> Option<Self> {
        let geometry = Geometry::new(scene, |_| true);
        let bounds = scene.bounds();
        let faces = 0..geometry.face_count();
        let hierarchy = (!faces.is_empty()).then(|| {
            HullHierarchy::new(faces.map(|face| (Bounds::around(geometry.face(face).corners()), face)).collect())
        })?;
        Some(Self {
            geometry,
            hierarchy,
            files: scene.sources.files.clone(),
            center: bounds.center(),
            scale: bounds.size().max_element() / 1.7,
        })
    }

    /// The offset from the mesh's nearest point to `point`, in the mesh's units, and the mesh's normal there.
    fn nearest(&self, point: Vec3) -> (Vec3, Vec3) {
        let point = self.center + self.scale * point;
        let (face, weights) = self.hierarchy.nearest(0, point, |face| self.geometry.face(face).corners());
        let face = self.geometry.face(face);
        (point - face.point(Vec2::new(weights.y, weights.z)), face.normal())
    }

    /// The signed distance and its gradient. A point is inside if almost none of its rays escape, or if most hit back
    /// faces. That works for meshes with holes, and for faces that are wound either way.
    fn signed(&self, point: Vec3) -> (f32, Vec3) {
        const RAYS: usize = 32;
        let origin = self.center + self.scale * point;
        let (offset, normal) = self.nearest(point);
        let hits: Vec<_> =
            (0..RAYS).filter_map(|i| self.geometry.first_solid(&Ray::new(origin, fibonacci_sphere(i, RAYS)))).collect();
        let inside = hits.len() >= RAYS - 1 || 2 * hits.iter().filter(|hit| !hit.front).count() > RAYS;
        let sign = if inside { -1.0 } else { 1.0 };
        (sign * offset.length() / self.scale, offset.try_normalize().map_or(normal, |away| sign * away))
    }
}
