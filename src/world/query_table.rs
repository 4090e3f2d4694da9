//! A value for each open query.

use std::collections::VecDeque;

use crate::event::{HostId, QueryId};

/// Each host's values lie in the order of its queries. A host mostly has one open query, and ends
/// the oldest first, so that is kept apart and needs neither a search nor an allocation.
pub struct QueryTable<T>(Vec<OfHost<T>>);

/// Values with the numbers of their queries. Without an oldest there are no later ones.
struct OfHost<T> {
    oldest: Option<(u32, T)>,
    later: VecDeque<(u32, T)>,
}

impl<T> QueryTable<T> {
    pub fn new(hosts: u32) -> Self {
        let empty = |_| OfHost {
            oldest: None,
            later: VecDeque::new(),
        };
        Self((0..hosts).map(empty).collect())
    }

    /// Adds a query that is not in the table.
    #[inline(always)]
    pub fn insert(&mut self, query: QueryId, value: T) {
        let OfHost { oldest, later } = &mut self.0[query.host.index()];
        match oldest {
            None => *oldest = Some((query.number, value)),
            Some(oldest) => insert_beside(oldest, later, (query.number, value)),
        }
    }

    #[inline]
    pub fn get(&self, query: QueryId) -> Option<&T> {
        let OfHost { oldest, later } = self.0.get(query.host.index())?;
        match oldest.as_ref()? {
            (number, value) if *number == query.number => Some(value),
            _ => Some(&later[place_of(later, query)?].1),
        }
    }

    #[inline]
    pub fn get_mut(&mut self, query: QueryId) -> Option<&mut T> {
        let OfHost { oldest, later } = self.0.get_mut(query.host.index())?;
        let (number, value) = oldest.as_mut()?;
        if *number == query.number {
            return Some(value);
        }
        let place = place_of(later, query)?;
        Some(&mut later[place].1)
    }

    #[inline]
    pub fn remove(&mut self, query: QueryId) -> Option<T> {
        let OfHost { oldest, later } = self.0.get_mut(query.host.index())?;
        let removed = if oldest.as_ref()?.0 == query.number {
            std::mem::replace(oldest, later.pop_front())
        } else {
            later.remove(place_of(later, query)?)
        };
        removed.map(|(_, value)| value)
    }

    /// The value of the oldest query of `host`.
    #[inline]
    pub fn oldest(&self, host: HostId) -> Option<&T> {
        let (_, value) = self.0.get(host.index())?.oldest.as_ref()?;
        Some(value)
    }
}

fn insert_beside<T>(oldest: &mut (u32, T), later: &mut VecDeque<(u32, T)>, new: (u32, T)) {
    if new.0 < oldest.0 {
        later.push_front(std::mem::replace(oldest, new));
    } else {
        later.insert(later.partition_point(|(number, _)| *number < new.0), new);
    }
}

fn place_of<T>(values: &VecDeque<(u32, T)>, query: QueryId) -> Option<usize> {
    values
        .binary_search_by_key(&query.number, |(number, _)| *number)
        .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_may_come_and_go_in_any_order() {
        let query = |number| QueryId {
            host: HostId(1),
            number,
        };
        let mut table = QueryTable::new(2);
        for number in [5, 2, 9] {
            table.insert(query(number), number * 10);
        }
        assert_eq!(
            (table.oldest(HostId(1)), table.oldest(HostId(0))),
            (Some(&20), None)
        );
        assert_eq!(
            [5, 5, 2].map(|number| table.remove(query(number))),
            [Some(50), None, Some(20)]
        );
        assert_eq!(
            (table.get(query(9)), table.get(query(3))),
            (Some(&90), None)
        );
    }
}
