//! A face is *loose* if air passes around one of its own edges, from its front to its back, as it does on a leaf. Such
//! a face seals nothing, however densely others of its kind stand around it.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use glam::Vec3;

use super::{Face, Geometry};
use crate::trace::Ray;

/// How far within an edge the way around it starts, and how far beyond it turns, as a share of the face's width there.
/// Less would be a crack.
const REACH: f32 = 0.1;
/// Two ways must be free, which run this far off the face in the same unit. The far one is blocked by a neighbour that
/// stands a little proud, and the near one by a neighbour that is folded sharply back.
const HEIGHTS: [f32; 2] = [0.02, 0.0005];

/// Whether each stored triangle is loose where it first appears. Each is worked out when it is first asked for.
pub struct KnownLoose(Box<[AtomicU8]>);

impl KnownLoose {
    const UNKNOWN: u8 = u8::MAX;

    pub fn new(stored_triangles: usize) -> Self {
        Self((0..stored_triangles).map(|_| AtomicU8::new(Self::UNKNOWN)).collect())
    }
}

impl Geometry {
    /// Whether two points are on the same side of every surface that may seal: the line between them passes only
    /// loose faces, and leaves each solid that it enters.
    pub fn are_on_one_side(&self, from: Vec3, to: Vec3) -> bool {
        let mut has_crossed = false;
        self.any(&Ray::between(from, to), |face, barycentric| {
            has_crossed ^= face.is_solid(barycentric) && !face.is_loose_at_first();
            false
        });
        !has_crossed
    }
}

impl Face<'_> {
    pub fn is_loose(self) -> bool {
        let corners = self.corners();
        let center = self.center();
        (0..3).any(|edge| {
            let middle = corners[edge].midpoint(corners[(edge + 1) % 3]);
            let along = (corners[(edge + 1) % 3] - corners[edge]).normalize_or_zero();
            let outward = 3.0 * (middle - center).reject_from_normalized(along);
            let within = middle - REACH * outward;
            let beyond = middle + REACH * outward;
            HEIGHTS.into_iter().all(|height| {
                let up = (height * outward.length()).max(4.0 * self.clearance()) * self.normal();
                let way = [within - up, beyond - up, beyond + up, within + up];
                way.windows(2).all(|step| self.geometry.sees(step[0], step[1]))
            })
        })
    }

    /// As [`Self::is_loose`], for the same face of its shape's first instance, which is quick to ask again.
    pub fn is_loose_at_first(self) -> bool {
        let known = &self.geometry.loose.0[self.stored_index()];
        if known.load(Relaxed) == KnownLoose::UNKNOWN {
            let first = self.instance.map_or(self.number, |it| self.number - it.first_face + it.first_face_of_shape);
            known.store(self.geometry.face(first).is_loose().into(), Relaxed);
        }
        known.load(Relaxed) != 0
    }
}
