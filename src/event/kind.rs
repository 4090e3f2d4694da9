//! The kinds of event, without their contents.

use super::{Event, What};

/// The kinds of event. A kind's place here is its code in traces and digests: add at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Join,
    Move,
    Link,
    Sleep,
    Wake,
    Open,
    Program,
    Ask,
    Tune,
    Answer,
    Send,
    Arrive,
    Lose,
    Store,
    Evict,
    Note,
    End,
    Serve,
    Discard,
    Frame,
    Update,
    Disconnect,
    Leave,
    Enter,
    Install,
    Wire,
    Attach,
}

impl Kind {
    pub const ALL: [Self; 27] = {
        use Kind::*;
        [
            Join, Move, Link, Sleep, Wake, Open, Program, Ask, Tune, Answer, Send, Arrive, Lose,
            Store, Evict, Note, End, Serve, Discard, Frame, Update, Disconnect, Leave, Enter,
            Install, Wire, Attach,
        ]
    };

    /// Whether `trace.detail` decides if such events are recorded.
    pub fn is_detail(self) -> bool {
        matches!(self, Self::Note | Self::Frame)
    }

    pub fn name(self) -> &'static str {
        [
            "join",
            "move",
            "link",
            "sleep",
            "wake",
            "open",
            "program",
            "ask",
            "tune",
            "answer",
            "send",
            "arrive",
            "lose",
            "store",
            "evict",
            "note",
            "end",
            "serve",
            "discard",
            "frame",
            "update",
            "disconnect",
            "leave",
            "enter",
            "install",
            "wire",
            "attach",
        ][self as usize]
    }
}

impl Event {
    pub fn kind(&self) -> Kind {
        match self.what {
            What::Join(_) => Kind::Join,
            What::Move(_) => Kind::Move,
            What::Link { .. } => Kind::Link,
            What::Sleep => Kind::Sleep,
            What::Wake => Kind::Wake,
            What::Open { .. } => Kind::Open,
            What::Program(_) => Kind::Program,
            What::Ask(_) => Kind::Ask,
            What::Tune { .. } => Kind::Tune,
            What::Answer { .. } => Kind::Answer,
            What::Send(_) => Kind::Send,
            What::Arrive { .. } => Kind::Arrive,
            What::Lose { .. } => Kind::Lose,
            What::Store { .. } => Kind::Store,
            What::Evict { .. } => Kind::Evict,
            What::Note(_) => Kind::Note,
            What::End(_) => Kind::End,
            What::Serve { .. } => Kind::Serve,
            What::Discard { .. } => Kind::Discard,
            What::Frame { .. } => Kind::Frame,
            What::Update { .. } => Kind::Update,
            What::Disconnect(_) => Kind::Disconnect,
            What::Leave => Kind::Leave,
            What::Enter => Kind::Enter,
            What::Install(_) => Kind::Install,
            What::Wire(_) => Kind::Wire,
            What::Attach { .. } => Kind::Attach,
        }
    }
}
