//! Finds sample points in each region, on its surfaces and in its air.
//!
//! Short random walks go out from *starts*, which are points known to be in the light, so no sample point lies in a
//! solid. Each step casts one ray, which offers the surface that it meets and a point on its way. Regions take what is
//! offered, the rarest first. Every pair of numbers here is indexed by [`SampleKind`]: on surfaces, and in the air.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::sampling::{Sampler, subseed, uniform_sphere};
use tetraprobe_probes::volume::partition::Place;

use super::regions::Regions;
use super::sample::FreshPoint;
use super::visibility::VisibilityTester;
use crate::jobs::{SampleKind, SamplePoint};
use crate::trace::Ray;

/// A walker goes out from each of a region's starts, and they take steps in turn. A region has at most this many starts
/// in the air, and one on the surfaces of each [`side`]. A table's top and its underside may be in one region, and no
/// short walk leads from one to the other.
const MOST_STARTS_IN_AIR: usize = 2;
/// The steps that a region's walkers take, for each sample point that it lacks on surfaces and in the air.
const STEPS_PER_POINT: [u32; 2] = [4, 2];
/// Walkers stay within this many cell widths of their cell.
const ROAM: f32 = 0.25;
/// A sample point on a surface needs this many times its normal bias of free space before it.
const BIAS_MARGIN: f32 = 2.0;

/// A sample point that a walk has found, and that its region may take.
struct Offer {
    point: SamplePoint,
    region: u32,
    octant: u8,
    /// A random key, which orders offers that are equally rare.
    order: u32,
}

#[derive(Clone, Copy)]
struct Start {
    position: Vec3,
    /// The normal of its surface, or zero in the air.
    facing: Vec3,
}

/// Which of the six directions along the axes is nearest to `facing`. The air has none.
fn side(facing: Vec3) -> Option<usize> {
    let axis = facing.abs().max_position();
    (facing != Vec3::ZERO).then(|| 2 * axis + usize::from(facing[axis] > 0.0))
}

/// One region's `offers`, the rarest first: those that the fewest earlier ones share an octant or a side with.
fn spread_out(offers: &[Offer]) -> impl Iterator<Item = &Offer> {
    fn count_one(count: &mut u32) -> u32 {
        *count += 1;
        *count
    }
    let mut in_octant = [[0; 8]; 2];
    let mut on_side = [0; 6];
    let mut crowding = |offer: &Offer| {
        count_one(&mut in_octant[offer.point.kind as usize][usize::from(offer.octant)])
            + side(offer.point.facing()).map_or(0, |side| count_one(&mut on_side[side]))
    };
    let mut ranked: Vec<(u32, &Offer)> = offers.iter().map(|offer| (crowding(offer), offer)).collect();
    ranked.sort_by_key(|&(crowding, _)| crowding);
    ranked.into_iter().map(|(_, offer)| offer)
}

pub struct Placer<'a> {
    pub regions: &'a Regions,
    tester: VisibilityTester<'a>,
    /// The starts of each region.
    starts: Vec<Vec<Start>>,
    /// Whether each region is to have no starts.
    is_excluded: Vec<bool>,
    seed: u64,
    /// The passes so far. Each has its own random numbers.
    passes: u64,
}

impl<'a> Placer<'a> {
    pub fn new(regions: &'a Regions, tester: VisibilityTester<'a>, seed: u64) -> Self {
        Self {
            regions,
            tester,
            starts: vec![Vec::new(); regions.count()],
            is_excluded: vec![false; regions.count()],
            seed,
            passes: 0,
        }
    }

    /// Adds a point in the light to a region's starts, if it has room for one. `facing` is zero in the air.
    pub fn add_start(&mut self, region: usize, position: Vec3, facing: Vec3) {
        let most = if facing == Vec3::ZERO { MOST_STARTS_IN_AIR } else { 1 };
        let alike = self.starts[region].iter().filter(|start| side(start.facing) == side(facing)).count();
        if alike < most && !self.is_excluded[region] {
            self.starts[region].push(Start { position, facing });
        }
    }

    /// Adds points in the light, each with the way that it faces, to the starts of the regions that they lie in. A
    /// point within a rough wall's thickness may be found on the wrong side of it, and would make a sealed room seem
    /// lit, so it is no start.
    pub fn add_starts(&mut self, points: impl ParallelIterator<Item = (Vec3, Vec3)>) {
        let located = |(position, facing): (Vec3, Vec3)| {
            let place = self.regions.partition.locate(position, facing);
            place.certain.then_some((place.leaf as u32, position, facing))
        };
        for (region, position, facing) in points.filter_map(located).collect::<Vec<_>>() {
            self.add_start(region as usize, position, facing);
        }
    }

    /// No walk is to start in this region.
    pub fn exclude(&mut self, region: usize) {
        self.starts[region].clear();
        self.is_excluded[region] = true;
    }

    /// Gives each region without a start its interior point as one, if that sees a start of a neighbour.
    pub fn start_through_portals(&mut self) {
        for portal in &self.regions.portals {
            for (from, to) in [(portal.near, portal.far), (portal.far, portal.near)] {
                let interior_point = self.regions.interior_point(to);
                let tester = self.tester;
                let sees = |start: &Start| tester.tracer.geometry.sees(start.position, interior_point);
                if !self.has_start(to)
                    && self.starts[from].iter().any(sees)
                    && !tester.visibility(interior_point, Vec3::ZERO).is_tight
                {
                    self.add_start(to, interior_point, Vec3::ZERO);
                }
            }
        }
    }

    pub fn has_start(&self, region: usize) -> bool {
        !self.starts[region].is_empty()
    }

    /// Finds some of the sample points that regions lack, and subtracts them from `lacking`. Each comes with its
    /// region, in the regions' order.
    pub fn pass(&mut self, lacking: &mut [[u32; 2]]) -> Vec<(usize, SamplePoint)> {
        self.passes += 1;
        let walk = |region: usize| self.walk(region, lacking);
        let mut offers: Vec<Offer> = (0..self.regions.count()).into_par_iter().flat_map_iter(walk).collect();
        offers.par_sort_by_key(|offer| (offer.region, offer.order));
        let mut taken = Vec::new();
        for offers in offers.chunk_by(|a, b| a.region == b.region) {
            let region = offers[0].region as usize;
            for offer in spread_out(offers) {
                let lacking = &mut lacking[region][offer.point.kind as usize];
                if *lacking > 0 {
                    *lacking -= 1;
                    taken.push((region, offer.point));
                }
            }
        }
        taken
    }

    /// As [`Self::pass`], and the new sample points that are not in tight places become starts.
    pub fn spreading_pass(&mut self, lacking: &mut [[u32; 2]]) -> Vec<FreshPoint> {
        let taken = self.pass(lacking);
        let look = |(_, point): (usize, SamplePoint)| FreshPoint {
            point,
            visibility: self.tester.visibility(point.position, point.facing()),
            unseen: None,
        };
        let fresh: Vec<FreshPoint> = taken.into_par_iter().map(look).collect();
        self.add_starts(
            fresh.par_iter().filter(|it| !it.visibility.is_tight).map(|it| (it.point.position, it.point.facing())),
        );
        fresh
    }

    /// The offer of `point` to the region that it lies in, if that lacks one of its kind and can light it.
    fn offer(&self, point: SamplePoint, order: u64, lacking: &[[u32; 2]]) -> Option<Offer> {
        let geometry = &self.tester.tracer.geometry;
        let roots = self.regions.partition.roots.bounds();
        let Place { leaf, local, bias, .. } = self.regions.partition.locate(point.position, point.facing());
        // A surface beyond the root cells gets the light of the nearest point in them, which must be on its side of walls.
        let nearest = point.position.clamp(roots.min, roots.max);
        let is_served =
            || nearest == point.position || point.kind == SampleKind::Surface && geometry.sees(point.position, nearest);
        // In a sharp corner the normal bias carries a point through the other wall, and it would light that side.
        let biased = || point.position + BIAS_MARGIN * bias * self.regions.bounds(leaf).size() * point.facing();
        let stays = || bias == 0.0 || point.kind == SampleKind::Air || geometry.sees(point.position, biased());
        let octant = local.cmpgt(Vec3::splat(0.5)).bitmask() as u8;
        let is_wanted = lacking[leaf][point.kind as usize] > 0 && is_served() && stays();
        is_wanted.then_some(Offer { point, region: leaf as u32, octant, order: order as u32 })
    }

    /// The offers of one region's walkers, some of which are for other regions.
    fn walk(&self, region: usize, lacking: &[[u32; 2]]) -> Vec<Offer> {
        let mut walkers = self.starts[region].clone();
        if walkers.is_empty() {
            return Vec::new();
        }
        let cell = self.regions.bounds(region);
        let range = cell.grown(ROAM * cell.size());
        let roots = self.regions.partition.roots.bounds();
        let mut sampler = Sampler::new(subseed(subseed(self.seed, self.passes), region as u64), 0);
        let geometry = &self.tester.tracer.geometry;
        let mut offers = Vec::new();
        let direction = |sampler: &mut Sampler| uniform_sphere(Vec2::new(sampler.random(), sampler.random()));
        let steps = STEPS_PER_POINT[0] * lacking[region][0] + STEPS_PER_POINT[1] * lacking[region][1];
        for step in 0..steps as usize {
            let walker = step % walkers.len();
            let Start { position, facing } = walkers[walker];
            // From a surface, half of all rays would only find the start again.
            let way = direction(&mut sampler) * cell.size();
            let ray = Ray::between(position, position + if way.dot(facing) < 0.0 { -way } else { way });
            let hit = geometry.first_solid(&ray);
            let leaves_the_volume = hit.is_none() && self.regions.faces_outside(region);
            let far_hit =
                leaves_the_volume.then(|| geometry.first_solid(&Ray::new(ray.origin, ray.direction))).flatten();
            if let Some(hit) = hit.or(far_hit.filter(|hit| !roots.contains(hit.position))) {
                let point = SamplePoint { position: hit.position, normal: hit.normal, kind: SampleKind::Surface };
                offers.extend(self.offer(point, sampler.bits(), lacking));
            }
            // A move that is blocked is not made. That keeps the walk's points uniformly distributed (Metropolis).
            let along = sampler.random();
            if hit.is_none_or(|hit| along < 0.99 * hit.distance) {
                let position = ray.at(along);
                let point = SamplePoint { position, normal: direction(&mut sampler), kind: SampleKind::Air };
                offers.extend(self.offer(point, sampler.bits(), lacking));
                if range.contains(position) {
                    walkers[walker] = Start { position, facing: Vec3::ZERO };
                }
            }
        }
        offers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_one_offer_on_a_table_top_is_taken_before_most_of_those_on_its_underside() {
        let offer = |order: u32| {
            let normal = if order == 40 { Vec3::Y } else { Vec3::NEG_Y };
            let point = SamplePoint { position: Vec3::ZERO, normal, kind: SampleKind::Surface };
            Offer { point, region: 0, octant: (order % 8) as u8, order }
        };
        let offers: Vec<Offer> = (0..=40).map(offer).collect();
        assert!(spread_out(&offers).take(8).any(|offer| offer.point.normal == Vec3::Y));
    }
}
