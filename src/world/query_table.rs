//! A value for each open query.

use std::collections::VecDeque;

use crate::event::{HostId, QueryId};

/// Each host's values lie in the order of its queries. A host mostly has one open query, and ends
/// the oldest first, so that is found without a search.
pub struct QueryTable<T>(Vec<VecDeque<(u32, T)>>);

impl<T> QueryTable<T> {
    pub fn new(hosts: u32) -> Self {
        Self((0..hosts).map(|_| VecDeque::new()).collect())
    }

    /// Adds a query that is not in the table.
    #[inline]
    pub fn insert(&mut self, query: QueryId, value: T) {
        let values = &mut self.0[query.host.index()];
        if values.back().is_none_or(|(last, _)| *last < query.number) {
            values.push_back((query.number, value));
        } else {
            let place = values.partition_point(|(number, _)| *number < query.number);
            values.insert(place, (query.number, value));
        }
    }

    #[inline]
    pub fn get(&self, query: QueryId) -> Option<&T> {
        let values = self.0.get(query.host.index())?;
        Some(&values[place_of(values, query)?].1)
    }

    #[inline]
    pub fn get_mut(&mut self, query: QueryId) -> Option<&mut T> {
        let values = self.0.get_mut(query.host.index())?;
        let place = place_of(values, query)?;
        Some(&mut values[place].1)
    }

    #[inline]
    pub fn remove(&mut self, query: QueryId) -> Option<T> {
        let values = self.0.get_mut(query.host.index())?;
        let removed = match place_of(values, query)? {
            0 => values.pop_front(),
            place => values.remove(place),
        };
        removed.map(|(_, value)| value)
    }

    /// The value of the oldest query of `host`.
    #[inline]
    pub fn oldest(&self, host: HostId) -> Option<&T> {
        self.0.get(host.index())?.front().map(|(_, value)| value)
    }
}

#[inline]
fn place_of<T>(values: &VecDeque<(u32, T)>, query: QueryId) -> Option<usize> {
    if values.front()?.0 == query.number {
        return Some(0);
    }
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
