//! Times several passes against each other, in rounds. Each runs once a round, so that a drifting clock or a busy
//! moment hits all alike, and in a shuffled order, so that no pass always has the same one before it.

use std::time::{Duration, Instant};

use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::Sampler;

use super::statistics::{Ratio, Summary};
use crate::gpu::Gpu;
use crate::gpu::stopwatch::{Clock, Repeated, Sample, Stopwatch};
use crate::gpu::timer::{Stamps, Timer};

/// How long the GPU is kept busy, so that its clock rate rises, between the first draws and the first timed round.
const WARM_UP: Duration = Duration::from_secs(1);

/// Which candidate pass a sample is of, and in which round.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    pub candidate: usize,
    /// `None` during the warm-up.
    round: Option<usize>,
}

pub struct Rounds {
    pub clock: Clock,
    /// Each candidate's sample in each round.
    samples: Vec<Vec<Sample<Turn>>>,
}

impl Rounds {
    /// `draw` records a candidate's pass, by its index. All must draw to the same target.
    pub fn run(
        gpu: &Gpu,
        candidates: usize,
        rounds: usize,
        draw: impl Fn(usize, &mut wgpu::CommandEncoder, Stamps),
    ) -> Result<Self> {
        Self::run_with(Stopwatch::new(Timer::new(gpu)), gpu, candidates, rounds, &draw)
    }

    fn run_with(stopwatch: Stopwatch<Turn>, gpu: &Gpu, candidates: usize, rounds: usize, draw: Draw) -> Result<Self> {
        let mut pending = PendingRounds::new(stopwatch, gpu, candidates, rounds, draw);
        loop {
            // If the timestamps are given up on the way, all starts over by the wall clock.
            let method = pending.stopwatch.clock().timer;
            pending.warm_up()?;
            while pending.stopwatch.clock().timer == method && pending.take_missing_samples()? {}
            if pending.stopwatch.clock().timer == method {
                let samples = pending.samples.into_iter().map(|row| row.into_iter().flatten().collect()).collect();
                return Ok(Self { clock: pending.stopwatch.clock(), samples });
            }
            pending = PendingRounds::new(pending.stopwatch, gpu, candidates, rounds, draw);
        }
    }

    /// Every sample that counts, in the order in which they ran.
    pub fn in_order(&self) -> Vec<Sample<Turn>> {
        let mut samples = self.samples.concat();
        samples.sort_by(|a, b| a.start.total_cmp(&b.start));
        samples
    }

    /// The fraction of the time from the first sample to the last in which the GPU had no work, and may have slowed.
    pub fn idle_share(&self) -> f64 {
        let mut idle = 0.0;
        let mut all = 0.0;
        for pair in self.in_order().windows(2) {
            let period = pair[1].start - pair[0].start;
            idle = idle + period - pair[0].duration;
            all += period;
        }
        if all > 0.0 { idle / all } else { 0.0 }
    }

    /// A candidate's time in each round.
    pub fn pass_times(&self, candidate: usize) -> Vec<f64> {
        self.samples[candidate].iter().map(Sample::pass_ms).collect()
    }

    pub fn summary(&self, candidate: usize) -> Summary {
        Summary::of(&mut self.pass_times(candidate))
    }

    /// How many times as long as `baseline` a candidate takes.
    pub fn ratio(&self, candidate: usize, baseline: usize) -> Ratio {
        Ratio::of(self.pass_times(candidate), self.pass_times(baseline))
    }
}

type Draw<'a> = &'a dyn Fn(usize, &mut wgpu::CommandEncoder, Stamps);

/// Rounds that are under way.
struct PendingRounds<'a> {
    stopwatch: Stopwatch<Turn>,
    gpu: &'a Gpu,
    draw: Draw<'a>,
    random: Sampler,
    /// Each candidate's shortest pass so far, which sets its repeats.
    quickest_ms: Vec<Option<f64>>,
    samples: Vec<Vec<Option<Sample<Turn>>>>,
    rounds: usize,
}

impl<'a> PendingRounds<'a> {
    fn new(stopwatch: Stopwatch<Turn>, gpu: &'a Gpu, candidates: usize, rounds: usize, draw: Draw<'a>) -> Self {
        let quickest_ms = vec![None; candidates];
        let samples = vec![vec![None; rounds]; candidates];
        Self { stopwatch, gpu, draw, random: Sampler::new(0, 0), quickest_ms, samples, rounds }
    }

    /// Keeps the GPU busy for [`WARM_UP`], and leaves its queue full for the first timed round. A software renderer
    /// has no clock to raise.
    fn warm_up(&mut self) -> Result<()> {
        // Drivers compile during a pipeline's first draw, while the GPU idles.
        self.run_round(None)?;
        self.drain()?;
        let started = Instant::now();
        while started.elapsed() < WARM_UP && !self.gpu.is_software() {
            self.run_round(None)?;
        }
        Ok(())
    }

    /// Takes all samples at first, and on later calls those whose timestamps were dropped. Returns whether any is still
    /// missing.
    fn take_missing_samples(&mut self) -> Result<bool> {
        for round in 0..self.rounds {
            self.run_round(Some(round))?;
        }
        self.drain()?;
        Ok(self.samples.iter().flatten().any(Option::is_none))
    }

    fn run_round(&mut self, round: Option<usize>) -> Result<()> {
        let mut order: Vec<usize> = (0..self.samples.len()).collect();
        order.retain(|&candidate| round.is_none_or(|round| self.samples[candidate][round].is_none()));
        order.sort_by_cached_key(|_| self.random.bits());
        for candidate in order {
            let repeats = self.stopwatch.repeats_for(self.quickest_ms[candidate]);
            let label = Repeated { of: Turn { candidate, round }, repeats };
            self.stopwatch
                .sample_in_line(self.gpu, label, |encoder, stamps| (self.draw)(candidate, encoder, stamps))?;
            let arrived = self.stopwatch.collect(self.gpu)?;
            self.keep(arrived);
        }
        Ok(())
    }

    fn drain(&mut self) -> Result<()> {
        self.stopwatch.drain(self.gpu).map(|arrived| self.keep(arrived))
    }

    fn keep(&mut self, arrived: Vec<Sample<Turn>>) {
        for sample in arrived {
            let Turn { candidate, round } = sample.label.of;
            let quickest = &mut self.quickest_ms[candidate];
            *quickest = Some(quickest.map_or(sample.pass_ms(), |known| known.min(sample.pass_ms())));
            if let Some(round) = round {
                self.samples[candidate][round] = Some(sample);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::HashSet;

    use super::*;
    use crate::gpu::stamps::Pair;
    use crate::gpu::stopwatch::Method;
    use crate::gpu::tests::fill_pass;

    const CANDIDATES: usize = 4;
    const ROUNDS: usize = 12;

    /// Real rounds, in which `tamper` is given each pair's number and may replace its stamps.
    fn rounds(mut tamper: impl FnMut(u64, Pair) -> [u64; 2] + 'static) -> Rounds {
        let gpu = Gpu::headless().unwrap();
        let pass = fill_pass(&gpu, "return 1.0;").unwrap();
        let mut timer = Timer::new(&gpu);
        let count = Cell::new(0);
        timer.tamper = Some(Box::new(move |pair| tamper(count.replace(count.get() + 1), pair)));
        let draw: Draw = &|_, encoder, stamps| pass.draw(encoder, stamps);
        let rounds = Rounds::run_with(Stopwatch::new(timer), &gpu, CANDIDATES, ROUNDS, draw).unwrap();
        assert!(rounds.samples.iter().all(|samples| samples.len() == ROUNDS));
        assert!(rounds.in_order().iter().all(|sample| sample.duration > 0.0));
        rounds
    }

    #[test]
    fn a_short_pass_is_repeated_and_the_order_is_shuffled() {
        // Every sample seems to take 10,000 ticks, which is far below a millisecond, with as many between two.
        let rounds = rounds(|count, _| [20_000 * count + 1, 20_000 * count + 10_001]);
        assert_eq!(rounds.clock, Clock { timer: Method::Timestamp, dropped_stamps: 0 });
        assert!((rounds.idle_share() - 0.5).abs() < 1e-6);
        let samples = rounds.in_order();
        assert!(samples.iter().all(|sample| sample.label.repeats > 1 && sample.pass_ms() < sample.duration));
        let order: Vec<usize> = samples.iter().map(|sample| sample.label.of.candidate).collect();
        assert!(order.chunks(CANDIDATES).all(|round| (0..CANDIDATES).all(|candidate| round.contains(&candidate))));
        assert!(order.chunks(CANDIDATES).collect::<HashSet<_>>().len() > CANDIDATES);
    }

    #[test]
    fn a_few_bad_pairs_are_counted_and_their_samples_are_taken_again() {
        let rounds = rounds(|count, Pair { stamps: [begin, end], before, .. }| match count % 32 {
            7 => [0, 0],
            15 => before,
            23 => [end, begin],
            31 => [u64::MAX - 9, end - begin],
            _ => [begin, end],
        });
        assert_eq!(rounds.clock.timer, Method::Timestamp);
        assert!(rounds.clock.dropped_stamps >= CANDIDATES * ROUNDS / 8);
        assert!(rounds.clock.to_string().contains("bad pairs dropped"));
    }

    #[test]
    fn too_many_bad_pairs_bring_in_the_wall_clock_which_says_why() {
        let faults: [fn(u64, Pair) -> [u64; 2]; 3] =
            [|_, _| [0, 0], |_, _| [500, 900], |count, pair| if count % 2 == 0 { pair.stamps } else { pair.before }];
        for fault in faults {
            let clock = rounds(fault).clock;
            assert_eq!(clock.timer, Method::Wall);
            assert!(clock.to_string().ends_with("pairs of timestamps were bad"));
        }
    }
}
