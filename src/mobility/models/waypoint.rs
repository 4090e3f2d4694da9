//! Random waypoint, started in its steady state: walk to a uniform place at a uniform speed, pause,
//! and repeat.

use std::ops::RangeInclusive;

use crate::{
    event::{HostId, Leg, Point},
    mobility::{Mobility, MobilityModel, MobilitySetup, model::anywhere},
    scenario::{Auto, Conflict, Scenario, Timing, settings},
    text,
    units::{Speed, Time},
    world::{Random, Refusal},
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Waypoint>("waypoint", "Random waypoint, started in its steady state")
        .in_section("mobility")
        .checked_by(check);

const MAX_TRIPS: u64 = 50_000_000;

settings! {
    pub struct Settings {
        /// The range that the speed of each trip is drawn from uniformly. It starts above 0, or random
        /// waypoint would slow down for ever. `auto` is 1..5 m/s, or 20..30 m/s on a `road`.
        speed: Auto<RangeInclusive<Speed>> = "auto" in "0.01 m/s"..="1000 m/s",
        /// The pause at each waypoint.
        pause: Time = "1 s" in "0 s"..="365 d",
    }
}

impl Settings {
    pub fn speeds(&self) -> RangeInclusive<Speed> {
        self.speed.0.clone().unwrap_or(Speed(1.0)..=Speed(5.0))
    }
}

pub struct Waypoint {
    rules: Rules,
    /// Each host's stream, and the waypoint that it is heading for.
    walkers: Vec<(Random, Option<Point>)>,
}

struct Rules {
    speeds: RangeInclusive<Speed>,
    pause: Time,
    area: Point,
}

struct Trip {
    from: Point,
    to: Point,
    seconds: f64,
}

impl Waypoint {
    /// A host for each of `streams`, in the area from (0, 0) to `area`.
    pub fn within(area: Point, settings: &Settings, streams: impl Iterator<Item = Random>) -> Self {
        let walkers = streams.map(|random| (random, None)).collect();
        Self {
            rules: Rules {
                speeds: settings.speeds(),
                pause: settings.pause,
                area,
            },
            walkers,
        }
    }
}

impl Mobility for Waypoint {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        Ok(Self::within(setup.area(), settings, setup.streams()))
    }

    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let (random, waypoint) = &mut self.walkers[host.index()];
        let (trip, pause) = match *waypoint {
            Some(from) => (self.rules.trip_from(from, random), self.rules.pause),
            None => self.rules.trip_under_way(random),
        };
        *waypoint = Some(trip.to);
        let arrives = now + Time::from_secs(trip.seconds);
        let leg = Leg {
            from: trip.from,
            to: trip.to,
            departs: now,
            arrives,
        };
        (leg, Some((arrives + pause).max(now + Time(1))))
    }
}

impl Rules {
    fn trip_from(&self, from: Point, random: &mut Random) -> Trip {
        let to = anywhere(self.area, random);
        let speed = random.between(self.speeds.start().0, self.speeds.end().0);
        Trip {
            from,
            to,
            seconds: from.distance(to) / speed,
        }
    }

    /// What is left of a trip and of its pause, for a host that has been walking for ever.
    ///
    /// An observer meets a trip with a chance in proportion to how long it and its pause last, and
    /// at a uniform moment of that time. Drawing a moment of the longest possible trip, and trying
    /// again if this one is over by then, gives both.
    fn trip_under_way(&self, random: &mut Random) -> (Trip, Time) {
        let diagonal = Point::default().distance(self.area);
        let pause = self.pause.secs();
        let longest = diagonal / self.speeds.start().0 + pause;
        loop {
            let Trip { from, to, seconds } = self.trip_from(anywhere(self.area, random), random);
            let moment = random.between(0.0, longest);
            if moment < seconds {
                let rest = Trip {
                    from: from.toward(to, moment / seconds),
                    to,
                    seconds: seconds - moment,
                };
                return (rest, self.pause);
            } else if moment < seconds + pause {
                return (
                    Trip {
                        from: to,
                        to,
                        seconds: 0.0,
                    },
                    Time::from_secs(seconds + pause - moment),
                );
            }
        }
    }
}

/// A log of requests may span years, all of which the hosts would walk through.
pub fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let Scenario {
        mobility,
        workload,
        inputs,
        ..
    } = scenario;
    let span = inputs.requests().and_then(|requests| requests.span);
    let Some([_, last]) =
        span.filter(|_| scenario.has_places() && workload.timing == Timing::Recorded)
    else {
        return Ok(());
    };
    let settings: Settings = scenario.section("mobility");
    let speed = settings.speeds();
    let played = (last - inputs.requests_start).secs() / workload.speedup;
    let seconds = played.min(scenario.run.duration.unwrap_or(Time::MAX).secs());
    // A trip is about half a side long.
    let metres = (mobility.width.0 + mobility.height.0) / 4.0;
    let trip = metres / speed.start().0.midpoint(speed.end().0) + settings.pause.secs();
    if seconds / trip * f64::from(scenario.hosts.count) > MAX_TRIPS as f64 {
        let problem = format!(
            "the requests span {} days, in which the hosts would walk more than the limit of {} trips; \
             set workload.speedup, workload.timing = order or run.duration",
            text::count((seconds / 86_400.0) as u64),
            text::count(MAX_TRIPS)
        );
        return Err((&["workload.file", "workload.speedup"], problem));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    /// In the steady state a moving host's speed has the density 1/v, so between 1 and 5 m/s its
    /// mean is 4 / ln 5 = 2.485, not 3. A trip in a square of 500 m is 0.5214 * 500 m long on
    /// average and takes 104.9 s, so with pauses of 50 s a share of 50 / 154.9 = 0.323 rests. The
    /// tolerances are four standard errors.
    #[test]
    fn random_waypoint_starts_in_its_steady_state_and_stays_there() {
        let hosts = 200_000;
        let scenario = scenario("coca", &["hosts.count=200000", "mobility.pause=50s"]);
        let mut mobility = (MODEL.build)(&scenario, &MODEL.declaration).unwrap();
        let mut legs: Vec<_> = (0..hosts)
            .map(|host| mobility.next_leg(HostId(host), Time::ZERO))
            .collect();
        for time in [0.0, 40.0, 1_000.0].map(Time::from_secs) {
            for (host, leg) in legs.iter_mut().enumerate() {
                while let Some(next) = leg.1.filter(|next| *next <= time) {
                    *leg = mobility.next_leg(HostId(host as u32), next);
                }
            }
            let moving = legs
                .iter()
                .map(|(leg, _)| leg)
                .filter(|leg| leg.arrives > time);
            let speeds: Vec<f64> = moving
                .map(|leg| leg.from.distance(leg.to) / (leg.arrives - leg.departs).secs())
                .collect();
            let mean = speeds.iter().sum::<f64>() / speeds.len() as f64;
            let resting = 1.0 - speeds.len() as f64 / f64::from(hosts);
            assert!((mean - 2.485).abs() < 0.012, "mean speed {mean} at {time}");
            assert!((resting - 0.323).abs() < 0.004, "{resting} rest at {time}");
        }
    }
}
