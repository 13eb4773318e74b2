//! What has gone wrong on a graphics device. A lost device must be replaced. A device that rejected a call, such as a
//! shader that does not compile, goes on working, and a new device would only reject the same call again.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_scene::panics::{self, Caught};

#[derive(Clone, Default)]
pub struct Health {
    /// Why the device was lost.
    loss: Arc<OnceLock<String>>,
    /// The first call that the device rejected since the last `take_rejection`.
    rejection: Arc<Mutex<Option<String>>>,
}

impl Health {
    pub fn watch(device: &wgpu::Device) -> Self {
        let health = Self::default();
        let on_error = health.clone();
        let on_loss = health.clone();
        device.on_uncaptured_error(Arc::new(move |error| on_error.record(error)));
        device.set_device_lost_callback(move |reason, message| match reason {
            wgpu::DeviceLostReason::Destroyed => on_loss.lose("it was destroyed"),
            wgpu::DeviceLostReason::Unknown => on_loss.lose(&message),
        });
        health
    }

    fn record(&self, error: wgpu::Error) {
        // Large resources are made in error scopes. A device with no room for a small resource is as good as lost.
        if matches!(error, wgpu::Error::OutOfMemory { .. }) {
            return self.lose("it ran out of memory");
        }
        self.rejection.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| error.to_string());
    }

    fn lose(&self, cause: &str) {
        self.loss.get_or_init(|| format!("the graphics device was lost: {cause}"));
    }

    /// Fails once the device is lost.
    pub fn alive(&self) -> Result<()> {
        self.loss.get().map_or(Ok(()), |loss| Err(Error::Gpu(loss.clone())))
    }

    pub fn take_rejection(&self) -> Option<String> {
        self.rejection.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Runs `call`, in which wgpu or egui panics if the device is lost, and returns the loss as an error instead.
    /// `settle` gives the device a last chance to report its loss. A panic with any other cause goes on.
    pub fn guard<T>(&self, call: impl FnOnce() -> T, settle: impl FnOnce()) -> Result<T> {
        panics::catch(call).or_else(|Caught { report, .. }| {
            // If this panics too, the device has reported its loss just before.
            let _ = panics::catch(settle);
            self.alive()?;
            panic!("{report}")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error_only_if_the_device_is_lost() {
        let health = Health::default();
        let bug = panics::catch(|| health.guard(|| panic!("a bug of ours"), || ()));
        assert!(bug.unwrap_err().report.contains("a bug of ours"));

        // This is the order of events in `Device::poll` when a driver resets.
        let poll = || {
            health.lose("Parent device is lost");
            panic!("Error in Device::poll")
        };
        let error = health.guard::<()>(poll, || ()).unwrap_err();
        assert_eq!(error.to_string(), "the graphics device was lost: Parent device is lost");
    }

    #[test]
    fn a_device_without_memory_is_lost_and_one_that_rejects_a_call_is_not() {
        let health = Health::default();
        let source = || Box::new(std::fmt::Error);
        health.record(wgpu::Error::Validation { source: source(), description: "no such binding".into() });
        assert!(health.alive().is_ok() && health.take_rejection().unwrap().contains("no such binding"));
        health.record(wgpu::Error::OutOfMemory { source: source() });
        assert!(health.alive().unwrap_err().to_string().contains("ran out of memory"));
    }
}
