//! What to search for, and what the log shows.

use super::{Error, Runs};
use crate::{
    event::{Event, HostId, ItemId, Kind, Names},
    text,
};

/// An event passes if it meets every part.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Filter {
    pub host: Option<HostId>,
    pub item: Option<ItemId>,
    /// Words that the event must have: its kind, the kind of its message, or a word of its reason.
    words: Vec<String>,
    pub text: String,
}

impl Filter {
    /// Passes the end of every query.
    pub fn answers() -> Self {
        Self {
            words: vec![Kind::Answer.name().into()],
            ..Self::default()
        }
    }

    /// Reads terms such as `host 17 item 64 evict`.
    pub fn parse(text: &str, runs: &Runs) -> Result<Self, Error> {
        let mut filter = Self {
            text: text.trim().into(),
            ..Self::default()
        };
        let kinds = || Kind::ALL.into_iter().map(Kind::name);
        let is_known = |term: &str| {
            let phrases = runs
                .columns()
                .iter()
                .flat_map(|column| &column.names().words);
            let mut words = phrases.flat_map(|phrase| phrase.split(' '));
            kinds().any(|kind| kind == term) || words.any(|word| word == term)
        };
        let mut terms = text.split_whitespace();
        while let Some(term) = terms.next() {
            let mut name = || terms.next().ok_or_else(|| Error::MissingName(term.into()));
            match term {
                "host" => filter.host = Some(runs.find_host(name()?)?),
                "item" => filter.item = Some(runs.find_item(name()?)?),
                _ if is_known(term) => filter.words.push(term.into()),
                "lost" => filter.words.push(Kind::Lose.name().into()),
                _ if term.parse::<u32>().is_ok() => return Err(Error::BareNumber(term.into())),
                // While a run goes on, any word may yet come.
                _ if runs.is_simulating() => filter.words.push(term.into()),
                _ => {
                    return Err(Error::UnknownTerm {
                        term: term.into(),
                        suggestion: text::suggest(term, kinds().map(|kind| -> &str { kind })),
                    });
                }
            }
        }
        Ok(filter)
    }

    pub fn passes(&self, event: &Event, names: &Names) -> bool {
        let has = |wanted: &String| {
            let mut words = event
                .words()
                .into_iter()
                .flatten()
                .flat_map(|word| names.word(word).split(' '));
            event.kind().name() == wanted || words.any(|word| word == wanted)
        };
        self.host.is_none_or(|host| event.involves(host))
            && self.item.is_none_or(|item| event.item() == Some(item))
            && self.words.iter().all(has)
    }
}
