//! How each type of field becomes a number, and is checked when it is read.

use super::{HOST_MEMORIES, HostMemory, Layout};
use crate::{
    event::HostId,
    trace::columns::{Columns, MAX_LISTED},
    units::Time,
};

impl<C: Columns> Layout<C> {
    #[inline(always)]
    pub(super) fn memory(&mut self, host: HostId) -> &mut HostMemory {
        &mut self.hosts[host.index() % HOST_MEMORIES]
    }

    #[inline(always)]
    pub(super) fn require(&mut self, holds: bool, fault: &'static str) {
        if !holds {
            self.fault = Some(fault);
        }
    }

    #[inline(always)]
    pub(super) fn require_host(&mut self, host: HostId) {
        self.require(
            host.0.wrapping_add(1) <= self.host_count,
            "it names a host that the run does not have",
        );
    }

    #[inline(always)]
    pub(super) fn pass(&mut self, column: usize, actual: u64, guess: u64) -> u64 {
        self.columns.pass(self.kind, column, actual, guess)
    }

    #[inline(always)]
    pub(super) fn narrow<T: Into<u64> + TryFrom<u64> + Default>(
        &mut self,
        column: usize,
        actual: T,
        guess: T,
    ) -> T {
        let number = T::try_from(self.pass(column, actual.into(), guess.into()));
        self.require(number.is_ok(), "a number is too large for its field");
        number.unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn flag(&mut self, column: usize, actual: bool, guess: bool) -> bool {
        self.pass(column, actual.into(), guess.into()) != 0
    }

    #[inline(always)]
    pub(super) fn choice<T: Copy>(&mut self, column: usize, actual: u64, all: &[T]) -> T {
        let chosen = usize::try_from(self.pass(column, actual, 0))
            .ok()
            .and_then(|place| all.get(place));
        self.require(chosen.is_some(), "it has an unknown choice");
        *chosen.unwrap_or(&all[0])
    }

    /// One more than the id, so that the station is 0.
    #[inline(always)]
    pub(super) fn host(&mut self, column: usize, actual: HostId, guess: HostId) -> HostId {
        let host = HostId(
            self.narrow(column, actual.0.wrapping_add(1), guess.0.wrapping_add(1))
                .wrapping_sub(1),
        );
        self.require_host(host);
        host
    }

    /// The time since `anchor`.
    #[inline(always)]
    pub(super) fn time(&mut self, column: usize, actual: Time, anchor: Time, guess: Time) -> Time {
        let since = self.pass(
            column,
            actual.0.wrapping_sub(anchor.0),
            guess.0.wrapping_sub(anchor.0),
        );
        let time = Time(anchor.0.wrapping_add(since));
        self.require(time <= Time::MAX, "it has an impossible time");
        time
    }

    /// With its bytes reversed, so that a round number is a short varint.
    pub(super) fn real(&mut self, column: usize, actual: f64) -> f64 {
        let number = f64::from_bits(
            self.pass(column, actual.to_bits().swap_bytes(), 0)
                .swap_bytes(),
        );
        self.require(number.abs() <= 1e12, "it has an impossible length");
        number
    }

    #[inline(always)]
    pub(super) fn length(&mut self, column: usize, actual: usize, guess: u64) -> usize {
        let length = usize::try_from(self.pass(column, actual as u64, guess)).unwrap_or(usize::MAX);
        self.listed = self.listed.saturating_add(length);
        self.require(self.listed <= MAX_LISTED, "its lists are too long");
        if self.listed <= MAX_LISTED {
            length
        } else {
            actual
        }
    }
}
