//! What each key does.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::{
    App, Tab,
    app::{Camera, HostOrder, Overlay, ZOOM_LEVELS},
    keys::{self, Action},
};
use crate::{trace::Direction, units::Time};

/// One press of an arrow scrubs as far as this much playing would go.
pub const SCRUB: Duration = Duration::from_millis(1_250);
const UNSAVED: &str = "not all runs are saved: s saves them, q again quits";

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
        let was_warned = self.status.take().is_some_and(|status| status == UNSAVED);
        match (self.overlay.take(), keys::action_of(code)) {
            (Some(Overlay::Prompt(prompt)), _) => self.edit(prompt, code),
            (Some(Overlay::Picker(picker)), action) => self.pick(picker, action),
            (Some(Overlay::Help { scroll }), Some(Action::Choose(direction))) => {
                self.overlay = Some(Overlay::Help {
                    scroll: direction.step(scroll, keys::all().count() / 2),
                });
            }
            // Runs that one command makes again are no loss.
            (None, Some(Action::Quit))
                if !was_warned
                    && self.recipe.is_none()
                    && self.columns.iter().any(|column| column.kept.is_none()) =>
            {
                self.say(UNSAVED)
            }
            (None, Some(Action::Quit)) => return Flow::Quit,
            (None, Some(action)) => self.act(action),
            (Some(_), _) | (None, None) => {}
        }
        Flow::Stay
    }

    pub(super) fn act(&mut self, action: Action) {
        let end = self.end();
        match action {
            Action::Play(direction) => self.toggle_play(direction),
            Action::Speed(direction) => self.clock.change_speed(direction),
            Action::Scrub(direction) => self.shift(direction, self.clock.span(SCRUB)),
            Action::Leap(direction) => self.shift(direction, Time(end.0 / 20)),
            Action::Edge(direction) => self.shift(direction, Time::MAX),
            Action::Step(direction) => self.step(direction),
            Action::Bookmark => self.toggle_bookmark(),
            Action::ToBookmark(direction) => self.jump_to_bookmark(direction),
            Action::ToDifference(direction) => self.jump_to_difference(direction),
            Action::ToMatch(_) if self.filter.is_none() => self.say("press / to say what to find"),
            Action::ToMatch(direction) => self.start_search(direction),
            Action::Ask(question) => self.ask(question),
            Action::CycleTab(direction) => {
                self.tab = Tab::ALL[direction.cycle(self.tab as usize, Tab::ALL.len())]
            }
            Action::ShowTab(index) => self.tab = Tab::ALL[index],
            Action::Choose(direction) => self.choose(direction),
            Action::ChooseItem(direction) => self.choose_item(direction),
            Action::Enter => self.enter(),
            Action::Follow => self.following = !self.following,
            Action::Log => self.shows_log = !self.shows_log,
            Action::Window => self.windowed = !self.windowed,
            Action::Table => {
                self.table =
                    (self.table.is_none() || self.tab != Tab::Hosts).then_some(HostOrder::Id);
                self.tab = Tab::Hosts;
            }
            Action::Sort => {
                use HostOrder::{Energy, Id, Latency, Local, Peer, Sent};
                let next =
                    [Latency, Local, Peer, Sent, Energy, Id][self.table.unwrap_or(Id) as usize];
                (self.tab, self.table) = (Tab::Hosts, Some(next));
            }
            Action::Zoom(direction) => match direction.step(self.camera.zoom, ZOOM_LEVELS) {
                0 => self.camera = Camera::default(),
                zoom => self.camera.zoom = zoom,
            },
            Action::Pan(right, up) => {
                let Camera { zoom, offset } = &mut self.camera;
                let pan =
                    |at: f64, by: i8| (at + f64::from(by) / f64::from(5 << *zoom)).clamp(-0.5, 0.5);
                (offset.x, offset.y, self.following) =
                    (pan(offset.x, right), pan(offset.y, up), false);
            }
            Action::Focus => self.focus_next(),
            Action::Promote => self.promote(),
            Action::Close => self.close(),
            Action::Open => self.open_picker(),
            Action::Share => self.share(),
            Action::Mouse => {
                self.mouse = !self.mouse;
                self.say(if self.mouse {
                    "mouse on: click a tab, drag the timeline, scroll to scrub"
                } else {
                    "mouse off: text can be selected"
                });
            }
            Action::Help => self.overlay = Some(Overlay::Help { scroll: 0 }),
            Action::Clear => {
                (
                    self.item,
                    self.query,
                    self.filter,
                    self.search,
                    self.awaited_jump,
                    self.following,
                ) = Default::default()
            }
            Action::Quit => {}
        }
    }

    fn toggle_play(&mut self, direction: Direction) {
        let pauses = self
            .clock
            .playing
            .is_some_and(|playing| playing == direction || direction == Direction::Forward);
        self.clock.playing = (!pauses).then_some(direction);
        if pauses {
            return;
        }
        (self.query, self.destination, self.search) = Default::default();
        if direction == Direction::Forward && self.clock.now >= self.end() && !self.is_simulating()
        {
            self.clock.now = Time::ZERO;
        }
    }

    pub(super) fn shift(&mut self, direction: Direction, span: Time) {
        self.clock.shift(direction, span, self.end());
        (self.query, self.destination, self.search) = Default::default();
    }
}
