//! The runs on the screen, a column each, and which of them is in focus.

use std::{fs, io, mem, path::Path};

use rayon::prelude::*;

use super::{Column, Error, column::RunId, filter::Filter};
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
    /// The runs that gave up their columns to others. The picker brings them back.
    aside: Vec<Column>,
    /// The column that the map shows, that is compared with its reference, and that what-ifs start
    /// from.
    focus: usize,
    /// The arguments of `view` that simulate exactly these columns, if there are any.
    arguments: Option<Vec<String>>,
}

/// How the columns stood, so that a tour can leave them as it found them.
pub struct Arrangement {
    references: Vec<Option<RunId>>,
    focus: usize,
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
                aside: Vec::new(),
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

    pub fn aside(&self) -> &[Column] {
        &self.aside
    }

    /// The column that column `index` is compared with: the one that it came from, or else A.
    pub fn reference(&self, index: usize) -> Option<usize> {
        let wanted = self.columns[index].reference;
        let found = self.columns.iter().position(|run| Some(run.id) == wanted);
        (index > 0).then(|| found.unwrap_or(0))
    }

    /// The reference of the column in focus, and then that column. A has no reference.
    pub fn compared(&self) -> Option<[usize; 2]> {
        Some([self.reference(self.focus)?, self.focus])
    }

    /// Compares column `index` with column `reference` from now on.
    pub fn compare(&mut self, index: usize, reference: usize) {
        self.columns[index].reference = Some(self.columns[reference].id);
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

    /// How long the longest run lasts, or is likely to if it is still being simulated.
    pub fn likely_length(&self) -> Time {
        let length = |column: &Column| {
            let so_far = column.trace().end() - column.trace().start();
            match column.progress() {
                Some(done) if done > 0.0 => Time::from_secs(so_far.secs() / done),
                _ => so_far,
            }
        };
        self.columns.iter().map(length).max().unwrap_or_default()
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
        let mut all = self.columns.iter().chain(&self.aside);
        all.all(|column| column.file().is_some())
    }

    /// Whether quitting would lose a run that no one command opens or makes again.
    pub fn has_work_to_lose(&self) -> bool {
        let is_at_risk = |run: &Column| run.is_what_if && run.file().is_none();
        self.arguments().is_none() || self.aside.iter().any(is_at_risk)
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

    /// The column that goes by the letter `wanted`.
    pub fn find_column(&self, wanted: char) -> Result<usize, Error> {
        let count = self.columns.len();
        let found = (0..count).find(|column| letter(*column) == wanted.to_ascii_uppercase());
        found.ok_or(Error::NoSuchColumn {
            wanted,
            last: letter(count - 1),
        })
    }

    pub fn focus_on(&mut self, column: usize) {
        self.focus = column.min(self.columns.len() - 1);
    }

    pub fn focus_next(&mut self) {
        self.focus = Direction::Forward.cycle(self.focus, self.columns.len());
    }

    /// Adds columns at the right, and moves the focus to the last. The column that had the focus
    /// stays, and others are set aside to make room. Returns the schemes of those.
    pub fn add(&mut self, columns: Vec<Column>) -> Result<Vec<String>, Error> {
        if columns.len() >= MAX_COLUMNS {
            return Err(Error::NoRoomBeside);
        }
        let mut displaced = Vec::new();
        while self.columns.len() + columns.len() > MAX_COLUMNS {
            let index = self.least_needed();
            let mut column = self.columns.remove(index);
            self.focus -= usize::from(index < self.focus);
            displaced.push(column.header().scheme.clone());
            column.unload();
            self.aside.push(column);
        }
        self.columns.extend(columns);
        self.focus = self.columns.len() - 1;
        self.arguments = None;
        Ok(displaced)
    }

    /// The column to set aside: never the one in focus, and if possible neither A nor one that
    /// another is compared with. The oldest what-if goes first, and otherwise the last column.
    fn least_needed(&self) -> usize {
        let need = |index: &usize| {
            let run = &self.columns[*index];
            let is_reference = |other: &Column| other.reference == Some(run.id);
            let age = if run.is_what_if {
                *index
            } else {
                2 * MAX_COLUMNS - index
            };
            (*index == 0, self.columns.iter().any(is_reference), age)
        };
        let others = (0..self.columns.len()).filter(|index| *index != self.focus);
        others.min_by_key(need).unwrap_or(0)
    }

    /// Keeps `runs` for the picker, without showing them.
    pub(super) fn put_aside(&mut self, runs: Vec<Column>) {
        self.aside.extend(runs);
    }

    /// Takes a run out from among those that are set aside.
    fn take_aside(&mut self, id: RunId) -> Option<Column> {
        let index = self.aside.iter().position(|run| run.id == id)?;
        Some(self.aside.remove(index))
    }

    /// Shows just the runs `wanted`, in that order, and sets all others aside. The runs that are
    /// not here yet are among `opened`.
    pub fn show(&mut self, wanted: &[RunId], opened: Vec<Column>) {
        if !self.columns.iter().map(|run| &run.id).eq(wanted) {
            self.arguments = None;
        }
        self.aside.extend(mem::take(&mut self.columns));
        self.aside.extend(opened);
        self.columns = wanted
            .iter()
            .filter_map(|id| self.take_aside(*id))
            .collect();
        self.aside.iter_mut().for_each(Column::unload);
        self.focus_on(1);
    }

    pub fn arrangement(&self) -> Arrangement {
        Arrangement {
            references: self.columns.iter().map(|run| run.reference).collect(),
            focus: self.focus,
            arguments: self.arguments.clone(),
        }
    }

    /// Closes the columns that were added since `earlier`, and compares the others as then.
    pub fn rearrange(&mut self, earlier: &Arrangement) {
        self.columns.truncate(earlier.references.len());
        for (column, reference) in self.columns.iter_mut().zip(&earlier.references) {
            column.reference = *reference;
        }
        self.focus_on(earlier.focus);
        self.arguments.clone_from(&earlier.arguments);
    }

    /// Swaps the column in focus with A, which every other is compared with from now on.
    pub fn promote(&mut self) {
        self.columns.swap(0, self.focus);
        for column in &mut self.columns {
            column.reference = None;
        }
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
        for column in &mut self.aside {
            if let Err(error) = column.poll_job() {
                failures.push(format!("a run that is set aside: {error}"));
            }
        }
        failures
    }

    /// Brings each column to its time, with metrics over `window` and the events that pass `log`.
    /// Returns the warning of a trace that turned out to be damaged on the way.
    pub fn seek(
        &mut self,
        times: &[Time],
        window: Option<Time>,
        log: Option<&Filter>,
    ) -> Option<String> {
        let is_whole = |column: &Column| column.trace().flaw.is_none();
        let were_whole: Vec<bool> = self.columns.iter().map(is_whole).collect();
        let mut players: Vec<_> = self.columns.iter_mut().map(Column::player_mut).collect();
        players
            .par_iter_mut()
            .zip(times)
            .with_max_len(1)
            .for_each(|(player, time)| player.seek(*time));
        for (column, time) in self.columns.iter_mut().zip(times) {
            column.measure(*time, window);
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
        let shown = self.columns.len();
        for (index, column) in self.columns.iter().chain(&self.aside).enumerate() {
            let name = match index.checked_sub(shown) {
                None => letter(index).to_string(),
                Some(aside) => format!("aside{}", aside + 1),
            };
            let path = if is_file && index == self.focus {
                target.to_owned()
            } else if !is_file && column.file().is_none() {
                let scheme = text::file_name(&column.header().scheme);
                target.join(format!("{name}-{scheme}.{}", trace::EXTENSION))
            } else {
                continue;
            };
            if column.is_simulating() {
                return Err(Error::StillSimulating(name));
            }
            if path.exists() {
                return Err(Error::FileExists(path));
            }
            copies.push((index, path));
        }
        let count = copies.len();
        for (index, path) in copies {
            let column = match index.checked_sub(shown) {
                None => &mut self.columns[index],
                Some(aside) => &mut self.aside[aside],
            };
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
