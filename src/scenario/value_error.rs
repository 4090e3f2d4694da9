//! What can be wrong with the value of one key.

use crate::units::QuantityError;

/// Why a text is not a value of its key. Each message says what would work.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[doc(hidden)]
pub enum ValueError {
    #[error(transparent)]
    Quantity(#[from] QuantityError),
    #[error("`{text}` is unknown; {suggestion}")]
    UnknownWord { text: String, suggestion: String },
    #[error("`{text}` is out of range; use a value from {least} to {most}")]
    OutOfRange {
        text: String,
        least: &'static str,
        most: &'static str,
    },
    #[error("`{0}` is neither true nor false")]
    NotABool(String),
    #[error("`{0}` is not a count; write a whole number without sign or unit, like 20")]
    NotACount(String),
    #[error("`{text}` is too large; the most is {most}")]
    CountTooLarge { text: String, most: u64 },
    #[error("`{0}` is not a number; write it like 0.3, 30% or 1/3")]
    NotANumber(String),
    #[error("the range `{text}` is empty; write \"{lower}..{upper}\"")]
    EmptyRange {
        text: String,
        lower: String,
        upper: String,
    },
    #[error("the list is empty; give at least one value")]
    EmptyList,
    /// The key also takes a `word`, such as `none`, and the text is not that either.
    #[error("{problem}; or write \"{word}\"")]
    NorWord {
        problem: Box<Self>,
        word: &'static str,
    },
    #[error("{0}; or write a date, like \"2024-01-31 09:30\"")]
    NorDate(QuantityError),
    #[error("{0}; or write a rate like \"25 fps\", or \"excel\", \"filetime\" or \"yyyymmdd\"")]
    NorTimeUnit(Box<Self>),
    #[error("`{0}` is not a unit of length; write one like \"1 ft\", \"1 km\" or \"0.05 m\"")]
    NoLengthUnit(String),
    #[error("`{0}` is not a separator; write comma, tab, blank, or a sign once or twice")]
    NoSeparator(String),
    #[error("name a file")]
    NoFile,
    #[error("give a column's name, or its number from 1")]
    NoColumn,
    #[error("`{0}` is not an encoding; name one like windows-1251, gbk or shift_jis")]
    UnknownEncoding(String),
    #[error("in row {row}, {problem}")]
    InRow { row: usize, problem: Box<Self> },
    #[error("the matrix is not square: it has {rows} rows, but row {row} has {values} values")]
    NotSquare {
        rows: usize,
        row: usize,
        values: usize,
    },
    #[error(
        "the matrix is not symmetric: from host {from} to {to} it has {forth}, and back {back}"
    )]
    NotSymmetric {
        from: usize,
        to: usize,
        forth: f64,
        back: f64,
    },
}

impl ValueError {
    /// The error for a `text` that is none of `words`.
    pub(crate) fn unknown<'a>(text: &str, words: impl IntoIterator<Item = &'a str>) -> Self {
        Self::UnknownWord {
            text: text.into(),
            suggestion: crate::text::suggest(text, words),
        }
    }
}
