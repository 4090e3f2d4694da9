//! What a host knows of its neighbours, and what it tells them. Its news are piggybacked on its
//! asks, so only a host that has been silent says hello.

use cooplab::{Annotation, Bytes, HostId, ItemId, Subject, Time};
use smallvec::SmallVec;

use super::{
    Cx,
    costs::{self, SecondsPerByte},
    wire::{Message, News, Summary, Timer},
};

const MAX_NEIGHBOURS: usize = 64;
/// News list at most this many queries.
const MAX_WANTED: usize = 32;
/// A host that has stopped asking stops greeting after this many periods.
const MAX_HELLOS: u32 = 12;
/// After this many periods a silent neighbour is forgotten, and an unchanged summary is sent again.
const PERIODS: u64 = 3;
/// News are good for this many of the usual gaps between them.
const GAPS: f64 = 2.0;

struct Neighbour {
    host: HostId,
    link: SecondsPerByte,
    heard: Time,
    present_until: Time,
    summary: Option<Summary>,
}

#[derive(Default)]
pub struct Neighbours {
    period: Time,
    table: Vec<Neighbour>,
    /// The quickest link that any neighbour has been able to run.
    quickest: Option<SecondsPerByte>,
    wanted: SmallVec<[ItemId; 4]>,
    /// The summary of the host's own cache, unless that has changed since.
    summary: Option<Summary>,
    /// When the neighbours should next get the summary.
    summary_due: Time,
    summary_sent: Time,
    last_news: Time,
    usual_gap: f64,
    hello_at: Time,
    /// The hellos that the host may still send. It is zero when no timer runs.
    hellos_left: u32,
}

impl Neighbours {
    pub fn new(period: Time) -> Self {
        Self {
            period,
            usual_gap: period.secs(),
            ..Self::default()
        }
    }

    /// Whether nobody has been heard lately.
    pub fn is_alone(&self) -> bool {
        self.table.is_empty()
    }

    pub fn quickest(&self) -> Option<SecondsPerByte> {
        self.quickest
    }

    /// The neighbours that are thought to be here and to hold `item`, each with its link.
    pub fn holders(
        &self,
        item: ItemId,
        now: Time,
    ) -> impl Iterator<Item = (HostId, SecondsPerByte)> {
        let holds = move |neighbour: &&Neighbour| {
            now < neighbour.present_until
                && neighbour
                    .summary
                    .as_ref()
                    .is_some_and(|summary| summary.lists(item))
        };
        self.table
            .iter()
            .filter(holds)
            .map(|neighbour| (neighbour.host, neighbour.link))
    }

    /// `host` has not responded.
    pub fn miss(&mut self, host: HostId) {
        for known in self.table.iter_mut().filter(|known| known.host == host) {
            known.present_until = Time::ZERO;
        }
    }

    pub fn hear(&mut self, cx: &mut Cx, host: HostId, news: &News) {
        let now = cx.now();
        let link = costs::link(cx.rate(), news.rate);
        let own_link = costs::link(news.rate, news.rate);
        self.quickest = Some(
            self.quickest
                .map_or(own_link, |quickest| quickest.min(own_link)),
        );
        let place = match self.table.iter().position(|known| known.host == host) {
            Some(place) => place,
            None if self.table.len() == MAX_NEIGHBOURS => return,
            None => {
                self.summary_due = self.summary_due.min(now);
                self.table.push(Neighbour {
                    host,
                    link,
                    heard: now,
                    present_until: now,
                    summary: None,
                });
                self.table.len() - 1
            }
        };
        let known = &mut self.table[place];
        known.heard = now;
        known.present_until = now + news.good_for;
        if let Some(summary) = &news.summary
            && known
                .summary
                .replace(summary.clone())
                .is_none_or(|old| old.len() != summary.len())
        {
            cx.annotate(Subject::Link(host), "cache", summary.len() as f64);
        }
    }

    pub fn note_change(&mut self, now: Time) {
        self.summary = None;
        self.summary_due = self.summary_due.min(now);
    }

    pub fn note_query(&mut self, cx: &mut Cx, item: ItemId) {
        if self.wanted.len() < MAX_WANTED {
            self.wanted.push(item);
        }
        if self.hellos_left == 0 {
            let phase = Time::from_secs(cx.random() * self.period.secs());
            self.schedule_hello(cx, cx.now() + phase);
        }
        self.hellos_left = if self.is_alone() { 1 } else { MAX_HELLOS };
    }

    /// Says hello if that is due, and forgets who has long been silent.
    pub fn greet(&mut self, cx: &mut Cx) {
        let now = cx.now();
        let memory = self.period * PERIODS;
        for gone in self
            .table
            .extract_if(.., |known| known.heard + memory < now)
        {
            cx.annotate(Subject::Link(gone.host), "cache", Annotation::Cleared);
        }
        if !cx.is_connected() {
            self.hellos_left = 0;
            return;
        }
        // A host that has just woken is likely to ask soon, and so to tell its news for free.
        if now > self.hello_at {
            return self.schedule_hello(cx, now + self.good_for().min(self.period));
        }
        let is_overdue = !self.is_alone() && self.summary_due + self.period <= now;
        if self.last_news + self.period <= now || is_overdue {
            let news = self.news(cx, Bytes(u64::MAX));
            cx.broadcast(Message::Hello(news).letter(cx));
            self.hellos_left -= 1;
        }
        if self.hellos_left > 0 {
            self.schedule_hello(cx, self.last_news + self.period);
        }
    }

    fn schedule_hello(&mut self, cx: &mut Cx, at: Time) {
        self.hello_at = at;
        cx.set_timer(at - cx.now(), Timer::Hello);
    }

    fn good_for(&self) -> Time {
        Time::from_secs(self.usual_gap * GAPS)
    }

    /// The news for a broadcast that is sent now. A summary that is due goes along if it fits in
    /// `room`.
    pub fn news(&mut self, cx: &Cx, room: Bytes) -> News {
        let now = cx.now();
        let gap = (now - std::mem::replace(&mut self.last_news, now)).secs();
        // A sleep is no gap: the neighbours were told of it, or have missed the host anyway.
        if gap <= self.period.secs() {
            self.usual_gap += (gap - self.usual_gap) / 8.0;
        }
        // A summary makes an ask longer, so it goes at most twice a period.
        let is_due = self.summary_due <= now && (now - self.summary_sent) * 2 >= self.period;
        let summary =
            (is_due && !self.is_alone() && summary_fits(cx, room)).then(|| self.summary(cx));
        if summary.is_some() {
            self.summary_sent = now;
            self.summary_due = now + self.period * PERIODS;
        }
        News {
            rate: cx.rate(),
            good_for: if cx.is_about_to_sleep() {
                Time::ZERO
            } else {
                self.good_for()
            },
            wanted: std::mem::take(&mut self.wanted),
            summary,
        }
    }

    fn summary(&mut self, cx: &Cx) -> Summary {
        // Copies expire, and are dropped on the station's word, without a call.
        self.summary
            .take_if(|old| cx.time_to_live().is_some() || old.len() != cx.cache().items().len());
        let make = || {
            if cx.time_to_live().is_none() {
                return Summary::new(cx.cache().items().collect(), cx.catalog_items());
            }
            let live = cx
                .cache()
                .entries()
                .filter(|(_, copy)| copy.expires() > cx.now());
            Summary::new(live.map(|(item, _)| item).collect(), cx.catalog_items())
        };
        self.summary.get_or_insert_with(make).clone()
    }
}

/// Whether a summary of the host's cache takes at most `room`. That is found without making one.
fn summary_fits(cx: &Cx, room: Bytes) -> bool {
    let fits = |count| Summary::size_for(count, cx.catalog_items()) <= room;
    if fits(cx.cache().items().len()) {
        return true;
    }
    let entries = cx.cache().entries();
    let live = entries.filter(|(_, copy)| copy.expires() > cx.now());
    cx.time_to_live().is_some() && fits(0) && live.zip(1..).all(|(_, count)| fits(count))
}
