//! Estimates of light that keep each light group apart. They share their paths. All are in the balanced scene's units.

use std::ops::Range;

use glam::{DVec3, Vec3};
use tetraprobe_probes::math::radiance_sums::RadianceSums;
use tetraprobe_probes::mix::GroupId;

use super::Tracer;
use super::beam::{Purpose, Term, TermList};
use super::path::{Paths, Termination};

/// A value for each light group that has been asked for. Most points are reached by few of many.
#[derive(Clone)]
pub struct PerGroup<T> {
    /// Each light group's place in `entries`, counted from 1, or 0.
    places: Vec<u16>,
    pub entries: Vec<(GroupId, T)>,
}

impl<T: Default> PerGroup<T> {
    pub fn new(groups: usize) -> Self {
        Self { places: vec![0; groups], entries: Vec::new() }
    }

    #[inline]
    pub fn at(&mut self, group: GroupId) -> &mut T {
        let place = &mut self.places[group as usize];
        if *place == 0 {
            self.entries.push((group, T::default()));
            *place = self.entries.len() as u16;
        }
        &mut self.entries[*place as usize - 1].1
    }
}

impl Tracer {
    pub fn per_group<T: Default>(&self) -> PerGroup<T> {
        PerGroup::new(self.balance.group_count())
    }

    /// Hands `add` the direction of each radiance sample that a probe counts, and each light group's term of its light.
    /// `normal` is zero in the air.
    #[inline]
    pub fn terms_at(
        &self,
        position: Vec3,
        normal: Vec3,
        seed: u64,
        numbers: Range<u32>,
        termination: Termination,
        mut add: impl FnMut(Vec3, &[Term]),
    ) {
        let at = self.receiver(position, normal);
        let paths = Paths { seed, numbers, purpose: Purpose::Probe, termination };
        // A single group has all the light, so paths need not note where theirs comes from.
        if self.balance.group_count() == 1 {
            self.noted_beams(
                |_| at,
                paths,
                &mut (),
                |_, beam, ()| add(beam.direction, &[Term { group: 0, light: beam.light }]),
            );
        } else {
            self.noted_beams(|_| at, paths, &mut TermList::default(), |_, beam, list| add(beam.direction, &list.terms));
        }
    }

    /// Each light group's sums for the radiance around a point in the air, as a probe holds it.
    pub fn probe_sums_per_group(
        &self,
        position: Vec3,
        seed: u64,
        paths: Range<u32>,
        termination: Termination,
    ) -> PerGroup<RadianceSums> {
        let mut sums: PerGroup<RadianceSums> = self.per_group();
        self.terms_at(position, Vec3::ZERO, seed, paths, termination, |direction, terms| {
            let weights = RadianceSums::probe_weights(direction);
            for term in terms {
                sums.at(term.group).add(weights, term.light);
            }
        });
        sums
    }

    /// Each light group's part of the irradiance that probes stand for, at a point that is clear of any surface.
    pub fn irradiance_per_group(
        &self,
        position: Vec3,
        normal: Vec3,
        seed: u64,
        paths: Range<u32>,
        termination: Termination,
    ) -> Vec<(GroupId, Vec3)> {
        let count = paths.len() as f64;
        let mut sums: PerGroup<DVec3> = self.per_group();
        self.terms_at(position, normal, seed, paths, termination, |direction, terms| {
            let cosine = direction.dot(normal);
            for term in terms {
                *sums.at(term.group) += (cosine * term.light).as_dvec3();
            }
        });
        sums.entries.into_iter().map(|(group, sum)| (group, (sum / count).as_vec3())).collect()
    }
}
