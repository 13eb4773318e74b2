//! Probe relocation: finds probes that stand in or on solids, and moves them into the open. Distances here are in
//! cells.
//!
//! Back faces alone prove nothing, since many models are wound both ways. A point counts as buried when its
//! surroundings are tight *and* far darker than what lies behind them.

use glam::{IVec3, UVec3, Vec3};
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::lattice::unflatten;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};
use tetraprobe_probes::structure::Validity;

use crate::trace::geometry::Surface;
use crate::trace::{Ray, Termination, Tracer};

const RAYS: usize = 64;
/// A probe nearer to a surface than this many cells cannot tell which side it is on.
const TOUCHING: f32 = 0.02;
/// The distances by which a probe may be moved on each axis, in cells. None reaches the middle of a cell.
const MOVES: [f32; 3] = [0.12, 0.28, 0.45];
/// An enclosure with this many cells of space around its middle is a room, however its walls are wound.
const ROOM: f32 = 0.8;
/// An enclosure with less than this many cells of space around its middle is a solid, however its walls are wound.
const CREVICE: f32 = 0.2;

#[derive(Clone, Copy)]
pub struct Placement {
    pub validity: Validity,
    pub position: Vec3,
    /// Whether the probe is in a large, dark space with back faces all around: a sealed room, or inside a large solid.
    pub hollow: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Surroundings {
    /// Open air, with a score that is higher for more front faces and more space.
    Open(f32),
    Hollow,
    Buried,
}

/// Where a probe of the layout is to stand.
pub fn relocate(tracer: &Tracer, layout: &Layout, probe: usize) -> Placement {
    let position = layout.position(probe);
    let spacing = layout.spacing_at(position);
    Relocator { tracer, spacing, bounds: layout.bounds().grown(0.01 * spacing) }.place(position)
}

struct Relocator<'a> {
    tracer: &'a Tracer,
    /// The spacing of the probes around the one that is being placed.
    spacing: Vec3,
    bounds: Bounds,
}

impl Relocator<'_> {
    fn place(&self, position: Vec3) -> Placement {
        let touching = self.touches(position);
        let surroundings = if touching { Surroundings::Buried } else { self.surroundings(position) };
        if surroundings != Surroundings::Buried {
            return Placement { validity: Validity::Valid, position, hollow: surroundings == Surroundings::Hollow };
        }
        // A place within the probes' bounds is worth a longer move than one outside them.
        let nearest_open =
            |within: bool| MOVES.iter().find_map(|&distance| self.best_move(position, distance, touching, within));
        match nearest_open(true).or_else(|| nearest_open(false)) {
            Some(position) => Placement { validity: Validity::Relocated, position, hollow: false },
            None => Placement { validity: Validity::Buried, position, hollow: false },
        }
    }

    /// The most open of the 26 places that lie `distance` cells from `position` on one or more axes. It lies `within`
    /// the probes' bounds or else outside them, and beyond a surface unless the probe is `touching` one.
    fn best_move(&self, position: Vec3, distance: f32, touching: bool, within: bool) -> Option<Vec3> {
        let ways = (0..27).map(|i| unflatten(i, UVec3::splat(3)).as_ivec3() - 1).filter(|&way| way != IVec3::ZERO);
        let scored = ways.filter_map(|way| {
            let candidate = position + distance * way.as_vec3() * self.spacing;
            let leaves_solid = touching || !self.tracer.geometry.sees(position, candidate);
            let eligible = self.bounds.contains(candidate) == within && leaves_solid && !self.touches(candidate);
            match eligible.then(|| self.surroundings(candidate))? {
                Surroundings::Open(score) => Some((score - 0.1 * way.length_squared() as f32, candidate)),
                _ => None,
            }
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
    }

    /// Whether a surface is within [`TOUCHING`] of a point. Rays from a point that lies exactly in a surface miss it,
    /// so this passes segments through the point.
    fn touches(&self, position: Vec3) -> bool {
        let crosses = |way: Vec3| !self.tracer.geometry.sees(position - way, position + way);
        (0..8).map(|i| TOUCHING * self.spacing * fibonacci_sphere(i, 16)).any(crosses)
    }

    /// The rays from `position` that hit something. They are scaled to the cells, so distances are in cells.
    fn look_around(&self, position: Vec3) -> Vec<(Ray, Surface)> {
        let rays = (0..RAYS).map(|i| Ray::new(position, fibonacci_sphere(i, RAYS) * self.spacing));
        rays.filter_map(|ray| Some((ray, self.tracer.geometry.first_solid(&ray)?))).collect()
    }

    fn surroundings(&self, position: Vec3) -> Surroundings {
        let clearance =
            |hits: &[(Ray, Surface)]| hits.iter().fold(f32::INFINITY, |least, (_, hit)| least.min(hit.distance));
        let hits = self.look_around(position);
        let backs = hits.iter().filter(|(_, hit)| !hit.front).count() as f32 / RAYS as f32;
        let open = Surroundings::Open(clearance(&hits).min(0.2) - backs);
        if hits.len() < RAYS * 7 / 8 && backs <= 0.7 {
            return open;
        }
        // Two steps toward the mean of what is seen come near to the middle of the enclosure.
        let mut middle = position;
        let mut seen = hits.clone();
        let mut space = clearance(&hits);
        for _ in 0..2 {
            let sum: Vec3 = seen.iter().map(|(ray, hit)| hit.distance.min(4.0) * ray.direction).sum();
            let next = middle + 1.5 * sum / RAYS as f32;
            if space < ROOM && self.tracer.geometry.sees(middle, next) {
                middle = next;
                seen = self.look_around(next);
                space = space.max(clearance(&seen));
            }
        }
        // Rooms have flat walls. Curved back faces all around are the inside of a statue, however large it is, and a
        // scan's holes let some light into that. From close by, any facet looks like a wall, so the middle is asked.
        let on_a_wall = |(_, hit): &&(Ray, Surface)| {
            seen.iter().filter(|(_, other)| other.normal.dot(hit.normal) > 0.9999).count() > 2
        };
        if backs > 0.7 && 3 * seen.iter().filter(on_a_wall).count() < RAYS && self.is_darker(position, &hits, 0.4) {
            return Surroundings::Buried;
        }
        let verdict = match space {
            ..CREVICE => Surroundings::Buried,
            ..ROOM if backs > 0.5 => Surroundings::Buried,
            _ if backs > 0.9 => Surroundings::Hollow,
            _ => return open,
        };
        if hits.len() >= RAYS * 7 / 8 && self.is_darker(position, &hits, 0.1) { verdict } else { open }
    }

    /// Whether the light at `position` is at most `share` of the light behind the surfaces around it.
    fn is_darker(&self, position: Vec3, hits: &[(Ray, Surface)], share: f32) -> bool {
        let mut here = 0.0;
        let mut behind = 0.0;
        for (index, (ray, hit)) in (0..).zip(hits) {
            let light = |position, normal| {
                let sampler = &mut Sampler::new(0, index);
                luminance(self.tracer.probe_irradiance(position, normal, sampler, Termination::Bounces(8)))
            };
            here += light(position, ray.direction.normalize());
            behind += light(ray.at(hit.distance + TOUCHING), -hit.normal);
        }
        here <= share * behind
    }
}
