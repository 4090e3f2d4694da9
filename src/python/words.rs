//! Texts from Python as the `&'static str` that the engine takes.

use std::{
    cell::RefCell,
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use pyo3::PyResult;

use super::error;

/// A trace numbers its words, so they cannot be made up anew for each event.
const MAX_WORDS: usize = 1_000;
const MAX_WORD_BYTES: usize = 256;

/// A copy of `text` that is never freed. Equal texts share one, so that repeated runs do not grow.
pub fn lasting(text: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.get(text).copied().unwrap_or_else(|| {
        let text = &*Box::<str>::leak(text.into());
        kept.insert(text);
        text
    })
}

/// The kinds of message, the reasons and the labels that a scheme or a policy uses in one run.
#[derive(Default)]
pub(super) struct Words(RefCell<BTreeSet<&'static str>>);

impl Words {
    pub fn get(&self, text: &str) -> PyResult<&'static str> {
        let mut known = self.0.borrow_mut();
        if let Some(word) = known.get(text) {
            return Ok(*word);
        }
        if text.is_empty() || text.len() > MAX_WORD_BYTES {
            return Err(error(format!(
                "a kind of message, a reason or a label has from 1 to {MAX_WORD_BYTES} bytes"
            )));
        }
        if known.len() == MAX_WORDS {
            return Err(error(format!(
                "{text:?} is one too many: a run has at most {MAX_WORDS} different kinds of \
                 message, reasons and labels, so keep numbers out of them"
            )));
        }
        let word = lasting(text);
        known.insert(word);
        Ok(word)
    }
}
