//! Catches the panics of other people's code, which some decoders raise on a damaged file and wgpu on a lost device.
//!
//! The panic hook belongs to the process, so the library never touches it: a caught panic still reaches whatever hook
//! is there. Only a program's own `main` may call [`silence_caught`].

use std::backtrace::Backtrace;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use tetraprobe_probes::error::{Error, Result};

thread_local! {
    /// Whether this thread is within [`catch`].
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    /// The report of the last panic that the hook of [`silence_caught`] held back on this thread.
    static HELD_REPORT: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub struct Caught {
    /// The panic's message.
    pub cause: String,
    /// The message, with its location and backtrace if they were held back from printing.
    pub report: String,
}

/// Installs a panic hook that prints nothing for a panic within [`catch`], and leaves all others to the old hook.
pub fn silence_caught() {
    let old_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if IS_CATCHING.get() {
            HELD_REPORT.set(Some(format!("{info}\n{}", Backtrace::capture())));
        } else {
            old_hook(info);
        }
    }));
}

/// Work that `call` hands to other threads needs a `catch` of its own, or its panic is not silenced.
pub fn catch<T>(call: impl FnOnce() -> T) -> Result<T, Caught> {
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_CATCHING.set(was_catching);
    outcome.map_err(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Caught { cause: cause.into(), report: HELD_REPORT.take().unwrap_or_else(|| cause.into()) }
    })
}

/// Turns a decoder's panic into an error like any other. `what` is the subject of the error's sentence.
pub fn contain<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    let refusal = |Caught { cause, .. }| Error::Invalid(format!("{what} is damaged, and its decoder gave up: {cause}"));
    catch(decode).map_err(refusal)?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_cause() {
        let error = contain::<()>("the image", || panic!("no block {}", 7)).unwrap_err();
        assert_eq!(error.to_string(), "the image is damaged, and its decoder gave up: no block 7");
        assert!(!IS_CATCHING.get());
    }
}
