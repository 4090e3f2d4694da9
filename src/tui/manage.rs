//! Changing which runs are on the screen: opening, trying, closing, saving and sharing them.

use std::path::{Path, PathBuf};

use super::{
    App, Column, Error, Runs,
    dialog::Overlay,
    keys::Action,
    letter,
    options::Camera,
    picker::{Picker, Target},
    playback::Playback,
    selection::Selection,
};
use crate::{
    text,
    trace::{Direction, Trace},
};

/// Where newly opened runs go, with respect to the present ones.
#[derive(Debug, Clone, Copy)]
enum Placement {
    Instead,
    Beside,
}

impl App {
    /// Lets the user pick among `traces`, of which the first are on the screen.
    pub fn offer(&mut self, traces: Vec<PathBuf>) {
        self.given = traces;
        self.open_picker();
    }

    /// Lets the user pick among the runs on the screen and `others`, for which there was no room.
    pub fn offer_runs(&mut self, others: Vec<Column>) {
        self.runs.put_aside(others);
        self.open_picker();
    }

    pub(super) fn open_picker(&mut self) {
        self.dialog.open(Overlay::Picker(Picker::new(self)));
    }

    /// Handles a key while the picker is open.
    pub(super) fn pick(&mut self, mut picker: Picker, action: Option<Action>) {
        match action {
            Some(Action::Clear | Action::Quit | Action::Open) => return,
            Some(Action::Enter) => return self.open(&picker, Placement::Instead),
            Some(Action::Promote) => return self.open(&picker, Placement::Beside),
            Some(Action::Play(Direction::Forward)) => picker.toggle_mark(),
            Some(Action::Choose(direction)) => picker.select(direction),
            _ => {}
        }
        self.dialog.open(Overlay::Picker(picker));
    }

    fn open(&mut self, picker: &Picker, placement: Placement) {
        if let Err(error) = self.try_open(picker, placement) {
            self.dialog.say(error);
        }
    }

    fn try_open(&mut self, picker: &Picker, placement: Placement) -> Result<(), Error> {
        let mut columns = Vec::new();
        let mut arguments = None;
        let mut wanted = Vec::new();
        let mut keeps_runs = false;
        for choice in picker.chosen() {
            match &choice.target {
                Target::Run(id) => {
                    wanted.push(*id);
                    keeps_runs = true;
                }
                Target::Trace(path) => {
                    let column = Column::of(Trace::open(path)?);
                    wanted.push(column.id);
                    columns.push(column);
                    keeps_runs |= self.given.contains(path);
                }
                Target::Preset => {
                    let started = self.simulator.start_preset(&choice.name);
                    columns.extend(started.map_err(Error::Simulator)?);
                    arguments = Some(vec![choice.name.clone()]);
                }
            }
        }
        let warning = columns.iter().rev().find_map(Column::warning);
        match placement {
            Placement::Beside if !keeps_runs || wanted.len() == columns.len() => {
                let displaced = self.runs.add(columns)?;
                if !displaced.is_empty() {
                    self.dialog.say(set_aside(&displaced));
                }
            }
            // The marks on the runs at hand say where each column goes.
            _ if keeps_runs => self.runs.show(&wanted, columns),
            _ => {
                self.runs = Runs::new(columns, arguments)?;
                self.playback = Playback::new(None);
                self.skips_lead_in = true;
                self.selection = Selection::default();
                self.options.camera = Camera::default();
            }
        }
        if let Some(warning) = warning {
            self.dialog.say(warning);
        }
        self.columns_changed();
        Ok(())
    }

    /// Runs the column in focus again with `changes`, as a new column that is compared with it.
    pub(super) fn try_changes(&mut self, changes: &[(String, String)]) -> Result<(), Error> {
        let base = self.runs.focused();
        let started = self.simulator.start_variant(base.header(), changes);
        let mut column = started.map_err(Error::Simulator)?;
        column.reference = Some(base.id);
        column.is_what_if = true;
        let displaced = self.runs.add(vec![column])?;
        let [base, new] = self.runs.compared().unwrap_or_default().map(letter);
        let hint = if displaced.is_empty() {
            "x cancels or closes it, s saves it".into()
        } else {
            set_aside(&displaced)
        };
        self.dialog.say(format!(
            "{new} is {base} with that change, and is compared with {base}; {hint}"
        ));
        self.columns_changed();
        Ok(())
    }

    /// Forgets what was worked out for the columns as they were.
    pub(super) fn columns_changed(&mut self) {
        self.end_slow_motion();
        self.analysis.cancel_search();
        self.focus_changed();
    }

    fn focus_changed(&mut self) {
        self.selection.choose_row(0);
        self.analysis.reset();
    }

    pub(super) fn focus_next(&mut self) {
        self.runs.focus_next();
        self.focus_changed();
    }

    pub(super) fn promote(&mut self) {
        if self.runs.focus() > 0 {
            self.runs.promote();
            self.columns_changed();
        }
    }

    pub(super) fn close(&mut self) {
        let Some(closed) = self.runs.close() else {
            return self
                .dialog
                .say("that is the only run; o opens another, q quits");
        };
        let verb = if closed.is_simulating() {
            "cancelled"
        } else {
            "closed"
        };
        self.dialog
            .say(format!("{verb} {}", closed.header().scheme));
        self.columns_changed();
        self.playback.set(self.playback.now().min(self.runs.end()));
    }

    pub(super) fn save(&mut self, target: &Path) -> Result<(), Error> {
        let saved = text::counted(self.runs.save(target)? as u64, "run");
        self.dialog
            .say(format!("saved {saved} to {}", target.display()));
        Ok(())
    }

    /// Shows the command that opens this very view.
    pub(super) fn share(&mut self) {
        let Some(mut words) = self.runs.arguments() else {
            return self
                .dialog
                .say("some of these runs are in no file yet; s saves them");
        };
        words.extend(self.flags());
        let arguments = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
        let command = text::harmless(&format!("cooplab view {arguments}"));
        self.playback.pause();
        self.dialog.open(Overlay::Share(command));
    }
}

fn set_aside(schemes: &[String]) -> String {
    format!(
        "to make room, {} went aside (o brings runs back)",
        schemes.join(" and ")
    )
}
