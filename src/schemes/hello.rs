//! Hellos, and the table of neighbours that they keep. It goes stale between them.

use std::rc::Rc;

use super::search::{self, TimeOut};
use crate::{
    event::{HostId, ItemId, Subject},
    sim::{Annotation, Context, Letter, Scheme},
    units::{Bytes, Time},
};

/// What a hello takes for each item that it lists.
pub const ENTRY: u64 = 4;
/// A neighbour is forgotten after this many periods without a hello.
const MISSED: u64 = 2;

/// The messages of a scheme that searches and says hello. `H` is what a hello tells beside its
/// items.
pub enum Message<H, P> {
    Hello(Hello<H>),
    Search(search::Message<P>),
    /// Asks the addressee to keep the item that this carries.
    Place(ItemId),
}

pub enum Timer {
    Hello,
    Search(TimeOut),
}

impl<H, P> From<search::Message<P>> for Message<H, P> {
    fn from(message: search::Message<P>) -> Self {
        Self::Search(message)
    }
}

impl From<TimeOut> for Timer {
    fn from(time_out: TimeOut) -> Self {
        Self::Search(time_out)
    }
}

#[derive(Clone)]
pub struct Hello<H> {
    pub status: H,
    items: Option<Rc<[ItemId]>>,
}

impl<H> Hello<H> {
    pub fn lists(&self, item: ItemId) -> bool {
        self.items
            .as_ref()
            .is_some_and(|items| items.binary_search(&item).is_ok())
    }

    /// What its sender held, in rising order, if it says so.
    pub fn items(&self) -> Option<&Rc<[ItemId]>> {
        self.items.as_ref()
    }

    fn belief(&self) -> Annotation {
        self.items
            .as_ref()
            .map_or("near".into(), |items| (items.len() as f64).into())
    }
}

/// The items that the host holds and that have not expired, in rising order.
pub fn live_items(cx: &Context<impl Scheme>) -> Rc<[ItemId]> {
    let entries = cx.cache().entries();
    let live = entries.filter(|(_, entry)| entry.version.is_valid(cx.now()));
    let mut items: Vec<ItemId> = live.map(|(item, _)| item).collect();
    items.sort_unstable();
    items.into()
}

pub struct Neighbours<H> {
    period: Time,
    /// The last hello of each neighbour and when it came, in the order of the hosts.
    table: Vec<(HostId, Time, Hello<H>)>,
}

impl<H: Clone + 'static> Neighbours<H> {
    pub fn new(period: Time) -> Self {
        Self {
            period,
            table: Vec::new(),
        }
    }

    /// The first hello goes at a random moment of the first period.
    pub fn start(&self, cx: &mut Context<impl Scheme<Timer = Timer>>) {
        let phase = Time::from_secs(cx.random() * self.period.secs());
        cx.set_timer(phase, Timer::Hello);
    }

    /// Says hello, perhaps with a list of `items` in rising order, and forgets those who have not
    /// for long.
    pub fn greet<P>(
        &mut self,
        cx: &mut Context<impl Scheme<Message = Message<H, P>, Timer = Timer>>,
        status: H,
        items: Option<Rc<[ItemId]>>,
    ) {
        self.say_hello(cx, status, Bytes(0), items);
        self.forget_silent(cx);
    }

    /// Broadcasts a hello in which `status` takes `status_size`, and sets the timer for the next.
    pub fn say_hello<P>(
        &self,
        cx: &mut Context<impl Scheme<Message = Message<H, P>, Timer = Timer>>,
        status: H,
        status_size: Bytes,
        items: Option<Rc<[ItemId]>>,
    ) {
        let list_size = Bytes(items.as_ref().map_or(0, |items| ENTRY * items.len() as u64));
        let size = cx.request_size() + status_size + list_size;
        cx.broadcast(Letter::new(
            "hello",
            size,
            Message::Hello(Hello { status, items }),
        ));
        cx.set_timer(self.period, Timer::Hello);
    }

    /// Forgets the neighbours that have not said hello for long.
    pub fn forget_silent(&mut self, cx: &mut Context<impl Scheme>) {
        let memory = self.period * MISSED;
        let now = cx.now();
        for (host, ..) in self
            .table
            .extract_if(.., |(_, heard, _)| *heard + memory < now)
        {
            cx.annotate(Subject::Link(host), "cache", Annotation::Cleared);
        }
    }

    #[inline]
    pub fn hear(&mut self, cx: &mut Context<impl Scheme>, from: HostId, hello: &Hello<H>) {
        let entry = (from, cx.now(), hello.clone());
        let before = match self.table.binary_search_by_key(&from, |(host, ..)| *host) {
            Ok(place) => Some(std::mem::replace(&mut self.table[place], entry).2.belief()),
            Err(place) => {
                self.table.insert(place, entry);
                None
            }
        };
        if before != Some(hello.belief()) {
            cx.annotate(Subject::Link(from), "cache", hello.belief());
        }
    }

    pub fn knows(&self, host: HostId) -> bool {
        self.table
            .binary_search_by_key(&host, |(host, ..)| *host)
            .is_ok()
    }

    pub fn all(&self) -> impl Iterator<Item = (HostId, &Hello<H>)> {
        self.table.iter().map(|(host, _, hello)| (*host, hello))
    }

    /// Each neighbour's last hello, with the time at which it came.
    pub fn last_hellos(&self) -> &[(HostId, Time, Hello<H>)] {
        &self.table
    }

    /// What is believed of `host`, to be corrected until its next hello.
    pub fn status_mut(&mut self, host: HostId) -> Option<&mut H> {
        self.table
            .iter_mut()
            .find(|(other, ..)| *other == host)
            .map(|(.., hello)| &mut hello.status)
    }
}
