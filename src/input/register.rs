//! Gives the names in a file their numbers.

use std::{borrow::Cow, hash::BuildHasher};

use hashbrown::HashTable;
use hashlink::DefaultHashBuilder;
use unicode_normalization::UnicodeNormalization;

use super::{
    Fault,
    limits::{self, BYTES_A_NAME, NAME_BYTES},
};
use crate::event::NameList;

/// Numbers names from 0 as they first come.
pub struct Register {
    pub names: NameList,
    /// Each number with the low half of its name's hash, which spares most looks at a name.
    numbers: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    most: usize,
    /// What the names are of, in the plural.
    what: &'static str,
}

fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Register {
    pub fn new(most: usize, what: &'static str) -> Self {
        Self { names: NameList::default(), numbers: HashTable::new(), hasher: Default::default(), most, what }
    }

    pub fn of_hosts() -> Self {
        Self::new(limits::HOSTS, "hosts")
    }

    /// An accent is the same whether it is part of its letter or follows it.
    #[inline]
    pub fn number(&mut self, name: &str) -> Result<u32, Fault> {
        if name.len() > NAME_BYTES {
            return Err(limits::exceeded(NAME_BYTES as u64, "bytes in an id"));
        }
        let name = if name.is_ascii() { Cow::from(name) } else { name.nfc().collect() };
        let hash = self.hasher.hash_one(&name) as u32;
        let is_it = |known: &(u32, u32)| known.1 == hash && self.names.get(known.0 as usize) == Some(&name);
        if let Some((number, _)) = self.numbers.find(widened(hash), is_it) {
            return Ok(*number);
        }
        let number = self.add(&name)?;
        self.numbers.insert_unique(widened(hash), (number, hash), |(_, hash)| widened(*hash));
        Ok(number)
    }

    /// Numbers a name that is known to be new, and that will not be looked up.
    pub fn add(&mut self, name: &str) -> Result<u32, Fault> {
        if self.names.len() == self.most {
            return Err(limits::exceeded(self.most as u64, self.what));
        }
        if self.names.bytes() + name.len() > self.most * BYTES_A_NAME {
            let what = format!("bytes in the names of all {}", self.what);
            return Err(limits::exceeded((self.most * BYTES_A_NAME) as u64, &what));
        }
        self.names.push(name);
        Ok(self.names.len() as u32 - 1)
    }

    /// The names in their natural order, 2 before 10 and `bus2` before `bus10`; and each number's place
    /// among them. So the order of a file's rows does not matter.
    pub fn sorted(self) -> (NameList, Vec<u32>) {
        let name = |number: &u32| self.names.get(*number as usize).unwrap_or_default();
        let mut order: Vec<u32> = (0..self.names.len() as u32).collect();
        order.sort_unstable_by_key(|number| {
            let name = name(number);
            let (stem, digits) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
            (stem, digits.len(), digits)
        });
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(number, place)| places[*number as usize] = place);
        (order.iter().map(name).collect(), places)
    }
}
