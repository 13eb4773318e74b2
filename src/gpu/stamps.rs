//! Telling a pass's true timestamps from the false ones that drivers hand out.

use std::ops::Range;

/// The value that Metal gives a timestamp that it could not take.
const METAL_ERROR: u64 = u64::MAX;
/// The GPU's clock and the CPU's differ, so a pass may seem to outlast its submission by this factor, plus the slack.
const CLOCK_TOLERANCE: f64 = 1.1;
const CLOCK_SLACK_MS: f64 = 0.1;

/// Why a pair of stamps was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// A stamp was never written.
    Missing,
    /// A stamp is left over from an earlier pass.
    Stale,
    /// The end is not after the beginning. A counter that wraps during the pass gives this too.
    Reversed,
    /// The pass would have lasted longer than it was on the device.
    TooLong,
    /// The pair is valid, but follows a bad one, so there is no telling how long the pass waited for that one to end.
    AfterBad,
}

/// A pass's first and last timestamp, in ticks, and what they are checked against.
#[derive(Clone, Copy)]
pub struct Pair {
    pub stamps: [u64; 2],
    /// What the same two queries held the last time that they were read.
    pub before: [u64; 2],
    /// Wall-clock milliseconds from the pass's submission until that was seen to be done. The pass cannot take longer.
    pub most_ms: f64,
}

/// Checks each pass's pair of timestamps, in the order in which the passes were submitted.
#[derive(Default)]
pub struct Judge {
    last_end: u64,
    last_was_bad: bool,
    /// How many pairs have passed the checks, and how many have failed them.
    pub valid: usize,
    pub bad: usize,
}

impl Judge {
    /// The range of ticks in which the pass ran, or why its timestamps cannot be used.
    pub fn interval(&mut self, pair: Pair, ms_per_tick: f64) -> Result<Range<u64>, Flaw> {
        let verdict = self.examine(pair, ms_per_tick);
        let follows_bad = std::mem::replace(&mut self.last_was_bad, verdict.is_err());
        match verdict {
            Ok(_) => self.valid += 1,
            Err(_) => self.bad += 1,
        }
        verdict.and_then(|ticks| if follows_bad { Err(Flaw::AfterBad) } else { Ok(ticks) })
    }

    fn examine(&mut self, pair: Pair, ms_per_tick: f64) -> Result<Range<u64>, Flaw> {
        let [begin, end] = pair.stamps;
        if pair.stamps.iter().any(|&stamp| stamp == 0 || stamp == METAL_ERROR) {
            return Err(Flaw::Missing);
        }
        if begin == pair.before[0] || end == pair.before[1] {
            return Err(Flaw::Stale);
        }
        if end <= begin {
            return Err(Flaw::Reversed);
        }
        if (end - begin) as f64 * ms_per_tick > CLOCK_TOLERANCE * pair.most_ms + CLOCK_SLACK_MS {
            return Err(Flaw::TooLong);
        }
        // The counter may have wrapped between two passes, so the next pair is compared with this one even if it fails.
        let last_end = std::mem::replace(&mut self.last_end, end);
        if end <= last_end {
            return Err(Flaw::Stale);
        }
        // A tiled GPU begins a pass with its vertices, while it still shades the fragments of the last.
        Ok(begin.max(last_end)..end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each pair's verdict, with a tick of a microsecond and submissions of 10 ms. The queries last held 11 and 12.
    fn judge<const N: usize>(pairs: [[u64; 2]; N]) -> [Result<Range<u64>, Flaw>; N] {
        let mut judge = Judge::default();
        let verdicts = pairs.map(|stamps| judge.interval(Pair { stamps, before: [11, 12], most_ms: 10.0 }, 1e-3));
        let valid = verdicts.iter().filter(|verdict| matches!(verdict, Ok(_) | Err(Flaw::AfterBad))).count();
        assert_eq!((judge.valid, judge.bad), (valid, N - valid));
        verdicts
    }

    #[test]
    fn stamps_that_were_never_written_are_dropped() {
        let pairs = [[0, 0], [0, 500], [500, 0], [500, u64::MAX], [u64::MAX; 2]];
        assert_eq!(judge(pairs), pairs.map(|_| Err(Flaw::Missing)));
    }

    #[test]
    fn stamps_of_an_earlier_pass_are_dropped() {
        assert_eq!(judge([[11, 12], [11, 900], [5, 12]]), [const { Err(Flaw::Stale) }; 3]);
        assert_eq!(judge([[500, 900], [100, 300]]), [Ok(500..900), Err(Flaw::Stale)]);
        assert_eq!(judge([[50, 90_000]]), [Err(Flaw::TooLong)]);
    }

    #[test]
    fn an_end_that_is_not_after_its_beginning_is_dropped_and_not_taken_for_no_time() {
        assert_eq!(judge([[900, 500], [900, 900]]), [const { Err(Flaw::Reversed) }; 2]);
    }

    #[test]
    fn timing_goes_on_after_the_counter_wraps() {
        // wgpu takes Vulkan counters of 36 bits or more.
        let top = 1 << 36;
        assert_eq!(
            judge([[top - 900, top - 500], [top - 400, 100], [200, 600], [700, 1100], [1200, 1600]]),
            [Ok(top - 900..top - 500), Err(Flaw::Reversed), Err(Flaw::Stale), Err(Flaw::AfterBad), Ok(1200..1600)]
        );
    }

    #[test]
    fn a_pass_that_begins_before_the_last_has_ended_is_not_charged_for_the_wait() {
        assert_eq!(judge([[100, 1100], [150, 2100], [200, 3100]]), [Ok(100..1100), Ok(1100..2100), Ok(2100..3100)]);
        assert_eq!(
            judge([[100, 1100], [150, 0], [200, 3100], [250, 4100]]),
            [Ok(100..1100), Err(Flaw::Missing), Err(Flaw::AfterBad), Ok(3100..4100)]
        );
    }
}
