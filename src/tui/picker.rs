//! The list from which runs are picked: those at hand, the presets, and the traces nearby.

use std::path::{Path, PathBuf};

use super::{App, Column, MAX_COLUMNS, column::RunId};
use crate::{
    diff::setup_differences,
    text,
    trace::{self, Direction, Header, Trace},
};

/// The most traces nearby that the picker lists.
const MAX_NEARBY: usize = 200;
/// The folders in which traces are looked for, and how deep.
const NEARBY: [(&str, usize); 3] = [(".", 0), ("runs", 2), ("traces", 2)];

pub struct Picker {
    choices: Vec<Choice>,
    selected: usize,
    /// The choices that are to be opened together, in the order of their columns.
    marked: Vec<usize>,
}

pub struct Choice {
    pub name: String,
    pub about: String,
    pub target: Target,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Target {
    /// A run that is on the screen or set aside.
    Run(RunId),
    Trace(PathBuf),
    Preset,
}

impl Picker {
    /// The runs at hand are listed only where they are more than the screen shows.
    pub fn new(app: &App) -> Self {
        let runs = &app.runs;
        let mut choices = Vec::new();
        let mut marked = Vec::new();
        let mut listed: Vec<&Path> = Vec::new();
        if !runs.aside().is_empty() || !app.given.is_empty() {
            marked.extend(0..runs.columns().len());
            for run in runs.columns().iter().chain(runs.aside()) {
                choices.push(Choice::of_run(run, runs.baseline().header()));
                listed.extend(run.file());
            }
        }
        let is_new = |path: &&PathBuf| !listed.contains(&without_dot(path));
        choices.extend(
            app.given
                .iter()
                .filter(is_new)
                .filter_map(|path| Choice::of_trace(path)),
        );
        listed.extend(app.given.iter().map(|path| without_dot(path)));

        choices.extend(
            app.simulator
                .presets()
                .into_iter()
                .map(|[name, about]| Choice {
                    name,
                    about,
                    target: Target::Preset,
                }),
        );
        let nearby = NEARBY
            .into_iter()
            .flat_map(|(folder, depth)| trace::find(folder.as_ref(), depth))
            .flatten()
            .filter(|path| !listed.contains(&without_dot(path)));
        choices.extend(
            nearby
                .take(MAX_NEARBY)
                .filter_map(|path| Choice::of_trace(&path)),
        );
        Self {
            choices,
            selected: 0,
            marked,
        }
    }

    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    pub fn selected(&self) -> usize {
        self.selected
    }

    pub fn select(&mut self, direction: Direction) {
        self.selected = direction.cycle(self.selected, self.choices.len());
    }

    /// The column that choice `index` is marked for.
    pub fn column_of(&self, index: usize) -> Option<usize> {
        self.marked.iter().position(|marked| *marked == index)
    }

    /// Marks or unmarks the selected run. Where all columns are taken, it takes the last one.
    pub fn toggle_mark(&mut self) {
        if let Some(column) = self.column_of(self.selected) {
            self.marked.remove(column);
        } else if self
            .choices
            .get(self.selected)
            .is_some_and(Choice::can_be_marked)
        {
            self.marked.truncate(MAX_COLUMNS - 1);
            self.marked.push(self.selected);
        }
    }

    /// The marked choices, or else the selected one. A preset opens alone.
    pub fn chosen(&self) -> Vec<&Choice> {
        match self.choices.get(self.selected) {
            Some(choice) if self.marked.is_empty() || !choice.can_be_marked() => vec![choice],
            _ => self
                .marked
                .iter()
                .map(|index| &self.choices[*index])
                .collect(),
        }
    }
}

fn without_dot(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

fn origin(header: &Header) -> String {
    format!("{} in {}, seed {}", header.scheme, header.name, header.seed)
}

impl Choice {
    fn can_be_marked(&self) -> bool {
        self.target != Target::Preset
    }

    fn of_run(run: &Column, baseline: &Header) -> Self {
        let mut about = origin(run.header());
        for [key, _, value] in setup_differences(baseline, run.header()) {
            if key != "scheme" && key != "seed" {
                about += &format!(", {key}={value}");
            }
        }
        Self {
            name: match run.file() {
                Some(path) => text::harmless(&without_dot(path).display().to_string()),
                None => format!("{} (in no file)", run.header().scheme),
            },
            about,
            target: Target::Run(run.id),
        }
    }

    fn of_trace(path: &Path) -> Option<Self> {
        let header = Trace::header_of(path).ok()?;
        let flaw = if Trace::has_end(path) {
            ""
        } else {
            "not whole: "
        };
        let path = without_dot(path);
        Some(Self {
            name: text::harmless(&path.display().to_string()),
            about: format!("{flaw}{}", origin(&header)),
            target: Target::Trace(path.to_owned()),
        })
    }
}
