//! Results go to standard output. Progress, warnings and errors go to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::{describe, text};
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::progress::{Observer, Progress};

static PROGRESS_HAS_ENDED: AtomicBool = AtomicBool::new(false);

/// Stops showing progress. In a terminal, it moves the cursor off the progress bar's line.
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

/// Tells the user if their blend mode reads the uniform grid instead of the adaptive probe volume.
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

/// Lines up rows of cells. The first `word_columns` are aligned left, and the rest, which hold numbers, right.
pub fn table(word_columns: usize, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let header: Vec<String> = header.iter().map(|title| title.to_string()).collect();
    let mut lines = vec![header];
    lines.extend(rows);
    for column in 0..lines[0].len() {
        let width = lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
        for line in &mut lines {
            let cell = &mut line[column];
            *cell = if column < word_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") };
        }
    }
    let lines: Vec<String> = lines.iter().map(|line| line.join("  ").trim_end().to_owned()).collect();
    text::printable(&lines.join("\n"))
}

/// Shows the progress and the notes of a long job, such as a bake, on standard error.
pub struct Console;

impl Observer for Console {
    fn note(&self, message: &str) {
        note(message);
    }

    fn watch<T>(&self, what: &str, step: impl FnOnce(&Progress) -> T) -> T {
        let progress = &Progress::default();
        let (running, ended) = channel();
        std::thread::scope(|scope| {
            scope.spawn(move || show_progress(what, progress, ended));
            let result = step(progress);
            drop(running);
            result
        })
    }
}

/// Shows a bar in a terminal, and a line now and then in a log, until the sender of `ended` is dropped.
fn show_progress(what: &str, progress: &Progress, ended: Receiver<()>) {
    const BAR_STEPS: f32 = 1000.0;
    let template = "{prefix} {wide_bar} {percent:>3}% {msg}";
    let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style).with_prefix(what.to_owned());
    let start = Instant::now();
    let is_terminal = std::io::stderr().is_terminal();
    let pause = if is_terminal { Duration::from_millis(200) } else { Duration::from_secs(10) };
    while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        if PROGRESS_HAS_ENDED.load(Relaxed) {
            continue;
        }
        let fraction = progress.fraction();
        let time_left = progress.time_left(start.elapsed());
        let time_left = time_left.map_or(String::new(), |left| format!("about {} left", HumanDuration(left)));
        if is_terminal {
            bar.set_message(time_left);
            bar.set_position((fraction * BAR_STEPS) as u64);
        } else {
            note(format!("{what}: {:.0}% {time_left}", 100.0 * fraction));
        }
    }
    bar.finish_and_clear();
}
