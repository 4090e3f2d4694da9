//! A list that cannot be made long by a file.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, SeqAccess, Visitor},
};

/// Refuses more than 256 entries. An empty entry takes a byte in a file, and many more in memory.
#[derive(Serialize)]
pub struct Few<T>(pub Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Few<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_seq(Entries(PhantomData))
    }
}

struct Entries<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
    type Value = Few<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a short list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Few<T>, A::Error> {
        let entries = std::iter::from_fn(|| list.next_element().transpose()).take(257);
        let entries: Vec<T> = entries.collect::<Result<_, _>>()?;
        if entries.len() > 256 {
            Err(A::Error::custom("a list is too long"))
        } else {
            Ok(Few(entries))
        }
    }
}
