//! A scenario as it was written: keys with their text and their origin, not yet checked.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use hashlink::LinkedHashMap;
use toml::de::{DeTable, DeValue};

use super::{PRESETS, ScenarioError, error::Origin, presets::Preset};
use crate::{input::Kind, text};

const MAX_BYTES: u64 = 1 << 20;
const MAX_EXTENDS: usize = 16;
/// How the origin of a preset's values starts.
const PRESET: &str = "preset ";

/// The values that were given, in the order in which they were last given.
#[derive(Debug, Clone, Default)]
pub struct Draft {
    pub name: String,
    entries: LinkedHashMap<String, (String, Origin)>,
}

impl Draft {
    pub fn named(name: &str) -> Self {
        Self {
            name: text::harmless(name),
            ..Self::default()
        }
    }

    /// Reads the preset or the TOML file that `source` names.
    pub fn load(source: &Path) -> Result<Self, ScenarioError> {
        let mut draft = Self::named(&source.file_stem().unwrap_or_default().to_string_lossy());
        draft.include(source, Path::new(""), None, 0)?;
        Ok(draft)
    }

    /// Sets `key`; errors about it will point to `origin`.
    pub fn set(&mut self, key: &str, value: &str, origin: &str) {
        self.entries.insert(
            key.trim().into(),
            (unquoted(value).into(), Origin::Named(origin.into())),
        );
    }

    /// Takes `key=value`.
    pub fn assign(&mut self, assignment: &str, origin: &str) -> Result<(), ScenarioError> {
        let (key, value) = assignment.split_once('=').ok_or_else(|| {
            let problem =
                format!("`{assignment}` has no value; write key=value, like hosts.count=50");
            Origin::Named(origin.into()).error(None, problem)
        })?;
        self.set(key, value, origin);
        Ok(())
    }

    /// Reads `toml` as if it were the file `name`.
    pub fn of_text(name: &str, toml: &str) -> Result<Self, ScenarioError> {
        let mut draft = Self::named(name);
        draft.parse(toml, name, Path::new(""), 0).map(|()| draft)
    }

    /// Each key with its value and its origin.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str, &Origin)> {
        self.entries
            .iter()
            .map(|(key, (value, origin))| (key.as_str(), value.as_str(), origin))
    }

    /// Removes the keys that start with `prefix`, and gives them without it.
    pub fn take(&mut self, prefix: &str) -> Vec<(String, String, Origin)> {
        let taken = self.entries().filter_map(|(key, value, origin)| {
            Some((
                key.strip_prefix(prefix)?.into(),
                value.into(),
                origin.clone(),
            ))
        });
        let taken = taken.collect();
        self.entries.retain(|key, _| !key.starts_with(prefix));
        taken
    }

    /// Sets `key` as if it had been written at `origin`.
    pub fn put(&mut self, key: &str, value: &str, origin: Origin) {
        self.entries
            .insert(key.into(), (unquoted(value).into(), origin));
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.entries.get(key).map(|(value, _)| value.as_str())
    }

    /// The value that a file gives `key`, with points for its commas, unless one may set off
    /// thousands. On the command line a comma is more likely meant for a list.
    pub(super) fn with_decimal_points(&self, key: &str) -> Option<String> {
        let (value, origin) = self.entries.get(key)?;
        let digits = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count();
        let is_decimal =
            value.starts_with("0,") || value.split(',').skip(1).all(|rest| digits(rest) != 3);
        (is_decimal && matches!(origin, Origin::Line { .. })).then(|| value.replace(',', "."))
    }

    /// Whether `key` was given, and not by a preset.
    pub fn is_users_own(&self, key: &str) -> bool {
        let is_preset = |origin: &Origin| matches!(origin, Origin::Line { file, .. } if file.strip_prefix(PRESET).and_then(Preset::find).is_some());
        self.entries
            .get(key)
            .is_some_and(|(_, origin)| !is_preset(origin))
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// Whichever of `keys` was given last.
    pub(super) fn last_given(&self, keys: &[&str]) -> Option<&str> {
        self.entries
            .keys()
            .rev()
            .map(String::as_str)
            .find(|key| keys.contains(key))
    }

    /// An error that blames `problem` on whichever of `keys` was given last.
    pub fn error(&self, keys: &[&str], problem: impl ToString) -> ScenarioError {
        match self.last_given(keys) {
            Some(key) => self.entries[key].1.error(Some(key), problem),
            None => Origin::Named(self.name.clone()).error(keys.first().copied(), problem),
        }
    }

    /// Takes in `source`, a preset or a file in `folder`. `by` is the `extends` that named it.
    fn include(
        &mut self,
        source: &Path,
        folder: &Path,
        by: Option<&Origin>,
        depth: usize,
    ) -> Result<(), ScenarioError> {
        let path = folder.join(source);
        let fail = |problem: String| match by {
            Some(origin) => origin.error(Some("extends"), format!("{}: {problem}", path.display())),
            None => Origin::Named(path.display().to_string()).error(None, problem),
        };
        if depth > MAX_EXTENDS {
            return Err(fail(format!(
                "the files extend each other in a circle, or over {MAX_EXTENDS} deep"
            )));
        }
        if let Some(preset) = source.to_str().and_then(Preset::find) {
            return self.parse(
                preset.toml,
                &format!("{PRESET}{}", preset.name),
                folder,
                depth,
            );
        }
        let toml = read_text(&path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                let advice = text::suggest(
                    &source.to_string_lossy(),
                    PRESETS.iter().map(|preset| preset.name),
                );
                fail(format!("no such file or preset; {advice}"))
            }
            _ => fail(error.to_string()),
        })?;
        self.parse(
            &toml,
            &path.display().to_string(),
            path.parent().unwrap_or(folder),
            depth,
        )
    }

    fn parse(
        &mut self,
        toml: &str,
        file: &str,
        folder: &Path,
        depth: usize,
    ) -> Result<(), ScenarioError> {
        let source = Source { toml, file };
        let table = DeTable::parse(toml).map_err(|error| source.syntax_error(&error))?;
        let mut entries = Vec::new();
        source.flatten(table.get_ref(), "", &mut entries)?;
        if entries.is_empty() {
            return Err(Origin::Named(file.into()).error(
                None,
                "it has no keys; `cooplab show demo` prints a scenario to start from",
            ));
        }
        entries.sort_by_key(|entry| entry.offset);
        if let Some(base) = entries.iter().find(|entry| entry.key == "extends") {
            self.include(
                Path::new(&base.value),
                folder,
                Some(&source.origin(base.offset)),
                depth + 1,
            )?;
        }
        for entry in entries.into_iter().filter(|entry| entry.key != "extends") {
            let is_path = Kind::is_file_key(&entry.key)
                && !["", "none"].contains(&entry.value.trim().to_lowercase().as_str());
            let value = if is_path {
                folder.join(entry.value).display().to_string()
            } else {
                entry.value
            };
            self.entries
                .insert(entry.key, (value, source.origin(entry.offset)));
        }
        Ok(())
    }
}

struct Source<'a> {
    toml: &'a str,
    file: &'a str,
}

struct Entry {
    key: String,
    value: String,
    offset: usize,
}

impl Source<'_> {
    const MAX_KEYS: usize = 2_000;

    fn line_index(&self, offset: usize) -> usize {
        self.toml
            .bytes()
            .take(offset)
            .filter(|byte| *byte == b'\n')
            .count()
    }

    fn origin(&self, offset: usize) -> Origin {
        Origin::Line {
            file: self.file.into(),
            line: self.line_index(offset) + 1,
        }
    }

    fn syntax_error(&self, error: &toml::de::Error) -> ScenarioError {
        let offset = error.span().map_or(0, |span| span.start);
        let line: String = self
            .toml
            .lines()
            .nth(self.line_index(offset))
            .unwrap_or("")
            .chars()
            .take(80)
            .collect();
        let advice = match line.split('#').next().and_then(|line| line.split_once('=')) {
            _ if line.contains('\u{a0}') => "; it has a no-break space, so type it again".into(),
            Some((key, value))
                if !value.contains(['"', '\'', '[', '{']) && error.message() != "duplicate key" =>
            {
                format!(
                    "; words and quantities with units go in quotes: {} = \"{}\"",
                    key.trim(),
                    value.trim()
                )
            }
            Some((_, value)) if value.contains('\\') => {
                "; a path with backslashes goes in single quotes".into()
            }
            _ => String::new(),
        };
        self.origin(offset).error(
            None,
            format!(
                "`{}` is not valid TOML: {}{advice}",
                line.trim(),
                error.message()
            ),
        )
    }

    /// Lists the values of `table` under their dotted keys.
    fn flatten(
        &self,
        table: &DeTable<'_>,
        prefix: &str,
        entries: &mut Vec<Entry>,
    ) -> Result<(), ScenarioError> {
        for (name, value) in table {
            let key = format!("{prefix}{}", name.get_ref().trim().to_lowercase());
            let offset = name.span().start;
            let fail = |problem: &str| self.origin(offset).error(Some(&key), problem);
            let value = match value.get_ref() {
                _ if entries.len() == Self::MAX_KEYS => {
                    return Err(fail("far more keys than a scenario has"));
                }
                DeValue::Table(inner) => {
                    self.flatten(inner, &format!("{key}."), entries)?;
                    continue;
                }
                other => text_of(other),
            };
            let value = value
                .ok_or_else(|| fail("a value is a number, a word in quotes, or a list of those"))?;
            entries.push(Entry { key, value, offset });
        }
        Ok(())
    }
}

fn text_of(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .ok()
            .map(|n| n.to_string()),
        DeValue::Float(number) => Some(number.as_str().into()),
        DeValue::Array(list) => {
            let values: Option<Vec<String>> =
                list.iter().map(|value| text_of(value.get_ref())).collect();
            Some(format!("[{}]", values?.join(", ")))
        }
        DeValue::Boolean(truth) => Some(truth.to_string()),
        _ => None,
    }
}

/// `text` without the blanks and the one pair of quotes around it.
pub(super) fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let inside = |quote| {
        text.strip_prefix(quote)?
            .strip_suffix(quote)
            .filter(|inside| !inside.contains(quote))
    };
    inside('"').or_else(|| inside('\'')).unwrap_or(text)
}

/// Reads a small text file in the encoding that its byte-order mark names, or else as UTF-8.
/// Keys and values are ASCII but for `µs`, so a Windows code page can be taken for the western one.
fn read_text(path: &Path) -> io::Result<String> {
    let refuse = |problem: &str| Err(io::Error::other(problem));
    if path.is_dir() {
        return refuse("this is a folder; name a preset or a TOML file");
    }
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return refuse("this is not a scenario: it is larger than 1 MiB");
    }
    let unmarked = match bytes[..] {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ if str::from_utf8(&bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    let text = unmarked
        .decode(&bytes)
        .0
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if text.contains('\0') {
        refuse("this is not a scenario: it is not text")
    } else {
        Ok(text)
    }
}
