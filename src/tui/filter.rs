//! What to search for, and what the log shows.

use crate::{
    event::{Event, HostId, ItemId, Kind, Names},
    text,
    trace::Trace,
};

/// An event passes if it meets every part.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Filter {
    pub host: Option<HostId>,
    pub item: Option<ItemId>,
    /// Each is a kind of event, a kind of message, or a word of a reason.
    words: Vec<String>,
    pub text: String,
}

impl Filter {
    /// Reads terms such as `host 17 item 64 evict`. The first of `traces` names the hosts and items.
    /// While they are `growing`, any word may yet come.
    pub fn parse(text: &str, traces: &[&Trace], growing: bool) -> Result<Self, String> {
        let mut filter = Self {
            text: text.trim().into(),
            ..Self::default()
        };
        let (names, mut terms) = (&traces[0].names, text.split_whitespace());
        let hosts = traces
            .iter()
            .map(|trace| trace.header.hosts)
            .max()
            .unwrap_or(0);
        let items = traces
            .iter()
            .map(|trace| trace.header.items())
            .max()
            .unwrap_or(0);
        let words = || {
            traces
                .iter()
                .flat_map(|trace| &trace.names.words)
                .flat_map(|word| word.split(' '))
        };
        let kinds = || Kind::ALL.into_iter().map(Kind::name);
        while let Some(term) = terms.next() {
            let mut name = || {
                terms
                    .next()
                    .ok_or_else(|| format!("which {term}? Write `{term} 7`"))
            };
            match term {
                "host" => filter.host = Some(names.find_host(name()?, hosts)?),
                "item" => filter.item = Some(names.find_item(name()?, items)?),
                _ if kinds().any(|kind| kind == term) || words().any(|word| word == term) => {
                    filter.words.push(term.into())
                }
                "lost" => filter.words.push(Kind::Lose.name().into()),
                _ if term.parse::<u32>().is_ok() => {
                    return Err(format!("write `host {term}` or `item {term}`"));
                }
                _ if growing => filter.words.push(term.into()),
                _ => {
                    return Err(format!(
                        "no event has `{term}`; {}",
                        text::suggest(term, kinds().map(|kind| -> &str { kind }))
                    ));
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
