//! Pulls on the stations' uplinks, and the data that goes back over their downlinks.

use std::collections::BTreeMap;

use slab::Slab;
use smallvec::smallvec;

use super::{
    Station,
    channels::{Direction, Links},
    settings::{RateModel, Settings, Sharing},
    shares::{Mark, Shares},
    signal,
};
use crate::{
    event::{HostId, Message, Part, Payload, Query, QueryId, Source, What},
    origin::{Surroundings, due::Due},
    scenario::Scenario,
    units::{Bytes, Rate, Time},
    world::{Content, Outbox, Priority},
};

/// The transfers between the hosts and all stations. A query has at most one at a time.
pub struct Transfers {
    settings: Settings,
    links: Links,
    /// For each station, under equal sharing.
    shares: Vec<Shares>,
    under_way: Slab<Transfer>,
    /// The keys in `under_way` by their queries, if a handover can cut them.
    by_query: Option<BTreeMap<QueryId, usize>>,
    /// How many channels a download has, and their rate where that is fixed.
    download_channels: u32,
    download_rate: Rate,
    request_size: Bytes,
    deadline: Time,
    seed: u64,
}

/// An item on its way to the host that asked for it.
#[derive(Debug, Clone, Copy)]
pub struct Download {
    pub query: Query,
    pub copy: Payload,
    pub source: Source,
    /// The links that the copy has crossed so far.
    pub hops: u32,
    /// What the host still lacks of the item.
    pub lacking: Bytes,
}

/// A pull or a download, at the station that had it.
pub enum Errand {
    Pull(HostId, Query),
    Download(HostId, Download),
}

impl Errand {
    pub fn query(&self) -> &Query {
        match self {
            Self::Pull(_, query) => query,
            Self::Download(_, download) => &download.query,
        }
    }
}

struct Transfer {
    message: Message,
    query: Query,
    station: Station,
    /// Of a download, where its copy is from, and over how many links.
    origin: Option<(Source, u32)>,
    starts: Time,
    rate: Rate,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    /// It has a channel until then.
    Booked { ends: Time },
    /// It has a share of the downlink until the mark, and then sends the rest at a new rate.
    Sharing { mark: Mark, rest: Bytes },
    /// It was cut, and only its timer is left.
    Cut,
}

impl Transfers {
    pub fn new(scenario: &Scenario, settings: &Settings, stations: usize) -> Self {
        let sharing = if settings.links == Sharing::Equal {
            stations
        } else {
            0
        };
        let download_channels = match settings.links {
            Sharing::Shared => 1,
            Sharing::Own | Sharing::Equal => settings.pull_channels(),
        };
        Self {
            settings: settings.clone(),
            links: Links::new(settings, stations, scenario.hosts.count),
            shares: vec![Shares::default(); sharing],
            under_way: Slab::new(),
            by_query: scenario.layout.is_some().then(BTreeMap::new),
            download_channels,
            download_rate: settings.rate_of(download_channels),
            request_size: scenario.request_size(),
            deadline: scenario.workload.deadline,
            seed: scenario.run.seed,
        }
    }

    #[inline]
    pub fn pull(&mut self, station: Station, query: &Query, out: &mut Outbox) {
        let pull = Content::control("pull", self.request_size, Some(*query));
        let message = out.log_send(query.id.host, Some(station.id), &pull, Part::default());
        self.book(
            Transfer::new(message, *query, station, self.settings.uplink),
            out,
        );
    }

    #[inline]
    pub fn download(
        &mut self,
        station: Station,
        download: &Download,
        around: &mut dyn Surroundings,
    ) {
        let query = download.query;
        let rate = self.rate_to(query.id.host, station, around);
        let data = Content {
            kind: "data",
            bytes: download.lacking,
            payload: Some(download.copy),
            cause: Some(query),
        };
        let out = around.out();
        let message = out.log_send(station.id, Some(query.id.host), &data, Part::default());
        let transfer = Transfer {
            origin: Some((download.source, download.hops)),
            ..Transfer::new(message, query, station, rate)
        };
        if self.shares.is_empty() {
            return self.book(transfer, out);
        }
        let key = self.insert(Transfer {
            starts: out.now(),
            ..transfer
        });
        self.share(key, message.bytes, out);
    }

    #[inline]
    fn rate_to(&self, host: HostId, station: Station, around: &mut dyn Surroundings) -> Rate {
        if self.settings.rate == RateModel::Fixed {
            return self.download_rate;
        }
        let now = around.out().now();
        let place = around.leg_of(host).map_or(station.place, |leg| leg.at(now));
        let whole = signal::rate(
            &self.settings,
            self.seed,
            (station.id, station.place),
            place,
        );
        self.settings.share_of(whole, self.download_channels)
    }

    /// Queues have no limit, but a message that could not even start before its query's deadline is
    /// dropped. That keeps them finite under any load.
    #[inline(always)]
    fn book(&mut self, mut transfer: Transfer, out: &mut Outbox) {
        let airtime = transfer.rate.airtime(transfer.message.bytes);
        let latest = transfer.query.asked + self.deadline;
        let channels = self.links.channels(
            transfer.station.number,
            transfer.query.id.host,
            transfer.direction(),
        );
        let Some(starts) = channels.book(out.now(), airtime, latest) else {
            return out.log_loss(
                transfer.message,
                "no channel is free before the deadline",
                Bytes(0),
            );
        };
        let ends = starts + airtime;
        transfer.starts = starts;
        transfer.state = State::Booked { ends };
        let key = self.insert(transfer);
        out.schedule(ends, Priority::Delivery, Due::Transfer(key).timer());
    }

    #[inline(always)]
    fn insert(&mut self, transfer: Transfer) -> usize {
        if let Some(by_query) = &mut self.by_query {
            by_query.insert(transfer.query.id, self.under_way.vacant_key());
        }
        self.under_way.insert(transfer)
    }

    /// Gives a transfer its share of the downlink for the next slice of these `bytes`.
    fn share(&mut self, key: usize, bytes: Bytes, out: &mut Outbox) {
        let transfer = &mut self.under_way[key];
        let slice = bytes_in(self.settings.rate_every, transfer.rate)
            .max(Bytes(1))
            .min(bytes);
        let station = transfer.station.number;
        transfer.state = State::Sharing {
            mark: self.shares[station].add(key, transfer.rate.airtime(slice), out.now()),
            rest: bytes - slice,
        };
        self.watch_shares(station, out);
    }

    /// A timer that was set before the shares last changed finds nothing to do.
    fn watch_shares(&self, station: usize, out: &mut Outbox) {
        if let Some(time) = self.shares[station].next_end() {
            out.schedule(time, Priority::Delivery, Due::Share(station).timer());
        }
    }

    /// `Due::Share` has run out. Returns a download that has arrived.
    pub fn end_slice(&mut self, station: usize, around: &mut dyn Surroundings) -> Option<Errand> {
        let now = around.out().now();
        self.shares[station]
            .next_end()
            .filter(|time| *time <= now)?;
        let key = self.shares[station].take_ended(now)?;
        let transfer = &self.under_way[key];
        let query = transfer.query;
        match transfer.state {
            State::Sharing { rest, .. } if rest > Bytes(0) && now < query.asked + self.deadline => {
                self.under_way[key].rate = self.rate_to(query.id.host, transfer.station, around);
                self.share(key, rest, around.out());
                None
            }
            State::Sharing { rest, .. } if rest > Bytes(0) => {
                let message = self.remove(key).message;
                around.out().log_loss(
                    message,
                    "its query's deadline has passed",
                    message.bytes - rest,
                );
                self.watch_shares(station, around.out());
                None
            }
            _ => {
                self.watch_shares(station, around.out());
                self.finish(key, around)
            }
        }
    }

    #[inline(always)]
    fn remove(&mut self, key: usize) -> Transfer {
        let transfer = self.under_way.remove(key);
        if let Some(by_query) = &mut self.by_query
            && !matches!(transfer.state, State::Cut)
        {
            by_query.remove(&transfer.query.id);
        }
        transfer
    }

    /// `Due::Transfer` has run out. Returns what has arrived.
    #[inline]
    pub fn finish(&mut self, key: usize, around: &mut dyn Surroundings) -> Option<Errand> {
        let transfer = self.remove(key);
        let Transfer {
            message, starts, ..
        } = transfer;
        if matches!(transfer.state, State::Cut) {
            return None;
        }
        if !around.is_awake_since(transfer.query.id.host, starts) {
            around
                .out()
                .log_loss(message, "the host is asleep", message.bytes);
            return None;
        }
        around.out().emit_with(message.from, || What::Arrive {
            message,
            waited: starts.since(message.sent),
            hearers: smallvec![message.to.unwrap_or_default()],
            aired: message.bytes,
        });
        Some(transfer.errand(Bytes(0)))
    }

    /// Cuts the transfers between `host` and the stations that `is_lost`, and returns them with what
    /// is left to send.
    pub fn cut(
        &mut self,
        host: HostId,
        is_lost: impl Fn(HostId) -> bool,
        out: &mut Outbox,
    ) -> Vec<Errand> {
        let Some(by_query) = &mut self.by_query else {
            return Vec::new();
        };
        let is_cut = |_: &QueryId, key: &mut usize| is_lost(self.under_way[*key].station.id);
        let keys: Vec<usize> = by_query
            .extract_if(super::queries_of(host), is_cut)
            .map(|(_, key)| key)
            .collect();
        keys.into_iter().map(|key| self.cut_one(key, out)).collect()
    }

    fn cut_one(&mut self, key: usize, out: &mut Outbox) -> Errand {
        let now = out.now();
        let transfer = &mut self.under_way[key];
        let Transfer { message, rate, .. } = *transfer;
        let station = transfer.station.number;
        let state = std::mem::replace(&mut transfer.state, State::Cut);
        let unsent = match state {
            State::Booked { ends } => {
                let since = now.max(transfer.starts);
                let channels =
                    self.links
                        .channels(station, transfer.query.id.host, transfer.direction());
                channels.release(since, ends);
                message.bytes - bytes_in(since - transfer.starts, rate)
            }
            State::Sharing { mark, rest } => {
                rest + bytes_in(self.shares[station].remove(key, mark, now), rate)
            }
            State::Cut => Bytes(0),
        };
        let unsent = unsent.max(Bytes(1)).min(message.bytes);
        out.log_loss(
            message,
            "the host has left the cell",
            message.bytes - unsent,
        );
        let errand = transfer.errand(unsent);
        if let State::Sharing { .. } = state {
            self.under_way.remove(key);
            self.watch_shares(station, out);
        }
        errand
    }
}

impl Transfer {
    #[inline(always)]
    fn new(message: Message, query: Query, station: Station, rate: Rate) -> Self {
        Self {
            message,
            query,
            station,
            origin: None,
            starts: Time::ZERO,
            rate,
            state: State::Cut,
        }
    }

    fn direction(&self) -> Direction {
        match self.origin {
            None => Direction::Up,
            Some(_) => Direction::Down,
        }
    }

    #[inline(always)]
    fn errand(&self, lacking: Bytes) -> Errand {
        let query = self.query;
        match self.origin.zip(self.message.payload) {
            None => Errand::Pull(self.station.id, query),
            Some(((source, hops), copy)) => Errand::Download(
                self.station.id,
                Download {
                    query,
                    copy,
                    source,
                    hops,
                    lacking,
                },
            ),
        }
    }
}

/// The whole bytes that are sent in `time`.
pub fn bytes_in(time: Time, rate: Rate) -> Bytes {
    let bytes = u128::from(time.0) * u128::from(rate.0) / 8_000_000_000;
    Bytes(bytes.try_into().unwrap_or(u64::MAX))
}
