//! The list of presets and of the traces nearby, from which runs are opened.

use std::path::{Path, PathBuf};

use super::Simulator;
use crate::{
    text,
    trace::{self, Direction, Trace},
};

/// The most traces that the picker lists.
const MAX_NEARBY: usize = 200;
/// The folders in which traces are looked for, and how deep.
const NEARBY: [(&str, usize); 3] = [(".", 0), ("runs", 2), ("traces", 2)];

pub struct Picker {
    choices: Vec<Choice>,
    selected: usize,
}

pub struct Choice {
    pub name: String,
    pub about: String,
    /// The path of a trace, or `None` for a preset.
    pub trace: Option<PathBuf>,
    /// Whether the trace is to be opened along with others.
    pub marked: bool,
}

impl Picker {
    pub fn new(simulator: &dyn Simulator) -> Self {
        let presets = simulator.presets().into_iter().map(|[name, about]| Choice {
            name,
            about,
            trace: None,
            marked: false,
        });
        let paths = NEARBY
            .into_iter()
            .flat_map(|(folder, depth)| trace::find(folder.as_ref(), depth));
        let traces = paths
            .flatten()
            .take(MAX_NEARBY)
            .filter_map(|path| Choice::of_trace(&path));
        Self {
            choices: presets.chain(traces).collect(),
            selected: 0,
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

    /// Marks or unmarks the selected trace. A preset opens alone.
    pub fn toggle_mark(&mut self) {
        if let Some(choice) = self.choices.get_mut(self.selected) {
            choice.marked = choice.trace.is_some() && !choice.marked;
        }
    }

    /// The marked choices, or else the selected one.
    pub fn chosen(&self) -> Vec<&Choice> {
        let mut chosen: Vec<_> = self.choices.iter().filter(|choice| choice.marked).collect();
        if chosen.is_empty() {
            chosen.extend(self.choices.get(self.selected));
        }
        chosen
    }
}

impl Choice {
    fn of_trace(path: &Path) -> Option<Self> {
        let header = Trace::header_of(path).ok()?;
        let flaw = if Trace::has_end(path) {
            ""
        } else {
            "not whole: "
        };
        let path = path.strip_prefix(".").unwrap_or(path);
        Some(Self {
            name: text::harmless(&path.display().to_string()),
            about: format!(
                "{flaw}{} in {}, seed {}",
                header.scheme, header.name, header.seed
            ),
            trace: Some(path.to_owned()),
            marked: false,
        })
    }
}
