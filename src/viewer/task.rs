//! Work on other threads, so that the window goes on drawing.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use tetraprobe_probes::progress::Progress;
use winit::event_loop::EventLoopProxy;

/// Asks the window for a frame, from any thread.
#[derive(Clone, Default)]
pub struct Waker(pub Option<EventLoopProxy<()>>);

impl Waker {
    pub fn wake(&self) {
        // The window may have closed, and then no frame is needed.
        let _ = self.0.as_ref().map(|proxy| proxy.send_event(()));
    }
}

/// Lowers this thread's priority, where the system allows it.
fn lower_priority() {
    /// On a scale from 0 to 99, this is a niceness of about 7 on Linux, and "below normal" on Windows.
    const BELOW_NORMAL: u8 = 32;
    if let Ok(value) = BELOW_NORMAL.try_into() {
        let _ = thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Crossplatform(value));
    }
}

/// A thread that sends results. Dropping the task cancels it.
pub struct Task<T> {
    results: Receiver<T>,
    pub progress: Arc<Progress>,
}

impl<T: Send + 'static> Task<T> {
    /// Runs long work that keeps every core busy. It gets a thread pool of its own, so that short work need not queue
    /// behind it, at a lower priority than the threads that draw.
    pub fn heavy(waker: &Waker, work: impl FnOnce(&Progress, &(dyn Fn(T) + Sync)) + Send + 'static) -> Self {
        Self::spawn(waker, |progress, send| {
            match rayon::ThreadPoolBuilder::new().start_handler(|_| lower_priority()).build() {
                Ok(pool) => pool.install(|| work(progress, send)),
                Err(_) => work(progress, send),
            }
        })
    }

    pub fn once(waker: &Waker, work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self::spawn(waker, |_, send| send(work()))
    }

    pub fn spawn(waker: &Waker, work: impl FnOnce(&Progress, &(dyn Fn(T) + Sync)) + Send + 'static) -> Self {
        let (sender, results) = channel();
        let progress = Arc::new(Progress::default());
        let waker = waker.clone();
        let shared = progress.clone();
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

    /// The newest result since the last call, and whether the task has ended.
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

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// The newest result of the task in `slot`. The slot is emptied once the task has ended.
pub fn finished<T: Send + 'static>(slot: &mut Option<Task<T>>) -> Option<T> {
    let (result, ended) = slot.as_ref()?.latest();
    if ended {
        *slot = None;
    }
    result
}
