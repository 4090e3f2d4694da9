//! The name of a column: its words, its unit, and the roles that it suggests.

use super::{
    Role,
    unit::{Dimension, Unit, is_among},
};
use crate::input::Kind;

/// How surely a name stands for a role, the surest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Plain,
    Loose,
    Hint,
}

/// Names to which a unit may be joined with nothing between, as in `timems`.
const STEMS: [&str; 6] = ["timestamp", "time", "start", "end", "duration", "size"];

#[derive(Debug, Clone)]
pub struct Name {
    /// As the file writes it.
    pub text: String,
    /// The words outside any brackets, in lower case.
    words: Vec<String>,
    /// What is in brackets.
    remark: Option<String>,
}

/// Cuts at punctuation, before a capital that follows a small letter, and around digits.
fn words_of(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut last = ' ';
    for next in text.chars() {
        let goes_on = last.is_alphanumeric()
            && last.is_numeric() == next.is_numeric()
            && !(last.is_lowercase() && next.is_uppercase());
        match words.last_mut() {
            _ if !next.is_alphanumeric() => {}
            Some(word) if goes_on => word.extend(next.to_lowercase()),
            _ => words.push(next.to_lowercase().collect()),
        }
        last = next;
    }
    words
}

impl Name {
    pub fn new(text: &str) -> Self {
        let (outside, remark) = match text.split_once(['(', '[']) {
            Some((outside, rest)) => (outside, rest.split([')', ']']).next()),
            None => (text, None),
        };
        let mut words = words_of(outside);
        let mut remark = remark.map(|remark| remark.trim().to_lowercase());
        words.extend(remark.take_if(|remark| is_among(remark, "x y")));
        // `/page` is an id, and no name of a column.
        if text.starts_with(['/', '.']) || text.contains("://") {
            words = vec![text.into()];
        }
        Self {
            text: text.into(),
            words,
            remark,
        }
    }

    /// The name without its case, its punctuation and what is in brackets.
    pub fn bare(&self) -> String {
        self.words.concat()
    }

    pub fn has_word(&self, list: &str) -> bool {
        self.words.iter().any(|word| is_among(word, list))
    }

    /// Whether it is what pandas, R or a GIS call the numbers of their rows.
    pub fn is_index(&self) -> bool {
        self.text.is_empty() || is_among(&self.bare(), "unnamed0 index indexlevel0 rownames fid")
    }

    /// The bare name without its unit, and that unit.
    pub fn stem_and_unit(&self, dimension: Dimension) -> (String, Unit) {
        let bare = self.bare();
        if let Some(remark) = &self.remark {
            // As in `(in ms)` or `(ms since 1970)`.
            let inner = || {
                let words = remark.split([' ', ',']).filter(|word| word.len() > 1);
                let units = words.filter_map(|word| dimension.unit_named(word));
                units.min_by_key(|unit| *unit == Unit::Unstated)
            };
            let unit = dimension.unit_named(remark).or_else(inner);
            return (bare, unit.unwrap_or(Unit::Unknown(remark.clone())));
        }
        // `KiB` and `100ns` are two words.
        for len in [2, 1].into_iter().filter(|len| *len < self.words.len()) {
            let (stem, unit) = self.words.split_at(self.words.len() - len);
            if let Some(unit) = dimension.unit_named(&unit.concat()) {
                let len = stem.len() - usize::from(stem[stem.len() - 1] == "in");
                return (stem[..len].concat(), unit);
            }
        }
        let joined = STEMS.into_iter().find_map(|stem| {
            // SUMO's `timestep` is in seconds.
            let rest = bare.strip_prefix(stem).filter(|rest| *rest != "step")?;
            Some((stem.to_owned(), dimension.unit_named(rest)?))
        });
        joined.unwrap_or_else(|| {
            let unit = dimension.unit_named(&bare).filter(|_| bare.len() > 1);
            (bare, unit.unwrap_or_default())
        })
    }

    pub fn suggests(&self, role: Role, kind: Kind) -> Option<Match> {
        let names = role.names(kind);
        let bare = self.bare();
        let stem = role
            .dimension()
            .map(|dimension| self.stem_and_unit(dimension).0);
        let is_in = |list: &str| {
            is_among(&bare, list) || stem.as_ref().is_some_and(|stem| is_among(stem, list))
        };
        if is_in(names.plain) {
            Some(Match::Plain)
        } else if is_in(names.loose) {
            Some(Match::Loose)
        } else {
            let is_id_of = |stem: &str| is_among(stem, names.hints);
            let has_hint =
                self.has_word(names.hints) || bare.strip_suffix("id").is_some_and(is_id_of);
            (has_hint && !self.has_word(names.unless)).then_some(Match::Hint)
        }
    }

    /// The best match with any role of a table of `kind`.
    pub fn suggests_any(&self, kind: Kind) -> Option<Match> {
        let roles = Role::all_of(kind).iter();
        roles.filter_map(|role| self.suggests(*role, kind)).min()
    }

    /// Whether a user may mean this column by `wanted`, which may lack its unit.
    pub fn answers_to(&self, wanted: &str) -> bool {
        let wanted = Self::new(wanted).bare();
        let dimensions = [Dimension::Time, Dimension::Length, Dimension::Size];
        !wanted.is_empty()
            && (wanted == self.bare()
                || dimensions
                    .into_iter()
                    .any(|dimension| self.stem_and_unit(dimension).0 == wanted))
    }

    /// Whether it is a unit and nothing else, as in a row of units below the heading.
    pub fn is_unit(&self) -> bool {
        let word = self.remark.as_ref().unwrap_or(&self.text);
        !word.starts_with(|c: char| c.is_ascii_digit())
            && [Dimension::Time, Dimension::Length, Dimension::Size]
                .into_iter()
                .any(|dimension| dimension.unit_named(word).is_some())
    }
}
