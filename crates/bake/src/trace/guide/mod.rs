//! Path guiding. Space is divided into *guiding regions*, and each learns which lamps reach it (light cuts), which
//! windows and doors (`foci`), and from where the rest of its light comes (`directions`). The guide changes only the
//! pdfs of paths, so it brings no bias. `trace::learn` trains it.

mod directions;
pub mod foci;
#[cfg(test)]
mod tests;
pub mod training_stats;

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use directions::DirectionHistogram;
use foci::Foci;
use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::{BELOW_ONE, UNIFORM_SPHERE_DENSITY, cosine_hemisphere, uniform_sphere};

use super::lights::light_cut::LightCut;
use super::point_octree::PointOctree;

/// The kinds of light that are sampled by shadow rays.
#[derive(Clone, Copy, PartialEq)]
pub enum LightKind {
    Sun,
    Lamp,
    Emitter,
    Sky,
}

/// What has been learned of the light in some air, or on surfaces that lie together and face one way. The default knows
/// nothing, and leaves paths unguided.
#[derive(Clone, Default)]
pub struct GuidingRegion {
    pub lamps: LightCut,
    pub emitters: LightCut,
    foci: Option<Box<Foci>>,
    /// The histogram for bounces that aim at no focus.
    directions: Option<Box<DirectionHistogram>>,
    /// For each [`LightKind`], whether none of many shadow rays has reached such a light.
    unseen: [bool; 4],
    /// A [bit](sun_bit) for each sun that none of many shadow rays has reached. It is read only with several light
    /// groups.
    unseen_suns: u64,
}

/// Suns past the 64th share their bits with earlier ones.
fn sun_bit(number: usize) -> u64 {
    1 << (number % u64::BITS as usize)
}

#[derive(Default)]
pub struct Guide {
    /// This octree's cells are the guiding regions. An untrained guide has none.
    cells: Option<Arc<PointOctree>>,
    pub regions: Vec<GuidingRegion>,
    /// The empty guiding region of points that lie in no cell.
    unknown: GuidingRegion,
}

impl Guide {
    /// A guide with an empty guiding region for each of the `count` cells.
    pub fn new(cells: PointOctree, count: usize) -> Self {
        Self {
            cells: Some(cells.into()),
            regions: vec![GuidingRegion::default(); count],
            unknown: GuidingRegion::default(),
        }
    }

    pub fn with_regions(&self, regions: Vec<GuidingRegion>) -> Self {
        Self { cells: self.cells.clone(), regions, unknown: GuidingRegion::default() }
    }

    /// `normal` is zero in the air.
    #[inline]
    pub fn receiver(&self, position: Vec3, normal: Vec3) -> Receiver<'_> {
        let found = self.cells.as_ref().and_then(|cells| cells.find(position, normal));
        Receiver {
            position,
            normal,
            guiding_region: found.map_or(&self.unknown, |guiding_region| &self.regions[guiding_region]),
        }
    }
}

/// A point whose light is sought, with its guiding region.
#[derive(Clone, Copy)]
pub struct Receiver<'a> {
    pub position: Vec3,
    /// Zero in the air.
    pub normal: Vec3,
    pub guiding_region: &'a GuidingRegion,
}

impl Receiver<'_> {
    /// The position and the normal.
    #[inline]
    pub fn point(&self) -> [Vec3; 2] {
        [self.position, self.normal]
    }

    #[inline]
    pub fn has_unseen(&self, kind: LightKind) -> bool {
        self.guiding_region.unseen[kind as usize]
    }

    #[inline]
    pub fn has_unseen_sun(&self, number: usize) -> bool {
        self.guiding_region.unseen_suns & sun_bit(number) != 0
    }

    /// What light from `direction` counts for: its cosine on a surface, and 1 in the air.
    #[inline]
    pub fn cosine(&self, direction: Vec3) -> f32 {
        if self.normal == Vec3::ZERO { 1.0 } else { direction.dot(self.normal) }
    }

    /// The pdf of an unguided bounce: cosine-weighted on a surface, and uniform in the air.
    #[inline]
    pub fn unguided_pdf(&self, direction: Vec3) -> f32 {
        if self.normal == Vec3::ZERO {
            UNIFORM_SPHERE_DENSITY
        } else {
            direction.dot(self.normal).max(1e-6) * FRAC_1_PI
        }
    }

    #[inline]
    fn unguided_direction(&self, u: Vec2) -> Vec3 {
        if self.normal == Vec3::ZERO { uniform_sphere(u) } else { cosine_hemisphere(self.normal, u) }
    }

    /// The direction of an unguided bounce, and its pdf.
    pub fn scatter_unguided(&self, u: Vec2) -> (Vec3, f32) {
        let direction = self.unguided_direction(u);
        (direction, self.unguided_pdf(direction))
    }

    pub fn has_focus_toward(&self, direction: Vec3) -> bool {
        self.guiding_region
            .foci
            .as_ref()
            .is_some_and(|foci| foci.cones(self.position, self.normal).pdf(direction) > 0.0)
    }

    /// The direction of a guided bounce, and its pdf. There is none if it points into the surface.
    #[inline]
    pub fn scatter(&self, u: Vec2) -> Option<(Vec3, f32)> {
        let Some(foci) = &self.guiding_region.foci else {
            let direction = self.unfocused_direction(u);
            return (self.cosine(direction) > 0.0).then(|| (direction, self.unfocused_pdf(direction)));
        };
        let cones = foci.cones(self.position, self.normal);
        let share = cones.share();
        let direction = if u.x < share { cones.sample(u) } else { self.unfocused_direction(beyond(share, u)) };
        let pdf = || cones.pdf(direction) + (1.0 - share) * self.unfocused_pdf(direction);
        (self.cosine(direction) > 0.0).then(|| (direction, pdf()))
    }

    /// The direction of a bounce that aims at no focus.
    #[inline]
    fn unfocused_direction(&self, u: Vec2) -> Vec3 {
        match &self.guiding_region.directions {
            Some(guided) if u.x < guided.share => guided.sample(u.with_x((u.x / guided.share).min(BELOW_ONE))),
            Some(guided) => self.unguided_direction(beyond(guided.share, u)),
            None => self.unguided_direction(u),
        }
    }

    #[inline]
    fn unfocused_pdf(&self, direction: Vec3) -> f32 {
        let unguided_pdf = self.unguided_pdf(direction);
        self.guiding_region
            .directions
            .as_ref()
            .map_or(unguided_pdf, |it| it.share * it.pdf(direction) + (1.0 - it.share) * unguided_pdf)
    }
}

/// Stretches the part of the unit square where x is above `share` to all of it.
#[inline]
fn beyond(share: f32, u: Vec2) -> Vec2 {
    u.with_x(((u.x - share) / (1.0 - share)).min(BELOW_ONE))
}
