//! What the commands that time passes print.

use serde::Serialize;

use super::console;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::adapter::Identity;
use crate::gpu::stopwatch::Clock;
use crate::io::text::printable;

/// Explains the ratios in a table.
pub const RATIO_NOTE: &str = "A ratio is the median over the frames, with its 95% confidence interval.";

#[derive(Serialize)]
pub struct Report<T> {
    #[serde(flatten)]
    identity: Identity,
    #[serde(flatten)]
    clock: Clock,
    /// How the timed shaders read their tables. Exported ones read them in the same way.
    fetch: &'static str,
    frames: u16,
    results: Vec<T>,
}

impl<T: Serialize> Report<T> {
    pub fn new(gpu: &Gpu, clock: Clock, frames: u16, results: Vec<T>) -> Self {
        Self { identity: gpu.identity.clone(), clock, fetch: "texture", frames, results }
    }

    /// Prints the report as JSON, or else its heading and `tables`.
    pub fn print(&self, json: bool, tables: &str) -> Result<()> {
        if json {
            return console::print_json(self);
        }
        let heading = printable(&format!("{}\n{}, {} frames each", self.identity, self.clock, self.frames));
        console::print(format!("{heading}\n\n{tables}"))
    }
}
