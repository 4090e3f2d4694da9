//! Under CacheData (section 2.1 of the paper), a forwarder keeps an item that is asked for from
//! several sides.
//!
//! - A request goes hop by hop toward the server, and the first host that holds the item serves it.
//! - A forwarder counts the requests for each item by the neighbour that they came through. The
//!   counts halve every `half_life`, and when its route to the server changes its length.
//! - It keeps a passing item if the requests from all but the busiest neighbour, times its hops to
//!   the server, exceed `least_saving`.
//! - The host that asked keeps the item too. All evict by `cache.policy`.
//!
//! # cachedata
//!
//! - `delivery` says how the reply travels. The schemes `scc`, `acc` and `icc` each fix one way.
//!
//! # scc
//!
//! - The reply is symmetric: it retraces the request, and is gathered whole at every forwarder's
//!   cache layer.
//!
//! # acc
//!
//! - The reply is asymmetric: it stops only at the forwarders that asked for a copy when the
//!   request came by, and is pipelined past the others.
//!
//! # icc
//!
//! - The reply is ideal: it is pipelined all the way, and forwarders get their copies for free. No
//!   real network can do that, so it is a bound for `scc` and `acc`.
//!
//! # Implementation
//!
//! Section 2.3.2 has a forwarder weigh the item's access ratio, its distance to the server and the
//! stability of its route, by a formula that it only cites. [`RequestCounts`] is our
//! reconstruction.

use std::{collections::BTreeMap, marker::PhantomData};

use smallvec::SmallVec;

use crate::{
    event::{HostId, ItemId, Query},
    scenario::{self, settings},
    sim::{Context, Delivery, Forward, Passing, Scheme},
    units::Time,
};

/// What is left of a forwarder's counts when its route to the server has changed its length.
const ROUTE_CHANGE: f64 = 0.5;

settings! {
    pub struct Settings {
        /// How a reply travels: `symmetric`, `asymmetric` or `ideal`.
        delivery: Delivery = "asymmetric" try "asymmetric,symmetric",
        /// Whether a host that has forwarded for two neighbours keeps any item on its first pass,
        /// instead of one that both have asked for.
        first_pass: bool = "false" try "false,true",
        /// A forwarder's count of the requests for an item halves in this time.
        half_life: Time = "5 min" in "1 ms"..="36500 d" try "10..3600 s",
        /// It keeps the item if the requests from all but the busiest neighbour, times its hops to
        /// the server, come to more than this.
        least_saving: f64 = "0.5" in "0"..="1e9" try "0.05..5",
    }

    pub struct FixedSettings {
        /// Whether a host that has forwarded for two neighbours keeps any item on its first pass,
        /// instead of one that both have asked for.
        first_pass: bool = "false" try "false,true",
        /// A forwarder's count of the requests for an item halves in this time.
        half_life: Time = "5 min" in "1 ms"..="36500 d" try "10..3600 s",
        /// It keeps the item if the requests from all but the busiest neighbour, times its hops to
        /// the server, come to more than this.
        least_saving: f64 = "0.5" in "0"..="1e9" try "0.05..5",
    }
}

/// The settings of a variant of CacheData.
pub trait Variant: scenario::Settings + 'static {
    fn settings(&self) -> Settings;
}

impl Variant for Settings {
    fn settings(&self) -> Settings {
        self.clone()
    }
}

/// Settings with the delivery fixed, by its place in `Delivery::ALL`.
pub struct FixedDelivery<const DELIVERY: usize>(FixedSettings);

impl<const DELIVERY: usize> scenario::Settings for FixedDelivery<DELIVERY> {
    const KEYS: &'static [scenario::Key] = FixedSettings::KEYS;

    fn read(values: &scenario::Values, section: &str) -> Result<Self, scenario::ScenarioError> {
        values.section(section).map(Self)
    }
}

impl<const DELIVERY: usize> Variant for FixedDelivery<DELIVERY> {
    fn settings(&self) -> Settings {
        let FixedSettings {
            first_pass,
            half_life,
            least_saving,
        } = self.0;
        Settings {
            delivery: Delivery::ALL[DELIVERY],
            first_pass,
            half_life,
            least_saving,
        }
    }
}

pub type Scc = CacheData<FixedDelivery<{ Delivery::Symmetric as usize }>>;
pub type Acc = CacheData<FixedDelivery<{ Delivery::Asymmetric as usize }>>;
pub type Icc = CacheData<FixedDelivery<{ Delivery::Ideal as usize }>>;

pub struct CacheData<V = Settings> {
    settings: Settings,
    interests: BTreeMap<ItemId, RequestCounts>,
    variant: PhantomData<V>,
}

impl<V: Variant> Scheme for CacheData<V> {
    type Settings = V;
    type Message = ();
    type Timer = ();

    fn new(variant: &V) -> Self {
        Self {
            settings: variant.settings(),
            interests: BTreeMap::new(),
            variant: PhantomData,
        }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.ask_along_route(query.id, self.settings.delivery, None);
    }

    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let item = passing.query().item;
        // With `first_pass`, all items share one entry.
        let entry = if self.settings.first_pass {
            ItemId(0)
        } else {
            item
        };
        let counts = self.interests.entry(entry).or_default();
        counts.fade(cx.now(), self.settings.half_life);
        if let Passing::Request { neighbour, .. } = passing {
            let hops = cx.hops_to_origin(item);
            // The shared entry of `first_pass` sees the routes to several servers.
            if !self.settings.first_pass
                && counts
                    .hops
                    .zip(hops)
                    .is_some_and(|(before, now)| before != now)
            {
                counts.scale(ROUTE_CHANGE);
            }
            counts.count(neighbour, hops);
        }
        let wants_copy = counts.saving() > self.settings.least_saving;
        // An asymmetric reply comes up to the cache layer only at a host that has asked for it.
        let has_asked = self.settings.delivery == Delivery::Asymmetric;
        if matches!(passing, Passing::Reply { .. }) && (wants_copy || has_asked) {
            cx.store(item);
        }
        Forward {
            wants_copy,
            detour: None,
        }
    }
}

/// What a forwarder has seen of the requests for one item.
#[derive(Default)]
struct RequestCounts {
    /// The requests that came through each neighbour, faded up to `faded_at`.
    requests: SmallVec<[(HostId, f64); 2]>,
    faded_at: Time,
    /// The latest known distance to the item's server.
    hops: Option<u32>,
}

impl RequestCounts {
    fn fade(&mut self, now: Time, half_life: Time) {
        self.scale(libm::exp2(-(now - self.faded_at).secs() / half_life.secs()));
        self.faded_at = now;
    }

    fn count(&mut self, neighbour: HostId, hops: Option<u32>) {
        self.hops = hops.or(self.hops);
        match self
            .requests
            .iter_mut()
            .find(|(side, _)| *side == neighbour)
        {
            Some((_, requests)) => *requests += 1.0,
            None => self.requests.push((neighbour, 1.0)),
        }
    }

    fn scale(&mut self, factor: f64) {
        for (_, requests) in &mut self.requests {
            *requests *= factor;
        }
    }

    /// The hops that a copy here would have saved. The busiest neighbour's requests do not count,
    /// since that neighbour had better keep a copy itself (section 2.1).
    fn saving(&self) -> f64 {
        let counts = self.requests.iter().map(|(_, requests)| *requests);
        let shared = counts.clone().sum::<f64>() - counts.fold(0.0, f64::max);
        shared * f64::from(self.hops.unwrap_or(1))
    }
}
