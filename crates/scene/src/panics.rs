//! Other people's code panics on a damaged file or a lost device. Here that is caught, and nothing is printed.

use std::backtrace::Backtrace;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use tetraprobe_probes::error::{Error, Result};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static REPORT: RefCell<String> = const { RefCell::new(String::new()) };
}

pub struct Caught {
    pub cause: String,
    /// What the panic would have printed.
    pub report: String,
}

/// Work that `call` hands to other threads needs a call of its own, or its panic is printed on the way here.
pub fn catch_quietly<T>(call: impl FnOnce() -> T) -> Result<T, Caught> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if CATCHING.get() { REPORT.set(format!("{info}\n{}", Backtrace::capture())) } else { print(info) }
        }));
    });
    let was_catching = CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    CATCHING.set(was_catching);
    outcome.map_err(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Caught { cause: cause.into(), report: REPORT.take() }
    })
}

/// Makes a decoder's panic a refusal like any other. `what` is the subject of the error's sentence.
pub fn contain<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    let refusal = |Caught { cause, .. }| Error::Invalid(format!("{what} is damaged, and its decoder gave up: {cause}"));
    catch_quietly(decode).map_err(refusal)?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_cause() {
        let error = contain::<()>("the image", || panic!("no block {}", 7)).unwrap_err();
        assert_eq!(error.to_string(), "the image is damaged, and its decoder gave up: no block 7");
        assert!(!CATCHING.get());
    }
}
