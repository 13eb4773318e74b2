//! Which mode and storage to use, by one rule for `compare`, `bench` and the viewer's panel.
//!
//! The default mode stands, unless another is as good and costs less, or is better and not much slower. The storage is
//! `f16`, unless another is quicker, or smaller and as quick.

#[cfg(test)]
mod tests;
mod wording;

use std::fmt;

use serde::Serialize;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::storage::Storage;

use super::score::{Score, Standing};

/// Better light is worth up to this many times the time. Twice the probes to read fits within it.
const MOST_SLOWDOWN: f64 = 2.5;

#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    pub mode: &'static str,
    pub storage: &'static str,
    /// A sentence that names both, and says why.
    pub why: String,
    /// A sentence on when to choose otherwise, if anything else was measured.
    pub otherwise: Option<String>,
    /// A sentence for each thing that the measurements cannot tell, or that limits the choice.
    pub notes: Vec<String>,
}

impl Verdict {
    /// `None` if there are no scores. `is_software` says that their times are from a software renderer.
    pub fn of(scores: &[Score], is_software: bool) -> Option<Self> {
        let contest = Contest { scores, is_software };
        let usual = contest.usual()?;
        let winner = contest.winner(usual);
        let rival = if winner.mode == usual.mode { contest.runner_up(winner) } else { Some(usual) };
        let advised = contest.storage_for(winner).unwrap_or(winner);
        Some(wording::verdict(&contest, advised, rival.map(|rival| contest.in_storage(rival, advised.storage))))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sentences = [&self.why].into_iter().chain(&self.otherwise).chain(&self.notes);
        formatter.write_str(&sentences.cloned().collect::<Vec<_>>().join("\n"))
    }
}

struct Contest<'a> {
    scores: &'a [Score],
    is_software: bool,
}

impl<'a> Contest<'a> {
    fn storages_of(&self, mode: Mode) -> impl Iterator<Item = &'a Score> {
        self.scores.iter().filter(move |score| score.mode == mode)
    }

    /// The score of the same mode in `storage`, or `score` itself if that was not measured.
    fn in_storage(&self, score: &'a Score, storage: Storage) -> &'a Score {
        self.storages_of(score.mode).find(|other| other.storage == storage).unwrap_or(score)
    }

    /// One score for each mode: that in `f16`, if it was measured.
    fn modes(&self) -> impl Iterator<Item = &'a Score> {
        let of_mode = |&mode: &Mode| self.storages_of(mode).min_by_key(|score| score.storage != Storage::F16);
        Mode::all().iter().filter_map(of_mode)
    }

    fn others(&self, own: &Score) -> impl Iterator<Item = &'a Score> {
        self.modes().filter(|score| score.mode != own.mode)
    }

    /// The mode to beat: the default, or else the first without a flaw.
    fn usual(&self) -> Option<&'a Score> {
        let is_default = |score: &Score| [Mode::TETRAHEDRAL, Mode::DELAUNAY].contains(&score.mode);
        self.modes().min_by_key(|score| (!is_default(score), score.flaw.is_some()))
    }

    fn winner(&self, usual: &'a Score) -> &'a Score {
        // Only a picture can show that a flaw does no harm.
        let may_win = |score: &&Score| score.flaw.is_none() || usual.flaw.is_some() || score.false_contrast.is_some();
        // Differences that are too small to count can add up, so that each mode is beaten by the next, in a ring.
        let is_beaten = |score: &Score| self.modes().filter(may_win).any(|other| other.beats(score));
        let time = |score: &Score| score.time_over(usual).median;
        let rank = |score: &Score| match score.light_against(usual) {
            Standing::Better if time(score) <= MOST_SLOWDOWN => 0,
            Standing::Same if costs_less(score, usual) => 1,
            _ if score.mode == usual.mode => 2,
            Standing::Same | Standing::Better => 3,
            Standing::Mixed | Standing::Worse => 4,
        };
        let order = |a: &&Score, b: &&Score| {
            (is_beaten(a), rank(a)).cmp(&(is_beaten(b), rank(b))).then(time(a).total_cmp(&time(b)))
        };
        self.modes().filter(may_win).min_by(order).unwrap_or(usual)
    }

    /// The mode that a reader would ask about: one with better light, or else the first without a flaw.
    fn runner_up(&self, winner: &Score) -> Option<&'a Score> {
        self.others(winner).min_by_key(|other| (other.light_against(winner) != Standing::Better, other.flaw.is_some()))
    }

    /// Of the modes that are quicker than `winner`, the one that gives up least.
    fn cheaper(&self, winner: &Score) -> Option<&'a Score> {
        // A software renderer has no texture filter, and hides what that saves on a GPU.
        let is_quicker =
            |other: &&Score| other.time_against(winner).is_lt() || self.is_software && other.mode.0.filtered;
        let quicker = self.others(winner).filter(is_quicker);
        quicker.min_by_key(|other| (other.flaw.is_some(), other.mode == Mode::NEAREST))
    }

    /// The score of the winner's mode in a storage that costs less than `f16`, if there is one.
    fn storage_for(&self, winner: &Score) -> Option<&'a Score> {
        let cheaper =
            self.storages_of(winner.mode).filter(|other| winner.storage == Storage::F16 && costs_less(other, winner));
        cheaper.min_by_key(|other| other.bytes)
    }
}

/// Time counts before memory.
fn costs_less(a: &Score, b: &Score) -> bool {
    a.time_against(b).then(a.bytes_against(b)).is_lt()
}
