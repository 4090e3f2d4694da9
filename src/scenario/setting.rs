//! How a key is declared, and how each type of value is read and written.

use std::{collections::BTreeMap, ops::RangeInclusive};

use super::{ScenarioError, ValueError, draft::unquoted, error::Origin};
use crate::units::{Bytes, Capacity, Metres, Rate, Speed, Time};

/// The least and the greatest value of a key, as a user would write them.
pub type Limits = Option<(&'static str, &'static str)>;

/// A type of value in a scenario.
pub trait Setting: Sized {
    /// Reads a value, which must be within `limits`.
    fn read(text: &str, limits: Limits) -> Result<Self, ValueError>;

    /// The standard spelling, which reads back equal.
    fn write(&self) -> String;
}

#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct Key {
    pub name: &'static str,
    pub doc: &'static str,
    /// Old traces lack new keys, so a new key's default is the behaviour from before it.
    pub default: &'static str,
    pub limits: Limits,
    /// The range or the choices that `tune` tries.
    pub trials: Option<&'static str>,
    /// Checks a value against some limits, and gives its standard spelling.
    pub respell: fn(&str, Limits) -> Result<String, ValueError>,
}

impl Key {
    /// Checks a value, and gives its standard spelling.
    pub(crate) fn standardise(&self, text: &str) -> Result<String, ValueError> {
        (self.respell)(text, self.limits)
    }
}

/// The keys under one TOML heading.
#[derive(Debug, Clone)]
pub struct Section {
    pub name: String,
    pub keys: Vec<&'static Key>,
}

impl Section {
    pub fn full_keys(&self) -> impl Iterator<Item = (String, &'static Key)> {
        self.keys
            .iter()
            .map(|key| (format!("{}.{}", self.name, key.name), *key))
    }
}

/// The keys of a scheme or a model: `()` for none, or a struct declared with
/// [`settings!`](crate::settings), which is the only way to implement this.
pub trait Settings: Sized + 'static {
    #[doc(hidden)]
    const KEYS: &'static [Key];

    #[doc(hidden)]
    fn read(values: &Values, section: &str) -> Result<Self, ScenarioError>;
}

impl Settings for () {
    const KEYS: &'static [Key] = &[];

    fn read(_: &Values, _: &str) -> Result<Self, ScenarioError> {
        Ok(())
    }
}

/// Checked values by their full keys.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Values(pub BTreeMap<String, String>);

#[doc(hidden)]
impl Values {
    pub fn section<S: Settings>(&self, section: &str) -> Result<S, ScenarioError> {
        S::read(self, section)
    }

    pub fn get<T: Setting>(&self, section: &str, name: &str) -> Result<T, ScenarioError> {
        let key = format!("{section}.{name}");
        let origin = || Origin::Named("the scenario".into());
        let Some(text) = self.0.get(&key) else {
            return Err(origin().error(Some(&key), "has no value"));
        };
        T::read(text, None).map_err(|problem| origin().error(Some(&key), problem))
    }
}

/// Declares a struct of settings, which become keys such as `scheme.<name>.<field>`.
///
/// A field's name, doc, type, default and limits are the one source for reading, checking and
/// `cooplab show`. Defaults and limits are written as in a scenario. After `try` comes the range
/// or the list of choices that `cooplab tune` tries for a scheme; a field without one is not tuned.
///
/// ```
/// use cooplab::Time;
///
/// cooplab::settings! {
///     struct Settings {
///         /// How far a search goes.
///         hops: u32 = "2" in "1"..="32" try "1..8",
///         /// How often a host says hello, or `none`.
///         hello_every: Option<Time> = "5 s",
///     }
/// }
/// ```
///
/// A field is a `bool`, `u32`, `u64`, `f64`, `String`, [`Time`], [`Bytes`], [`Rate`], [`Capacity`]
/// or [`Delivery`](crate::Delivery); or an `Option`, a `Vec` or a `RangeInclusive` of one.
#[macro_export]
macro_rules! settings {
    ($($(#[$meta:meta])* $vis:vis struct $name:ident {
        $($(#[doc = $doc:literal])+ $field:ident: $type:ty = $default:literal $(in $least:literal ..= $most:literal)? $(try $trials:literal)?,)*
    })*) => {$(
        $(#[$meta])*
        #[derive(Debug, Clone)]
        $vis struct $name {
            $($(#[doc = $doc])+ pub $field: $type,)*
        }

        impl $crate::Settings for $name {
            const KEYS: &'static [$crate::__private::Key] = &[$($crate::__private::Key {
                name: stringify!($field),
                doc: concat!($($doc),+),
                default: $default,
                limits: match [$(Some(($least, $most)),)? None] {
                    [first, ..] => first,
                },
                trials: match [$(Some($trials),)? None] {
                    [first, ..] => first,
                },
                respell: |text, limits| {
                    use $crate::__private::Setting;
                    <$type as Setting>::read(text, limits).map(|value| value.write())
                },
            },)*];

            fn read(values: &$crate::__private::Values, section: &str) -> ::std::result::Result<Self, $crate::__private::ScenarioError> {
                Ok(Self { $($field: values.get(section, stringify!($field))?,)* })
            }
        }
    )*};
}

/// Declares enums whose variants a scenario names by a word.
macro_rules! choices {
    ($($(#[$meta:meta])* $vis:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal),+ $(,)? })*) => {$(
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        $vis enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl $crate::scenario::Setting for $name {
            fn read(text: &str, _: Option<(&str, &str)>) -> Result<Self, $crate::scenario::ValueError> {
                match text.trim().to_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::scenario::ValueError::unknown(text, [$($word),+])),
                }
            }

            fn write(&self) -> String {
                match self {
                    $(Self::$variant => $word.into(),)+
                }
            }
        }
    )*};
}
pub(crate) use choices;

fn limited<T: PartialOrd>(
    text: &str,
    limits: Limits,
    read: fn(&str) -> Result<T, ValueError>,
) -> Result<T, ValueError> {
    let value = read(text)?;
    match limits {
        Some((least, most)) if !(read(least)?..=read(most)?).contains(&value) => {
            Err(ValueError::OutOfRange {
                text: text.trim().into(),
                least,
                most,
            })
        }
        _ => Ok(value),
    }
}

macro_rules! ordered_settings {
    ($($type:ty => $read:expr,)*) => {$(
        impl Setting for $type {
            fn read(text: &str, limits: Limits) -> Result<Self, ValueError> {
                limited(text, limits, $read)
            }

            fn write(&self) -> String {
                self.to_string()
            }
        }
    )*};
}

ordered_settings! {
    u32 => |text| whole(text, u32::MAX),
    u64 => |text| whole(text, u64::MAX),
    f64 => real,
    bool => |text| text.trim().to_lowercase().parse().map_err(|_| ValueError::NotABool(text.into())),
    String => |text| Ok(text.trim().to_owned()),
    Time => |text| Ok(Time::parse(text)?),
    Bytes => |text| Ok(Bytes::parse(text)?),
    Rate => |text| Ok(Rate::parse(text)?),
    Metres => |text| Ok(Metres::parse(text)?),
    Speed => |text| Ok(Speed::parse(text)?),
}

fn whole<T: TryFrom<u64> + Into<u64>>(text: &str, most: T) -> Result<T, ValueError> {
    let digits = text.trim().replace('_', "");
    let exact = |number: &f64| number.fract() == 0.0 && (0.0..1e15).contains(number);
    let number = digits.parse().ok().or_else(|| {
        digits
            .parse()
            .ok()
            .filter(exact)
            .map(|number| number as u64)
    });
    number
        .and_then(|number| T::try_from(number).ok())
        .ok_or_else(|| match digits.parse::<u128>() {
            Ok(_) => ValueError::CountTooLarge {
                text: text.into(),
                most: most.into(),
            },
            Err(_) => ValueError::NotACount(text.into()),
        })
}

fn real(text: &str) -> Result<f64, ValueError> {
    let number = match text.trim().strip_suffix('%') {
        Some(percent) => percent.trim().parse::<f64>().map(|percent| percent / 100.0),
        None => match text.split_once('/') {
            Some((above, below)) => above
                .trim()
                .parse::<f64>()
                .and_then(|above| Ok(above / below.trim().parse::<f64>()?)),
            None => text.trim().parse(),
        },
    };
    // Adding zero turns -0 into 0.
    let number = number
        .ok()
        .filter(|number| number.is_finite())
        .map(|number| number + 0.0);
    number.ok_or_else(|| ValueError::NotANumber(text.into()))
}

impl Setting for Capacity {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        Ok(Self::parse(text)?)
    }

    fn write(&self) -> String {
        self.to_string()
    }
}

/// One value, or `least..greatest`. The unit may be written just once, at the end.
impl<T: Setting + PartialOrd> Setting for RangeInclusive<T> {
    fn read(text: &str, limits: Limits) -> Result<Self, ValueError> {
        let (least, most) = text.split_once("..").unwrap_or((text, text));
        let unit = most.trim().trim_start_matches(|c: char| !c.is_alphabetic());
        let least = if least.trim().parse::<f64>().is_ok() {
            format!("{} {unit}", least.trim())
        } else {
            least.into()
        };
        let least = T::read(&least, limits)?;
        let most = T::read(most, limits)?;
        if least > most {
            return Err(ValueError::EmptyRange {
                text: text.into(),
                lower: most.write(),
                upper: least.write(),
            });
        }
        Ok(least..=most)
    }

    fn write(&self) -> String {
        let least = self.start().write();
        let most = self.end().write();
        if least == most {
            least
        } else {
            format!("{least}..{most}")
        }
    }
}

fn word_or<T: Setting>(
    word: &'static str,
    text: &str,
    limits: Limits,
) -> Result<Option<T>, ValueError> {
    if text.trim().eq_ignore_ascii_case(word) {
        return Ok(None);
    }
    T::read(text, limits)
        .map(Some)
        .map_err(|problem| ValueError::NorWord {
            problem: Box::new(problem),
            word,
        })
}

/// A value, or `none`.
impl<T: Setting> Setting for Option<T> {
    fn read(text: &str, limits: Limits) -> Result<Self, ValueError> {
        word_or("none", text, limits)
    }

    fn write(&self) -> String {
        self.as_ref().map_or("none".into(), T::write)
    }
}

/// A value, or `auto` for one that follows from other keys.
#[derive(Debug, Clone, Copy)]
pub struct Auto<T>(pub Option<T>);

impl<T: Setting> Setting for Auto<T> {
    fn read(text: &str, limits: Limits) -> Result<Self, ValueError> {
        word_or("auto", text, limits).map(Self)
    }

    fn write(&self) -> String {
        self.0.as_ref().map_or("auto".into(), T::write)
    }
}

/// One or more values between commas, with or without brackets.
impl<T: Setting> Setting for Vec<T> {
    fn read(text: &str, limits: Limits) -> Result<Self, ValueError> {
        let inside = text.trim().trim_start_matches('[').trim_end_matches(']');
        let values = inside
            .split(',')
            .map(unquoted)
            .filter(|value| !value.is_empty());
        let values: Self = values
            .map(|value| T::read(value, limits))
            .collect::<Result<_, _>>()?;
        if values.is_empty() {
            Err(ValueError::EmptyList)
        } else {
            Ok(values)
        }
    }

    fn write(&self) -> String {
        format!(
            "[{}]",
            self.iter()
                .map(|value| toml_literal(&value.write()))
                .collect::<Vec<_>>()
                .join(", ")
        )
    }
}

/// A standard spelling as TOML writes it.
pub(super) fn toml_literal(value: &str) -> String {
    let number =
        value.parse::<i64>().is_ok() || (value.contains('.') && value.parse::<f64>().is_ok());
    if number || value.starts_with('[') || value.parse::<bool>().is_ok() {
        value.into()
    } else {
        serde_json::Value::from(value).to_string()
    }
}
