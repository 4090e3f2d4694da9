//! Gives the names in a file their numbers.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashlink::DefaultHashBuilder;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::{
    Fault,
    limits::{self, BYTES_A_NAME, NAME_BYTES},
};
use crate::event::NameList;

/// Gives each name a number, from 0, in the order in which the names first come.
pub struct Interner {
    pub names: NameList,
    /// Each number under 96 bits of its name's hash. A look at the name itself would be most of the
    /// time that a row takes; and among the most names that we take, two share those once in 10^15
    /// files.
    numbers: HashTable<(u64, u32, u32)>,
    /// The hash seed is drawn afresh, so that no file can be made to collide.
    seed: u64,
    most: usize,
    /// What the names are of, in the plural.
    what: &'static str,
    /// Room to compose a name's accents.
    composed: String,
}

impl Interner {
    pub fn new(most: usize, what: &'static str) -> Self {
        Self {
            names: NameList::default(),
            numbers: HashTable::new(),
            seed: DefaultHashBuilder::default().hash_one(most),
            most,
            what,
            composed: String::new(),
        }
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
        if name.is_ascii() || is_nfc_quick(name.chars()) == IsNormalized::Yes {
            return self.number_composed(name);
        }
        let mut composed = std::mem::take(&mut self.composed);
        composed.clear();
        composed.extend(name.nfc());
        let number = self.number_composed(&composed);
        self.composed = composed;
        number
    }

    #[inline]
    fn number_composed(&mut self, name: &str) -> Result<u32, Fault> {
        let full = xxh3_128_with_seed(name.as_bytes(), self.seed);
        let hash = full as u64;
        let check = (full >> 64) as u32;
        if let Some((.., number)) = self
            .numbers
            .find(hash, |known| (known.0, known.1) == (hash, check))
        {
            return Ok(*number);
        }
        let number = self.add(name)?;
        self.numbers
            .insert_unique(hash, (hash, check, number), |(hash, ..)| *hash);
        Ok(number)
    }

    /// The same for a host or a user. Tools that know only real numbers write host 7 as `7.0` or
    /// `7.0e+00`.
    #[inline]
    pub fn number_host(&mut self, name: &str) -> Result<u32, Fault> {
        let real = name
            .bytes()
            .any(|byte| byte == b'.')
            .then(|| name.parse::<f64>().ok())
            .flatten();
        match real.filter(|real| real.fract() == 0.0 && real.abs() < 1e15) {
            Some(whole) => self.number(itoa::Buffer::new().format(whole as i64)),
            None => self.number(name),
        }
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

    /// The names in their natural order, 2 before 10 and `bus2` before `bus10`; and each number's
    /// place among them. So the order of a file's rows does not matter.
    pub fn sorted(self) -> (NameList, Vec<u32>) {
        let name = |number: &u32| self.names.get(*number as usize).unwrap_or_default();
        let mut order: Vec<u32> = (0..self.names.len() as u32).collect();
        order.sort_unstable_by_key(|number| {
            let name = name(number);
            let (stem, digits) =
                name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
            (stem, digits.len(), digits)
        });
        let mut places = vec![0; order.len()];
        for (number, place) in order.iter().zip(0..) {
            places[*number as usize] = place;
        }
        (order.iter().map(name).collect(), places)
    }
}
