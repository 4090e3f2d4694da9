//! Reads and writes `number unit`. Whole quantities never pass through floating point.

use super::QuantityError;

/// Unit names with their sizes in the smallest unit. The first name of a size is the one we write.
pub struct Units {
    pub names: &'static [(&'static str, u64)],
    /// The unit that an error message proposes.
    pub usual: &'static str,
}

impl Units {
    /// Reads a whole number of the smallest unit.
    pub fn whole(&self, text: &str) -> Result<u64, QuantityError> {
        let (number, size) = self.split(text)?;
        let too_large = || QuantityError::TooLarge(text.trim().into());
        let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
        let (integer, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let fraction = fraction.get(..18).unwrap_or(fraction);
        let mantissa: u128 = format!("0{integer}{fraction}")
            .parse()
            .map_err(|_| too_large())?;
        let shift =
            i32::from(exponent.parse::<i8>().map_err(|_| too_large())?) - fraction.len() as i32;
        let power = 10u128
            .checked_pow(shift.unsigned_abs())
            .ok_or_else(too_large)?;
        let scaled = mantissa.checked_mul(size.into()).ok_or_else(too_large)?;
        if shift < 0 && size == 1 && scaled % power != 0 {
            return Err(QuantityError::NotWhole {
                text: text.trim().into(),
                unit: self.names[0].0,
            });
        }
        let exact = if shift < 0 {
            Some(scaled.saturating_add(power / 2) / power)
        } else {
            scaled.checked_mul(power)
        };
        exact
            .and_then(|value| value.try_into().ok())
            .ok_or_else(too_large)
    }

    /// Reads a real number of the usual unit.
    pub fn real(&self, text: &str) -> Result<f64, QuantityError> {
        let (number, size) = self.split(text)?;
        let usual = self.size_of(self.usual).unwrap_or(1);
        let value = number.parse::<f64>().map_err(|_| self.no_number(text))?;
        Ok(if size == usual {
            value
        } else {
            value * size as f64 / usual as f64
        })
    }

    /// Writes `value` in the largest unit that divides it, so that it reads back exactly.
    pub fn write(&self, value: u64) -> String {
        let dividing = self
            .names
            .iter()
            .rev()
            .filter(|(_, size)| value.is_multiple_of(*size));
        match dividing.max_by_key(|(_, size)| *size) {
            Some((name, size)) if value > 0 => format!("{} {name}", value / size),
            _ => format!("0 {}", self.usual),
        }
    }

    fn size_of(&self, unit: &str) -> Option<u64> {
        self.names
            .iter()
            .find(|(name, _)| *name == unit)
            .map(|(_, size)| *size)
    }

    fn no_number(&self, text: &str) -> QuantityError {
        QuantityError::NoNumber {
            text: text.trim().into(),
            usual: self.usual,
        }
    }

    /// Separates a plain decimal number from the size of its unit. Zero needs no unit.
    fn split(&self, text: &str) -> Result<(String, u64), QuantityError> {
        let text = text.trim();
        let end = text
            .find(|c: char| !c.is_ascii_digit() && !".eE+-_".contains(c))
            .unwrap_or(text.len());
        let number = text[..end].trim_start_matches('+').replace('_', "");
        let unit = text[end..].trim();
        let known = || self.names.iter().map(|(name, _)| *name).collect();
        let value: f64 = number.parse().map_err(|_| self.no_number(text))?;
        if number.starts_with('-') {
            return Err(QuantityError::Negative(text.into()));
        }
        match self.size_of(unit) {
            Some(size) => Ok((number, size)),
            None if unit.is_empty() && value == 0.0 => Ok((number, 1)),
            None if unit.is_empty() => Err(QuantityError::NoUnit {
                text: text.into(),
                usual: self.usual,
                known: known(),
            }),
            None if unit.starts_with(',') => Err(QuantityError::Comma(text.into())),
            None => Err(QuantityError::UnknownUnit {
                unit: unit.into(),
                known: known(),
            }),
        }
    }
}

/// Implements `FromStr` by a type's own `parse`. The released API has the error as a `String`.
macro_rules! from_str_by_parse {
    ($($type:ty),+) => {$(
        impl std::str::FromStr for $type {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                Self::parse(text).map_err(|error| error.to_string())
            }
        }
    )+};
}
pub(super) use from_str_by_parse;
