//! Samples and checks that keep each track apart. `results` says what they give.

use std::ops::Range;

use glam::Vec3;

use super::air::AirNormals;
use super::results::{Reading, light_numbers, mean_square_difference, write_tracks};
use super::spots::{Kind, Spot};
use crate::bake::apart::Apart;
use crate::math::beam_sums::BeamSums;
use crate::math::sampling::subseed;
use crate::mix::TrackId;
use crate::probes::nest::samples::AIR_NORMALS;
use crate::trace::Depth;
use crate::trace::apart::PerTrack;
use crate::trace::balance::GROUPS;

/// The light that each half of a sample's paths has found for each normal. On a surface only the first is used.
type Halves = [[Vec3; AIR_NORMALS]; 2];

impl Apart<'_> {
    pub fn check(self, spot: Spot, seed: u64, paths: u32, depth: Depth) -> Vec<f32> {
        let mut tracks: PerTrack<[Vec3; 2]> = self.tracer.per_track();
        for half in 0..2 {
            for (track, light) in
                self.irradiance([spot.position, spot.normal], subseed(seed, half as u64), paths / 2, depth)
            {
                tracks.at(track)[half] = light;
            }
        }
        let numbers = |&(track, [a, b]): &(TrackId, [Vec3; 2])| {
            (track, bytemuck::cast::<_, [f32; 6]>([a.midpoint(b), 0.5 * (a - b)]))
        };
        let mut results = Vec::new();
        write_tracks(&mut results, tracks.entries.iter().map(numbers));
        results
    }

    pub fn sample(self, spot: Spot, seed: u64, paths: u32, depth: Depth, with_readings: bool) -> Vec<f32> {
        let mut probes = (with_readings && spot.kind == Kind::Air).then(<[BeamSums; GROUPS]>::default);
        let mut tracks: PerTrack<Halves> = self.tracer.per_track();
        for (half, numbers) in [0..paths / 2, paths / 2..paths].into_iter().enumerate() {
            if spot.kind == Kind::Air {
                let count = numbers.len() as f64;
                for (track, sums) in &self.in_air(spot, seed, numbers, depth, probes.as_mut()).entries {
                    tracks.at(*track)[half] = sums.totals().map(|sum| (sum / count).as_vec3());
                }
            } else {
                for (track, light) in self.tracer.irradiance_apart([spot.position, spot.normal], seed, numbers, depth) {
                    tracks.at(track)[half][0] = light;
                }
            }
        }
        let (mut tracks, normals, mut results) = (tracks.entries, light_numbers(spot.kind) / 3, Vec::new());
        for group in (0..GROUPS).filter(|_| with_readings) {
            let [first, second] = self.sum_of_group(&tracks, group);
            let mut reading = Reading::of_halves(&first[..normals], &second[..normals]);
            if let Some(probes) = &probes {
                let from_probe = AirNormals::around(spot.normal).irradiance(probes[group].probe(paths));
                reading.basis_error = mean_square_difference(&reading.light, &from_probe);
            }
            results.extend(reading.numbers());
        }

        let mean =
            |halves: &Halves| halves.iter().flat_map(|half| &half[..normals]).sum::<Vec3>() / (2 * normals) as f32;
        self.balance.drop_faint(&mut tracks, |(track, halves)| (*track, mean(halves).max_element()));
        results.push(paths as f32);
        write_tracks(
            &mut results,
            tracks.iter().map(|(track, halves)| (*track, self.true_numbers(*track, halves, normals))),
        );
        results
    }

    /// A track's standard deviation, and its true irradiance for so many normals.
    fn true_numbers(self, track: TrackId, [first, second]: &Halves, normals: usize) -> impl Iterator<Item = f32> {
        let (first, second, scale) = (&first[..normals], &second[..normals], self.scale(track));
        let deviation = 0.5 * scale * mean_square_difference(first, second).sqrt();
        let light = first.iter().zip(second).flat_map(move |(a, b)| (scale * a.midpoint(*b)).to_array());
        std::iter::once(deviation).chain(light)
    }

    fn sum_of_group(self, tracks: &[(TrackId, Halves)], group: usize) -> Halves {
        let mut sums = Halves::default();
        for (_, halves) in tracks.iter().filter(|(track, _)| self.balance.groups[*track as usize] as usize == group) {
            for (sum, light) in sums.as_flattened_mut().iter_mut().zip(halves.as_flattened()) {
                *sum += light;
            }
        }
        sums
    }

    /// The sums for the spot's normals. The same paths are added to each group's probe, if there are `probes`.
    fn in_air(
        self,
        spot: Spot,
        seed: u64,
        paths: Range<u32>,
        depth: Depth,
        mut probes: Option<&mut [BeamSums; GROUPS]>,
    ) -> PerTrack<BeamSums> {
        let (normals, mut sums): (_, PerTrack<BeamSums>) = (AirNormals::around(spot.normal), self.tracer.per_track());
        self.tracer.terms_at([spot.position, Vec3::ZERO], seed, paths, depth, |direction, terms| {
            let cosines = normals.cosines(direction);
            for term in terms {
                sums.at(term.track).add(cosines, term.light);
            }
            if let Some(probes) = &mut probes {
                let mut of_groups = [Vec3::ZERO; GROUPS];
                for term in terms {
                    of_groups[self.balance.groups[term.track as usize] as usize] += term.light;
                }
                for (probe, light) in probes.iter_mut().zip(of_groups) {
                    probe.add_to_probe(direction, light);
                }
            }
        });
        sums
    }
}
