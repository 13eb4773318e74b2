//! A *witness* is a point in a cell whose air is known, since a ray has come to it from the core of a region.
//!
//! Rays start all around the cell. So a surface gets witnesses by how much air there is before it, and the inside of a
//! thin solid gets few.

use std::cell::OnceCell;
use std::ops::Range;

use glam::Vec3;
use tetraprobe_probes::math::sampling::Sampler;

use crate::trace::Ray;
use crate::volume::step::RefinementStep;
use crate::volume::verdict::Verdict;
use crate::volume::visibility::VisibilityTester;
use crate::volume::walls::Walls;
use crate::volume::walls::openings::Sight;

/// Rays start up to this many cell widths outside the cell.
const RUN_UP: f32 = 0.3;
/// A witness's region is sought at these shares of the way back along its ray, as far as the cores reach. The far end
/// comes first, since the planes may cut off a pocket of open air right at a surface.
const WAY_BACK: [f32; 5] = [0.99, 0.6, 0.3, 0.1, 0.02];
/// A witness on a surface weighs 1, and one in the air this much.
const AIR: f32 = 0.1;
/// The factor on that in a fine region that no viewer fits in, such as a groove.
const CREVICE: f32 = 0.1;
/// The same in any other such region, which is most likely the inside of a thin solid.
const CAVITY: f32 = 0.02;
/// The same in a roomy region behind faces, which is most likely the inside of a thick one.
const BEHIND: f32 = 0.05;
/// Every other witness has its file's shading normal. The rest have their face's, turned by up to this much on each
/// axis, since an engine may smooth normals in its own way.
const TURN: f32 = 0.3;

#[derive(Clone, Copy)]
pub struct Witness {
    /// In a cell that runs from −½ to ½.
    pub position: Vec3,
    /// The normal that a look-up is given there.
    pub normal: Vec3,
    /// The normal of its face, in the cell.
    pub across: Vec3,
    /// The leaf that ought to light it.
    pub leaf: usize,
    pub weight: f32,
    /// Whether its leaf may take space from another. One that is probably never seen only defends what it has, so that
    /// no mend darkens open air for its sake.
    pub may_claim: bool,
}

/// Finds the witnesses of one cell.
pub struct Finder<'a> {
    tester: VisibilityTester<'a>,
    step: &'a RefinementStep,
    walls: &'a Walls,
    sight: Sight<'a>,
    first_region: usize,
    /// The weight of each of the cell's regions, once it has a witness.
    weights: Vec<OnceCell<f32>>,
    seed: u64,
}

impl<'a> Finder<'a> {
    pub fn new(tester: VisibilityTester<'a>, step: &'a RefinementStep, cell: usize, seed: u64) -> Self {
        let regions = step.regions.of_cell(cell);
        Self {
            tester,
            step,
            walls: &step.regions.walls[cell],
            sight: Sight { geometry: &tester.tracer.geometry, cell: step.regions.bounds(regions.start) },
            first_region: regions.start,
            weights: vec![OnceCell::new(); regions.len()],
            seed,
        }
    }

    /// The witnesses that the rays with these numbers find.
    pub fn find(&self, rays: Range<u32>) -> Vec<Witness> {
        let mut witnesses = Vec::new();
        for number in rays {
            let mut sampler = Sampler::new(self.seed, number);
            let [a, b] = sampler.stratified();
            let target = a.extend(b.x) - 0.5;
            let origin = (1.0 + 2.0 * RUN_UP) * (Vec3::new(b.y, sampler.random(), sampler.random()) - 0.5);
            let to_target = Ray::between(self.sight.to_world(origin), self.sight.to_world(target));
            let ray = Ray { length: 1.0 + way_out(target, target - origin, 0.5), ..to_target };
            let hit = self.sight.geometry.first_solid(&ray);
            if let Some(hit) = hit {
                let witness = self.witness(self.sight.to_cell(hit.position), hit.normal, origin, 1.0);
                let shading = self.sight.geometry.shading_normal(&hit).filter(|_| number.is_multiple_of(2));
                let turned = || (hit.normal + TURN * (2.0 * sampler.random_vector() - 1.0)).normalize();
                witnesses.extend(witness.map(|witness| Witness { normal: shading.unwrap_or_else(turned), ..witness }));
            }
            if hit.is_none_or(|hit| hit.distance > 1.0) {
                witnesses.extend(self.witness(target, (origin - target).normalize_or_zero(), origin, AIR));
            }
        }
        witnesses
    }

    /// The leaves of the cell's regions that have room for a viewer, and are dark or lit coarsely.
    pub fn closed_rooms(&self) -> Vec<usize> {
        let is_closed = |&region: &usize| {
            matches!(self.step.verdicts[region], Verdict::Dark | Verdict::Coarse { .. }) && !self.is_cramped(region)
        };
        self.step.regions.siblings(self.first_region).filter(is_closed).map(|region| self.step.leaves[region]).collect()
    }

    fn is_cramped(&self, region: usize) -> bool {
        self.tester.is_cramped(self.step.regions.interior_point(region))
    }

    /// The witness at `position`, which `origin` sees, if it lies in the cell and a core lies between the two.
    fn witness(&self, position: Vec3, normal: Vec3, origin: Vec3, weight: f32) -> Option<Witness> {
        if position.abs().max_element() > 0.5 {
            return None;
        }
        let back = origin - position;
        let back = way_out(position, back, 0.5 + self.walls.margin).min(1.0) * back;
        let region = WAY_BACK.into_iter().find_map(|share| self.region_at(position + share * back))?;
        let of_region = *self.weights[region - self.first_region].get_or_init(|| self.weight_of(region));
        Some(Witness {
            position,
            normal,
            across: (normal * self.sight.cell.size()).normalize_or(Vec3::Y),
            leaf: self.step.leaves[region],
            weight: weight * of_region,
            may_claim: of_region > BEHIND,
        })
    }

    /// Where planes cannot serve two regions, that which is less likely to be looked at gives way.
    fn weight_of(&self, region: usize) -> f32 {
        let is_fine = |region: usize| self.step.verdicts[region] == Verdict::Fine;
        let is_behind = |region: usize| self.walls.regions[region - self.first_region].is_behind;
        let is_plain_room = |region: usize| is_fine(region) && !is_behind(region) && !self.is_cramped(region);
        // Without such a room beside it, a lit region behind faces is a room that is wound inside out.
        let is_inside_out = || is_fine(region) && !self.step.regions.siblings(region).any(is_plain_room);
        match self.is_cramped(region) {
            true if is_fine(region) => CREVICE,
            true => CAVITY,
            false if is_behind(region) && !is_inside_out() => BEHIND,
            false => 1.0,
        }
    }

    /// The region that lights the air at a point, if that is beyond doubt.
    fn region_at(&self, point: Vec3) -> Option<usize> {
        let region = self.first_region + self.walls.region_at(point, self.sight)?;
        if let Verdict::Sliver { beside } = self.step.verdicts[region] { beside } else { Some(region) }
    }
}

/// How many times `way` leads from a point to the side of a cube that reaches `half_width` from the origin.
fn way_out(point: Vec3, way: Vec3, half_width: f32) -> f32 {
    ((half_width - way.signum() * point) / way.abs()).min_element()
}
