//! Work on other threads, so that the window goes on drawing.

use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Arc, LazyLock};

use winit::event_loop::EventLoopProxy;

use crate::progress::Progress;

/// Asks the window for a frame, from any thread.
#[derive(Clone, Default)]
pub struct Waker(pub Option<EventLoopProxy<()>>);

impl Waker {
    pub fn wake(&self) {
        // The window may have closed, and then no frame is needed.
        let _ = self.0.as_ref().map(|proxy| proxy.send_event(()));
    }
}

/// A thread that sends results. Dropping the job calls it off.
pub struct Job<T> {
    results: Receiver<T>,
    pub progress: Arc<Progress>,
}

impl<T: Send + 'static> Job<T> {
    /// Runs long work that keeps every core busy. It gets a thread pool of its own, so that short work need not queue
    /// behind it.
    pub fn heavy(waker: &Waker, work: impl FnOnce(&Progress, &(dyn Fn(T) + Sync)) + Send + 'static) -> Self {
        static POOL: LazyLock<Option<rayon::ThreadPool>> =
            LazyLock::new(|| rayon::ThreadPoolBuilder::new().build().ok());
        Self::spawn(waker, |progress, send| match &*POOL {
            Some(pool) => pool.install(|| work(progress, send)),
            None => work(progress, send),
        })
    }

    pub fn once(waker: &Waker, work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self::spawn(waker, |_, send| send(work()))
    }

    pub fn spawn(waker: &Waker, work: impl FnOnce(&Progress, &(dyn Fn(T) + Sync)) + Send + 'static) -> Self {
        let ((sender, results), progress) = (channel(), Arc::new(Progress::default()));
        let (waker, shared) = (waker.clone(), progress.clone());
        std::thread::spawn(move || {
            work(&shared, &|result| {
                if sender.send(result).is_ok() {
                    waker.wake();
                }
            });
            drop(sender);
            waker.wake();
        });
        Self { results, progress }
    }

    /// The newest result since the last call, and whether the job has ended.
    pub fn latest(&self) -> (Option<T>, bool) {
        let mut latest = None;
        loop {
            match self.results.try_recv() {
                Ok(result) => latest = Some(result),
                Err(error) => return (latest, error == TryRecvError::Disconnected),
            }
        }
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// The newest result of the job in `slot`. The slot is emptied once the job has ended.
pub fn finished<T: Send + 'static>(slot: &mut Option<Job<T>>) -> Option<T> {
    let (result, ended) = slot.as_ref()?.latest();
    if ended {
        *slot = None;
    }
    result
}
