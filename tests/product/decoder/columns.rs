//! The section "Guesses": varints, and the types of field.

use serde_bytes::ByteBuf;

pub const STATION: u64 = u32::MAX as u64;

pub struct Columns {
    /// For each code and column, the varints that are still unread. An empty column is `None`.
    unread: Vec<Vec<Option<std::vec::IntoIter<u8>>>>,
    /// The code of the event that is being read.
    pub code: usize,
}

impl Columns {
    pub fn new(columns: Vec<Vec<ByteBuf>>) -> Self {
        let open = |column: ByteBuf| (!column.is_empty()).then(|| column.into_vec().into_iter());
        let unread = columns
            .into_iter()
            .map(|of_code| of_code.into_iter().map(open).collect())
            .collect();
        Self { unread, code: 0 }
    }

    pub fn are_used_up(&self) -> bool {
        let mut columns = self.unread.iter().flatten().flatten();
        columns.all(|bytes| bytes.as_slice().is_empty())
    }

    fn varint(&mut self, column: usize) -> u64 {
        let of_code = self.unread.get_mut(self.code);
        let Some(Some(bytes)) = of_code.and_then(|columns| columns.get_mut(column)) else {
            return 0;
        };
        let mut varint = 0;
        for shift in (0..64).step_by(7) {
            let byte = bytes.next().expect("a column ends too early");
            varint |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                break;
            }
        }
        varint
    }

    /// Also reads a flag, a word or a label.
    pub fn uint(&mut self, column: usize, guess: u64) -> u64 {
        match self.varint(column) {
            0 => guess,
            varint if varint <= guess => varint - 1,
            varint => varint,
        }
    }

    pub fn host(&mut self, column: usize, guess: u64) -> u64 {
        let guess = if guess == STATION { 0 } else { guess + 1 };
        self.uint(column, guess).checked_sub(1).unwrap_or(STATION)
    }

    /// The bits of the real, in their normal order.
    pub fn real(&mut self, column: usize) -> u64 {
        self.uint(column, 0).swap_bytes()
    }

    pub fn time_since(&mut self, column: usize, since: u64, guess: u64) -> u64 {
        since.wrapping_add(self.uint(column, guess.wrapping_sub(since)))
    }
}
