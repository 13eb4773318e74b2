//! What the paths from one region have found so far.

use glam::Vec3;

use super::directions::Tally;
use super::foci::Foci;
use super::{Kind, Region, sun_bit};
use crate::trace::lights::Lights;
use crate::trace::lights::shortlist::{Shortlist, Vote};

/// It takes so many paths to tell that a kind of light is not seen.
const TELLING_PATHS: usize = 128;
/// A shortlist is learned from at most so many votes.
const MOST_VOTES: usize = 1024;

#[derive(Clone, Default)]
pub struct Lesson {
    pub paths: usize,
    /// For each kind.
    seen: [bool; 4],
    seen_suns: u64,
    lamp_votes: Vec<Vote>,
    emitter_votes: Vec<Vote>,
    pub directions: Tally,
}

impl Lesson {
    pub fn has_seen(&self, kind: Kind) -> bool {
        self.seen[kind as usize]
    }

    pub fn has_seen_sun(&self, number: usize) -> bool {
        self.seen_suns & sun_bit(number) != 0
    }

    pub fn reach_sun(&mut self, number: usize) {
        self.seen_suns |= sun_bit(number);
        self.reach(Kind::Sun, Vote::default());
    }

    /// A shadow ray has reached a light. For a lamp or an emitter, `vote` tells which.
    pub fn reach(&mut self, kind: Kind, vote: Vote) {
        self.seen[kind as usize] = true;
        match kind {
            Kind::Lamp => self.lamp_votes.push(vote),
            Kind::Emitter => self.emitter_votes.push(vote),
            Kind::Sun | Kind::Sky => {}
        }
    }

    /// `points` are some of the region's, each with its normal.
    pub fn region(&mut self, lights: &Lights, points: &[[Vec3; 2]], foci: Option<Foci>) -> Region {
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
        Region {
            lamps: Shortlist::learn(&lights.lamp_tree, &self.lamp_votes, points),
            emitters: Shortlist::learn(&lights.emitters.tree, &self.emitter_votes, points),
            foci: foci.map(Box::new),
            directions: self.directions.directions().map(Box::new),
            unseen: self.seen.map(|seen| !seen && self.paths >= TELLING_PATHS),
            unseen_suns: if self.paths >= TELLING_PATHS { !self.seen_suns } else { 0 },
        }
    }
}
