//! The attributes of nodes and edges that mean something to us.

use crate::{
    event::NodeRole,
    input::{limits::METRES, quoted},
    text,
    units::{Metres, Rate, Time},
};

const MAX_DELAY_MS: f64 = 86_400_000.0;
const MAX_BITS_PER_SECOND: f64 = 1e15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Attribute {
    Role,
    Label,
    CacheSize,
    Range,
    X,
    Y,
    Longitude,
    Latitude,
    Delay,
    Megabits,
    Bits,
}

impl Attribute {
    /// The attribute that a key's `attr.name` stands for.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.trim().to_lowercase().as_str() {
            "role" => Self::Role,
            "label" => Self::Label,
            "cache_size" => Self::CacheSize,
            "range_m" | "range" => Self::Range,
            "x" => Self::X,
            "y" => Self::Y,
            "longitude" | "lon" => Self::Longitude,
            "latitude" | "lat" => Self::Latitude,
            "delay_ms" => Self::Delay,
            "rate_mbps" => Self::Megabits,
            // The second is the Topology Zoo's.
            "rate_bps" | "linkspeedraw" => Self::Bits,
            _ => return None,
        })
    }

    pub fn is_of_edges(self) -> bool {
        matches!(self, Self::Delay | Self::Megabits | Self::Bits)
    }
}

/// What a node or an edge has been given.
#[derive(Debug, Clone, Default)]
pub struct Values {
    pub role: Option<NodeRole>,
    pub label: Option<String>,
    pub cache_items: Option<u64>,
    pub range: Option<Metres>,
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub longitude: Option<f64>,
    pub latitude: Option<f64>,
    pub delay: Option<Time>,
    pub rate: Option<Rate>,
}

/// Why a value cannot be used. It reads on from "the node `a` has".
#[derive(Debug, thiserror::Error)]
pub enum BadValue {
    #[error("the unknown role {0}; {1}")]
    UnknownRole(String, String),
    #[error("the {0} {1}, which is not a number")]
    NoNumber(&'static str, String),
    #[error("a negative {0}, {1}")]
    Negative(&'static str, String),
    #[error("the {0} {1}, which is not from {2} to {3}")]
    OutOfRange(&'static str, String, f64, f64),
    #[error("the cache size {0}, which is not a whole number of items")]
    Fraction(String),
}

impl Values {
    pub fn set(&mut self, attribute: Attribute, text: &str) -> Result<(), BadValue> {
        let number = |noun, least, most| number_within(text, noun, least, most);
        match attribute {
            _ if text.is_empty() => {}
            Attribute::Role => self.role = Some(role_named(text)?),
            Attribute::Label => self.label = Some(text.into()),
            Attribute::CacheSize => {
                let items = number("cache size", 0.0, 1e15)?;
                if items.fract() != 0.0 {
                    return Err(BadValue::Fraction(quoted(text)));
                }
                self.cache_items = Some(items as u64);
            }
            Attribute::Range => self.range = Some(Metres(number("range", 0.0, METRES)?)),
            Attribute::X => self.x = Some(number("x", -METRES, METRES)?),
            Attribute::Y => self.y = Some(number("y", -METRES, METRES)?),
            Attribute::Longitude => self.longitude = Some(number("longitude", -180.0, 180.0)?),
            Attribute::Latitude => self.latitude = Some(number("latitude", -90.0, 90.0)?),
            Attribute::Delay => {
                let millis = number("delay", 0.0, MAX_DELAY_MS)?;
                self.delay = Some(Time((millis * 1e6).round() as u64));
            }
            Attribute::Megabits | Attribute::Bits => {
                let unit = if attribute == Attribute::Bits {
                    1.0
                } else {
                    1e6
                };
                let rate = number("rate", 1.0 / unit, MAX_BITS_PER_SECOND / unit)?;
                self.rate = Some(Rate((rate * unit).round() as u64));
            }
        }
        Ok(())
    }
}

fn role_named(name: &str) -> Result<NodeRole, BadValue> {
    let role = NodeRole::ALL
        .into_iter()
        .find(|role| role.name().eq_ignore_ascii_case(name));
    role.ok_or_else(|| {
        BadValue::UnknownRole(
            quoted(name),
            text::suggest(name, NodeRole::ALL.map(NodeRole::name)),
        )
    })
}

fn number_within(text: &str, noun: &'static str, least: f64, most: f64) -> Result<f64, BadValue> {
    match text.parse::<f64>() {
        // Adding zero turns -0 into 0.
        Ok(number) if (least..=most).contains(&number) => Ok(number + 0.0),
        Ok(number) if number < 0.0 && least >= 0.0 => Err(BadValue::Negative(noun, quoted(text))),
        Ok(number) if !number.is_nan() => {
            Err(BadValue::OutOfRange(noun, quoted(text), least, most))
        }
        _ => Err(BadValue::NoNumber(noun, quoted(text))),
    }
}
