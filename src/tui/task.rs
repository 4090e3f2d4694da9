//! Slow work on another thread, so that it never holds up the keys.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU8, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
};

use super::Error;
use crate::trace::TraceError;

/// Tells a task that it is cancelled, and its owner how far it has got.
#[derive(Default)]
pub struct CancelToken {
    dropped: AtomicBool,
    percent: AtomicU8,
}

impl CancelToken {
    /// Whether nobody waits for the result any more.
    pub fn is_dropped(&self) -> bool {
        self.dropped.load(Relaxed)
    }

    pub fn report(&self, progress: f64) {
        self.percent.store((progress * 100.0) as u8, Relaxed);
    }
}

pub struct Task<T> {
    cancel: Arc<CancelToken>,
    thread: Option<JoinHandle<Result<T, TraceError>>>,
}

impl<T: Send + 'static> Task<T> {
    pub fn start(
        work: impl FnOnce(&CancelToken) -> Result<T, TraceError> + Send + 'static,
    ) -> Self {
        let cancel = Arc::new(CancelToken::default());
        Self {
            cancel: cancel.clone(),
            thread: Some(thread::spawn(move || work(&cancel))),
        }
    }

    /// The result, the first time that this is asked after there is one.
    pub fn poll(&mut self) -> Option<Result<T, Error>> {
        let ended = self.thread.take_if(|thread| thread.is_finished())?.join();
        Some(match ended {
            Ok(result) => result.map_err(Error::Trace),
            Err(_) => Err(Error::TaskPanicked),
        })
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.cancel.dropped.store(true, Relaxed);
    }
}

/// The result of some work for whichever key was last asked for.
pub struct Derived<K, T> {
    running: Option<(K, Task<T>)>,
    ready: Option<(K, Result<T, Error>)>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self {
            running: None,
            ready: None,
        }
    }
}

impl<K: PartialEq, T: Send + 'static> Derived<K, T> {
    /// Takes in finished work, and starts the work for `key` if it is missing. Work for another
    /// key runs to its end first, so that a key that keeps changing still shows something.
    pub fn want(&mut self, key: Option<K>, start: impl FnOnce(&K) -> Task<T>) {
        if let Some(result) = self.running.as_mut().and_then(|(_, task)| task.poll()) {
            self.ready = self.running.take().map(|(key, _)| (key, result));
        }
        match key {
            None => *self = Self::default(),
            Some(key)
                if self.running.is_none()
                    && self.ready.as_ref().is_none_or(|(ready, _)| *ready != key) =>
            {
                let task = start(&key);
                self.running = Some((key, task));
            }
            Some(_) => {}
        }
    }

    /// The key of the work that is going on, or else of the result.
    pub fn key(&self) -> Option<&K> {
        let running = self.running.as_ref().map(|(key, _)| key);
        running.or(self.ready.as_ref().map(|(key, _)| key))
    }

    pub fn ready(&self) -> Option<&Result<T, Error>> {
        self.ready.as_ref().map(|(_, result)| result)
    }

    /// The result, if the work went well.
    pub fn value(&self) -> Option<&T> {
        self.ready()?.as_ref().ok()
    }

    /// The percentage done, while there is work going on.
    pub fn working(&self) -> Option<u8> {
        self.running
            .as_ref()
            .map(|(_, task)| task.cancel.percent.load(Relaxed))
    }
}
