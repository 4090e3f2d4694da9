//! What the screen says and asks: the status line, and the overlay that takes the keys.

use std::fmt::Display;

use super::{article::Article, picker::Picker, prompt::Prompt};
use crate::text;

/// What lies over the tab and takes the keys.
pub enum Overlay {
    Help {
        scroll: usize,
    },
    Prompt(Prompt),
    Picker(Picker),
    Article(Article),
    /// The command that opens the present view.
    Share(String),
}

/// What the status line says until the next key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Status {
    Message(String),
    /// The user asked to quit, and must ask again because runs would be lost.
    ConfirmQuit,
}

#[derive(Default)]
pub struct Dialog {
    overlay: Option<Overlay>,
    status: Option<Status>,
    /// The what-ifs that were entered, the latest last.
    history: Vec<String>,
}

impl Dialog {
    pub fn overlay(&self) -> Option<&Overlay> {
        self.overlay.as_ref()
    }

    pub fn open(&mut self, overlay: Overlay) {
        self.overlay = Some(overlay);
    }

    pub fn take_overlay(&mut self) -> Option<Overlay> {
        self.overlay.take()
    }

    pub fn status(&self) -> Option<&str> {
        match self.status.as_ref()? {
            Status::Message(message) => Some(message),
            Status::ConfirmQuit => Some("not all runs are saved: s saves them, q again quits"),
        }
    }

    pub fn say(&mut self, message: impl Display) {
        self.status = Some(Status::Message(text::harmless(&message.to_string())));
    }

    pub fn history(&self) -> &[String] {
        &self.history
    }

    pub fn remember(&mut self, line: &str) {
        self.history.retain(|earlier| earlier != line);
        self.history.push(line.into());
    }

    pub fn confirm_quit(&mut self) {
        self.status = Some(Status::ConfirmQuit);
    }

    pub fn take_status(&mut self) -> Option<Status> {
        self.status.take()
    }
}
