//! Putting the fragments of a packet together, and noticing which are missing.

use crate::{
    event::HostId,
    units::Time,
    world::{Packet, Reassembly},
};

/// A receiver asks this often in vain before it gives a packet up.
const MAX_NACKS: u8 = 3;
/// One nack names at most this many parts, in two bytes each.
const MAX_NACKED: usize = 200;

/// What a fragment has done for a packet of several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    First,
    Further,
    Duplicate,
    Complete,
}

/// A packet that is still incomplete.
#[derive(Debug, PartialEq, Eq)]
pub struct Gap {
    /// The parts to ask for now. There are none while fragments may still be coming.
    pub missing: Vec<u32>,
    pub check_again: Time,
}

/// `host` has received `part` of `packet`, which has more than one.
pub fn take_part(packet: &Packet, host: HostId, part: u32, now: Time) -> Progress {
    let mut reassemblies = packet.reassemblies.borrow_mut();
    let place = reassemblies
        .iter()
        .position(|reassembly| reassembly.host == host)
        .unwrap_or_else(|| {
            reassemblies.push(Reassembly {
                host,
                have: Vec::new(),
                missing: packet.parts,
                last_progress: now,
                nacks: 0,
            });
            reassemblies.len() - 1
        });
    let reassembly = &mut reassemblies[place];
    reassembly
        .have
        .resize(reassembly.have.len().max(part as usize + 1), false);
    if std::mem::replace(&mut reassembly.have[part as usize], true) {
        return Progress::Duplicate;
    }
    reassembly.missing -= 1;
    reassembly.last_progress = now;
    reassembly.nacks = 0;
    match reassembly.missing {
        0 => Progress::Complete,
        missing if missing + 1 == packet.parts => Progress::First,
        _ => Progress::Further,
    }
}

/// `None` once `host` has all of `packet`, or has given it up. Each nack doubles the `patience` for
/// the next.
pub fn check(packet: &Packet, host: HostId, patience: Time, now: Time) -> Option<Gap> {
    let mut reassemblies = packet.reassemblies.borrow_mut();
    let reassembly = reassemblies
        .iter_mut()
        .find(|reassembly| reassembly.host == host)?;
    if reassembly.missing == 0 || reassembly.nacks >= MAX_NACKS {
        return None;
    }
    let due =
        |reassembly: &Reassembly| reassembly.last_progress + patience * (1 << reassembly.nacks);
    let mut missing = Vec::new();
    if due(reassembly) <= now {
        reassembly.last_progress = now;
        reassembly.nacks += 1;
        let is_missing = |part: &u32| reassembly.have.get(*part as usize) != Some(&true);
        missing.extend((0..packet.parts).filter(is_missing).take(MAX_NACKED));
    }
    Some(Gap {
        missing,
        check_again: due(reassembly),
    })
}
