//! Lends the engine's state to Python for the length of one call.
//!
//! Python may keep any object for ever, so what it gets is only the number of a loan. The state
//! itself is in a scoped thread-local, and is found there only while that very call is running.

use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::PyResult;
use scoped_tls_hkt::scoped_thread_local;

use super::{error, scheme::Scripted, words::Words};
use crate::{
    cache::Cache,
    sim::{Context, Network},
    units::Time,
};

/// What a call may use. The trait hides the lifetimes of a [`Context`].
trait Lent {
    fn loan(&self) -> Loan;

    fn cache(&self) -> Option<(&Cache, Time)> {
        None
    }

    fn network(&self) -> Option<Network<'_>> {
        None
    }

    /// Does `work`, if a context is lent.
    fn context(&mut self, _work: &mut dyn FnMut(&mut Context<'_, '_, Scripted>, &Words)) {}
}

scoped_thread_local!(static mut LENT: for<'a> &'a mut (dyn Lent + 'a));

impl Lent for (Loan, &mut Context<'_, '_, Scripted>, &Words) {
    fn loan(&self) -> Loan {
        self.0
    }

    fn cache(&self) -> Option<(&Cache, Time)> {
        Some((self.1.cache(), self.1.now()))
    }

    fn network(&self) -> Option<Network<'_>> {
        Some(self.1.network())
    }

    fn context(&mut self, work: &mut dyn FnMut(&mut Context<'_, '_, Scripted>, &Words)) {
        work(self.1, self.2);
    }
}

impl Lent for (Loan, &Cache) {
    fn loan(&self) -> Loan {
        self.0
    }

    fn cache(&self) -> Option<(&Cache, Time)> {
        Some((self.1, self.1.now()))
    }
}

impl Lent for (Loan, Network<'_>) {
    fn loan(&self) -> Loan {
        self.0
    }

    fn network(&self) -> Option<Network<'_>> {
        Some(self.1)
    }
}

/// The number of one call. No other has it, on any thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Loan(u64);

impl Loan {
    fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    pub fn of_context<T>(
        cx: &mut Context<'_, '_, Scripted>,
        words: &Words,
        call: impl FnOnce(Self) -> T,
    ) -> T {
        let loan = Self::new();
        LENT.set(&mut (loan, cx, words), || call(loan))
    }

    pub fn of_cache<T>(cache: &Cache, call: impl FnOnce(Self) -> T) -> T {
        let loan = Self::new();
        LENT.set(&mut (loan, cache), || call(loan))
    }

    pub fn of_network<T>(network: &Network<'_>, call: impl FnOnce(Self) -> T) -> T {
        let loan = Self::new();
        LENT.set(&mut (loan, *network), || call(loan))
    }

    fn redeem<T>(self, noun: &str, work: impl FnOnce(&mut dyn Lent) -> Option<T>) -> PyResult<T> {
        let used = LENT.is_set().then(|| {
            LENT.with(|lent| {
                if lent.loan() == self {
                    work(lent)
                } else {
                    None
                }
            })
        });
        used.flatten().ok_or_else(|| {
            error(format!(
                "this {noun} was kept past its call, or handed to another thread; use the one \
                 that each call is given"
            ))
        })
    }

    pub fn context<T>(
        self,
        work: impl FnOnce(&mut Context<'_, '_, Scripted>, &Words) -> PyResult<T>,
    ) -> PyResult<T> {
        self.redeem("context", |lent| {
            let mut work = Some(work);
            let mut result = None;
            lent.context(&mut |cx, words| result = work.take().map(|work| work(cx, words)));
            result
        })?
    }

    pub fn cache<T>(self, work: impl FnOnce(&Cache, Time) -> T) -> PyResult<T> {
        self.redeem("cache", |lent| {
            let (cache, now) = lent.cache()?;
            Some(work(cache, now))
        })
    }

    pub fn network<T>(self, work: impl FnOnce(Network<'_>) -> T) -> PyResult<T> {
        self.redeem("network", |lent| lent.network().map(work))
    }
}
