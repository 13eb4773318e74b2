//! Summaries of timings.

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Summary {
    pub median_ms: f64,
    pub p95_ms: f64,
}

impl Summary {
    /// Sorts `times`. Between two of them, a percentile is interpolated.
    pub fn of(times: &mut [f64]) -> Self {
        times.sort_unstable_by(f64::total_cmp);
        let percentile = |share: f64| {
            let place = share * times.len().saturating_sub(1) as f64;
            let [below, above] =
                [place.floor(), place.ceil()].map(|index| times.get(index as usize).copied().unwrap_or(0.0));
            below + place.fract() * (above - below)
        };
        Self { median_ms: percentile(0.5), p95_ms: percentile(0.95) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_of_zero_to_ten() {
        let summary = Summary::of(&mut [10.0, 3.0, 0.0, 7.0, 1.0, 9.0, 4.0, 2.0, 8.0, 6.0, 5.0]);
        assert_eq!((summary.median_ms, summary.p95_ms), (5.0, 9.5));
    }
}
