//! The runs on the screen, a column each, and which of them is in focus.

use std::{fs, io, path::Path};

use rayon::prelude::*;

use super::{Column, Error, filter::Filter};
use crate::{
    event::{Event, HostId, ItemId, Names, QueryId},
    text,
    trace::{self, Direction, Trace},
    units::Time,
};

pub const MAX_COLUMNS: usize = 4;

/// The letter that a column goes by.
pub fn letter(column: usize) -> char {
    char::from(b'A' + column as u8)
}

pub struct Runs {
    /// One to four columns. The first, A, is the baseline.
    columns: Vec<Column>,
    /// The column that is compared with A, and that what-ifs start from.
    focus: usize,
    /// The arguments of `view` that simulate exactly these columns, if there are any.
    arguments: Option<Vec<String>>,
}

impl Runs {
    /// The focus starts on B, if there is one.
    pub fn new(columns: Vec<Column>, arguments: Option<Vec<String>>) -> Result<Self, Error> {
        match columns.len() {
            0 => Err(Error::NoColumns),
            count if count > MAX_COLUMNS => Err(Error::TooManyRuns),
            count => Ok(Self {
                columns,
                focus: 1.min(count - 1),
                arguments,
            }),
        }
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn baseline(&self) -> &Column {
        &self.columns[0]
    }

    pub fn focus(&self) -> usize {
        self.focus
    }

    pub fn focused(&self) -> &Column {
        &self.columns[self.focus]
    }

    /// The names of hosts and items, as the baseline has them.
    pub fn names(&self) -> &Names {
        self.baseline().names()
    }

    pub fn traces(&self) -> Vec<Trace> {
        self.columns
            .iter()
            .map(|column| column.trace().clone())
            .collect()
    }

    /// Where the earliest trace begins, which for pieces of traces is later than 0.
    pub fn start(&self) -> Time {
        let starts = self.columns.iter().map(|column| column.trace().start());
        starts.min().unwrap_or_default()
    }

    /// The end of the longest trace.
    pub fn end(&self) -> Time {
        let ends = self.columns.iter().map(|column| column.trace().end());
        ends.max().unwrap_or_default()
    }

    /// The most hosts that any run has.
    pub fn hosts(&self) -> u32 {
        let counts = self.columns.iter().map(|column| column.header().hosts);
        counts.max().unwrap_or(0)
    }

    /// The most items that any run has.
    fn items(&self) -> u32 {
        let counts = self.columns.iter().map(|column| column.header().items());
        counts.max().unwrap_or(0)
    }

    pub fn find_host(&self, name: &str) -> Result<HostId, Error> {
        self.names()
            .find_host(name, self.hosts())
            .map_err(Error::input)
    }

    pub fn find_item(&self, name: &str) -> Result<ItemId, Error> {
        self.names()
            .find_item(name, self.items())
            .map_err(Error::input)
    }

    pub fn find_query(&self, name: &str) -> Result<QueryId, Error> {
        self.names()
            .find_query(name, self.hosts())
            .map_err(Error::input)
    }

    pub fn is_simulating(&self) -> bool {
        self.columns.iter().any(Column::is_simulating)
    }

    pub fn are_all_saved(&self) -> bool {
        self.columns.iter().all(|column| column.file().is_some())
    }

    /// The arguments of `view` that open these runs again, from their files or by simulating.
    pub fn arguments(&self) -> Option<Vec<String>> {
        let path = |column: &Column| Some(column.file()?.display().to_string());
        let files: Option<Vec<String>> = self.columns.iter().map(path).collect();
        files.or_else(|| self.arguments.clone())
    }

    /// What to tell the user while the focus is on A.
    pub fn nothing_to_compare(&self) -> &'static str {
        match self.columns.len() {
            1 => "There is only one run: w tries a change beside it, and o opens another.",
            _ => "A is the baseline: c chooses the column to compare with it.",
        }
    }

    pub fn focus_on(&mut self, wanted: char) -> Result<(), Error> {
        let count = self.columns.len();
        let found = (0..count).find(|column| letter(*column) == wanted.to_ascii_uppercase());
        self.focus = found.ok_or(Error::NoSuchColumn {
            wanted,
            last: letter(count - 1),
        })?;
        Ok(())
    }

    pub fn focus_next(&mut self) {
        self.focus = Direction::Forward.cycle(self.focus, self.columns.len());
    }

    pub fn require_room(&self, more: usize) -> Result<(), Error> {
        if self.columns.len() + more > MAX_COLUMNS {
            return Err(Error::NoRoomBeside);
        }
        Ok(())
    }

    /// Adds columns at the right, and moves the focus to the last.
    pub fn add(&mut self, columns: Vec<Column>) -> Result<(), Error> {
        self.require_room(columns.len())?;
        self.columns.extend(columns);
        self.focus = self.columns.len() - 1;
        self.arguments = None;
        Ok(())
    }

    /// Swaps the column in focus with A.
    pub fn promote(&mut self) {
        self.columns.swap(0, self.focus);
        self.arguments = None;
    }

    /// Removes the column in focus, unless it is the only one.
    pub fn close(&mut self) -> Option<Column> {
        if self.columns.len() == 1 {
            return None;
        }
        let closed = self.columns.remove(self.focus);
        self.focus = self.focus.max(1).min(self.columns.len() - 1);
        self.arguments = None;
        Some(closed)
    }

    /// Reads what the jobs have written since, and returns a message for each that just failed.
    pub fn poll_jobs(&mut self) -> Vec<String> {
        let mut failures = Vec::new();
        for (index, column) in self.columns.iter_mut().enumerate() {
            if let Err(error) = column.poll_job() {
                failures.push(format!("{}: {error}", letter(index)));
            }
        }
        failures
    }

    /// Brings every column to `now`, with metrics over `window` and the events that pass `log`.
    /// Returns the warning of a trace that turned out to be damaged on the way.
    pub fn seek(
        &mut self,
        now: Time,
        window: Option<Time>,
        log: Option<&Filter>,
    ) -> Option<String> {
        let is_whole = |column: &Column| column.trace().flaw.is_none();
        let were_whole: Vec<bool> = self.columns.iter().map(is_whole).collect();
        let mut players: Vec<_> = self.columns.iter_mut().map(Column::player_mut).collect();
        players
            .par_iter_mut()
            .with_max_len(1)
            .for_each(|player| player.seek(now));
        for column in &mut self.columns {
            column.measure(now, window);
            if let Some(filter) = log {
                column.read_log(filter);
            }
        }
        self.columns
            .iter()
            .zip(were_whole)
            .filter(|(_, was_whole)| *was_whole)
            .find_map(|(column, _)| column.trace().warning())
    }

    /// For each column, the next event from `now` that passes `filter`, if it is in memory.
    pub fn nearby_events(
        &mut self,
        now: Time,
        direction: Direction,
        filter: &Filter,
    ) -> Vec<(usize, Event)> {
        let mut found = Vec::new();
        for (index, column) in self.columns.iter_mut().enumerate() {
            let names = column.trace().names.clone();
            let player = column.player_mut();
            player.seek(now);
            let wanted = |event: &Event| event.time != now && filter.passes(event, &names);
            if let Some(event) = player.nearby(direction, 1, wanted).pop() {
                found.push((index, event));
            }
        }
        found
    }

    /// Saves the column in focus as the trace `target`, or every unsaved one in the folder
    /// `target`. Returns how many it saved.
    pub fn save(&mut self, target: &Path) -> Result<usize, Error> {
        let is_file = target
            .extension()
            .is_some_and(|extension| extension == trace::EXTENSION);
        let mut copies = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            let path = if is_file && index == self.focus {
                target.to_owned()
            } else if !is_file && column.file().is_none() {
                let scheme = text::file_name(&column.header().scheme);
                target.join(format!("{}-{scheme}.{}", letter(index), trace::EXTENSION))
            } else {
                continue;
            };
            if column.is_simulating() {
                return Err(Error::StillSimulating(letter(index)));
            }
            if path.exists() {
                return Err(Error::FileExists(path));
            }
            copies.push((index, path));
        }
        let count = copies.len();
        for (index, path) in copies {
            let column = &mut self.columns[index];
            match copy(column.path(), &path) {
                Ok(()) => column.set_file(path),
                Err(cause) => return Err(Error::Save { path, cause }),
            }
        }
        Ok(count)
    }
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if let Some(folder) = to.parent() {
        fs::create_dir_all(folder)?;
    }
    let partial = trace::partial_path(to);
    let copied = fs::copy(from, &partial).and_then(|_| fs::rename(&partial, to));
    if copied.is_err() {
        let _ = fs::remove_file(&partial);
    }
    copied
}
