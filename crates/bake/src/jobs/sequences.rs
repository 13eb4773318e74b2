//! Deals out low-discrepancy sequences to sample points, so that the errors of neighbours cancel.
//!
//! The fit averages over many samples, each of which has too few paths to cover the directions evenly. So samples that
//! follow each other in space, and face the same way, take stretches of one sequence that follow each other. Together
//! they are then as well stratified as one sample with all their paths. Compare Ahmed and Wonka, *Screen-Space
//! Blue-Noise Diffusion of Monte Carlo Sampling Error via Hierarchical Ordering of Pixels*, 2020.

use tetraprobe_probes::math::sampling::Sampler;

use super::Job;

/// Where the paths of one job begin.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    /// The job that began the sequence. Its index seeds it.
    pub sequence: u32,
    /// The index of the first path in that sequence.
    pub first: u32,
}

/// A stretch for each of `jobs`, whose sample points should be in the order of their cells.
pub fn deal(jobs: &[Job]) -> Vec<Stretch> {
    // One sequence is open for each way of facing, with each axis rounded to −1, 0 or 1. The air faces no way.
    let mut open: [[[Option<Stretch>; 3]; 3]; 3] = Default::default();
    let stretch_of = |(index, job): (u32, &Job)| {
        let new = Stretch { sequence: index, first: 0 };
        let (Job::Pilot { point, paths } | Job::Sample { point, paths }) = *job else { return new };
        let [x, y, z] = (point.facing().round() + 1.0).as_usizevec3().to_array();
        let next = &mut open[x][y][z];
        let stretch = next.filter(|next| next.first + paths <= Sampler::SEQUENCE_LENGTH).unwrap_or(new);
        *next = Some(Stretch { first: stretch.first + paths, ..stretch });
        stretch
    };
    (0..).zip(jobs).map(stretch_of).collect()
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::jobs::{SampleKind, SamplePoint};

    #[test]
    fn samples_that_face_alike_follow_each_other_in_one_sequence_until_it_is_full() {
        let sample = |normal, paths| Job::Sample {
            point: SamplePoint { position: Vec3::ZERO, normal, kind: SampleKind::Surface },
            paths,
        };
        let jobs = [
            sample(Vec3::Y, 32),
            sample(Vec3::X, 16),
            Job::Probe { position: Vec3::ZERO, paths: 64 },
            sample(Vec3::Y, 8),
            sample(Vec3::Y, Sampler::SEQUENCE_LENGTH - 8),
            sample(Vec3::X, 2),
        ];
        let dealt: Vec<_> = deal(&jobs).iter().map(|stretch| (stretch.sequence, stretch.first)).collect();
        assert_eq!(dealt, [(0, 0), (1, 0), (2, 0), (0, 32), (4, 0), (1, 16)]);
    }
}
