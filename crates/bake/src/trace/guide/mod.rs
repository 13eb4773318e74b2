//! What has been learned of the light, region by region: which lamps reach it, which windows and doors, and from where
//! the rest comes. It changes only the odds of paths, so it brings no bias.

mod directions;
pub mod foci;
pub mod lesson;
#[cfg(test)]
mod tests;

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use directions::Directions;
use foci::Foci;
use glam::{Vec2, Vec3};
use tetraprobe_probes::math::sampling::{BELOW_ONE, UNIFORM_SPHERE_DENSITY, cosine_hemisphere, uniform_sphere};

use super::cells::Cells;
use super::lights::shortlist::Shortlist;

/// The kinds of light that are sampled by shadow rays.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Sun,
    Lamp,
    Emitter,
    Sky,
}

/// Some air, or surfaces that lie together and face one way.
#[derive(Clone, Default)]
pub struct Region {
    pub lamps: Shortlist,
    pub emitters: Shortlist,
    foci: Option<Box<Foci>>,
    /// For the paths that aim at no focus.
    directions: Option<Box<Directions>>,
    /// For each kind, whether none of many shadow rays has reached it.
    unseen: [bool; 4],
    /// The same for each sun, where light groups are kept apart.
    unseen_suns: u64,
}

/// Suns past the 64th share their bits with earlier ones.
fn sun_bit(number: usize) -> u64 {
    1 << (number % u64::BITS as usize)
}

#[derive(Default)]
pub struct Guide {
    cells: Option<Arc<Cells>>,
    pub regions: Vec<Region>,
    /// For what lies in no region.
    unknown: Region,
}

impl Guide {
    /// It knows nothing yet of its regions, which are `count` cells.
    pub fn new(cells: Cells, count: usize) -> Self {
        Self { cells: Some(cells.into()), regions: vec![Region::default(); count], unknown: Region::default() }
    }

    pub fn with_regions(&self, regions: Vec<Region>) -> Self {
        Self { cells: self.cells.clone(), regions, unknown: Region::default() }
    }

    /// `normal` is zero in the air.
    #[inline]
    pub fn receiver(&self, position: Vec3, normal: Vec3) -> Receiver<'_> {
        let found = self.cells.as_ref().and_then(|cells| cells.find(position, normal));
        Receiver { position, normal, region: found.map_or(&self.unknown, |region| &self.regions[region]) }
    }
}

/// A point whose light is sought.
#[derive(Clone, Copy)]
pub struct Receiver<'a> {
    pub position: Vec3,
    /// Zero in the air.
    pub normal: Vec3,
    pub region: &'a Region,
}

impl Receiver<'_> {
    #[inline]
    pub fn point(&self) -> [Vec3; 2] {
        [self.position, self.normal]
    }

    #[inline]
    pub fn has_unseen(&self, kind: Kind) -> bool {
        self.region.unseen[kind as usize]
    }

    #[inline]
    pub fn has_unseen_sun(&self, number: usize) -> bool {
        self.region.unseen_suns & sun_bit(number) != 0
    }

    /// What light from `direction` counts for: its cosine on a surface, and 1 in the air.
    #[inline]
    pub fn cosine(&self, direction: Vec3) -> f32 {
        if self.normal == Vec3::ZERO { 1.0 } else { direction.dot(self.normal) }
    }

    /// The density of a direction without guidance.
    #[inline]
    pub fn plain_density(&self, direction: Vec3) -> f32 {
        if self.normal == Vec3::ZERO {
            UNIFORM_SPHERE_DENSITY
        } else {
            direction.dot(self.normal).max(1e-6) * FRAC_1_PI
        }
    }

    #[inline]
    fn plain_direction(&self, u: Vec2) -> Vec3 {
        if self.normal == Vec3::ZERO { uniform_sphere(u) } else { cosine_hemisphere(self.normal, u) }
    }

    /// An unguided direction, and its density.
    pub fn scatter_plainly(&self, u: Vec2) -> (Vec3, f32) {
        let direction = self.plain_direction(u);
        (direction, self.plain_density(direction))
    }

    pub fn has_focus_toward(&self, direction: Vec3) -> bool {
        self.region.foci.as_ref().is_some_and(|foci| foci.cones(self.position, self.normal).density(direction) > 0.0)
    }

    /// A direction for a path to go on in, and its density. A guided one may point into the surface, and is then lost.
    #[inline]
    pub fn scatter(&self, u: Vec2) -> Option<(Vec3, f32)> {
        let Some(foci) = &self.region.foci else {
            let direction = self.unfocused_direction(u);
            return (self.cosine(direction) > 0.0).then(|| (direction, self.unfocused_density(direction)));
        };
        let cones = foci.cones(self.position, self.normal);
        let share = cones.share();
        let direction = if u.x < share { cones.sample(u) } else { self.unfocused_direction(beyond(share, u)) };
        let density = || cones.density(direction) + (1.0 - share) * self.unfocused_density(direction);
        (self.cosine(direction) > 0.0).then(|| (direction, density()))
    }

    #[inline]
    fn unfocused_direction(&self, u: Vec2) -> Vec3 {
        match &self.region.directions {
            Some(guided) if u.x < guided.share => guided.sample(u.with_x((u.x / guided.share).min(BELOW_ONE))),
            Some(guided) => self.plain_direction(beyond(guided.share, u)),
            None => self.plain_direction(u),
        }
    }

    #[inline]
    fn unfocused_density(&self, direction: Vec3) -> f32 {
        let plain = self.plain_density(direction);
        self.region.directions.as_ref().map_or(plain, |it| it.share * it.density(direction) + (1.0 - it.share) * plain)
    }
}

/// Stretches the part of the unit square where x is above `share` to all of it.
#[inline]
fn beyond(share: f32, u: Vec2) -> Vec2 {
    u.with_x(((u.x - share) / (1.0 - share)).min(BELOW_ONE))
}
