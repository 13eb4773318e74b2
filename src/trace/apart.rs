//! Estimates of light that keep each track apart. They share their paths. All are in the balanced scene's units.

use std::ops::Range;

use glam::{DVec3, Vec3};

use super::Tracer;
use super::beam::{Beam, Purpose, Term, TermList};
use super::path::{Depth, Paths};
use crate::math::beam_sums::BeamSums;
use crate::mix::TrackId;

/// A value for each track that has been asked for. Most points are reached by few of many.
#[derive(Clone)]
pub struct PerTrack<T> {
    /// Each track's place in `entries`, counted from 1, or 0.
    places: Vec<u16>,
    pub entries: Vec<(TrackId, T)>,
}

impl<T: Default> PerTrack<T> {
    pub fn new(tracks: usize) -> Self {
        Self { places: vec![0; tracks], entries: Vec::new() }
    }

    #[inline]
    pub fn at(&mut self, track: TrackId) -> &mut T {
        let place = &mut self.places[track as usize];
        if *place == 0 {
            self.entries.push((track, T::default()));
            *place = self.entries.len() as u16;
        }
        &mut self.entries[*place as usize - 1].1
    }
}

impl Tracer {
    pub fn per_track<T: Default>(&self) -> PerTrack<T> {
        PerTrack::new(self.scene.tracks.len())
    }

    /// Hands `add` the direction and the terms of each beam that a probe counts. `normal` is zero in the air.
    #[inline]
    pub fn terms_at(
        &self,
        [position, normal]: [Vec3; 2],
        seed: u64,
        numbers: Range<u32>,
        depth: Depth,
        mut add: impl FnMut(Vec3, &[Term]),
    ) {
        let (at, paths) = (self.receiver(position, normal), Paths { seed, numbers, purpose: Purpose::Probe, depth });
        let add = |_, beam: Beam, list: &TermList| add(beam.direction, &list.terms);
        self.noted_beams(|_| at, paths, &mut TermList::default(), add);
    }

    /// As [`Self::add_probe_paths`].
    pub fn probe_sums_apart(&self, position: Vec3, seed: u64, paths: Range<u32>, depth: Depth) -> PerTrack<BeamSums> {
        let mut sums: PerTrack<BeamSums> = self.per_track();
        self.terms_at([position, Vec3::ZERO], seed, paths, depth, |direction, terms| {
            let weights = BeamSums::probe_weights(direction);
            for term in terms {
                sums.at(term.track).add(weights, term.light);
            }
        });
        sums
    }

    /// As [`Self::mean_irradiance`].
    pub fn irradiance_apart(
        &self,
        point: [Vec3; 2],
        seed: u64,
        paths: Range<u32>,
        depth: Depth,
    ) -> Vec<(TrackId, Vec3)> {
        let (mut sums, count): (PerTrack<DVec3>, _) = (self.per_track(), paths.len() as f64);
        self.terms_at(point, seed, paths, depth, |direction, terms| {
            let cosine = direction.dot(point[1]);
            for term in terms {
                *sums.at(term.track) += (cosine * term.light).as_dvec3();
            }
        });
        sums.entries.into_iter().map(|(track, sum)| (track, (sum / count).as_vec3())).collect()
    }
}
