//! Notices when a scene's files change.

use std::path::PathBuf;
use std::time::Duration;

use super::task::{Task, Waker};

/// The time between two looks at the files.
const PAUSE: Duration = Duration::from_millis(300);

/// Sends once for each change, after the files have come to rest. It polls, since that also works on network drives and
/// with editors that replace a file instead of writing to it.
pub fn watch(waker: &Waker, files: Vec<PathBuf>) -> Task<()> {
    let look = move || {
        let stamp = |path| std::fs::metadata(path).ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
        files.iter().map(stamp).collect::<Vec<_>>()
    };
    let mut known = look();
    let mut was_changing = false;
    Task::spawn(waker, move |progress, send| {
        while !known.is_empty() && progress.advance(0).is_ok() {
            std::thread::sleep(PAUSE);
            let now = look();
            let is_changing = now != known;
            if was_changing && !is_changing {
                send(());
            }
            was_changing = is_changing;
            known = now;
        }
    })
}
