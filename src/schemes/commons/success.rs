//! How often a kind of search or fetch has succeeded.

/// A success rate is that of about this many searches. One in `TRIED_ANYWAY` is made however low it
/// is.
const REMEMBERED: f64 = 256.0;
const TRIED_ANYWAY: u32 = 16;

#[derive(Default)]
pub struct SuccessRate {
    hits: f64,
    tries: f64,
    skipped: u32,
}

impl SuccessRate {
    pub fn note(&mut self, hit: bool) {
        let kept = 1.0 - 1.0 / REMEMBERED;
        self.hits = self.hits * kept + f64::from(hit);
        self.tries = self.tries * kept + 1.0;
    }

    pub fn chance(&self) -> f64 {
        (self.hits + 1.0) / (self.tries + 1.0)
    }

    /// Counts a try that is not worth making, and tells whether to make it to keep the rate true.
    pub fn is_probe_due(&mut self) -> bool {
        self.skipped += 1;
        self.skipped.is_multiple_of(TRIED_ANYWAY)
    }
}
