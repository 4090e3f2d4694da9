//! Questions on the bottom line. A bad answer gets a message and changes nothing.

use crossterm::event::KeyCode;

use super::{App, Tab, app::Overlay};
use crate::{text, trace::Direction};

const LONGEST_ANSWER: usize = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Time,
    Find,
    Host,
    Item,
    WhatIf,
    Save,
}

impl Question {
    pub fn label(self) -> &'static str {
        ["go to", "find", "host", "item", "what if", "save to"][self as usize]
    }

    pub fn example(self) -> &'static str {
        match self {
            Self::Time => "90, 1:30.5, 25% or end",
            Self::Find => "host 17, item 64, evict, several of these, or a query like 17:42",
            Self::Host | Self::Item => "its number or name",
            Self::WhatIf => "cache.capacity=24 items, scheme=core or seed=2 (tab completes)",
            Self::Save => "a folder for all unsaved runs, or FILE.ctrace for the one in focus",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Prompt {
    pub question: Question,
    pub answer: String,
}

impl Prompt {
    /// The word that is being typed.
    fn last_word(&self) -> &str {
        self.answer.rsplit(' ').next().unwrap_or_default()
    }
}

impl App {
    pub(super) fn ask(&mut self, question: Question) {
        // A search that ended later would move the clock, and talk over the answer.
        self.search = None;
        match question {
            Question::Save if self.columns.iter().all(|column| column.kept.is_some()) => {
                self.say("every run here is in a file already")
            }
            _ => {
                self.overlay = Some(Overlay::Prompt(Prompt {
                    question,
                    answer: String::new(),
                }))
            }
        }
    }

    pub(super) fn edit(&mut self, mut prompt: Prompt, code: KeyCode) {
        match code {
            KeyCode::Esc => return,
            KeyCode::Enter
                if prompt.question == Question::Save && prompt.answer.trim().is_empty() => {}
            KeyCode::Enter if prompt.answer.trim().is_empty() => return,
            KeyCode::Enter => {
                return self
                    .answer(prompt.question, prompt.answer.trim())
                    .unwrap_or_else(|problem| self.say(problem));
            }
            KeyCode::Backspace => drop(prompt.answer.pop()),
            KeyCode::Delete => prompt.answer.clear(),
            KeyCode::Tab => self.complete(&mut prompt),
            KeyCode::Char(typed) if prompt.answer.len() < LONGEST_ANSWER => {
                prompt.answer += &text::harmless(&typed.to_string())
            }
            _ => {}
        }
        self.overlay = Some(Overlay::Prompt(prompt));
    }

    fn answer(&mut self, question: Question, answer: &str) -> Result<(), String> {
        let (names, hosts) = (self.columns[0].trace().names.clone(), self.hosts());
        match question {
            Question::Time => {
                self.go_to(answer.parse()?);
                self.query = None;
            }
            Question::Host => self.choose_host(names.find_host(answer, hosts)?),
            Question::Item => self.item = Some(names.find_item(answer, self.items())?),
            Question::Find if answer.contains(':') && !answer.contains(' ') => {
                let query = names.find_query(answer, hosts)?;
                (self.host, self.query, self.tab, self.clock.playing) =
                    (query.host, Some(query), Tab::Query, None);
            }
            Question::Find => {
                let filter = self.filter_of(answer)?;
                (self.host, self.item) =
                    (filter.host.unwrap_or(self.host), filter.item.or(self.item));
                self.filter = Some(filter);
                self.start_search(Direction::Forward);
            }
            Question::WhatIf => self.try_changes(&changes(answer))?,
            Question::Save => self.save(answer.as_ref())?,
        }
        Ok(())
    }

    /// What the word being typed could become, each with the value that it has now.
    pub(super) fn completions(&self, prompt: &Prompt) -> Vec<[String; 2]> {
        let (header, word) = (self.columns[self.focus].header(), prompt.last_word());
        let mut options = match (prompt.question, word.starts_with("scheme=")) {
            (Question::WhatIf, true) => self
                .workshop
                .schemes()
                .into_iter()
                .map(|name| [format!("scheme={name}"), String::new()])
                .collect(),
            (Question::WhatIf, false) => {
                let own = [
                    ["scheme=".into(), header.scheme.clone()],
                    ["seed=".into(), header.seed.to_string()],
                ];
                own.into_iter()
                    .chain(
                        header
                            .scenario
                            .iter()
                            .map(|(key, value)| [format!("{key}="), value.clone()]),
                    )
                    .collect()
            }
            _ => Vec::new(),
        };
        let key = word
            .split_inclusive('=')
            .next()
            .filter(|_| !word.starts_with("scheme="))
            .unwrap_or(word);
        options.retain(|[option, _]| option.contains(key));
        options
    }

    /// Extends the word being typed as far as all completions agree.
    fn complete(&self, prompt: &mut Prompt) {
        let mut options = self
            .completions(prompt)
            .into_iter()
            .map(|[option, _]| option);
        let Some(mut shared) = options.next() else {
            return;
        };
        options.for_each(|option| while !option.starts_with(&shared) && shared.pop().is_some() {});
        if shared.contains(prompt.last_word()) {
            prompt
                .answer
                .truncate(prompt.answer.len() - prompt.last_word().len());
            prompt.answer += &shared;
        }
    }
}

/// Reads `key=value` pairs whose values may have blanks in them. A word alone names a scheme.
fn changes(text: &str) -> Vec<(String, String)> {
    let mut changes: Vec<(String, String)> = Vec::new();
    for word in text
        .split('=')
        .map(str::trim)
        .collect::<Vec<_>>()
        .join("=")
        .split_whitespace()
    {
        match (word.split_once('='), changes.last_mut()) {
            (Some((key, value)), _) => changes.push((key.into(), value.into())),
            (None, Some((_, value))) => *value += &format!(" {word}"),
            (None, None) => changes.push(("scheme".into(), word.into())),
        }
    }
    let standard = |(key, value): (String, String)| {
        let key = match key.as_str() {
            "scheme" => "run.schemes".into(),
            "seed" => "run.seed".into(),
            _ => key,
        };
        (key, value.trim_end_matches([',', ';']).to_owned())
    };
    changes.into_iter().map(standard).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_value_runs_on_until_the_next_key() {
        let read = super::changes("core cache.capacity = 24 items, seed=2");
        let expected = [
            ("run.schemes", "core"),
            ("cache.capacity", "24 items"),
            ("run.seed", "2"),
        ];
        assert_eq!(
            read,
            expected.map(|(key, value)| (key.to_owned(), value.to_owned()))
        );
    }
}
