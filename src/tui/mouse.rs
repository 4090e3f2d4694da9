//! What the mouse does, while it is switched on.

use crossterm::event::{MouseButton::Left, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::{App, keys::Action, panels::ScreenLayout};
use crate::{trace::Direction, units::Moment};

impl App {
    pub(super) fn handle_mouse(&mut self, event: MouseEvent, screen: Rect) {
        if self.dialog.overlay().is_some() {
            return;
        }
        let at = Position::new(event.column, event.row);
        let ScreenLayout { tabs, timeline, .. } = ScreenLayout::of(self, screen);
        let tab = tabs.iter().position(|area| area.contains(at));
        match (event.kind, tab) {
            (MouseEventKind::ScrollUp, _) => self.act(Action::Scrub(Direction::Back)),
            (MouseEventKind::ScrollDown, _) => self.act(Action::Scrub(Direction::Forward)),
            (MouseEventKind::Down(Left), Some(tab)) => self.act(Action::ShowTab(tab)),
            (MouseEventKind::Down(Left) | MouseEventKind::Drag(Left), _)
                if timeline.contains(at) =>
            {
                let share = f64::from(at.x - timeline.x) / f64::from(timeline.width.max(2) - 1);
                self.act_on_tour(Action::Clear);
                self.end_slow_motion();
                self.selection.clear_query();
                self.go_to(Moment::Share(share));
            }
            _ => {}
        }
    }
}
