//! How soon a lost device is replaced, and when that is given up.

use std::time::{Duration, Instant};

/// The wait after each failure in a row. A driver that resets can take some seconds to offer a device again. After the
/// last, the program gives up, since a frame that hangs the GPU would go on resetting the whole desktop.
const PAUSES: [Duration; 4] = [Duration::ZERO, Duration::from_secs(1), Duration::from_secs(2), Duration::from_secs(4)];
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
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds waited after failures at these seconds.
    fn pauses<const N: usize>(failures: [u64; N]) -> [Option<u64>; N] {
        let (mut restarts, start) = (Restarts::default(), Instant::now());
        let times = failures.map(|second| start + Duration::from_secs(second));
        times.map(|now| restarts.after_failure(now).map(|due| (due - now).as_secs()))
    }

    #[test]
    fn only_failures_in_a_row_count() {
        assert_eq!(pauses([0, 1, 3, 6, 11]), [Some(0), Some(1), Some(2), Some(4), None]);
        assert_eq!(pauses([0, 1, 3, 6, 100, 101]), [0, 1, 2, 4, 0, 1].map(Some));
        assert_eq!(pauses([0, 100, 200, 300, 400, 500, 600]), [Some(0); 7]);
    }
}
