//! Notices when a scene's files change.

use std::path::PathBuf;
use std::time::Duration;

use super::job::{Job, Waker};

const PAUSE: Duration = Duration::from_millis(300);

/// Sends once for each change, after the files have come to rest. It polls, since that also works on network drives and
/// with editors that replace a file instead of writing to it.
pub fn watch(waker: &Waker, files: Vec<PathBuf>) -> Job<()> {
    let look = move || {
        let stamp = |path| std::fs::metadata(path).ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
        files.iter().map(stamp).collect::<Vec<_>>()
    };
    let mut known = look();
    let mut changed = false;
    Job::spawn(waker, move |progress, send| {
        while !known.is_empty() && progress.advance(0).is_ok() {
            std::thread::sleep(PAUSE);
            let now = look();
            if std::mem::replace(&mut changed, now != known) && !changed {
                send(());
            }
            known = now;
        }
    })
}
