//! Estimates of light for each light group, all from the same paths. They are in the balanced scene's units.

use std::ops::Range;

use glam::{DVec3, Vec3};
use tetraprobe_probes::math::radiance_sums::RadianceSums;
use tetraprobe_probes::mix::GroupId;

use super::Tracer;
use super::path::{Paths, Termination};
use super::radiance_sample::{Purpose, Term, TermList};

/// A sparse map from light groups to values. Most points are reached by few of many groups.
#[derive(Clone)]
pub struct PerGroup<T> {
    /// Each light group's index in `entries` plus 1, or 0 if it has no entry.
    slots: Vec<u16>,
    pub entries: Vec<(GroupId, T)>,
}

impl<T: Default> PerGroup<T> {
    pub fn new(groups: usize) -> Self {
        Self { slots: vec![0; groups], entries: Vec::new() }
    }

    /// The group's value, which starts as the default.
    #[inline]
    pub fn at(&mut self, group: GroupId) -> &mut T {
        let slot = &mut self.slots[group as usize];
        if *slot == 0 {
            self.entries.push((group, T::default()));
            *slot = self.entries.len() as u16;
        }
        &mut self.entries[*slot as usize - 1].1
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
        // A single group has all the light, so paths need not collect terms.
        if self.balance.group_count() == 1 {
            self.trace_paths(
                |_| at,
                paths,
                &mut (),
                |_, sample, ()| add(sample.direction, &[Term { group: 0, light: sample.light }]),
            );
        } else {
            self.trace_paths(
                |_| at,
                paths,
                &mut TermList::default(),
                |_, sample, list| add(sample.direction, &list.terms),
            );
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
