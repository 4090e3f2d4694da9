//! Says in words what a name stands for: a scheme, a preset, a model, a key or a metric.
//!
//! It has no text about any of them. All comes from their declarations, so a user's own are
//! explained like the built-in ones.

mod docs;
mod subjects;
#[cfg(test)]
mod tests;

use serde::Serialize;

use self::subjects::Subject;
use crate::{event::short_name, lab::Lab, text};

/// What there is to say of one scheme, preset, model, key or metric.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Explanation {
    pub name: String,
    /// Such as `scheme` or `cache policy`.
    pub kind: &'static str,
    /// One line.
    pub about: String,
    /// Whole paragraphs. An item of a list begins with `- `.
    pub text: Vec<String>,
    /// The citation of its paper.
    pub paper: Option<&'static str>,
    /// How it was reconstructed, if it was.
    pub reconstruction: Option<&'static str>,
    pub settings: Vec<Setting>,
}

/// A key of a scheme or a model with its default, or one that a preset sets.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Setting {
    pub key: String,
    pub value: String,
    pub doc: String,
}

/// A name that stands for nothing.
#[derive(Debug, thiserror::Error)]
#[error("`{name}` is no scheme, preset, policy, model, key or metric; {}", self.advice())]
pub struct UnknownName {
    name: String,
    nearest: Vec<String>,
}

impl UnknownName {
    fn advice(&self) -> String {
        if self.nearest.is_empty() {
            return "`cooplab list` and `cooplab show demo` have the names".into();
        }
        format!("did you mean `{}`?", self.nearest.join("` or `"))
    }
}

/// Everything that is called `name`. A scheme comes before a preset of the same name;
/// `scheme.NAME` and `preset.NAME` choose one.
pub fn explain(lab: &Lab, name: &str) -> Result<Vec<Explanation>, UnknownName> {
    let name = name.trim().to_lowercase();
    let subjects = subjects::all(lab, &name);
    let found: Vec<Explanation> = subjects
        .iter()
        .filter(|subject| subject.is_called(&name))
        .map(|subject| subject.explain(lab))
        .collect();
    if found.is_empty() {
        return Err(UnknownName {
            nearest: nearest(&name, &subjects),
            name: short_name(&name),
        });
    }
    Ok(found)
}

/// The names that end in `wrong`, as `cache.capacity` ends in `capacity`, or else the one that is
/// spelt most like it.
fn nearest(wrong: &str, subjects: &[Subject]) -> Vec<String> {
    const MAX_SUGGESTIONS: usize = 5;
    let names: Vec<String> = subjects.iter().map(Subject::name).collect();
    let last_part = |name: &'_ str| name.rsplit('.').next().unwrap_or_default().to_owned();
    let ending_in = |part: &str| {
        let same = names.iter().filter(|name| last_part(name) == part);
        same.take(MAX_SUGGESTIONS).cloned().collect::<Vec<_>>()
    };
    let exact = ending_in(wrong);
    if !exact.is_empty() {
        return exact;
    }
    let last_parts: Vec<String> = names.iter().map(|name| last_part(name)).collect();
    let all = names.iter().chain(&last_parts).map(String::as_str);
    let candidates = all.filter(|name| name.contains('.') == wrong.contains('.'));
    match text::nearest(wrong, candidates) {
        Some(name) if names.iter().any(|known| known == name) => vec![name.into()],
        Some(part) => ending_in(part),
        None => Vec::new(),
    }
}

impl Explanation {
    /// All of it as plain paragraphs, not yet wrapped. The first is the title, and an item of a
    /// list begins with `- `.
    pub fn paragraphs(&self) -> Vec<String> {
        let mut paragraphs = vec![format!("{} ({}): {}", self.name, self.kind, self.about)];
        paragraphs.extend(self.text.iter().cloned());
        if let Some(paper) = self.paper {
            paragraphs.push(format!("Paper: {paper}."));
        }
        if let Some(how) = self.reconstruction {
            paragraphs.push(format!("This is a reconstruction. {how}"));
        }
        if !self.settings.is_empty() {
            paragraphs.push("Settings:".into());
        }
        for Setting { key, value, doc } in &self.settings {
            paragraphs.push(match doc.as_str() {
                "" => format!("- {key} = {value}"),
                doc => format!("- {key} = {value}. {doc}"),
            });
        }
        paragraphs.iter().map(|text| text::harmless(text)).collect()
    }

    /// The paragraphs in lines of at most `width` columns. A blank line stands before each that is
    /// no item of a list.
    pub fn wrapped(&self, width: usize) -> String {
        let mut text = String::new();
        for paragraph in self.paragraphs() {
            let is_item = paragraph.starts_with("- ");
            if !is_item && !text.is_empty() {
                text.push('\n');
            }
            let options = textwrap::Options::new(width)
                .word_splitter(textwrap::WordSplitter::NoHyphenation)
                .subsequent_indent(if is_item { "  " } else { "" });
            text += &textwrap::fill(&paragraph, options);
            text.push('\n');
        }
        text
    }
}
