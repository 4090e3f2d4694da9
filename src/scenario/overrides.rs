//! The keys by which one scheme departs from the scenario's `cache.policy` and `radio.offer_above`.

use super::{Auto, Declaration, Key, ModelKind, ModelName, Scenario, Setting, Settings, settings};
use crate::{text, units::Bytes};

settings! {
    #[expect(dead_code, reason = "a scheme may have only one of the keys, so each is read alone")]
    struct Overrides {
        /// This scheme's own `cache.policy`, or `auto` for that of the scenario.
        policy: Auto<ModelName> = "auto" try "lru,fifo,lfu,sieve,clock,arc,slru,s3fifo,gdsf",
        /// This scheme's own `radio.offer_above`, or `auto` for that of the scenario.
        offer_above: Auto<Bytes> = "auto" try "0 B,4 KiB,1 GB",
    }
}

const POLICY: &Key = &Overrides::KEYS[0];
const OFFER_ABOVE: &Key = &Overrides::KEYS[1];

impl Key {
    /// The scenario's key that this one replaces for a scheme.
    pub(crate) fn overrides(&self) -> Option<&'static str> {
        let shared = [(POLICY, "cache.policy"), (OFFER_ABOVE, "radio.offer_above")];
        shared
            .into_iter()
            .find_map(|(own, shared)| (own.doc == self.doc).then_some(shared))
    }
}

/// Which of the two apply to a scheme.
#[derive(Debug, Clone, Copy)]
pub struct Overridable {
    pub policy: bool,
    pub offers: bool,
}

impl Overridable {
    pub const NEITHER: Self = Self {
        policy: false,
        offers: false,
    };
}

impl Declaration {
    /// Its own keys, and then those that a scheme gets beside them.
    pub fn all_keys(&self) -> impl Iterator<Item = &'static Key> {
        self.keys.iter().chain(self.override_keys())
    }

    /// A scheme that declares one of these names keeps it for its own purpose.
    fn override_keys(&self) -> impl Iterator<Item = &'static Key> {
        let policy = self.overridable.policy.then_some(POLICY);
        let offers = self.overridable.offers.then_some(OFFER_ABOVE);
        let is_free = |key: &&Key| self.keys.iter().all(|own| own.name != key.name);
        policy.into_iter().chain(offers).filter(is_free)
    }
}

impl Scenario {
    fn overridden<T: Setting>(&self, scheme: &Declaration, key: &Key) -> Option<T> {
        scheme.override_keys().find(|its| its.name == key.name)?;
        self.values
            .get::<Auto<T>>(&scheme.section(), key.name)
            .ok()?
            .0
    }

    /// The scenario as `scheme` meets it, if that differs. Its values stay as they were given.
    pub fn for_scheme(&self, scheme: &Declaration) -> Option<Self> {
        let policy = self.overridden::<ModelName>(scheme, POLICY);
        let offer_above = self.overridden::<Bytes>(scheme, OFFER_ABOVE);
        if policy.is_none() && offer_above.is_none() {
            return None;
        }
        let mut own = self.clone();
        own.cache.policy = policy.unwrap_or(own.cache.policy);
        own.radio.offer_above = offer_above.unwrap_or(own.radio.offer_above);
        Some(own)
    }

    /// Refuses a scheme's own policy that is unknown or does not suit the scenario, with its key.
    pub(super) fn check_overrides(&self) -> Result<(), (String, String)> {
        let strategy = self.network.strategy.iter().map(|strategy| &strategy.0);
        for scheme in self
            .run
            .schemes
            .iter()
            .chain(strategy)
            .filter_map(|name| self.scheme(name))
        {
            let Some(ModelName(name)) = self.overridden(scheme, POLICY) else {
                continue;
            };
            let key = format!("{}.{}", scheme.section(), POLICY.name);
            let policies = || self.models(ModelKind::Policy);
            let Some(policy) = policies().find(|policy| policy.name == name) else {
                let advice = text::suggest(&name, policies().map(|policy| policy.name));
                return Err((key, format!("`{name}` is unknown; {advice}")));
            };
            (policy.check)(self).map_err(|(_, problem)| (key, problem))?;
        }
        Ok(())
    }

    fn scheme(&self, name: &str) -> Option<&Declaration> {
        self.models(ModelKind::Scheme)
            .find(|scheme| scheme.name == name)
    }
}
