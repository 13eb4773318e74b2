//! The output of `bench` and `field`: the conditions of the timing, and then a row for each result.

use serde::Serialize;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::text::printable;

use crate::cli::console;
use crate::gpu::Gpu;
use crate::gpu::stopwatch::Clock;
use crate::study::conditions::Conditions;
use crate::study::verdict::Verdict;

/// Explains the ratios in a table.
pub const RATIO_NOTE: &str = "A ratio is the median over the frames, with its 95% confidence interval.";

#[derive(Serialize)]
pub struct Report<T> {
    #[serde(flatten)]
    conditions: Conditions,
    results: Vec<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<Verdict>,
}

impl<T: Serialize> Report<T> {
    pub fn new(gpu: &Gpu, clock: Clock, frames: u16, results: Vec<T>) -> Self {
        Self { conditions: Conditions::new(gpu, clock, frames), results, verdict: None }
    }

    pub fn with_verdict(self, verdict: Option<Verdict>) -> Self {
        Self { verdict, ..self }
    }

    /// Prints the report as JSON, or else its heading and `tables`.
    pub fn print(&self, json: bool, tables: &str) -> Result<()> {
        if json {
            return console::print_json(self);
        }
        console::print(format!("{}\n\n{tables}", printable(&self.conditions.to_string())))
    }
}
