//! A value that cannot leave its thread, behind a handle that can.
//!
//! Python may use or free an object on any thread, and a run under way belongs to one.

use std::{
    any::Any,
    cell::RefCell,
    marker::PhantomData,
    rc::Rc,
    sync::{Arc, Weak},
};

use pyo3::PyResult;

use super::error;

struct Slot {
    handle: Weak<()>,
    value: Rc<dyn Any>,
}

thread_local! {
    static SLOTS: RefCell<Vec<Slot>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Confined<T> {
    /// Its address tells the slot, and its count whether the slot is still wanted.
    handle: Option<Arc<()>>,
    value: PhantomData<fn() -> T>,
}

/// Frees this thread's values whose handles are gone.
fn free_orphans() {
    let is_orphan = |slot: &mut Slot| slot.handle.strong_count() == 0;
    // They are dropped after the borrow, as that may run code in Python.
    let orphans =
        SLOTS.try_with(|slots| Vec::from_iter(slots.borrow_mut().extract_if(.., is_orphan)));
    drop(orphans);
}

impl<T: 'static> Confined<T> {
    pub fn new(value: T) -> Self {
        free_orphans();
        let handle = Arc::new(());
        let slot = Slot {
            handle: Arc::downgrade(&handle),
            value: Rc::new(RefCell::new(value)),
        };
        SLOTS.with_borrow_mut(|slots| slots.push(slot));
        Self {
            handle: Some(handle),
            value: PhantomData,
        }
    }

    pub fn is_here(&self) -> bool {
        self.find().is_some()
    }

    fn find(&self) -> Option<Rc<RefCell<T>>> {
        let address = self.handle.as_ref().map(Arc::as_ptr);
        SLOTS.with_borrow(|slots| {
            let slot = slots
                .iter()
                .find(|slot| Some(slot.handle.as_ptr()) == address)?;
            slot.value.clone().downcast::<RefCell<T>>().ok()
        })
    }

    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> PyResult<R>) -> PyResult<R> {
        let value = self.find();
        let value =
            value.ok_or_else(|| error("an episode stays on the thread that called reset"))?;
        let mut value = value
            .try_borrow_mut()
            .map_err(|_| error("the environment was called from inside its own step"))?;
        work(&mut value)
    }
}

impl<T> Drop for Confined<T> {
    fn drop(&mut self) {
        self.handle = None;
        free_orphans();
    }
}
