//! Ctrl-C, and the SIGTERM that a scheduler sends. Only the command line listens for them.
//!
//! The work is not asked to stop, since much of it could not do so soon. Another thread saves what there is, removes
//! the temporary files, and ends the process.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use tetraprobe_probes::io::staged;

use super::console;

/// A signal this soon after the first is the same one again: `timeout` sends it to its child, and to its group.
const DUPLICATE_WINDOW: Duration = Duration::from_millis(100);
/// By the shells' convention, a command that a signal ended exits with this plus the signal's number.
const SIGNAL_EXIT_BASE: i32 = 128;

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(unix), allow(dead_code))]
enum Signal {
    Interrupt = 2,
    Terminate = 15,
}

/// Saves the work so far, and returns a message for the user.
type ExitHook = Box<dyn FnOnce() -> String + Send>;

static EXIT_HOOK: Mutex<Option<ExitHook>> = Mutex::new(None);
static FIRST_SIGNAL: OnceLock<Instant> = OnceLock::new();

/// Installs the signal handlers. If one cannot be installed, its signal ends the program in the usual way.
pub fn listen() {
    let _ = ctrlc::set_handler(|| stop(Signal::Interrupt));
    // The ctrlc crate can catch SIGTERM too, but cannot tell it from Ctrl-C. It would also catch SIGHUP, which `nohup`
    // needs to stay ignored.
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGTERM, SIGXFSZ};
        // With SIGXFSZ caught, a write past a limit on file sizes fails as it does on a full disk.
        if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTERM, SIGXFSZ]) {
            let wait =
                move || signals.forever().filter(|&number| number == SIGTERM).for_each(|_| stop(Signal::Terminate));
            let _ = std::thread::Builder::new().spawn(wait);
        }
    }
}

/// From now on, a signal first runs `save` on another thread, and prints what that returns.
pub fn before_exit(save: impl FnOnce() -> String + Send + 'static) {
    *EXIT_HOOK.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(save));
}

/// Does not return if a signal has come, so that the main thread cannot end the process in the middle of a save.
pub fn give_way() {
    while FIRST_SIGNAL.get().is_some() {
        std::thread::park();
    }
}

fn stop(signal: Signal) {
    if FIRST_SIGNAL.set(Instant::now()).is_err() {
        // A scheduler that will not wait sends SIGKILL, so only a second Ctrl-C cuts the save short.
        if signal == Signal::Interrupt && FIRST_SIGNAL.get().is_some_and(|first| first.elapsed() > DUPLICATE_WINDOW) {
            exit(signal);
        }
        return;
    }
    let Some(save) = EXIT_HOOK.lock().unwrap_or_else(PoisonError::into_inner).take() else { die(signal) };
    // This thread stays free for the second signal.
    let saving = std::thread::Builder::new().spawn(move || {
        console::end_progress();
        console::note(save());
        exit(signal)
    });
    if saving.is_err() {
        die(signal);
    }
}

fn exit(signal: Signal) -> ! {
    let _no_more_files = staged::abandon_all();
    std::process::exit(SIGNAL_EXIT_BASE + signal as i32)
}

/// Ends as if there were no handler, and so without the clean-up of a graphics driver that other threads still use.
fn die(signal: Signal) -> ! {
    let _no_more_files = staged::abandon_all();
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
    std::process::exit(SIGNAL_EXIT_BASE + signal as i32)
}
