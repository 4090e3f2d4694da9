//! What each key does.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::{
    App, Tab,
    dialog::{Overlay, Status},
    keys::{self, Action},
};
use crate::{trace::Direction, units::Time};

/// One press of an arrow scrubs as far as this much playing would go.
const SCRUB: Duration = Duration::from_millis(1_250);
/// This many leaps cross a whole run.
const LEAPS_PER_RUN: u64 = 20;

/// What the terminal should do after a key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Stay,
    Suspend,
    Quit,
}

/// The key without its modifiers; or else what the terminal should do, whatever is on the screen.
pub fn plain_key(key: KeyEvent) -> Result<KeyCode, Flow> {
    // Windows reports AltGr, which some layouts need for `@` and `[`, as Ctrl with Alt.
    let control =
        key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT);
    match (control, key.code) {
        _ if key.kind == KeyEventKind::Release => Err(Flow::Stay),
        (true, KeyCode::Char('c')) => Err(Flow::Quit),
        (true, KeyCode::Char('z')) => Err(Flow::Suspend),
        (true, KeyCode::Char('j' | 'm')) => Ok(KeyCode::Enter),
        (true, KeyCode::Char('h')) => Ok(KeyCode::Backspace),
        (true, KeyCode::Char('u')) => Ok(KeyCode::Delete),
        (true, _) => Err(Flow::Stay),
        (false, code) => Ok(code),
    }
}

impl App {
    pub(super) fn press(&mut self, key: KeyEvent) -> Flow {
        let code = match plain_key(key) {
            Ok(code) => code,
            Err(flow) => return flow,
        };
        let status = self.dialog.take_status();
        self.offers_tour = false;
        self.skips_lead_in = false;
        self.narration.release();
        match (self.dialog.take_overlay(), keys::action_of(code)) {
            (Some(Overlay::Prompt(prompt)), _) => self.edit(prompt, code),
            (Some(Overlay::Picker(picker)), action) => self.pick(picker, action),
            (Some(Overlay::Help { scroll }), Some(Action::Choose(direction))) => {
                let scroll = direction.step(scroll, keys::all().count() / 2);
                self.dialog.open(Overlay::Help { scroll });
            }
            (Some(Overlay::Article(article)), Some(action)) => self.read(article, action),
            (None, Some(Action::Quit)) => {
                self.act_on_tour(Action::Quit);
                if status == Some(Status::ConfirmQuit) || !self.runs.has_work_to_lose() {
                    return Flow::Quit;
                }
                self.dialog.confirm_quit();
            }
            (None, Some(action)) => self.act(action),
            (Some(_), _) | (None, None) => {}
        }
        Flow::Stay
    }

    pub(super) fn act(&mut self, action: Action) {
        if self.act_on_tour(action) || self.act_in_slow_motion(action) {
            return;
        }
        match action {
            Action::SlowMotion => self.slow_down(self.selection.shown_query(&self.runs)),
            Action::SkipWarmUp => self.skip_warm_up(),
            Action::Explain => self.explain_scheme(),
            Action::Tour => self.start_tour(),
            Action::Play(direction) => self.toggle_play(direction),
            Action::Speed(direction) => self.playback.change_speed(direction),
            Action::Scrub(direction) => self.shift(direction, self.playback.span(SCRUB)),
            Action::Leap(direction) => {
                self.shift(direction, Time(self.runs.end().0 / LEAPS_PER_RUN))
            }
            Action::Edge(direction) => self.shift(direction, Time::MAX),
            Action::Step(direction) => self.step(direction),
            Action::Bookmark => self.toggle_bookmark(),
            Action::ToBookmark(direction) => self.jump_to_bookmark(direction),
            Action::ToDifference(direction) => self.jump_to_difference(direction),
            Action::ToMatch(direction) => self.jump_to_match(direction),
            Action::Ask(question) => self.ask(question),
            Action::CycleTab(direction) => self.options.cycle_tab(direction),
            Action::ShowTab(index) => self.options.tab = Tab::ALL[index],
            Action::Choose(direction) => self.choose(direction),
            Action::ChooseItem(direction) => self.choose_item(direction),
            Action::Enter => self.enter(),
            Action::Follow => self.selection.toggle_following(),
            Action::Log => self.options.shows_log = !self.options.shows_log,
            Action::Window => self.options.windowed = !self.options.windowed,
            Action::Table => self.options.toggle_table(),
            Action::Sort => self.options.sort_table(),
            Action::Zoom(direction) => self.options.camera.change_zoom(direction),
            Action::Pan(right, up) => {
                self.options.camera.pan(right, up);
                self.selection.stop_following();
            }
            Action::Focus => self.focus_next(),
            Action::Promote => self.promote(),
            Action::Close => self.close(),
            Action::Open => self.open_picker(),
            Action::Share => self.share(),
            Action::Mouse => self.toggle_mouse(),
            Action::Help => self.dialog.open(Overlay::Help { scroll: 0 }),
            Action::Clear => {
                self.selection.clear();
                self.analysis.cancel_search();
                self.analysis.cancel_jump();
            }
            Action::Quit => {}
        }
    }

    fn toggle_mouse(&mut self) {
        self.options.captures_mouse = !self.options.captures_mouse;
        self.dialog.say(if self.options.captures_mouse {
            "mouse on: click a tab, drag the timeline, scroll to scrub"
        } else {
            "mouse off: text can be selected"
        });
    }

    /// Plays in `direction`, or pauses if the clock goes that way. The key for forwards pauses
    /// either way.
    fn toggle_play(&mut self, direction: Direction) {
        if let Some(playing) = self.playback.playing()
            && (playing == direction || direction == Direction::Forward)
        {
            return self.playback.pause();
        }
        self.playback.play(direction);
        self.selection.clear_query();
        self.analysis.cancel_search();
        if direction == Direction::Forward && self.is_at_end() {
            self.playback.set(Time::ZERO);
        }
    }

    fn shift(&mut self, direction: Direction, span: Time) {
        self.playback.shift(direction, span, self.runs.end());
        self.playback.cancel_seek();
        self.selection.clear_query();
        self.analysis.cancel_search();
    }
}
