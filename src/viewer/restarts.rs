//! How soon a lost device is replaced, and when that is given up.

use std::time::{Duration, Instant};

/// The wait after each failure in a row. After the last, the program gives up, since a frame that hangs the GPU would
/// go on resetting the whole desktop.
const PAUSES: [Duration; 4] = [Duration::ZERO, Duration::from_secs(1), Duration::from_secs(2), Duration::from_secs(4)];
/// A driver that resets offers no device for a while, or only another adapter's. Another adapter is taken after this
/// long.
const WAIT_FOR_SAME_ADAPTER: Duration = Duration::from_secs(10);
/// With no device at all after this long, the program gives up.
const WAIT_FOR_ANY_ADAPTER: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_secs(1);
/// Failures that lie this far apart are not in a row.
const CALM: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Restarts {
    in_a_row: usize,
    last_failure: Option<Instant>,
}

impl Restarts {
    /// When to try for a new device, if at all.
    pub fn after_failure(&mut self, now: Instant) -> Option<Instant> {
        if self.last_failure.replace(now).is_some_and(|last| now - last > CALM) {
            self.in_a_row = 0;
        }
        self.in_a_row += 1;
        PAUSES.get(self.in_a_row - 1).map(|&pause| now + pause)
    }

    /// When to look again, if at all, after a try that found no device, or one on another adapter.
    pub fn after_miss(&self, found_another: bool, now: Instant) -> Option<Instant> {
        let patience = if found_another { WAIT_FOR_SAME_ADAPTER } else { WAIT_FOR_ANY_ADAPTER };
        self.last_failure.filter(|&last| now - last < patience).map(|_| now + RETRY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds waited after failures at these seconds.
    fn pauses<const N: usize>(failures: [u64; N]) -> [Option<u64>; N] {
        let mut restarts = Restarts::default();
        let start = Instant::now();
        let times = failures.map(|second| start + Duration::from_secs(second));
        times.map(|now| restarts.after_failure(now).map(|due| (due - now).as_secs()))
    }

    #[test]
    fn only_failures_in_a_row_count() {
        assert_eq!(pauses([0, 1, 3, 6, 11]), [Some(0), Some(1), Some(2), Some(4), None]);
        assert_eq!(pauses([0, 1, 3, 6, 100, 101]), [0, 1, 2, 4, 0, 1].map(Some));
        assert_eq!(pauses([0, 100, 200, 300, 400, 500, 600]), [Some(0); 7]);
    }

    #[test]
    fn the_same_adapter_is_waited_for_a_while_and_any_for_longer() {
        let mut restarts = Restarts::default();
        let start = Instant::now();
        restarts.after_failure(start);
        let waits = |found_another, second| restarts.after_miss(found_another, start + Duration::from_secs(second));
        assert!(waits(true, 9).is_some() && waits(true, 11).is_none());
        assert!(waits(false, 59).is_some() && waits(false, 61).is_none());
    }
}
