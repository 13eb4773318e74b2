//! Of two faces that lie back to back, each side shows the one that faces it, as in an engine that culls back faces.
//!
//! Both are equally far along a ray, so rounding alone would choose between them. Instead, a ray passes through the
//! back of a face wherever it also meets such a twin. Looking for one costs a second ray, so the faces that have any
//! are marked as *backed* beforehand.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec2;
use rayon::prelude::*;
use tetraprobe_scene::mesh::Shape;

use super::{Face, Geometry};
use crate::trace::Ray;

/// Two faces look opposite ways if the cosine between their normals is below minus this.
const OPPOSITE: f32 = 0.9999;
/// Where a face is searched for a twin. It is off the centre, which often lies on the edge of a triangle beside it.
const PROBED_POINT: Vec2 = Vec2::new(0.31, 0.37);

/// For each shape that has any backed triangles, whether each of its triangles is one. The key is the shape's address.
#[derive(Default)]
pub struct BackedTriangles(HashMap<usize, Vec<bool>>);

impl BackedTriangles {
    pub fn of<'a>(geometries: impl Iterator<Item = &'a Geometry>) -> Self {
        let mut all = Self::default();
        for geometry in geometries {
            for stored in geometry.stored.iter().filter(|stored| stored.backed) {
                let (_, shape) = &geometry.shapes[stored.shape as usize];
                let marks =
                    all.0.entry(Arc::as_ptr(shape).addr()).or_insert_with(|| vec![false; shape.triangles.len()]);
                marks[stored.triangle as usize] = true;
            }
        }
        all
    }

    /// Tells of each of a shape's triangles, by its index, whether it is backed.
    pub fn in_shape(&self, shape: &Arc<Shape>) -> impl Fn(usize) -> bool + Sync {
        let marks = self.0.get(&Arc::as_ptr(shape).addr());
        move |triangle| marks.is_some_and(|marks| marks[triangle])
    }
}

impl Face<'_> {
    /// A face that emits from its back is meant to be seen from there.
    fn may_hide_its_back(self) -> bool {
        !self.material().double_sided || !self.material().emits()
    }

    /// Whether `other`, at its point `barycentric`, lies against this face's back.
    fn is_backed_by(self, other: Face, barycentric: Vec2) -> bool {
        let height = || (other.point(barycentric) - self.corners()[0]).dot(self.normal());
        self.normal().dot(other.normal()) < -OPPOSITE && height().abs() <= self.clearance().max(other.clearance())
    }

    /// Whether `ray`, which meets this face, is to go on as if it did not.
    #[inline]
    pub(super) fn is_culled_for(self, ray: &Ray) -> bool {
        self.stored.backed && self.normal().dot(ray.direction) > 0.0 && self.geometry.twin_along(self, ray).is_some()
    }
}

impl Geometry {
    /// The number of a face that `ray` meets against the back of `face`. The same ray is used again, so that it cannot
    /// slip past both faces.
    #[cold]
    #[inline(never)]
    fn twin_along(&self, face: Face, ray: &Ray) -> Option<u32> {
        let mut twin = None;
        self.any_face_along(ray, |other, barycentric| {
            twin = face.is_backed_by(other, barycentric).then_some(other.number);
            twin.is_some()
        });
        twin
    }

    /// The indices of the stored triangles that are backed. A large face is found from the small ones on it. Of a
    /// shape's instances, the first stands for all.
    pub(super) fn find_backed(&self) -> Vec<usize> {
        let with_its_twin = |number: u32| {
            let face = self.face(number);
            let reach = 4.0 * face.clearance().max(f32::MIN_POSITIVE);
            let origin = face.point(PROBED_POINT) - reach * face.normal();
            let twin = self.twin_along(face, &Ray { origin, direction: face.normal(), length: 2.0 * reach })?;
            Some([number, twin])
        };
        let faces = self.runs().into_par_iter().flat_map(|runs| runs.run(0));
        let backed = faces.filter_map(with_its_twin).flatten_iter().filter(|&it| self.face(it).may_hide_its_back());
        backed.map(|number| self.face(number).stored_index()).collect()
    }
}
