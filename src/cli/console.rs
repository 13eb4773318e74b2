//! Results go to standard output. Progress, warnings and errors go to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::{describe, text};
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::progress::{Observer, Progress};

static PROGRESS_HAS_ENDED: AtomicBool = AtomicBool::new(false);

/// Shows no more progress, and leaves the line that a terminal's bar is on.
pub fn end_progress() {
    PROGRESS_HAS_ENDED.store(true, Relaxed);
    if std::io::stderr().is_terminal() {
        note("");
    }
}

pub fn note(message: impl Display) {
    // With standard error gone, there is no one left to tell.
    let _ = writeln!(std::io::stderr(), "{}", text::printable(&message.to_string()));
}

/// Says so if a mode gets the uniform grid in place of nested ones.
pub fn caveat(lighting: &Lighting) {
    if let Some(caveat) = lighting.caveat() {
        note(format!("note: {caveat}"));
    }
}

/// Prints a result and a line end. A reader that has stopped listening, as `head` does, is no error.
pub fn print(result: impl Display) -> Result<()> {
    match writeln!(std::io::stdout().lock(), "{result}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Invalid(format!("cannot print the result: {}", describe(&error))))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value).map_err(|error| Error::Invalid(error.to_string()))?)
}

/// Lines up rows of cells. The first `left` columns are words, and the others numbers.
pub fn table(left: usize, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> =
        std::iter::once(header.iter().map(|title| title.to_string()).collect()).chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cell = |(column, (text, &width)): (usize, (&String, &usize))| {
            if column < left { format!("{text:<width$}") } else { format!("{text:>width$}") }
        };
        row.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    text::printable(&rows.iter().map(line).collect::<Vec<_>>().join("\n"))
}

/// Shows the library's long work in the terminal.
pub struct Console;

impl Observer for Console {
    fn note(&self, message: &str) {
        note(message);
    }

    /// Shows how far the step is: as a bar in a terminal, and as a line now and then in a log.
    fn watch<T>(&self, what: &str, step: impl FnOnce(&Progress) -> T) -> T {
        const STEPS: f32 = 1000.0;
        let progress = &Progress::default();
        let (running, ended) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}% {msg}")
                    .unwrap_or(ProgressStyle::default_bar());
                let bar = ProgressBar::new(STEPS as u64).with_style(style).with_prefix(what.to_owned());
                let start = Instant::now();
                let terminal = std::io::stderr().is_terminal();
                let pause = if terminal { Duration::from_millis(200) } else { Duration::from_secs(10) };
                while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    if PROGRESS_HAS_ENDED.load(Relaxed) {
                        continue;
                    }
                    let fraction = progress.fraction();
                    let left = progress
                        .time_left(start.elapsed())
                        .map_or(String::new(), |left| format!("about {} left", HumanDuration(left)));
                    if terminal {
                        bar.set_message(left);
                        bar.set_position((fraction * STEPS) as u64);
                    } else {
                        note(format!("{what}: {:.0}% {left}", 100.0 * fraction));
                    }
                }
                bar.finish_and_clear();
            });
            let result = step(progress);
            drop(running);
            result
        })
    }
}
