//! Changing which runs are on the screen: opening, trying, closing, saving and sharing them.

use std::path::Path;

use super::{
    App, Column, Error, Runs, dialog::Overlay, keys::Action, letter, options::Camera,
    picker::Picker, playback::Playback, selection::Selection,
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
        for choice in picker.chosen() {
            if let Some(path) = &choice.trace {
                columns.push(Column::of(Trace::open(path)?));
            } else {
                let started = self.simulator.start_preset(&choice.name);
                columns.extend(started.map_err(Error::Simulator)?);
                arguments = Some(vec![choice.name.clone()]);
            }
        }
        let warning = columns.iter().rev().find_map(Column::warning);
        match placement {
            Placement::Beside => self.runs.add(columns)?,
            Placement::Instead => {
                self.runs = Runs::new(columns, arguments)?;
                self.playback = Playback::new(None);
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

    /// Runs the column in focus again with `changes`, as a new column.
    pub(super) fn try_changes(&mut self, changes: &[(String, String)]) -> Result<(), Error> {
        self.runs.require_room(1)?;
        let base = letter(self.runs.focus());
        let started = self
            .simulator
            .start_variant(self.runs.focused().header(), changes);
        self.runs.add(vec![started.map_err(Error::Simulator)?])?;
        let new = letter(self.runs.focus());
        self.dialog.say(format!(
            "{new} is {base} with that change; x cancels or closes it, s saves it"
        ));
        self.columns_changed();
        Ok(())
    }

    /// Forgets what was worked out for the columns as they were.
    fn columns_changed(&mut self) {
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
