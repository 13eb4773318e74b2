//! Timed passes as a trace in Chrome's JSON format, which Perfetto opens.

use std::path::Path;

use serde_json::{Value, json};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::output;

use super::rounds::Rounds;

#[derive(Default)]
pub struct Timeline {
    events: Vec<Value>,
    /// Where the last pass ends, in microseconds.
    end: f64,
}

impl Timeline {
    /// Adds every sample of `rounds`. `name` gives the label of a candidate pass, by its index.
    pub fn add(&mut self, rounds: &Rounds, name: impl Fn(usize) -> String) {
        // Each set of rounds may have a clock of its own, so it is put after the last.
        let samples = rounds.in_order();
        let after = self.end;
        let first = samples.first().map_or(0.0, |sample| sample.start);
        for sample in samples {
            let start = after + 1e3 * (sample.start - first);
            let duration = 1e3 * sample.duration;
            self.events.push(json!({
                "name": name(sample.label.of.candidate),
                "ph": "X",
                "pid": 1,
                "tid": 1,
                "ts": start,
                "dur": duration,
                "args": {"repeats": sample.label.repeats},
            }));
            self.end = self.end.max(start + duration);
        }
    }

    pub fn save(mut self, path: &Path, adapter: &str) -> Result<()> {
        self.events.push(json!({"name": "process_name", "ph": "M", "pid": 1, "args": {"name": adapter}}));
        output::write(path, json!({"traceEvents": self.events, "displayTimeUnit": "ms"}).to_string())
    }
}
