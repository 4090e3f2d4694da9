//! What can be wrong with the text of a quantity.

/// Why a text is not a quantity. Each message says what would work.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[doc(hidden)]
pub enum QuantityError {
    #[error("`{text}` does not start with a number; write it like \"10 {usual}\"")]
    NoNumber { text: String, usual: &'static str },
    #[error("`{0}` is negative; use zero or more")]
    Negative(String),
    #[error("`{0}` is too large")]
    TooLarge(String),
    #[error("`{text}` is not a whole number of {unit}")]
    NotWhole { text: String, unit: &'static str },
    #[error("`{0}` has a comma; write decimals with a point, and thousands unbroken")]
    Comma(String),
    #[error("`{text}` needs a unit, as in \"{text} {usual}\" (units: {})", known.join(", "))]
    NoUnit {
        text: String,
        usual: &'static str,
        known: Vec<&'static str>,
    },
    #[error("`{unit}` is not a unit of this quantity; use one of {}", known.join(", "))]
    UnknownUnit {
        unit: String,
        known: Vec<&'static str>,
    },
    #[error("`{0}` needs a unit, as in \"{0} items\" or \"{0} KiB\"")]
    NoCapacityUnit(String),
    /// A capacity that does not count items is no size either.
    #[error("{0}; or count \"items\"")]
    NoCapacity(Box<Self>),
    #[error("`{0}` is not a time; write 90, 90s, 1:30.5, 25%, start or end")]
    NoMoment(String),
}
