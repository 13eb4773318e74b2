//! The light of one point, track by track, in the true scene's units.

use glam::Vec3;

use super::runs::in_runs;
use crate::error::Result;
use crate::math::beam_sums::BeamSums;
use crate::math::sh::{Sh, irradiance_factor};
use crate::mix::TrackId;
use crate::progress::Progress;
use crate::trace::apart::PerTrack;
use crate::trace::balance::Balance;
use crate::trace::{Depth, Tracer};

/// A tracer that keeps tracks apart, and its balance.
#[derive(Clone, Copy)]
pub struct Apart<'a> {
    pub tracer: &'a Tracer,
    pub balance: &'a Balance,
}

impl<'a> Apart<'a> {
    pub fn of(tracer: &'a Tracer) -> Option<Self> {
        Some(Self { tracer, balance: tracer.balance.as_deref()? })
    }

    /// What turns a track's balanced light into its true light.
    pub fn scale(self, track: TrackId) -> f32 {
        self.balance.gains[track as usize].recip()
    }

    /// The tracks that reach a probe at `position`. It advances `progress` by one for each path.
    pub fn probe(
        self,
        position: Vec3,
        seed: u64,
        paths: u32,
        depth: Depth,
        progress: &Progress,
    ) -> Result<Vec<(TrackId, Sh)>> {
        let mut sums: PerTrack<BeamSums> = self.tracer.per_track();
        let trace = |numbers| self.tracer.probe_sums_apart(position, seed, numbers, depth);
        in_runs(paths, progress, trace, |run| run.entries.iter().for_each(|(track, own)| sums.at(*track).append(own)))?;
        let mut probes: Vec<(TrackId, Sh)> =
            sums.entries.iter().map(|(track, sums)| (*track, sums.probe(paths))).collect();
        self.balance.drop_faint(&mut probes, |(track, sh)| (*track, irradiance_factor(0) * sh.0[0].max_element()));
        Ok(probes.into_iter().map(|(track, sh)| (track, sh * self.scale(track))).collect())
    }

    /// Every track that the paths from a point on a surface have found.
    pub fn irradiance(self, point: [Vec3; 2], seed: u64, paths: u32, depth: Depth) -> Vec<(TrackId, Vec3)> {
        let tracks = self.tracer.irradiance_apart(point, seed, 0..paths, depth);
        tracks.into_iter().map(|(track, light)| (track, light * self.scale(track))).collect()
    }
}
