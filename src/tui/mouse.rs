//! What the mouse does, while it is switched on.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::{App, keys::Action, panels};
use crate::{trace::Direction, units::Moment};

impl App {
    pub(super) fn point(&mut self, event: MouseEvent, screen: Rect) {
        let (at, timeline) = (
            Position::new(event.column, event.row),
            panels::timeline_area(self, screen),
        );
        let tab = panels::tab_areas(screen).position(|area| area.contains(at));
        match (event.kind, tab) {
            _ if self.overlay.is_some() => {}
            (MouseEventKind::ScrollUp, _) => self.act(Action::Scrub(Direction::Back)),
            (MouseEventKind::ScrollDown, _) => self.act(Action::Scrub(Direction::Forward)),
            (MouseEventKind::Down(MouseButton::Left), Some(tab)) => self.act(Action::ShowTab(tab)),
            (
                MouseEventKind::Down(MouseButton::Left) | MouseEventKind::Drag(MouseButton::Left),
                _,
            ) if timeline.contains(at) => {
                self.query = None;
                self.go_to(Moment::Share(
                    f64::from(at.x - timeline.x) / f64::from(timeline.width.max(2) - 1),
                ));
            }
            _ => {}
        }
    }
}
