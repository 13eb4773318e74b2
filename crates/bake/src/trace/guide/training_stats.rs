//! Training statistics: what the paths from one guiding region have found so far.

use glam::Vec3;

use super::directions::DirectionMoments;
use super::foci::Foci;
use super::{GuidingRegion, LightKind, sun_bit};
use crate::trace::lights::Lights;
use crate::trace::lights::light_cut::{LightCut, Vote};

/// A light counts as unseen only after this many paths have missed it.
const TELLING_PATHS: usize = 128;
/// A light cut is learned from at most this many votes.
const MOST_VOTES: usize = 1024;

#[derive(Clone, Default)]
pub struct TrainingStats {
    pub paths: usize,
    /// For each [`LightKind`], whether a shadow ray has reached such a light.
    seen: [bool; 4],
    /// A [bit](sun_bit) for each sun that a shadow ray has reached.
    seen_suns: u64,
    lamp_votes: Vec<Vote>,
    emitter_votes: Vec<Vote>,
    pub directions: DirectionMoments,
}

impl TrainingStats {
    pub fn has_seen(&self, kind: LightKind) -> bool {
        self.seen[kind as usize]
    }

    pub fn has_seen_sun(&self, number: usize) -> bool {
        self.seen_suns & sun_bit(number) != 0
    }

    pub fn reach_sun(&mut self, number: usize) {
        self.seen_suns |= sun_bit(number);
        self.reach(LightKind::Sun, Vote::default());
    }

    /// Notes that a shadow ray has reached a light. For a lamp or an emitter, `vote` tells which.
    pub fn reach(&mut self, kind: LightKind, vote: Vote) {
        self.seen[kind as usize] = true;
        match kind {
            LightKind::Lamp => self.lamp_votes.push(vote),
            LightKind::Emitter => self.emitter_votes.push(vote),
            LightKind::Sun | LightKind::Sky => {}
        }
    }

    /// The guiding region that these statistics give. `points` are some of its points, each with its normal.
    pub fn guiding_region(&mut self, lights: &Lights, points: &[[Vec3; 2]], foci: Option<Foci>) -> GuidingRegion {
        for votes in [&mut self.lamp_votes, &mut self.emitter_votes] {
            // Votes come point by point, so they are thinned evenly.
            let step = votes.len().div_ceil(MOST_VOTES);
            let mut count = 0;
            votes.retain(|_| {
                count += 1;
                count % step == 0
            });
            votes.shrink_to_fit();
        }
        GuidingRegion {
            lamps: LightCut::learn(&lights.lamp_tree, &self.lamp_votes, points),
            emitters: LightCut::learn(&lights.emitters.tree, &self.emitter_votes, points),
            foci: foci.map(Box::new),
            directions: self.directions.directions().map(Box::new),
            unseen: self.seen.map(|seen| !seen && self.paths >= TELLING_PATHS),
            unseen_suns: if self.paths >= TELLING_PATHS { !self.seen_suns } else { 0 },
        }
    }
}
