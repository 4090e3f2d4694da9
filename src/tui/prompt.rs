//! Questions on the bottom line. A bad answer gets a message and changes nothing.

use crossterm::event::KeyCode;

use super::{App, Error, Tab, dialog::Overlay, filter::Filter};
use crate::{text, trace::Direction, units::Moment};

const MAX_ANSWER_BYTES: usize = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Time,
    Find,
    Host,
    Item,
    WhatIf,
    Explain,
    Save,
}

impl Question {
    pub fn label(self) -> &'static str {
        match self {
            Self::Time => "go to",
            Self::Find => "find",
            Self::Host => "host",
            Self::Item => "item",
            Self::WhatIf => "what if",
            Self::Explain => "explain",
            Self::Save => "save to",
        }
    }

    pub fn example(self) -> &'static str {
        match self {
            Self::Time => "90, 1:30.5, 25% or end",
            Self::Find => "host 17, item 64, evict, several of these, or a query like 17:42",
            Self::Host | Self::Item => "its number or name",
            Self::WhatIf => {
                "cache.capacity=24 items, scheme=core or seed=2 (tab completes, ↑ recalls)"
            }
            Self::Explain => "a scheme, preset, policy, key or metric",
            Self::Save => "a folder for all unsaved runs, or FILE.ctrace for the one in focus",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Prompt {
    pub question: Question,
    pub answer: String,
    /// How many lines back in the history the answer is from, with what was typed before that.
    recalled: Option<(usize, String)>,
}

/// What the word being typed could become.
pub struct Completion {
    pub word: String,
    /// The value that the key has in the column in focus.
    pub value: String,
}

impl Prompt {
    /// The word that is being typed.
    fn last_word(&self) -> &str {
        self.answer.rsplit(' ').next().unwrap_or_default()
    }

    /// Moves through the earlier lines, and past the latest to what was being typed.
    fn recall(&mut self, direction: Direction, history: &[String]) {
        let (back, typed) = self.recalled.take().unwrap_or((0, self.answer.clone()));
        let back = match direction {
            Direction::Back => history.len().min(back + 1),
            Direction::Forward => back.saturating_sub(1),
        };
        self.answer = history.get(history.len() - back).unwrap_or(&typed).clone();
        self.recalled = (back > 0).then_some((back, typed));
    }

    /// Extends the word being typed as far as all `completions` agree.
    fn complete(&mut self, completions: &[Completion]) {
        let Some(first) = completions.first() else {
            return;
        };
        let mut shared = first.word.clone();
        for completion in completions {
            while !completion.word.starts_with(&shared) {
                shared.pop();
            }
        }
        if shared.contains(self.last_word()) {
            self.answer
                .truncate(self.answer.len() - self.last_word().len());
            self.answer += &shared;
        }
    }
}

impl App {
    pub(super) fn ask(&mut self, question: Question) {
        // A search that ended later would move the clock, and talk over the answer.
        self.analysis.cancel_search();
        if question == Question::Save && self.runs.are_all_saved() {
            return self.dialog.say("every run here is in a file already");
        }
        self.dialog.open(Overlay::Prompt(Prompt {
            question,
            answer: String::new(),
            recalled: None,
        }));
    }

    /// Handles a key while `prompt` is open.
    pub(super) fn edit(&mut self, mut prompt: Prompt, code: KeyCode) {
        let answer = prompt.answer.trim();
        match code {
            KeyCode::Esc => return,
            KeyCode::Enter if answer.is_empty() && prompt.question == Question::Save => {}
            KeyCode::Enter if answer.is_empty() => return,
            KeyCode::Enter => {
                let Err(error) = self.answer(prompt.question, answer) else {
                    return;
                };
                self.dialog.say(error);
                // A what-if is long to type, so it stays to be corrected.
                if prompt.question != Question::WhatIf {
                    return;
                }
            }
            KeyCode::Up if prompt.question == Question::WhatIf => {
                prompt.recall(Direction::Back, self.dialog.history());
            }
            KeyCode::Down if prompt.question == Question::WhatIf => {
                prompt.recall(Direction::Forward, self.dialog.history());
            }
            KeyCode::Backspace => _ = prompt.answer.pop(),
            KeyCode::Delete => prompt.answer.clear(),
            KeyCode::Tab => prompt.complete(&self.completions(&prompt)),
            KeyCode::Char(typed) if prompt.answer.len() < MAX_ANSWER_BYTES => {
                prompt.answer += &text::harmless(&typed.to_string());
            }
            _ => {}
        }
        self.dialog.open(Overlay::Prompt(prompt));
    }

    fn answer(&mut self, question: Question, answer: &str) -> Result<(), Error> {
        match question {
            Question::Time => {
                self.go_to(answer.parse::<Moment>().map_err(Error::input)?);
                self.selection.clear_query();
            }
            Question::Host => self.selection.choose_host(self.runs.find_host(answer)?),
            Question::Item => self
                .selection
                .choose_item(Some(self.runs.find_item(answer)?)),
            Question::Find if answer.contains(':') && !answer.contains(' ') => {
                self.selection.choose_query(self.runs.find_query(answer)?);
                self.options.tab = Tab::Query;
                self.playback.pause();
            }
            Question::Find => {
                self.selection
                    .set_filter(Filter::parse(answer, &self.runs)?);
                self.jump_to_match(Direction::Forward);
            }
            Question::WhatIf => {
                self.try_changes(&changes(answer))?;
                self.dialog.remember(answer);
            }
            Question::Explain => self.explain(answer)?,
            Question::Save => self.save(answer.as_ref())?,
        }
        Ok(())
    }

    pub(super) fn completions(&self, prompt: &Prompt) -> Vec<Completion> {
        if prompt.question != Question::WhatIf {
            return Vec::new();
        }
        let mut typed = prompt.last_word();
        let mut completions = Vec::new();
        let mut offer = |word, value| completions.push(Completion { word, value });
        if typed.starts_with("scheme=") {
            for name in self.simulator.schemes() {
                offer(format!("scheme={name}"), String::new());
            }
        } else {
            let header = self.runs.focused().header();
            offer("scheme=".into(), header.scheme.clone());
            offer("seed=".into(), header.seed.to_string());
            for (key, value) in &header.scenario {
                offer(format!("{key}="), value.clone());
            }
            typed = typed.split_inclusive('=').next().unwrap_or(typed);
        }
        completions.retain(|completion| completion.word.contains(typed));
        completions
    }
}

/// Reads `key=value` pairs whose values may have blanks in them. A word alone names a scheme.
fn changes(text: &str) -> Vec<(String, String)> {
    let mut changes: Vec<(String, String)> = Vec::new();
    let sides: Vec<&str> = text.split('=').map(str::trim).collect();
    for word in sides.join("=").split_whitespace() {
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
