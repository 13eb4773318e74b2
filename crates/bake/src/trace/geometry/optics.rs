//! What faces do to light: what they emit and reflect, and what they let through.

use std::cell::Cell;

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::{subseed, unit_float};
use tetraprobe_scene::material::{Paint, Shadows};

use super::{Face, Geometry, ShadowTarget, StoredTriangle, Surface};
use crate::trace::ray::Ray;

impl Face<'_> {
    /// Whether the face's albedo and emission are the same at every point.
    pub fn is_plain(self) -> bool {
        self.stored.plain
    }

    /// The radiance that the face adds to a ray that meets its emitting side.
    pub fn emission(self, barycentric: Vec2) -> Vec3 {
        let material = self.material();
        if self.stored.plain && self.stored.opaque {
            return material.emission;
        }
        let paint = self.paint(barycentric);
        material.emission_at(paint) * material.coverage_at(paint)
    }

    fn paint(self, barycentric: Vec2) -> Paint {
        self.geometry.paint(self.stored, barycentric)
    }

    /// The share of rays that the face stops at this point.
    #[inline]
    pub fn opacity(self, barycentric: Vec2) -> f32 {
        if self.stored.opaque { 1.0 } else { self.material().opacity_at(self.paint(barycentric)) }
    }

    #[inline]
    fn transmittance(self, barycentric: Vec2) -> Vec3 {
        if self.stored.opaque { Vec3::ZERO } else { self.material().transmittance_at(self.paint(barycentric)) }
    }

    /// Whether the face casts a shadow from the sun or the lamp at the end of `ray`.
    fn shadows(self, ray: &Ray, barycentric: Vec2) -> bool {
        match self.material().shadows {
            Shadows::All => true,
            Shadows::None => false,
            Shadows::Bulb { reach } => {
                ray.length.is_infinite() || self.point(barycentric).distance(ray.at(ray.length)) >= reach
            }
        }
    }
}

impl Geometry {
    fn paint(&self, stored: &StoredTriangle, barycentric: Vec2) -> Paint {
        let (shape, triangle) = self.shape_and_triangle(stored);
        shape.attributes.paint(triangle, barycentric)
    }

    #[inline]
    pub fn albedo(&self, surface: &Surface) -> Vec3 {
        let stored = &self.stored[surface.stored as usize];
        if stored.plain { self.material(stored).albedo } else { self.painted_albedo(stored, surface.barycentric) }
    }

    fn painted_albedo(&self, stored: &StoredTriangle, barycentric: Vec2) -> Vec3 {
        self.material(stored).albedo_at(self.paint(stored, barycentric))
    }

    /// The radiance that a surface sends back along a ray that [`Self::trace`] has stopped there. Glass stops few rays,
    /// so each of those counts for more.
    #[inline]
    pub fn emitted(&self, surface: &Surface) -> Vec3 {
        let stored = &self.stored[surface.stored as usize];
        let material = self.material(stored);
        if !material.emits() || !(surface.front || material.double_sided) {
            return Vec3::ZERO;
        }
        if stored.plain {
            return material.emission;
        }
        let paint = self.paint(stored, surface.barycentric);
        material.emission_at(paint) / material.density_at(paint)
    }

    /// The emission that the real-time picture gives a surface.
    pub fn shown_emission(&self, surface: &Surface) -> Vec3 {
        let face = self.face(surface.face);
        self.emitted(surface) * face.material().density_at(face.paint(surface.barycentric))
    }

    /// The first surface that stops the ray, where each stops it with the probability of its opacity. `seed` decides.
    pub fn trace(&self, ray: &Ray, seed: u64) -> Option<Surface> {
        self.trace_light(ray, seed).0
    }

    /// As [`Self::trace`], with the tint that any glass before the surface gives to the light that comes back.
    #[inline]
    pub fn trace_light(&self, ray: &Ray, seed: u64) -> (Option<Surface>, Vec3) {
        let met_glass = Cell::new(false);
        let surface = self.nearest(ray, |face, barycentric| {
            face.stored.opaque || {
                met_glass.set(met_glass.get() || face.material().glass.is_some());
                unit_float(subseed(seed, face.number.into())) < face.opacity(barycentric)
            }
        });
        (surface, if met_glass.get() { self.tint_before(ray, surface.as_ref()) } else { Vec3::ONE })
    }

    /// The tint of the glass along `ray` before `end`. It takes a second traversal: faces are met in no order, so which
    /// of them lie before the end is known only afterwards.
    pub fn tint_before(&self, ray: &Ray, end: Option<&Surface>) -> Vec3 {
        let mut tint = Vec3::ONE;
        self.any(&Ray { length: end.map_or(ray.length, |end| end.distance), ..*ray }, |face, barycentric| {
            let through = face.transmittance(barycentric);
            if through != Vec3::ZERO && end.is_none_or(|end| end.face != face.number) {
                tint *= through / through.max_element();
            }
            false
        });
        tint
    }

    /// The share of `sender`'s light that gets along the ray, which ends at the sender.
    pub fn transmittance(&self, ray: &Ray, sender: ShadowTarget) -> Vec3 {
        let mut through = Vec3::ONE;
        self.any(ray, |face, barycentric| {
            if face.stored.casts || sender == ShadowTarget::Area || face.shadows(ray, barycentric) {
                through *= face.transmittance(barycentric);
            }
            through == Vec3::ZERO
        });
        through
    }
}
