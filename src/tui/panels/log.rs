//! The event log.

use super::{
    View,
    pane::{Pane, faint, heading},
};
use crate::{
    event::{Event, Names},
    units::Time,
};

pub struct Log<'a> {
    /// The followed host and the terms of the filter, if there are any.
    pub about: Vec<String>,
    /// The events, the latest first.
    pub events: &'a [Event],
    now: Time,
    names: &'a Names,
}

impl<'a> Log<'a> {
    pub fn of(View { app, column, .. }: View<'a>, rows: usize) -> Self {
        let names = column.names();
        let followed = app.selection.followed_host().map(|host| names.who(host));
        let terms = app.selection.filter().map(|filter| filter.text.clone());
        let shown = column.log.len().min(rows.saturating_sub(1));
        Self {
            about: followed.into_iter().chain(terms).collect(),
            events: &column.log[..shown],
            now: column.time,
            names,
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.line(if self.about.is_empty() {
            heading("log", "the latest last")
        } else {
            heading("log", self.about.join(", "))
        });
        let wrapping = textwrap::Options::new(pane.width().max(2)).subsequent_indent(" ");
        let mut lines = Vec::new();
        for event in self.events {
            let text = format!("{} {}", event.time.clock(), event.describe(self.names));
            let wrapped = textwrap::wrap(&text, &wrapping);
            if lines.len() + wrapped.len() > pane.height() && !lines.is_empty() {
                break;
            }
            for line in wrapped.into_iter().rev() {
                lines.push(if event.time == self.now {
                    line.into_owned().into()
                } else {
                    faint(line)
                });
            }
        }
        for line in lines.into_iter().rev() {
            pane.line(line);
        }
    }
}
