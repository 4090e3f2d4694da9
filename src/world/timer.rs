//! What a part can ask to be woken for.

use crate::event::HostId;

/// A timer, by the part that has set it. The engine hands it back to that part when it is due.
///
/// A `Token` means something only to the model that chose it, so no model's inner steps are listed
/// here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timer {
    /// The host starts its next leg.
    Move(HostId),
    /// The host comes onto the map.
    Enter(HostId),
    /// The host leaves the map.
    Leave(HostId),
    /// The next links of a contact file change.
    Contacts,
    /// The host asks its next query.
    Ask(HostId),
    /// The host's oldest open query may be overdue.
    Deadline(HostId),
    /// The host's sleep ends.
    Wake(HostId),
    /// The origin changes an item.
    Update,
    /// The station sends an invalidation report.
    Report,
    /// That report has been heard.
    Invalidate,
    /// The hosts are cut off from the origin.
    Disconnect,
    /// The host sends a beacon, so that the others learn how often it is near.
    Beacon(HostId),
    /// A round of placement begins.
    Round,
    Scheme(HostId, Token),
    Radio(Token),
    Routing(Token),
    Transport(Token),
    Origin(Token),
}

/// What a model's timer is for: mostly a key into a table of the model's own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Token(pub u32);

impl Token {
    pub fn of(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}
