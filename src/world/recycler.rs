//! Shared values that reuse the memory of earlier ones.

use std::rc::Rc;

/// Keeps its last `N` values, and writes a new one over the oldest if nobody else still has that.
/// Most messages have arrived before the next is sent, and so need no allocation.
pub struct Recycler<T, const N: usize> {
    kept: [Option<Rc<T>>; N],
    turn: usize,
}

impl<T, const N: usize> Default for Recycler<T, N> {
    fn default() -> Self {
        Self {
            kept: [const { None }; N],
            turn: 0,
        }
    }
}

impl<T, const N: usize> Recycler<T, N> {
    #[inline(always)]
    pub fn share(&mut self, value: T) -> Rc<T> {
        self.turn = (self.turn + 1) % N;
        let oldest = &mut self.kept[self.turn];
        if let Some(shared) = oldest
            && let Some(unused) = Rc::get_mut(shared)
        {
            *unused = value;
            return shared.clone();
        }
        oldest.insert(Rc::new(value)).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_value_that_nobody_has_is_written_over() {
        let mut recycler = Recycler::<u32, 1>::default();
        let first = recycler.share(1);
        let second = Rc::as_ptr(&recycler.share(2));
        let third = recycler.share(3);
        assert_eq!((*first, *third), (1, 3));
        assert_eq!(Rc::as_ptr(&third), second);
    }
}
