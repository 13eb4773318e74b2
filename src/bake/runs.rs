//! The paths of one probe, in short runs. So one probe can use every core, and its sum is the same on any number.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::progress::Progress;

const RUN: u32 = 1024;
/// Runs that are traced before they are added up, so that memory does not grow with the paths.
const BATCH: u32 = 4096;

/// Hands `add` what `trace` makes of each run, in order. It advances `progress` by one for each path.
pub fn in_runs<T: Send>(
    paths: u32,
    progress: &Progress,
    trace: impl Fn(Range<u32>) -> T + Sync,
    mut add: impl FnMut(&T),
) -> Result<()> {
    let trace_run = |run: u32| {
        let numbers = run * RUN..paths.min((run + 1) * RUN);
        progress.advance(numbers.len() as u64).map(|()| trace(numbers))
    };
    let runs = paths.div_ceil(RUN);
    for first in (0..runs).step_by(BATCH as usize) {
        let batch = (first..runs.min(first + BATCH)).into_par_iter().map(trace_run).collect::<Result<Vec<_>>>()?;
        batch.iter().for_each(&mut add);
    }
    Ok(())
}
