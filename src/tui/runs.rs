//! Which runs are on the screen: opening, trying, closing, saving and sharing them.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::{
    App, Column, MAX_COLUMNS,
    app::{Overlay, letter},
    clock::Clock,
    keys::Action,
};
use crate::{
    event::HostId,
    text,
    trace::{self, Direction, Trace},
};

/// The most traces that the picker lists.
const MAX_NEARBY: usize = 200;

/// A list of presets and of the traces nearby.
pub struct Picker {
    pub choices: Vec<Choice>,
    pub selected: usize,
}

pub struct Choice {
    pub name: String,
    pub about: String,
    /// `None` for a preset.
    pub trace: Option<PathBuf>,
    /// Whether it is to be opened along with others.
    pub marked: bool,
}

impl App {
    pub(super) fn open_picker(&mut self) {
        let presets = self
            .workshop
            .presets()
            .into_iter()
            .map(|[name, about]| Choice {
                name,
                about,
                trace: None,
                marked: false,
            });
        let nearby = [(".", 0), ("runs", 2), ("traces", 2)]
            .into_iter()
            .flat_map(|(folder, depth)| trace::find(folder.as_ref(), depth));
        let traces = nearby.flatten().take(MAX_NEARBY).filter_map(|path| {
            let header = Trace::header_of(&path).ok()?;
            let flaw = if Trace::has_end(&path) {
                ""
            } else {
                "not whole: "
            };
            let about = format!(
                "{flaw}{} in {}, seed {}",
                header.scheme, header.name, header.seed
            );
            let path = path.strip_prefix(".").unwrap_or(&path).to_owned();
            Some(Choice {
                name: text::harmless(&path.display().to_string()),
                about,
                trace: Some(path),
                marked: false,
            })
        });
        self.overlay = Some(Overlay::Picker(Picker {
            choices: presets.chain(traces).collect(),
            selected: 0,
        }));
    }

    pub(super) fn pick(&mut self, mut picker: Picker, action: Option<Action>) {
        match (action, picker.choices.get_mut(picker.selected)) {
            (Some(Action::Clear | Action::Quit | Action::Open), _) | (_, None) => return,
            (Some(Action::Enter), _) => {
                return self
                    .open(&picker, false)
                    .unwrap_or_else(|problem| self.say(problem));
            }
            (Some(Action::Promote), _) => {
                return self
                    .open(&picker, true)
                    .unwrap_or_else(|problem| self.say(problem));
            }
            (Some(Action::Play(Direction::Forward)), Some(choice)) => {
                choice.marked = choice.trace.is_some() && !choice.marked
            }
            (Some(Action::Choose(direction)), _) => {
                picker.selected = direction.cycle(picker.selected, picker.choices.len())
            }
            _ => {}
        }
        self.overlay = Some(Overlay::Picker(picker));
    }

    /// Opens the marked choices, or else the selected one, `beside` the present runs or in their place.
    fn open(&mut self, picker: &Picker, beside: bool) -> Result<(), String> {
        let mut chosen: Vec<&Choice> = picker
            .choices
            .iter()
            .filter(|choice| choice.marked)
            .collect();
        chosen.extend(
            picker
                .choices
                .get(picker.selected)
                .filter(|_| chosen.is_empty()),
        );
        let mut columns = Vec::new();
        for choice in &chosen {
            match &choice.trace {
                Some(path) => columns.push(Column::of(
                    Trace::open(path).map_err(|error| error.to_string())?,
                )),
                None => columns.extend(self.workshop.start_preset(&choice.name)?),
            }
        }
        self.require_room(columns.len(), beside)?;
        columns
            .iter()
            .filter(|column| !column.simulating)
            .filter_map(|column| column.trace().warning())
            .for_each(|warning| self.say(warning));
        if !beside {
            self.act(Action::Clear);
            (self.columns, self.bookmarks, self.camera, self.host) =
                (Vec::new(), Vec::new(), Default::default(), HostId(0));
            (self.clock, self.destination) = (Clock::default(), None);
            self.clock.playing = Some(Direction::Forward);
        }
        self.columns.extend(columns);
        self.rearranged(if beside { self.columns.len() - 1 } else { 1 });
        self.recipe = chosen
            .first()
            .filter(|choice| choice.trace.is_none() && !beside)
            .map(|choice| vec![choice.name.clone()]);
        Ok(())
    }

    fn require_room(&self, columns: usize, beside: bool) -> Result<(), String> {
        let fits = columns + if beside { self.columns.len() } else { 0 } <= MAX_COLUMNS;
        if fits {
            Ok(())
        } else {
            Err(format!(
                "at most {MAX_COLUMNS} runs fit side by side{}",
                if beside {
                    "; x closes the one in focus"
                } else {
                    ""
                }
            ))
        }
    }

    /// Runs the column in focus again with `changes`, as a new column.
    pub(super) fn try_changes(&mut self, changes: &[(String, String)]) -> Result<(), String> {
        self.require_room(1, true)?;
        let column = self
            .workshop
            .start_variant(self.columns[self.focus].header(), changes)?;
        self.columns.push(column);
        let (new, base) = (letter(self.columns.len() - 1), letter(self.focus));
        self.say(format!(
            "{new} is {base} with that change; x cancels or closes it, s saves it"
        ));
        self.rearranged(self.columns.len() - 1);
        Ok(())
    }

    /// Forgets what was worked out for the columns as they were.
    fn rearranged(&mut self, focus: usize) {
        (self.search, self.recipe) = (None, None);
        self.set_focus(focus.min(self.columns.len() - 1));
    }

    fn set_focus(&mut self, focus: usize) {
        (self.focus, self.selected, self.awaited_jump) = (focus, 0, None);
        (self.comparison, self.story) = Default::default();
    }

    pub(super) fn focus_next(&mut self) {
        self.set_focus(Direction::Forward.cycle(self.focus, self.columns.len()));
    }

    pub(super) fn promote(&mut self) {
        if self.focus > 0 {
            self.columns.swap(0, self.focus);
            self.rearranged(self.focus);
        }
    }

    pub(super) fn close(&mut self) {
        if self.columns.len() == 1 {
            return self.say("that is the only run; o opens another, q quits");
        }
        let closed = self.columns.remove(self.focus);
        self.say(format!(
            "{} {}",
            if closed.simulating {
                "cancelled"
            } else {
                "closed"
            },
            closed.header().scheme
        ));
        self.rearranged(self.focus.max(1));
        self.clock.now = self.clock.now.min(self.end());
    }

    /// Saves the column in focus as the trace `target`, or every unsaved one in the folder `target`.
    pub(super) fn save(&mut self, target: &Path) -> Result<(), String> {
        let single = target
            .extension()
            .is_some_and(|extension| extension == trace::EXTENSION);
        let mut copies = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            if if single {
                index != self.focus
            } else {
                column.kept.is_some()
            } {
                continue;
            }
            let name = format!(
                "{}-{}.{}",
                letter(index),
                text::file_name(&column.header().scheme),
                trace::EXTENSION
            );
            let to = if single {
                target.to_owned()
            } else {
                target.join(name)
            };
            if column.simulating {
                return Err(format!(
                    "{} is still being simulated; save it when it has ended",
                    letter(index)
                ));
            } else if to.exists() {
                return Err(format!(
                    "{} is there already; choose another name",
                    to.display()
                ));
            }
            copies.push((
                index,
                column
                    .job
                    .as_ref()
                    .map_or(&*column.trace().path, |job| job.path())
                    .to_owned(),
                to,
            ));
        }
        for (index, from, to) in &copies {
            copy(from, to).map_err(|error| format!("cannot save {}: {error}", to.display()))?;
            self.columns[*index].kept = Some(to.clone());
        }
        self.say(format!(
            "saved {} to {}",
            text::counted(copies.len() as u64, "run"),
            target.display()
        ));
        Ok(())
    }

    /// Shows the command that opens this very view.
    pub(super) fn share(&mut self) {
        let path = |column: &Column| Some(column.kept.as_ref()?.display().to_string());
        let Some(mut words) = self
            .columns
            .iter()
            .map(path)
            .collect::<Option<Vec<_>>>()
            .or(self.recipe.clone())
        else {
            return self.say("some of these runs are in no file yet; s saves them");
        };
        words.extend(self.flags());
        let arguments = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
        self.clock.playing = None;
        self.overlay = Some(Overlay::Share(text::harmless(&format!(
            "cooplab view {arguments}"
        ))));
    }
}

fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    to.parent().map_or(Ok(()), fs::create_dir_all)?;
    let partial = trace::partial_path(to);
    fs::copy(from, &partial)
        .and_then(|_| fs::rename(&partial, to))
        .inspect_err(|_| drop(fs::remove_file(&partial)))
}
