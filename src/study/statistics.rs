//! Summaries of timings, and their ratios.

use std::cmp::Ordering;
use std::fmt;

use serde::Serialize;

/// The largest chance that the true median lies beyond one given end of a ratio's 95% confidence interval.
const TAIL: f64 = 0.025;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Summary {
    pub median_ms: f64,
    pub p95_ms: f64,
}

impl Summary {
    /// Sorts `times`.
    pub fn of(times: &mut [f64]) -> Self {
        times.sort_unstable_by(f64::total_cmp);
        Self { median_ms: percentile(times, 0.5), p95_ms: percentile(times, 0.95) }
    }
}

/// The value that the fraction `share` of `sorted` lies below, interpolated between its two neighbours.
fn percentile(sorted: &[f64], share: f64) -> f64 {
    let place = share * sorted.len().saturating_sub(1) as f64;
    let [below, above] = [place.floor(), place.ceil()].map(|index| sorted.get(index as usize).copied().unwrap_or(0.0));
    below + place.fract() * (above - below)
}

/// Each time, less the `floor` of its round. A pass that noise has put below the floor keeps a sliver of its time.
pub fn net(times: impl IntoIterator<Item = f64>, floor: impl IntoIterator<Item = f64>) -> Vec<f64> {
    const SLIVER: f64 = 0.01;
    times.into_iter().zip(floor).map(|(time, floor)| (time - floor).max(SLIVER * time)).collect()
}

/// How many times as long one pass takes as another.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Ratio {
    pub median: f64,
    /// The median's 95% confidence interval. Fewer than six rounds give none.
    pub interval: Option<[f64; 2]>,
    /// Whether the interval leaves out 1.
    pub clear: bool,
}

impl Ratio {
    /// The times come in pairs, one from each round, so that what slows both cancels. The interval is that of the sign
    /// test, which holds however the ratios are distributed.
    pub fn of(times: impl IntoIterator<Item = f64>, baseline: impl IntoIterator<Item = f64>) -> Self {
        let mut ratios: Vec<f64> = times.into_iter().zip(baseline).map(|(time, base)| time / base).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        let interval = left_out(ratios.len()).map(|count| [ratios[count], ratios[ratios.len() - 1 - count]]);
        let clear = interval.is_some_and(|[low, high]| high < 1.0 || low > 1.0);
        Self { median: percentile(&ratios, 0.5), interval, clear }
    }

    /// Compares the time with its baseline. They count as equal unless the difference is clear.
    pub fn order(self) -> Ordering {
        if self.clear { self.median.total_cmp(&1.0) } else { Ordering::Equal }
    }
}

/// How many of `count` sorted values the interval leaves out at each end. Each value lies below the true median with
/// a chance of one half, so this sums the tail of a binomial distribution, as for a tossed coin.
fn left_out(count: usize) -> Option<usize> {
    // Chances are kept as logarithms, since that of no heads in a few thousand tosses is too small for a float.
    let mut log_chance = count as f64 * 0.5_f64.ln();
    let mut tail = 0.0;
    let mut heads = 0;
    while tail + log_chance.exp() <= TAIL {
        tail += log_chance.exp();
        log_chance += ((count - heads) as f64 / (heads + 1) as f64).ln();
        heads += 1;
    }
    heads.checked_sub(1)
}

impl fmt::Display for Ratio {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.interval {
            Some([low, high]) if self.clear => write!(formatter, "{:.2} ({low:.2}-{high:.2})", self.median),
            Some([low, high]) => write!(formatter, "no clear difference ({low:.2}-{high:.2})"),
            None => write!(formatter, "{:.2} (too few frames)", self.median),
        }
    }
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::math::sampling::Sampler;

    use super::*;

    #[test]
    fn percentiles_of_zero_to_ten() {
        let summary = Summary::of(&mut [10.0, 3.0, 0.0, 7.0, 1.0, 9.0, 4.0, 2.0, 8.0, 6.0, 5.0]);
        assert_eq!((summary.median_ms, summary.p95_ms), (5.0, 9.5));
    }

    #[test]
    fn the_interval_has_the_ranks_of_the_sign_test() {
        let counts = [0, 5, 6, 9, 30, 100, 10_000].map(left_out);
        assert_eq!(counts, [None, None, Some(0), Some(1), Some(9), Some(39), Some(4901)]);
    }

    #[test]
    fn a_ratio_says_whether_it_is_clear() {
        let drifting = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0];
        let against_drift = |factors: &[f64]| Ratio::of(factors.iter().zip(drifting).map(|(a, b)| a * b), drifting);
        assert_eq!(against_drift(&[0.8, 0.9, 0.9, 0.9, 0.9, 0.95]).to_string(), "0.90 (0.80-0.95)");
        assert_eq!(against_drift(&[0.8, 0.9, 0.9, 0.9, 0.9, 1.05]).to_string(), "no clear difference (0.80-1.05)");
        assert_eq!(against_drift(&[0.5; 5]).to_string(), "0.50 (too few frames)");
    }

    #[test]
    fn a_fixed_cost_does_not_pull_a_net_ratio_toward_one() {
        let floor = [5.0, 10.0, 5.0];
        assert_eq!(Ratio::of(net([7.0, 14.0, 7.0], floor), net([6.0, 12.0, 6.0], floor)).median, 2.0);
        assert!(net([4.0], floor)[0] > 0.0);
    }

    #[test]
    fn equal_passes_seem_clearly_different_in_one_run_of_twenty_at_most() {
        let mut random = Sampler::new(1, 0);
        let mut times = || [(); 30].map(|()| 1.0 / f64::from(1.0 - random.random()));
        let false_alarms = (0..10_000).filter(|_| Ratio::of(times(), times()).clear).count();
        assert!((350..500).contains(&false_alarms), "{false_alarms}");
    }
}
