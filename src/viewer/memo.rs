//! Values that are computed again when what they depend on, their key, changes.

use std::ops::Deref;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tetraprobe_probes::error::Result;

use super::task::{self, Task};

/// A large shared value as part of a key. It is compared by its address, not by its contents.
pub struct ByAddress<T>(pub Arc<T>);

impl<T> From<&Arc<T>> for ByAddress<T> {
    fn from(value: &Arc<T>) -> Self {
        Self(value.clone())
    }
}

impl<T> PartialEq for ByAddress<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for ByAddress<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A value that is computed once for each new key, on the calling thread. A key of `None` means that none is wanted.
pub struct Memo<K, V = ()> {
    key: Option<K>,
    value: Option<V>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self { key: None, value: None }
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    /// Returns whether the key has changed, and if so drops the value.
    pub fn set_key(&mut self, key: Option<K>) -> bool {
        let has_changed = self.key != key;
        if has_changed {
            *self = Self { key, value: None };
        }
        has_changed
    }

    /// Computes the value if the key has changed. A failure is returned once, and is not tried again for that key.
    pub fn update(&mut self, key: Option<K>, compute: impl FnOnce(&K) -> Result<V>) -> Result<()> {
        if self.set_key(key) {
            self.value = self.key.as_ref().map(compute).transpose()?;
        }
        Ok(())
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }

    pub fn key(&self) -> Option<&K> {
        self.key.as_ref()
    }

    pub fn value(&self) -> Option<&V> {
        self.value.as_ref()
    }

    pub fn value_mut(&mut self) -> Option<&mut V> {
        self.value.as_mut()
    }
}

/// How long a key must stay the same before [`BackgroundMemo::start_debounced`] starts work on it.
const DEBOUNCE: Duration = Duration::from_millis(250);

/// How far the work on a key has come.
enum Status {
    Waiting {
        since: Instant,
    },
    /// The task has sent no value yet, or has failed.
    Started,
    Answered,
}

/// A [`Memo`] whose value is computed by a [`Task`], which may send better and better values.
///
/// In each frame its owner gives it the key, lets it start a task, and has it receive what has arrived.
pub struct BackgroundMemo<K, V> {
    status: Memo<K, Status>,
    task: Option<Task<Result<V>>>,
    latest: Option<V>,
}

impl<K, V> Default for BackgroundMemo<K, V> {
    fn default() -> Self {
        Self { status: Memo::default(), task: None, latest: None }
    }
}

impl<K: PartialEq, V: Send + 'static> BackgroundMemo<K, V> {
    /// Asks for the value of `key`, and cancels a task that works on another. `None` also drops the latest value.
    pub fn request(&mut self, key: Option<K>) {
        let Some(key) = key else { return *self = Self::default() };
        if self.enqueue(key) {
            self.task = None;
        }
    }

    /// Asks for the value of `key`, but lets a running task finish first, so that values keep coming even while the key
    /// keeps changing. Returns whether the key has changed.
    pub fn enqueue(&mut self, key: K) -> bool {
        let has_changed = self.status.set_key(Some(key));
        self.status.value.get_or_insert_with(|| Status::Waiting { since: Instant::now() });
        has_changed
    }

    /// Calls `spawn` if the key is waiting and no task is running. It is called once for a key, even if it fails.
    pub fn start(&mut self, spawn: impl FnOnce(&K) -> Result<Task<Result<V>>>) -> Result<()> {
        if self.can_start() {
            self.status.value = Some(Status::Started);
            self.task = self.status.key().map(spawn).transpose()?;
        }
        Ok(())
    }

    /// As [`Self::start`], once the key has stayed the same for [`DEBOUNCE`]. Until then it asks for another frame.
    pub fn start_debounced(
        &mut self,
        context: &egui::Context,
        spawn: impl FnOnce(&K) -> Result<Task<Result<V>>>,
    ) -> Result<()> {
        if matches!(self.status.value, Some(Status::Waiting { since }) if since.elapsed() <= DEBOUNCE) {
            context.request_repaint_after(DEBOUNCE);
            return Ok(());
        }
        self.start(spawn)
    }

    /// Takes in the task's newest value, and returns whether there was one. A failure leaves the latest value in place.
    pub fn receive(&mut self) -> Result<bool> {
        let Some(value) = task::finished(&mut self.task) else { return Ok(false) };
        self.latest = Some(value?);
        if !self.is_waiting() {
            self.status.value = Some(Status::Answered);
        }
        Ok(true)
    }

    pub fn key(&self) -> Option<&K> {
        self.status.key()
    }

    /// The newest value, which may belong to an earlier key.
    pub fn latest(&self) -> Option<&V> {
        self.latest.as_ref()
    }

    /// The newest value, if it belongs to the present key.
    pub fn current(&self) -> Option<&V> {
        self.latest().filter(|_| matches!(self.status.value, Some(Status::Answered)))
    }

    /// Whether a task has yet to be started for the present key.
    pub fn is_waiting(&self) -> bool {
        matches!(self.status.value, Some(Status::Waiting { .. }))
    }

    pub fn is_running(&self) -> bool {
        self.task.is_some()
    }

    pub fn can_start(&self) -> bool {
        self.is_waiting() && !self.is_running()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};

    use tetraprobe_probes::error::Error;

    use super::*;
    use crate::viewer::task::Waker;

    type Numbers = BackgroundMemo<u32, u32>;

    fn failure<T>() -> Result<T> {
        Err(Error::Gpu("it failed".into()))
    }

    /// Starts a task that ends with the result that is sent to it.
    fn start(memo: &mut Numbers) -> Sender<Result<u32>> {
        let (sender, result) = channel();
        memo.start(|_| Ok(Task::once(&Waker::default(), move || result.recv().unwrap_or_else(|_| failure())))).unwrap();
        sender
    }

    /// Has the running task end with `result`. Returns the number of failures that were received.
    fn finish(memo: &mut Numbers, task: Sender<Result<u32>>, result: Result<u32>) -> usize {
        task.send(result).unwrap();
        let mut failures = 0;
        while memo.is_running() {
            failures += usize::from(memo.receive().is_err());
            std::thread::yield_now();
        }
        failures
    }

    /// A memo that has the value 10 for the key 1.
    fn answered() -> Numbers {
        let mut memo = Numbers::default();
        memo.request(Some(1));
        let task = start(&mut memo);
        finish(&mut memo, task, Ok(10));
        memo
    }

    #[test]
    fn a_value_is_computed_once_for_each_new_key_even_if_that_fails() {
        let mut memo = Memo::default();
        memo.update(Some(1), |key| Ok(10 * key)).unwrap();
        memo.update(Some(1), |_| unreachable!()).unwrap();
        assert_eq!(memo.value(), Some(&10));
        assert!(memo.update(Some(2), |_| failure()).is_err());
        memo.update(Some(2), |_| unreachable!()).unwrap();
        assert_eq!(memo.value(), None);
    }

    #[test]
    fn equal_values_at_two_addresses_are_two_keys() {
        let value = Arc::new(1);
        assert!(ByAddress::from(&value) == ByAddress::from(&value));
        assert!(ByAddress::from(&value) != ByAddress(Arc::new(1)));
    }

    #[test]
    fn a_request_for_another_key_cancels_the_task_and_keeps_the_latest_value() {
        let mut memo = answered();
        memo.request(Some(1));
        assert_eq!(memo.current(), Some(&10));
        memo.request(Some(2));
        let _task = start(&mut memo);
        let progress = memo.task.as_ref().unwrap().progress.clone();
        memo.request(Some(3));
        assert!(progress.advance(0).is_err() && !memo.is_running() && memo.is_waiting());
        assert_eq!((memo.latest(), memo.current()), (Some(&10), None));
        memo.request(None);
        assert!(memo.latest().is_none() && !memo.is_waiting());
    }

    #[test]
    fn an_enqueued_key_waits_for_the_running_task_whose_value_is_not_current() {
        let mut memo = Numbers::default();
        memo.enqueue(1);
        let task = start(&mut memo);
        memo.enqueue(2);
        memo.start(|_| unreachable!()).unwrap();
        finish(&mut memo, task, Ok(10));
        assert_eq!((memo.latest(), memo.current()), (Some(&10), None));
        let task = start(&mut memo);
        finish(&mut memo, task, Ok(20));
        assert_eq!(memo.current(), Some(&20));
    }

    #[test]
    fn a_failed_task_is_reported_once_and_not_started_again() {
        let mut memo = answered();
        memo.request(Some(2));
        let task = start(&mut memo);
        assert_eq!(finish(&mut memo, task, failure()), 1);
        memo.request(Some(2));
        memo.start(|_| unreachable!()).unwrap();
        assert_eq!((memo.latest(), memo.current()), (Some(&10), None));
    }

    #[test]
    fn a_debounced_task_starts_only_once_the_key_has_rested() {
        let context = egui::Context::default();
        let mut memo = Numbers::default();
        let first_request = Instant::now();
        while !memo.is_running() {
            std::thread::sleep(DEBOUNCE / 10);
            memo.request(Some(1));
            memo.start_debounced(&context, |_| Ok(Task::once(&Waker::default(), || Ok(10)))).unwrap();
        }
        assert!(first_request.elapsed() > DEBOUNCE);
    }
}
