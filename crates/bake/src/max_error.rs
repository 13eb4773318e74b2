//! `bake --max-error`: the fewest probes that meet an error.

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::grid::size_text;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::progress::Observer;

use crate::pipeline::Pipeline;
use crate::place::layout;
use crate::{BakeSettings, Baker, bake_watched};

/// In the search for the smallest uniform grid, each has about this many times the probes of the last.
const SEARCH_STEP: f64 = 1.6;

/// Bakes ever denser uniform grids of up to `most_probes`, and returns the first whose error is within `limit`. Error
/// need not fall at every step, so none is skipped.
pub fn smallest_grid_within(
    baker: &Baker,
    limit: f32,
    most_probes: usize,
    error_of: impl Fn(&ProbeSet) -> Result<f32>,
    observer: &impl Observer,
) -> Result<ProbeSet> {
    let mut least_error = f32::INFINITY;
    let mut best_size = [0; 3];
    for size in layout::grid_sizes(&layout::planned(baker.tracer, None)?, 0, most_probes, SEARCH_STEP) {
        let set = bake_watched(baker.tracer, BakeSettings { grid: Some(size), ..baker.settings }, observer)?;
        let error = error_of(&set)?;
        observer.note(&format!("{}: error {}", set.layout().describe(), percent(error)));
        if error <= limit {
            return Ok(set);
        }
        if error < least_error {
            least_error = error;
            best_size = size;
        }
    }
    Err(Error::Invalid(format!(
        "no grid of up to {most_probes} probes meets {}; the best was {} at {}. Raise --max-probes or --samples",
        percent(limit),
        percent(least_error),
        size_text(best_size.into())
    )))
}

/// Refines an adaptive bake until its error at the validation points, on surfaces and in the air, is within `limit`.
pub fn refine_within(
    mut baker: Baker,
    limit: f32,
    most_probes: Option<u32>,
    observer: &impl Observer,
) -> Result<ProbeSet> {
    if let Some(goal) = &mut baker.goal {
        goal.error = Some(limit);
        goal.most_probes = most_probes.map_or(goal.most_probes, |most| most as usize);
    }
    let unlit = || Error::Invalid("no light was found within the probes' box, so there is no error to measure".into());
    let mut pipeline = observer.watch("baking", |progress| Pipeline::start(&baker, progress))?;
    let mut least_error = f32::INFINITY;
    loop {
        // A pilot round can only guess at the error, so each guess that is within the limit is finished and measured.
        let set = observer.watch("baking", |progress| {
            let draft = pipeline.trace_pilot_rounds(progress, |_| ())?;
            draft.finish(pipeline.trace_round(progress)?, progress)
        })?;
        let error = Accuracy::of_default_mode(&set)?.ok_or_else(unlit)?.largest();
        least_error = least_error.min(error);
        if error <= limit {
            return Ok(set);
        }
        observer.note(&format!("{}: error {}", set.describe(), percent(error)));
        ensure!(
            observer.watch("refining", |progress| pipeline.refine_further(progress))?,
            "refining cannot meet {}; the best was {}. Raise --budget, --max-probes or --samples",
            percent(limit),
            percent(least_error)
        );
    }
}
